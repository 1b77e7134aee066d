"""Returns that are nothing on the land, and that the producer did not flag.

`isolated` finds single ones, `scatter` those that fill the air evenly, and `clouds` those that hang
together, free of the canopy.
"""
