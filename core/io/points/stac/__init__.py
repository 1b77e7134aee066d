"""The rules of STAC: `assets` chooses the files of an item, and `filters` narrows a search."""
