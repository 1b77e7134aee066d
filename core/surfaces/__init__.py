"""From returns to terrain, surface and echo ratio."""
