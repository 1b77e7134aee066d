"""Bringing QGIS's layers to the files that the core reads, and results back to QGIS."""
