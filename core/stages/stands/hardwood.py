"""The share of hardwood, from the near-infrared of the points or of an image."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...arrays import Array, Columns
from ...errors import file_error
from ...grid import Grid
from ...settings import Features, PathLike
from ...stands import features
from ...text import tr
from ...tiling.area import Area
from ...tiling.store import Raster
from ..frame import Frame
from ..inputs.rasters.frames import open_input
from ..inputs.rasters.reading import RasterInputs
from ..run import Run
from ..surfaces.normalised import NormalisedCloud

HARDWOOD_BAND = "Hardwood (%)"

_COLOUR_BITS = 16  # A return's `extra` holds near-infrared above red.
_ASSUMED_PIXEL = 0.5  # Metres, of an image in degrees.
_MAX_PIXELS_A_SIDE = 8  # Of a cell.
_MAX_TILE_CELLS = 128


class Colours(Protocol):
    def greenness(self, tile: Grid) -> Iterator[tuple[Array, Array]]:
        """Yield flat cells, and the greenness seen in them."""


@dataclass(frozen=True)
class PointColours:
    """Returns below `lowest` are no trees."""

    cloud: NormalisedCloud
    lowest: float

    def greenness(self, tile: Grid) -> Iterator[tuple[Array, Array]]:
        for returns, cell, height in self.cloud.blocks(tile):
            if returns.extra is not None:
                near_infrared = (returns.extra >> _COLOUR_BITS).astype(float)
                red = (returns.extra & (2**_COLOUR_BITS - 1)).astype(float)
                yield cell, features.greenness(near_infrared, red) * (height >= self.lowest)


@dataclass(frozen=True)
class ImageColours:
    """The bands have `factor` pixels along a cell's side."""

    near_infrared: Raster
    red: Raster
    factor: int

    def greenness(self, tile: Grid) -> Iterator[tuple[Array, Array]]:
        fine = tile.refine(self.factor)
        rows, cols = np.indices(fine.shape) // self.factor
        green = features.greenness(self.near_infrared.read(fine), self.red.read(fine))
        yield (rows * tile.width + cols).ravel(), green.ravel()


def read_image_colours(run: Run, frame: Frame, cir: PathLike, settings: Features) -> ImageColours:
    file = open_input(run, cir)
    last_band = max(settings.near_infrared_band, settings.red_band)
    if last_band > file.band_count:
        raise file_error(
            cir,
            tr("it has no band {last_band}", last_band=last_band),
            tr("Choose a colour-infrared image, and its bands"),
        )
    pixel = _ASSUMED_PIXEL if file.crs.geographic else min(file.cell_sides)
    factor = min(max(round(frame.grid.cell / pixel), 1), _MAX_PIXELS_A_SIDE)
    area = Area(frame.grid.refine(factor), frame.area.boxes * factor)
    inputs = RasterInputs(run, Frame(area, frame.crs, frame.source))
    return ImageColours(
        near_infrared=inputs.values(cir, settings.near_infrared_band),
        red=inputs.values(cir, settings.red_band),
        factor=factor,
    )


def _histogram(tile: Grid, colours: Colours) -> Columns:
    counts = np.zeros(features.HISTOGRAM_BINS, np.int64)
    for _, green in colours.greenness(tile):
        counts += features.histogram(green)
    return {"counts": counts}


def _hardwood(tile: Grid, colours: Colours, threshold: float) -> Columns:
    seen, hardwood = np.zeros(tile.size), np.zeros(tile.size)
    for cell, green in colours.greenness(tile):
        seen += np.bincount(cell[np.isfinite(green)], minlength=tile.size)
        hardwood += np.bincount(cell[green > threshold], minlength=tile.size)
    share = 100 * hardwood / np.where(seen > 0, seen, np.nan)
    return {"hardwood": share.astype(np.float32).reshape(tile.shape)}


def hardwood_band(run: Run, frame: Frame, colours: Colours, threshold: float) -> dict[str, Raster]:
    """Return the band by name, or none without vegetation. A threshold of 0 is chosen here."""
    size = min(run.tile_cells_of_points(frame.grid), _MAX_TILE_CELLS)
    counts = run.tiles(_histogram, frame.area, colours, size=size, cost=15).total("counts")
    if not counts.any():
        run.warn(tr("The near-infrared shows no vegetation, so the hardwood band is left out."))
        return {}
    if not threshold:
        threshold = features.hardwood_threshold(counts)
        run.info(
            tr(
                "Hardwood: near-infrared exceeds red by more than {threshold:.4g}. This threshold "
                "assumes that both conifers and hardwoods are present.",
                threshold=threshold,
            )
        )
    run.record(hardwood_threshold=str(threshold))
    tiles = run.tiles(_hardwood, frame.area, colours, threshold, size=size, cost=15)
    return {HARDWOOD_BAND: tiles.floats("hardwood")}
