"""A stand's species type, from the hardwood band of the stand features."""

from __future__ import annotations

import numpy as np

from ...arrays import Columns
from ...grid import Grid
from ...settings import PathLike
from ...stands.attributes import species_types
from ...text import tr
from ...tiling.store import Raster
from ..frame import Frame
from ..inputs.rasters.frames import open_input
from ..inputs.rasters.reading import RasterInputs
from ..inputs.vectors.outlines import Outlines, areas_under
from ..run import Run
from .features import DENSITY_BAND
from .hardwood import HARDWOOD_BAND
from .means import Means, share_of, where_covered

SPECIES_FIELDS = {"hardwood": float, "species": str}
_LEAST_CANOPY = 10.0  # Square metres.


def _percentages(
    tile: Grid, hardwood: Raster, density: Raster | None, ndsm: Raster, min_height: float
) -> Columns:
    """Return each cell's hardwood, and the trees of which that is a part."""
    broadleaf, canopy = hardwood.read(tile), ndsm.read(tile) >= min_height
    # In an image, bright grass between the trees would pass for hardwood.
    trees = np.where(canopy, 100.0, np.nan) if density is None else density.read(tile)
    known = np.isfinite(broadleaf + trees)
    return {
        "hardwood": np.where(known, broadleaf, 0),
        "trees": np.where(known, trees, 0),
        "canopy": canopy,
        "seen": np.isfinite(broadleaf),
    }


def species_of(
    run: Run, frame: Frame, stands: Outlines, features: PathLike, ndsm: Raster, min_height: float
) -> Columns:
    """The band is a share of all returns, the ground's too, unless it comes from an image."""
    file = open_input(run, features)
    bands = {name.casefold(): number for number, name in enumerate(file.band_names, 1)}
    if HARDWOOD_BAND.casefold() not in bands:
        run.warn(
            tr(
                "{features} has no band '{band}', so the species were left empty. 'Stand features' "
                "makes it only from near-infrared, in an image or in the points.",
                features=features,
                band=HARDWOOD_BAND,
            )
        )
        unknown = np.full(len(stands), np.nan)
        return {"hardwood": unknown, "species": species_types(unknown)}
    inputs, density = RasterInputs(run, frame), None
    hardwood = inputs.classes(features, bands[HARDWOOD_BAND.casefold()])
    from_points = file.made_by == "standfeatures" and "cir" not in file.recorded
    if from_points and DENSITY_BAND.casefold() in bands:
        density = inputs.classes(features, bands[DENSITY_BAND.casefold()])
    measure = (_percentages, hardwood, density, ndsm, min_height)
    sums = areas_under(run, frame.area, stands, ("hardwood", "trees", "canopy", "seen"), measure)
    wooded = np.minimum(sums["canopy"], sums["trees"] / 100) >= _LEAST_CANOPY
    trees = np.where(wooded, sums["trees"], np.nan)
    found = Means(np.minimum(100 * sums["hardwood"] / trees, 100), share_of(stands, sums["seen"]))
    share = where_covered(run, stands, found, features, tr("species"))
    return {"hardwood": share, "species": species_types(share)}
