"""The class codes of LAS, and what Forestline takes them for."""

from __future__ import annotations

NEVER_CLASSIFIED, UNCLASSIFIED, GROUND, BUILDING, KEY_POINTS, OVERLAP = 0, 1, 2, 6, 8, 12
VEGETATION = (3, 4, 5)
# Beside class 2: model key points, water, rail, road, "ignored ground", and a bathymetric surface.
GROUND_LIKE = (8, 9, 10, 11, 20, 41)
WATER = (9, 41)
WIRES = (13, 14, 15, 16, 19)  # With towers and other overhead structures.
LAST_STANDARD = 22
# Civil structures in the Netherlands; permanent structures, artefacts and virtual points in France.
IGNORED = (26, 64, 65, 66)
# What the ground filter leaves as it is.
KEPT = (6, *range(8, 13), *range(17, 256))
