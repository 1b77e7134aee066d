"""From a user's rasters to cells on the grid of a run. `reading.RasterInputs` is the way in."""
