"""From returns to metrics, and from field plots to a map."""
