"""How forest is worked: the way to the road, and units large enough for a machine."""
