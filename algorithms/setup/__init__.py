"""The Python packages that QGIS lacks, and Forestline's options."""
