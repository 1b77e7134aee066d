"""Rasters, in any format that GDAL knows."""
