"""Tree tops, crowns and vertical layers."""
