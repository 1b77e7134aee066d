"""Tiled steps that several workflows share. Not a public interface."""
