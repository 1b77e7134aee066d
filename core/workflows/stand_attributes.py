"""Attributes for stand polygons, or for round plots. They may overlap."""

from __future__ import annotations

from typing import Any

from ..errors import ForestlineError
from ..results import Result
from ..settings import Attributes, CrsLike, Execution, LayerLike, PathLike, Points, Tops
from ..stages.arguments import workflow
from ..stages.inputs.rasters.frames import open_input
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
from ..stages.surfaces.slopes import averaged_terrain, read_terrain
from ..stages.trees.source import TreeSource, read_tree_rasters, warn_if_too_coarse_to_count
from ..stages.trees.tops import TREE_TOPS, find_tops
from ..text import tr


@workflow
def stand_attributes(
    stands: LayerLike,
    ndsm: PathLike | Points,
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
    cell_size: float = 0,
) -> Result:
    """Add tree counts, heights, cover, the volume integral and a growth class to stands or plots.

    Args:
        stands: Polygons, or plot centres in a layer or table. They may overlap.
        ndsm: A raster of canopy heights above the ground, or point clouds as the shared `points`.
            Points give more trees, a cover by their pulses, and the mean slope.
        settings: `Attributes`, with the least tree height, the plot radius and the growth classes.
        output: Output: a copy of the stands with the new fields.
        trees: Tops with a field `height` in metres. Without them, those of `tree_tops` are used.
        features: The raster of `stand_features`, with its hardwood band. It adds the species type.
        dtm: A raster of terrain elevations. It adds the mean slope, in percent. Points that have
            no DTM of their own are measured from it.
        dtm_unit: The unit of its elevations, with the choices of `height_unit`. Not for points.
        cell_size: For points, the side of a cell in metres. 0 chooses it as `tree_tops` does.
        crs, height_unit, execution, no_data_is_open: Shared arguments, explained in
            `forestline.core.workflows`.

    Returns:
        A `Result` without figures.

    Raises:
        ForestlineError: For the causes that `forestline.core.workflows` lists.
    """
    from_points = isinstance(ndsm, Points)
    if from_points and dtm_unit != "auto":
        raise ForestlineError(tr("DTM_UNIT only goes with canopy heights. Leave it at 'auto'."))
    under_points = dtm if from_points else None
    source = TreeSource(
        ndsm, None, under_points, height_unit, no_data_is_open, cell_size, with_cover=True
    )
    given: dict[str, Any] = {"stands": stands, "ndsm": ndsm, "trees": trees, "attributes": settings}
    with running("standattributes", execution, vectors=[output], crs=crs, **given) as run:
        run.record(features=features, dtm=dtm)
        run.plan(READING, *source.phases, TREE_TOPS, ATTRIBUTES, WRITING)
        run.phase(READING)
        file = open_layer(run, stands, crs)
        tree_file = open_points(run, trees) if trees else None
        if features:
            open_input(run, features)  # Fail now, not after the points have been read.
        canopy = read_tree_rasters(run, source)
        frame, heights = canopy.frame, canopy.heights
        outlines = read_stands(run, frame, file, settings.plot_radius)
        if tree_file is not None:
            tops, trees_name = read_tree_heights(run, frame, tree_file, heights), tree_file.name
        else:
            search, trees_name = Tops(min_height=settings.min_height), ""
            tops = find_tops(run, frame, heights, mask=None, dtm=None, settings=search)
            warn_if_too_coarse_to_count(run, frame)
        columns = measure_stands(run, canopy, outlines, tops, settings, trees_name=trees_name)
        check_coverage(run, columns, outlines, frame.source)
        fields = dict(FIELDS)
        if features:
            fields |= SPECIES_FIELDS
            columns |= species_of(run, frame, outlines, features, heights, settings.min_height)
        terrain = None
        if canopy.terrain is not None:
            terrain = averaged_terrain(run, frame, canopy.terrain)
        elif dtm:
            terrain = read_terrain(run, dtm, dtm_unit, unit_parameter="DTM_UNIT")
        if terrain is not None:
            fields["slope_pct"] = float
            columns["slope_pct"] = mean_slopes(run, outlines, terrain, settings.plot_radius)
        run.phase(WRITING)
        run.extend_layer(output, file, fields | {"cover_upper": float}, columns)
    return run.result
