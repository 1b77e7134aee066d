"""The Processing provider. Besides `plugin.py`, only this package imports QGIS."""
