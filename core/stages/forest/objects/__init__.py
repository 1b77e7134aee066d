"""What stands tall and is no tree: buildings and rock."""
