"""Vertical layers, by cell or by crown."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import NO_DATA, Array, Columns, best_in_group, select
from ..errors import ForestlineError
from ..grid import Grid
from ..io.raster_writer import Bands
from ..io.vector_reader import VectorFile
from ..results import Result
from ..settings import Execution, LayerLike, Layers, PathLike, Points
from ..stages.frame import Frame
from ..stages.inputs.rasters import RasterInputs
from ..stages.inputs.survey import read_survey
from ..stages.inputs.vectors import burn, open_layer, read_shapes
from ..stages.run import WRITING, Run, running
from ..stages.surfaces.normalised import NormalisedCloud, normalise
from ..tiling.phases import Phase
from ..tiling.store import Raster, Tiles
from ..trees import layers
from ..trees.layers import Layering

SHARES = ("share_l1", "share_l2", "share_l3")
FIELDS = {
    "lay_class": int,
    "layers": int,
    **dict.fromkeys(SHARES, float),
    "top_height": float,
    "returns": int,
}
_NUMBERS = {
    0: ("None", "#e9e3b8"),
    1: ("One layer", "#b5dd8b"),
    2: ("Two layers", "#5fae5a"),
    3: ("Three layers", "#14532d"),
}


@dataclass(frozen=True)
class _Source:
    """Returns inside a mask, if there is one. The mask is on the terrain's grid."""

    cloud: NormalisedCloud
    mask: Raster | None

    def blocks(self, tile: Grid) -> Iterator[tuple[Array, Array, Array]]:
        """Yield returns' flat cells in the tile, their heights, and the mask under them."""
        window = self.cloud.grid.around(tile.bounds).grow(1)
        mask = None if self.mask is None else self.mask.read(window)
        for returns, cell, height in self.cloud.blocks(tile):
            yield (
                cell,
                height,
                np.ones(len(cell)) if mask is None else window.sample(mask, *returns.positions()),
            )


def _highest(unit: Array, height: Array, tops: Array) -> None:
    best = best_in_group(unit, -height)
    tops[unit[best]] = np.maximum(tops[unit[best]], height[best])


def _rasters(tile: Grid, found: Columns, assessed: Array, known: Array) -> Columns:
    classes = np.where(assessed, found["lay_class"], np.where(known, Layering.OUTSIDE, NO_DATA))
    number = np.where(assessed & np.isfinite(found["layers"]), found["layers"], NO_DATA)
    rasters = {"classes": classes.astype(np.uint8), "layers": number.astype(np.uint8)}
    rasters |= {name: np.where(assessed, found[name], np.nan).astype(np.float32) for name in SHARES}
    return {name: values.reshape(tile.shape) for name, values in rasters.items()}


def _by_cell(tile: Grid, source: _Source, settings: Layers) -> Columns:
    tops, counts, known = (
        np.zeros(tile.size),
        np.zeros((tile.size, 4), np.int64),
        np.zeros(tile.size, bool),
    )
    for cell, height, mask in source.blocks(tile):
        known[cell[mask != NO_DATA]] = True
        cell, height = cell[mask == 1], height[mask == 1]
        _highest(cell, height, tops)
        counts += layers.count(cell, height, tops, settings)
    return _rasters(tile, layers.classify(counts, tops, settings), counts.sum(axis=1) > 0, known)


def _segment_returns(
    tile: Grid, source: _Source, segments: Raster
) -> Iterator[tuple[Array, Array]]:
    """Yield the returns in segments: each one's place among the tile's numbers, and its height."""
    numbers, place = np.unique(segments.read(tile).ravel(), return_inverse=True)
    for cell, height, mask in source.blocks(tile) if numbers.any() else ():
        inside = (mask == 1) & (numbers[place[cell]] > 0)
        yield place[cell[inside]], height[inside]


def _segment_tops(tile: Grid, source: _Source, segments: Raster) -> Columns:
    numbers, cells = np.unique(segments.read(tile), return_counts=True)
    tops = np.zeros(len(numbers))
    for unit, height in _segment_returns(tile, source, segments):
        _highest(unit, height, tops)
    return {"numbers": numbers, "tops": tops, "cells": cells}


