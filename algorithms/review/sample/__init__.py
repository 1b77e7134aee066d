"""The dock in which a sample is labelled, without a look at the map.

Without any widget, `points.py` reads and writes the labels, `classes.py` finds the classes and
their keys, and `blindfold.py` hides what would give an answer away.
"""
