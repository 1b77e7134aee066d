"""The criteria of a forest definition."""
