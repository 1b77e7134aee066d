"""The bands, the mask and the roads from which stands are made."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array, Columns
from ...errors import ForestlineError, file_error
from ...grid import Grid
from ...io.vectors.shapes import LINE, POLYGON
from ...settings import LayerLike, PathLike
from ...text import tr
from ...tiling.store import Raster
from ..frame import Frame
from ..inputs.rasters.frames import IMPORT_TILE, open_input
from ..inputs.rasters.reading import RasterInputs
from ..inputs.vectors.reading import burn, open_lines, read_shapes
from ..run import Run
from .regions import Roads, Stack

MAX_BANDS = 32
_CONSTANT = 1e-6  # A band whose deviation is within this share of its mean.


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
        known = np.isfinite(values[: self.essential]).all(axis=0)
        return np.where(self.wanted(window) & known, values, np.nan)

    def read(self, window: Grid) -> Array:
        """Return the scaled bands, with NaN outside the land to be divided."""
        values = ((self.raw(window).T - self.centres) / self.scales).T.astype(np.float32)
        return np.where(np.isnan(values[0]), np.nan, np.nan_to_num(values))


@dataclass(frozen=True)
class Land:
    """What is to be divided. `area` is in square metres."""

    frame: Frame
    inputs: StandInputs
    area: float


def _moments(tile: Grid, inputs: StandInputs) -> Columns:
    bands = [band[np.isfinite(band)].astype(float) for band in inputs.raw(tile)]
    moments = [(len(band), band.sum(), (band * band).sum()) for band in bands]
    return {"moments": np.array(moments), "wanted": np.array([inputs.wanted(tile).sum()])}


def _all_bands(inputs: RasterInputs, path: PathLike) -> list[Raster]:
    count = len(open_input(inputs.run, path).band_names)
    if count > MAX_BANDS:
        raise file_error(
            path,
            tr("it has {count} bands, and the limit is {limit}", count=count, limit=MAX_BANDS),
            tr("Keep fewer"),
        )
    return [inputs.values(path, band) for band in range(1, count + 1)]


def _read_roads(run: Run, frame: Frame, source: LayerLike | None) -> tuple[Roads, Raster | None]:
    """Return the roads' lines and, if they are polygons, the cells that they cover."""
    if not source:
        return Roads(np.empty((0, 4))), None
    file = open_lines(run, source)
    shapes = read_shapes(run, frame, file, LINE, POLYGON)
    paved = burn(run, frame, shapes) if file.kind() == POLYGON else None
    lines, _ = shapes.all_segments()  # Outlines too: a road may be narrower than a cell.
    return Roads(lines), paved


def _standardised(inputs: StandInputs, moments: Array) -> StandInputs:
    """Scale each band by its mean and standard deviation. Heights stay in metres."""
    count, total, squares = moments.T
    centres = total / np.maximum(count, 1)
    scales = np.sqrt(np.maximum(squares / np.maximum(count, 1) - centres**2, 0))
    scales[scales <= _CONSTANT * np.abs(centres)] = 1
    if inputs.from_heights:
        centres[0], scales[0] = 0, 1
    return replace(inputs, centres=centres, scales=scales)


def read_land(
    run: Run,
    *,
    ndsm: PathLike | None,
    features: PathLike | None,
    mask: PathLike | None,
    roads: LayerLike | None,
    image: PathLike | None,
    height_unit: str,
    no_data_is_open: bool,
) -> Land:
    source = ndsm or features
    if not source:
        raise ForestlineError(
            tr(
                "There is nothing to work on. Choose canopy heights (NDSM) or stand features "
                "(FEATURES)."
            )
        )
    if ndsm and features:
        raise ForestlineError(
            tr("Give either canopy heights (NDSM) or stand features (FEATURES), not both.")
        )
    rasters = RasterInputs.on_grid_of(run, source, height_unit, no_data_is_open and bool(ndsm))
    frame = rasters.frame
    own_bands = [rasters.heights(ndsm)] if ndsm else _all_bands(rasters, source)
    image_bands = _all_bands(rasters, image) if image else []
    road_lines, paved = _read_roads(run, frame, roads)
    inputs = StandInputs(
        bands=Stack((*own_bands, *image_bands)),
        essential=len(own_bands),
        from_heights=bool(ndsm),
        mask=rasters.mask(mask) if mask else None,
        paved=paved,
        roads=road_lines,
        centres=np.zeros(1),
        scales=np.ones(1),
    )
    tiles = run.tiles(_moments, frame.area, inputs, size=IMPORT_TILE)
    moments = tiles.total("moments")
    cells, _, _ = moments[0]
    (wanted,) = tiles.total("wanted")
    if not wanted:
        run.warn(tr("{mask}: the mask is empty here, so there are no stands.", mask=mask or source))
    elif not cells:
        raise file_error(
            source, tr("no cell of the mask has data here"), tr("Choose a mask of the same forest")
        )
    if mask and (lacking := wanted - cells):
        run.warn(
            tr(
                "{hectares:.3g} ha of the mask have no data in {source}, and no stand.",
                hectares=frame.hectares(lacking),
                source=source,
            )
        )
    return Land(frame, _standardised(inputs, moments), area=cells * frame.grid.cell_area)
