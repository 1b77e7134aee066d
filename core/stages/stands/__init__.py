"""Stands, their attributes and their volume."""
