"""Land that several surveys, files or flight strips cover: which counts, and whether they agree."""
