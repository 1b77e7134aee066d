"""Files, by what they hold: `points`, `rasters`, `vectors` and `tables`; and their CRS."""
