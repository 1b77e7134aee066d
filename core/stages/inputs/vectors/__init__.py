"""From a user's layers and tables to shapes and positions in the CRS of a run."""
