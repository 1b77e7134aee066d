"""Drawing a sample from a map, and estimating areas from its labels."""
