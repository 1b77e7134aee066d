"""From crown cells to the forest, criterion by criterion."""
