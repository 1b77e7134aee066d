"""Hauling distances, and stands merged into operational units."""
