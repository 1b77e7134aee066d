"""Reading a user's points, rasters, layers and tables into a run."""
