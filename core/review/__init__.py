"""The review of a map: the places in doubt, and what a person decided."""
