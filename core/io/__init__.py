"""Files: point clouds, rasters, vectors, tables and their CRS.

GDAL opens rasters and vectors, so those come in any format that it knows. Points pass through four
modules, and a new point format is added to each, in this order:

1. `point_files` finds the files. Add the ending to `ENDINGS`.
2. `point_headers.open_point_file` describes one as a `PointFile`: its CRS, the `Layout` of a
   record, and the `Chunk`s that can be decoded apart. Branch there on the ending.
3. `point_reader.decode` turns chunks into LAS point records, the one form that the rest of
   Forestline knows. Branch there too, and fill such records.
4. `point_writer.rewrite` copies a file with new classes. Only 'Classify ground' needs it.

What only LAS, LAZ and COPC need is in the modules `las_*`.
"""
