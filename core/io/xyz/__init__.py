"""Text with x, y and z on each line, which may be points or the cells of a grid.

`blocks` turns a file into whole lines, `layout` finds how they are written, `columns` finds what
each column means, and `reader` parses them in bulk.
"""
