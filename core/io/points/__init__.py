"""Point clouds. They pass through four modules, and a new format is added to each, in this order:

1. `files` finds them. Add the ending to `ENDINGS`.
2. `headers.open_point_file` describes one as a `PointFile`: its CRS, the `Layout` of a record, and
   the `Chunk`s that can be decoded apart. Branch there on the ending.
3. `reader.decode` turns chunks into LAS point records, the one form that the rest of Forestline
   knows. Branch there too, and fill such records.
4. `writer.rewrite` copies a file with new classes. Only 'Classify ground' needs it.

A format that cannot be decoded in pieces is better converted, as `text/` does: a run then reads a
LAS copy in its own folder. `zips` finds the point files in a zip.

An index names tiles: `index` on the disk, `catalogues` on a server, `tile_layers` as polygons.
`stac/` has what STAC says of an item's files and of a search.
`index_writer` writes one. `side_files` tells the copies that QGIS leaves beside a survey.
What only LAS, LAZ and COPC need is in the modules `las_*`.
"""
