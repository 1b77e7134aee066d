"""Attributes for stand polygons, or for round plots. They may overlap."""

from __future__ import annotations

from typing import Any

from ..results import Result
from ..settings import Attributes, CrsLike, Execution, LayerLike, PathLike, Tops
from ..stages.arguments import workflow
from ..stages.inputs.rasters.reading import RasterInputs
from ..stages.inputs.vectors.reading import open_layer, open_points
from ..stages.run import WRITING, running
from ..stages.stands.attribute_inputs import READING, read_stands, read_tree_heights
from ..stages.stands.attributes import (
    ATTRIBUTES,
    FIELDS,
    check_coverage,
    measure_stands,
)
from ..stages.stands.means import mean_slopes
from ..stages.stands.species import SPECIES_FIELDS, species_of
from ..stages.surfaces.slopes import read_terrain
from ..stages.trees.tops import TREE_TOPS, find_tops


@workflow
def stand_attributes(
    stands: LayerLike,
    ndsm: PathLike,
    settings: Attributes = Attributes(),
    *,
    output: PathLike,
    trees: LayerLike | None = None,
    crs: CrsLike = "",
    height_unit: str = "auto",
    execution: Execution | None = None,
    no_data_is_open: bool = False,
    features: PathLike | None = None,
    dtm: PathLike | None = None,
    dtm_unit: str = "auto",
) -> Result:
    """Add tree counts, heights, cover, the volume integral and a growth class to stands or plots.

    Args:
        stands: Polygons, or plot centres in a layer or table. They may overlap.
        ndsm: A raster of canopy heights above the ground.
        settings: `Attributes`, with the least tree height, the plot radius and the growth classes.
        output: Output: a copy of the stands with the new fields.
        trees: Tops with a field `height` in metres. Without them, those of `tree_tops` are used.
        features: The raster of `stand_features`, with its hardwood band. It adds the species type.
        dtm: A raster of terrain elevations. It adds the mean slope, in percent.
        dtm_unit: The unit of its elevations, with the choices of `height_unit`.
        crs, height_unit, execution, no_data_is_open: Shared arguments, explained in
            `forestline.core.workflows`.

    Returns:
        A `Result` without figures.

    Raises:
        ForestlineError: For the causes that `forestline.core.workflows` lists.
    """
    given: dict[str, Any] = {"stands": stands, "ndsm": ndsm, "trees": trees, "attributes": settings}
    with running("standattributes", execution, vectors=[output], crs=crs, **given) as run:
        run.record(features=features, dtm=dtm)
        run.plan(READING, TREE_TOPS, ATTRIBUTES, WRITING)
        run.phase(READING)
        rasters = RasterInputs.on_grid_of(run, ndsm, height_unit, no_data_is_open)
        file = open_layer(run, stands, crs)
        frame, heights = rasters.frame, rasters.heights(ndsm)
        outlines = read_stands(run, frame, file, settings.plot_radius)
        trees_name = ""
        if trees:
            tree_file = open_points(run, trees)
            tops, trees_name = read_tree_heights(run, frame, tree_file, heights), tree_file.name
        else:
            search = Tops(min_height=settings.min_height)
            tops = find_tops(run, frame, heights, mask=None, dtm=None, settings=search)
        columns = measure_stands(
            run, frame, outlines, heights, tops, settings, trees_name=trees_name
        )
        check_coverage(run, columns, outlines, ndsm)
        fields = dict(FIELDS)
        if features:
            fields |= SPECIES_FIELDS
            columns |= species_of(run, frame, outlines, features, heights, settings.min_height)
        if dtm:
            fields["slope_pct"] = float
            terrain = read_terrain(run, dtm, dtm_unit, unit_parameter="DTM_UNIT")
            columns["slope_pct"] = mean_slopes(run, outlines, terrain, settings.plot_radius)
        run.phase(WRITING)
        run.extend_layer(output, file, fields, columns)
    return run.result
