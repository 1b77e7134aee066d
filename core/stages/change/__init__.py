"""Two surveys on one grid, and what changed between them."""
