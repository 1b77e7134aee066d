"""Running a method tile by tile, and joining what crosses the seams."""
