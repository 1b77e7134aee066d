"""Geometry on arrays: triangles, morphology, polygons, runs and networks."""
