"""Files: point clouds, rasters, vectors, tables and reports."""
