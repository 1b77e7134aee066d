"""Detected tops against the stems per hectare that were counted on plots."""

from __future__ import annotations

import numpy as np

from ...accuracy import matching
from ...errors import file_error
from ...io.vectors.shapes import POLYGON
from ...settings import Stems
from ...text import tr, trn
from ..frame import HECTARE
from ..inputs.vectors.field_data import FieldData, misplaced
from ..inputs.vectors.reading import read_shapes
from ..run import Run
from .tree_matches import FAR, StemCounts, Tops

_STEM_FIELDS = ("stems_ha", "trees_ha", "n_ha")


def count_on_plots(run: Run, tops: Tops, data: FieldData, settings: Stems) -> StemCounts:
    frame, places = tops.frame, tops.rows[:, matching.XY]
    surveyed = data.table.numbers(settings.stems_field or data.table.require(*_STEM_FIELDS))
    x, y = data.positions(run, frame.crs, frame.source)
    centres = np.nan_to_num(np.column_stack([x, y]))
    if data.layer is not None and data.layer.kind() == POLYGON:
        shapes = read_shapes(run, frame, data.layer)
        top_x, top_y = places.T
        counts, areas = shapes.count_points(top_x, top_y, len(x)), shapes.areas(len(x))
    elif settings.plot_radius:
        counts = matching.count_near(places, centres, settings.plot_radius)
        areas = np.full(len(x), np.pi * settings.plot_radius**2)
    else:
        raise file_error(data.name, tr("it holds plot centres"), tr("Give the plot radius"))
    around = frame.grid.grow(int(FAR))
    usable = np.isfinite(surveyed + x) & (areas > 0) & around.holds(*around.locate(*centres.T))
    # A stocked plot without a top, beyond all the tops, was not searched.
    usable &= (counts > 0) | (surveyed == 0) | frame.grid.contains(*centres.T)
    if not counts[usable].any():
        raise misplaced(data, frame.source)
    if not usable.all():
        run.warn(
            trn(
                "{count} plot has no stem count or lies beyond the tops, and was left out.",
                "{count} plots have no stem count or lie beyond the tops, and were left out.",
                np.sum(~usable),
            )
        )
    detected = HECTARE * counts[usable] / areas[usable]
    return StemCounts(surveyed[usable], detected, per_hectare=True)
