"""One function a tool: paths and settings in, files and a result out.

Lengths are metres, areas square metres and cover percent, whatever the units of the data. Names
that end in _HA are hectares. A mask is a raster of 1 for yes, 0 for no and 255 for no data.
docs/tools.md lists the fields and class codes of each output.

A path is text or a `Path`, and may begin with `~`. A layer is a path, or a `Layer` that chooses one
of a file's several. A CRS is text, such as "EPSG:31254", or an EPSG number. An extent is four
numbers in a tuple, a list or a numpy array. Where a list is expected, such as of paths or
definitions, a generator or one item alone will do.

An output is the path of a file to write: .tif for a raster, .gpkg for a layer and .html for a
report. One that is left out is not written. Outputs appear only when the whole run has succeeded.

The arguments below mean the same in every workflow that refers to this text.

Args:
    source: The survey, as `Points` or as `Heights`. These also carry its extent, CRS and height
        unit. The plain path of point clouds or of a canopy height raster takes their defaults.
    points: The point clouds, as `Points`, which also carries their extent, CRS and height unit.
        Plain paths take its defaults.
    definition: What counts as forest: a `Definition`, or the id of a built-in one, such as "fao".
    method: A `Method`, with the settings of the forest method that no definition states.
    exclude: Polygons of land that is never forest, such as orchards. A cell counts by its centre.
    include: Polygons of land that is stocked without trees, such as clear-cuts. Area and width
        still apply, and buildings and excluded land stay out.
    footprints: Polygons of buildings. They and the 3 m around them are never forest.
    decisions: Polygons that a person has decided, with a field `verdict` of "forest" or "not
        forest". They are applied last, and nothing overrules them. Of two that overlap, the later
        `decided_on` holds. Land without data stays no data.
    smooth: Whether polygons get a smooth line instead of the cells' edges. The areas in fields and
        figures stay those of the cells.
    height_unit: The unit of the heights in an input that is given as a plain path: "metre", "foot",
        "us_foot", "centimetre", "decimetre" or "millimetre". "auto" takes the one that the data
        states.
    no_data_is_open: Whether no data in the canopy heights is open land, with a height of 0.
        Otherwise small voids are filled, and larger ones are unknown land.
    crs: The CRS of the field data, in place of its own. Where there is neither, degrees are taken
        as WGS 84, and all else to be in the CRS of the other input.
    report: Output: one HTML page that explains the result and needs no network.
    execution: An `Execution`: the workers, the tiles, the work folder, who hears of progress, and
        the language and origin of the report. None takes its defaults.

Returns:
    A `Result`. Each workflow names its figures. One that the data cannot give is None or NaN,
    unless the workflow says that it is left out.

Raises:
    ForestlineError: An argument has a wrong type or value; an input is missing, damaged or does not
        fit the others; an output cannot be written; or a package, memory or disk space is lacking.
        The message gives the cause and the remedy.
    NothingThere: The survey has no data on the land that was asked for. It is a ForestlineError.
    Cancelled: The `Feedback` of `execution` asked to stop. It is a ForestlineError too.
"""
