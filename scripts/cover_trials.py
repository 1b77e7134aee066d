"""Trials of the cover that points give, for the tests and the accuracy page.

They leave their files in the current folder.
"""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

import laspy
import numpy as np
import scenes
from demo_survey import SOUTH, WEST, Array
from flights import Flight, crowns
from osgeo import gdal

from forestline.core.definitions import definition
from forestline.core.io.vectors.reader import open_vector
from forestline.core.settings import Layer, Method, Points
from forestline.core.workflows.forest import delineate_forest

RIM = 30  # Metres along the scene's edge that are not judged.
JITTER = 0.15  # Of the spacing. With more, some groups of trees truly are forest.
THINNINGS = (1, 2, 4, 10)


class Verdict(NamedTuple):
    """Percent of the land that is forest; and the reported cover as a multiple of the true one."""

    forest: float
    cover_factor: float


def inner_cells(path: str, side: float) -> Array:
    corners = (WEST + RIM, SOUTH + side - RIM, WEST + side - RIM, SOUTH + RIM)
    return gdal.Translate("", path, format="MEM", projWin=corners).ReadAsArray()


def parkland(
    flight: Flight,
    radius: float,
    name: str,
    factor: float,
    method: Method = Method(),
    side: int = 200,
) -> Verdict:
    """Scan trees whose crowns cover `factor` times the definition's minimum."""
    rng = np.random.default_rng(round(100 * (radius + factor + flight.pulses)))
    spacing = radius * np.sqrt(100 * np.pi / (factor * definition(name).min_cover))
    trees = crowns(rng, scenes.lattice(rng, side, spacing, JITTER), radius)
    points = Points(flight.scan("park.las", rng, side, trees))
    delineate_forest(points, name, method=method, mask="park.tif", output="park.gpkg")
    forest, patches = 100 * inner_cells("park.tif", side).mean(), open_vector(Layer("park.gpkg"))
    if not len(patches):
        return Verdict(forest, np.nan)
    fine = gdal.Warp("", "park.tif", format="MEM", xRes=0.25, yRes=0.25)
    west, step, _, north, _, _ = fine.GetGeoTransform()
    rows, cols = np.add(np.nonzero(fine.ReadAsArray() == 1), 0.5) * step
    truth = 100 * np.mean(trees(west - WEST + cols, north - SOUTH - rows)[0] > 0)
    table = patches.table()
    reported = np.average(table.numbers("cover"), weights=table.numbers("area_m2"))
    return Verdict(forest, float(reported / truth))


def thinned(folder: Path, step: int, seed: int = 0) -> Path:
    """Copy a survey with one pulse in `step`. A pulse is the returns of one GPS time."""
    target = Path(f"{folder.name}_thinned_{step}_{seed}")
    target.mkdir(exist_ok=True)
    for path in sorted(folder.glob("*.laz")):
        las = laspy.read(path)
        times, pulse = np.unique(las.gps_time, return_inverse=True)
        las.points = las.points[(np.random.default_rng(seed).random(len(times)) * step < 1)[pulse]]
        las.write(target / f"{path.stem}.las")
    return target


def thinned_areas(folder: Path, name: str, method: Method = Method(), seed: int = 0) -> list[float]:
    surveys = (Points(thinned(folder, step, seed)) for step in THINNINGS)
    return [delineate_forest(s, name, method=method).figures["FOREST_HA"] for s in surveys]


def spread(areas: list[float]) -> float:
    """Return the range in percent of the mean."""
    return float(100 * np.ptp(areas) / np.mean(areas))
