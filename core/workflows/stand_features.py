"""The bands from which stands can be made."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array, Columns
from ..errors import file_error
from ..grid import Grid
from ..io.raster_writer import Bands
from ..results import Result
from ..settings import Execution, Features, PathLike, Points
from ..stages.frame import Frame
from ..stages.inputs.rasters import RasterInputs, open_input
from ..stages.inputs.survey import read_survey
from ..stages.run import WRITING, Run, running
from ..stages.surfaces.normalised import NormalisedCloud, normalise
from ..stands import features, filters
from ..tiling.area import Area
from ..tiling.phases import Phase
from ..tiling.store import Raster, Tiles


@dataclass(frozen=True)
class _Doubled:
    coarse: Raster

    def read(self, window: Grid) -> Array:
        wide = window.coarsen(2).grow(1)
        return filters.doubled(self.coarse.read(wide))[wide.refine(2).slices(window)]


def _structure(tile: Grid, cloud: NormalisedCloud, settings: Features) -> Columns:
    rasters = np.full((2, tile.size), np.nan, np.float32)
    for returns, cell, height in cloud.blocks(tile):
        if len(returns):
            cells, *values = features.height_and_density(
                cell, height, settings.percentile, settings.vegetation_height
            )
            rasters[:, cells] = values
    return dict(zip(("height", "density"), rasters.reshape(2, *tile.shape)))


@dataclass(frozen=True)
class _PointColours:
    cloud: NormalisedCloud
    lowest: float

    def greenness(self, tile: Grid) -> Iterator[tuple[Array, Array]]:
        """Yield flat cells, and the greenness seen in them. Low returns are no trees."""
        for returns, cell, height in self.cloud.blocks(tile):
            if returns.extra is not None:
                green = features.greenness(
                    (returns.extra >> 16) * 1.0, (returns.extra & 65535) * 1.0
                )
                yield cell, green * (height >= self.lowest)


@dataclass(frozen=True)
class _ImageColours:
    near_infrared: Raster
    red: Raster
    factor: int

    def greenness(self, tile: Grid) -> Iterator[tuple[Array, Array]]:
        fine = tile.refine(self.factor)
        rows, cols = np.indices(fine.shape) // self.factor
        green = features.greenness(self.near_infrared.read(fine), self.red.read(fine))
        yield (rows * tile.width + cols).ravel(), green.ravel()


def _histogram(tile: Grid, colours: _PointColours | _ImageColours) -> Columns:
    counts = features.histogram(np.empty(0))
    for _, green in colours.greenness(tile):
        counts += features.histogram(green)
    return {"counts": counts}


def _hardwood(tile: Grid, colours: _PointColours | _ImageColours, threshold: float) -> Columns:
    seen, hardwood = np.zeros((2, tile.size))
    for cell, green in colours.greenness(tile):
        seen += np.bincount(cell[np.isfinite(green)], minlength=tile.size)
        hardwood += np.bincount(cell[green > threshold], minlength=tile.size)
    share = 100 * hardwood / np.where(seen > 0, seen, np.nan)
    return {"hardwood": share.astype(np.float32).reshape(tile.shape)}


def _image_colours(run: Run, frame: Frame, cir: PathLike, settings: Features) -> _ImageColours:
    file, wanted = open_input(run, cir), (settings.near_infrared_band, settings.red_band)
    if max(wanted) > file.band_count:
        raise file_error(
            cir, f"it has no band {max(wanted)}", "Choose a colour-infrared image, and its bands"
        )
    pixel = 0.5 if file.crs.geographic else min(file.cell_sides)
    factor = min(max(round(frame.grid.cell / pixel), 1), 8)
    area = Area(frame.grid.refine(factor), frame.area.boxes * factor)
    inputs = RasterInputs(run, Frame(area, frame.crs, frame.source))
    return _ImageColours(inputs.values(cir, wanted[0]), inputs.values(cir, wanted[1]), factor)


def _hardwood_share(
    run: Run, frame: Frame, colours: _PointColours | _ImageColours, threshold: float
) -> Tiles | None:
    size = min(run.tile_cells_of_points(frame.grid), 128)
    counts = run.tiles(_histogram, frame.area, colours, size=size).total("counts")
    if not counts.any():
        run.warn("The near-infrared shows no vegetation, so the hardwood band is left out.")
        return None
    if not threshold:
        threshold = features.hardwood_threshold(counts)
        run.info(
            f"Hardwood: near-infrared exceeds red by more than {threshold:.4g}. This threshold "
            "assumes that both conifers and hardwoods are present."
        )
    run.record(hardwood_threshold=str(threshold))
    return run.tiles(_hardwood, frame.area, colours, threshold, size=size)


def stand_features(
    points: Points,
    settings: Features = Features(),
    *,
    output: PathLike,
    cir: PathLike | None = None,
    execution: Execution | None = None,
) -> Result:
    """Write height percentile, density and, where there is near-infrared, the hardwood share."""
    given: dict[str, Any] = {"features": settings, "cir": cir}
    with running("standfeatures", execution, rasters=[output], **given) as run:
        survey = read_survey(run, points, colours=not cir)
        frame = survey.frame(run, settings.cell_size, quiet=True)
        cloud = normalise(run, survey)[0]
        run.phase(Phase("Features", cost=5))
        coarse = frame.area.coarsen(2)
        tiles = run.tiles(
            _structure, coarse, cloud, settings, size=run.tile_cells_of_points(coarse.grid)
        )
        bands: dict[str, Raster] = {
            f"Height percentile {settings.percentile:g} (m)": _Doubled(tiles.floats("height")),
            "Vegetation returns (%)": _Doubled(tiles.floats("density")),
        }
        colours = (
            _image_colours(run, frame, cir, settings)
            if cir
            else _PointColours(cloud, settings.vegetation_height)
        )
        if not (cir or survey.has_colours):
            run.info(
                "Neither an image nor all the points have near-infrared, so there is no hardwood "
                "band."
            )
        elif share := _hardwood_share(run, frame, colours, settings.hardwood_threshold):
            bands["Hardwood (%)"] = share.floats("hardwood")
        run.phase(WRITING)
        run.write_raster(output, frame, Bands(list(bands)), *bands.values())
    return run.result
