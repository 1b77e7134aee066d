"""The bands, the mask and the roads from which stands are made."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array, Columns
from ...errors import ForestlineError, file_error
from ...grid import Grid
from ...io.shapes import LINE, POLYGON
from ...settings import LayerLike, PathLike
from ...tiling.store import Raster
from ..frame import Frame
from ..inputs.rasters import IMPORT_TILE, RasterInputs, open_input
from ..inputs.vectors import burn, open_layer, read_shapes
from ..run import Run
from .regions import Roads, Stack

MAX_BANDS = 32


@dataclass(frozen=True)
class StandInputs:
    """The first `essential` bands must be known; elsewhere an image counts as average."""

    bands: Stack
    essential: int
    from_heights: bool
    mask: Raster | None
    paved: Raster | None
    roads: Roads
    centres: Array
    scales: Array

    def wanted(self, window: Grid) -> Array:
        inside = np.ones(window.shape, bool) if self.mask is None else self.mask.read(window) == 1
        return inside if self.paved is None else inside & (self.paved.read(window) == 0)

    def raw(self, window: Grid) -> Array:
        values = self.bands.read(window)
        return np.where(
            self.wanted(window) & np.isfinite(values[: self.essential]).all(axis=0), values, np.nan
        )

    def read(self, window: Grid) -> Array:
        """Return the scaled bands, with NaN outside the land to be divided."""
        values = ((self.raw(window).T - self.centres) / self.scales).T.astype(np.float32)
        return np.where(np.isnan(values[0]), np.nan, np.nan_to_num(values))


def _moments(tile: Grid, inputs: StandInputs) -> Columns:
    bands = [band[np.isfinite(band)].astype(float) for band in inputs.raw(tile)]
    moments = [(len(band), band.sum(), (band * band).sum()) for band in bands]
    return {"moments": np.array(moments), "wanted": np.array([inputs.wanted(tile).sum()])}


def _all_bands(inputs: RasterInputs, path: PathLike) -> list[Raster]:
    count = len(open_input(inputs.run, path).band_names)
    if count > MAX_BANDS:
        raise file_error(path, f"it has {count} bands, and the limit is {MAX_BANDS}", "Keep fewer")
    return [inputs.values(path, band) for band in range(1, count + 1)]


def read_stand_inputs(
    run: Run,
    height_unit: str,
    ndsm: PathLike | None,
    features: PathLike | None,
    mask: PathLike | None,
    roads: LayerLike | None,
    image: PathLike | None,
) -> tuple[Frame, StandInputs, float]:
    """Also return the area to be divided."""
    first = ndsm or features
    if not first or (ndsm and features):
        raise ForestlineError(
            "Give either canopy heights (NDSM) or stand features (FEATURES), not both."
        )
    rasters = RasterInputs.on_grid_of(run, first, height_unit)
    frame, own = rasters.frame, [rasters.heights(ndsm)] if ndsm else _all_bands(rasters, first)
    bands = Stack((*own, *(_all_bands(rasters, image) if image else ())))
    paved = None
    lines: Array = np.empty((0, 4))
    if roads:
        file = open_layer(run, roads)
        shapes = read_shapes(run, frame, file, LINE, POLYGON)
        paved = burn(run, frame, shapes) if file.kind() == POLYGON else None
        lines = shapes.all_segments()[0]  # Outlines too: a road may be narrower than a cell.
    inside = rasters.mask(mask, need_cells=True) if mask else None
    inputs = StandInputs(
        bands, len(own), bool(ndsm), inside, paved, Roads(lines), np.zeros(1), np.ones(1)
    )
    tiles = run.tiles(_moments, frame.area, inputs, size=IMPORT_TILE)
    count, total, squares = tiles.total("moments").T
    if not count[0]:
        raise file_error(
            first, "no cell of the mask has data here", "Choose a mask of the same forest"
        )
    if mask and (lacking := tiles.total("wanted")[0] - count[0]):
        run.warn(
            f"{frame.hectares(lacking):.3g} ha of the mask have no data in {first}, and no stand."
        )
    centres = total / np.maximum(count, 1)
    scales = np.sqrt(np.maximum(squares / np.maximum(count, 1) - centres**2, 0))
    scales[scales <= 1e-6 * np.abs(centres)] = 1
    if ndsm:
        centres[0], scales[0] = 0, 1
    return frame, replace(inputs, centres=centres, scales=scales), count[0] * frame.grid.cell_area
