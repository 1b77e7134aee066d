"""The methods, run tile by tile. `run` says what a run is; the folders are by subject."""
