"""Ground, terrain and the base rasters."""
