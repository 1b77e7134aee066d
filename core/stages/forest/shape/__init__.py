"""The criteria of area, gap and width."""
