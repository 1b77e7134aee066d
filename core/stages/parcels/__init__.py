"""The forest verdict on parcels: reading the land around them, and measuring it under them."""
