"""Forestline without QGIS. The functions in `workflows` are the public interface."""

__version__ = "1.3.0"