def _segment_counts(
    tile: Grid, tops: Array, source: _Source, segments: Raster, settings: Layers
) -> Columns:
    counts = np.zeros((len(tops), 4), np.int64)
    for unit, height in _segment_returns(tile, source, segments):
        counts += layers.count(unit, height, tops, settings)
    return {"counts": counts}


def _paint(tile: Grid, found: Columns, segments: Raster) -> Columns:
    numbers = segments.read(tile).ravel()
    place = np.unique(numbers, return_inverse=True)[1]
    return _rasters(
        tile, {name: values[place] for name, values in found.items()}, numbers > 0, numbers >= 0
    )


def _by_segment(
    run: Run, frame: Frame, source: _Source, file: VectorFile, settings: Layers
) -> tuple[Tiles, Columns]:
    """Takes two passes: relative layers need each segment's top, whichever tile holds it."""
    shapes = read_shapes(run, frame, file)
    segments, area = burn(run, frame, shapes), frame.area
    first = run.tiles(_segment_tops, area, source, segments)
    numbers, (tops, cells) = {}, np.zeros((2, len(file) + 1))
    for key in first:
        tile = first.load(key)
        own = numbers[key] = tile["numbers"]
        tops[own] = np.maximum(tops[own], tile["tops"])
        cells[own] += tile["cells"]
    if cut := np.sum((cells[1:] + 4) * frame.grid.cell_area < 0.8 * shapes.areas(len(file))):
        run.warn(
            f"{cut} segments of {file.name} lie partly outside the data or under later segments. "
            "A return counts only for the last one, so run overlapping segments separately."
        )
    counts = np.zeros((len(file) + 1, 4), np.int64)
    second = run.tiles(
        _segment_counts,
        area,
        source,
        segments,
        settings,
        each={k: tops[own] for k, own in numbers.items()},
    )
    for key, own in numbers.items():
        counts[own] += second.load(key)["counts"]
    found = layers.classify(counts, tops, settings)
    painted = run.tiles(
        _paint, area, segments, each={key: select(found, own) for key, own in numbers.items()}
    )
    returns = counts.sum(axis=1)
    found |= {"top_height": np.where(returns > 0, tops, np.nan), "returns": returns}
    return painted, {name: values[1:] for name, values in found.items()}


def vertical_layers(
    points: Points,
    settings: Layers = Layers(),
    *,
    output: PathLike | None = None,
    shares: PathLike | None = None,
    layer_count: PathLike | None = None,
    segment_layers: PathLike | None = None,
    mask: PathLike | None = None,
    segments: LayerLike | None = None,
    execution: Execution | None = None,
) -> Result:
    """Class the layering of each cell or, with `segments`, of each of those polygons."""
    if segment_layers and not segments:
        raise ForestlineError(
            "Layers by segment need SEGMENTS. Choose crowns, or skip that output."
        )
    given: dict[str, Any] = {"layers": settings, "mask": mask, "segments": segments}
    with running(
        "verticallayers",
        execution,
        rasters=[output, shares, layer_count],
        vectors=[segment_layers],
        **given,
    ) as run:
        file = open_layer(run, segments) if segments else None
        survey = read_survey(run, points)
        cloud, fine = normalise(run, survey)
        run.phase(Phase("Layers", cost=5))
        source = _Source(cloud, RasterInputs(run, fine).mask(mask) if mask else None)
        frame = survey.frame(
            run, fine.grid.cell / 2 if file is not None else settings.cell_size, quiet=True
        )
        if file is None:
            tiles = run.tiles(
                _by_cell, frame.area, source, settings, size=run.tile_cells_of_points(frame.grid)
            )
        else:
            tiles, columns = _by_segment(run, frame, source, file, settings)
            run.extend_layer(segment_layers, file, FIELDS, columns)
        run.phase(WRITING)
        run.write_raster(
            output, frame, Bands(["Layering"], legend=layers.LEGEND), tiles.mask("classes")
        )
        run.write_raster(
            shares,
            frame,
            Bands(["Lower (L1)", "Middle (L2)", "Upper (L3)"], "%"),
            *map(tiles.floats, SHARES),
        )
        run.write_raster(
            layer_count, frame, Bands(["Number of layers"], legend=_NUMBERS), tiles.mask("layers")
        )
    return run.result
