"""Trials of the forest verdict on real surveys, for the tests and the accuracy page.

They leave their files in the current folder.
"""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import laspy
import numpy as np
from demo_survey import Array
from osgeo import gdal, ogr
from scipy import ndimage

from forestline.core.forest.settlements import merged
from forestline.core.settings import Heights, Points
from forestline.core.workflows.forest import delineate_forest
from forestline.core.workflows.surfaces import base_rasters

SHIFTS = ((0.5, 0.5), (0.25, 0), (0, 0.5), (0.7, 0.3))  # East and north, in cells.
Shift = tuple[float, float]


def cells(path: str) -> Array:
    return gdal.Open(path).ReadAsArray()


def without_classes(path: Path, target: str) -> str:
    """Copy a file with every class but ground erased."""
    las = laspy.read(path)
    las.classification = np.where(las.classification == 2, 2, 1).astype(np.uint8)
    las.write(target)
    return target


def village_truth(path: Path) -> dict[str, Array]:
    """Return masks of 1 m cells. One over 2 m is roof or tree by the class of its top return."""
    base_rasters(Points(path), ndsm="truth_heights.tif", buildings="truth_buildings.tif")
    west, _, _, north, _, _ = gdal.Open("truth_heights.tif").GetGeoTransform()
    las, tall = laspy.read(path), cells("truth_heights.tif") > 2
    rising, top_class = np.argsort(las.z), np.zeros(tall.shape)
    rows = np.ceil(north - np.array(las.y)).astype(int) - 1
    cols = (np.array(las.x) - west).astype(int)
    top_class[rows[rising], cols[rising]] = np.array(las.classification)[rising]
    roofs, classified = tall & (top_class == 6), cells("truth_buildings.tif") == 1
    labels = ndimage.label(roofs)[0]
    houses = roofs & (np.bincount(labels.ravel()) >= 15)[labels]
    return {
        "Tree cells": tall & np.isin(top_class, (4, 5)),
        "Roof cells": roofs,
        "Land between houses": merged(houses, 30) & ~roofs,
        "Land between all of class 6": merged(classified, 30) & ~classified,
    }


def walls(buildings: str, target: str, shift: Shift) -> str:
    """Outline a mask of roofs as a cadastre might: half a metre inside the eaves, and misplaced."""
    raster, path = gdal.Translate("", buildings, format="MEM", noData=0), Path(target)
    west, cell, _, north, _, _ = raster.GetGeoTransform()
    raster.SetGeoTransform((west + shift[0], cell, 0, north + shift[1], 0, -cell))
    path.unlink(missing_ok=True)
    dataset = ogr.GetDriverByName("GPKG").CreateDataSource(target)
    layer, band = dataset.CreateLayer("walls", raster.GetSpatialRef()), raster.GetRasterBand(1)
    gdal.Polygonize(band, band.GetMaskBand(), layer, -1)
    for feature in list(layer):
        feature.SetGeometry(feature.geometry().Buffer(-0.5))
        layer.SetFeature(feature)
    return target


def shifted_surveys(folder: Path, cell: float) -> dict[Shift, Heights]:
    """Return the base rasters of a survey as it is, and after each shift, in metres."""
    surveys = {}
    for east, north in cell * np.array([(0, 0), *SHIFTS]):
        target = Path(f"{folder.name}_{east}_{north}")
        target.mkdir()
        for path in folder.glob("*.laz"):
            las = laspy.read(path)
            las.x, las.y = las.x + east, las.y + north
            las.write(target / f"{path.stem}.las")
        names = ("ndsm", "echo_ratio", "buildings", "cover_heights")
        rasters: dict[str, Any] = {name: target / f"{name}.tif" for name in names}
        base_rasters(Points(target), **rasters)
        surveys[east, north] = Heights(**rasters)
    return surveys


@dataclass(frozen=True)
class ShiftTrial:
    """Hectares, and for each flipped cell whether it was marked borderline."""

    forest: float
    least: float
    most: float
    shifted: list[float]
    flips_marked: Array


def shift_trial(surveys: dict[Shift, Heights], definition: str) -> ShiftTrial:
    (_, first), *others = surveys.items()
    figures = delineate_forest(first, definition, certainty="certainty.tif").figures
    classes = cells("certainty.tif")
    forest = np.isin(classes, (2, 3))
    far = ndimage.distance_transform_edt(forest) + ndimage.distance_transform_edt(~forest) > 1.5
    areas, marked = [], []
    for shift, source in others:
        areas.append(delineate_forest(source, definition, mask="moved.tif").figures["FOREST_HA"])
        mask = moved_back("moved.tif", "certainty.tif", shift)
        flipped = ((mask == 1) != forest) & far & (mask != 255) & (classes != 255)
        marked.append(np.isin(classes[flipped], (1, 2)))
    least, most = figures["FOREST_HA_MIN"], figures["FOREST_HA_MAX"]
    return ShiftTrial(figures["FOREST_HA"], least, most, areas, np.concatenate(marked))


def moved_back(path: str, like: str, shift: Shift) -> Array:
    """Return a shifted run's cells at the centres of the first run's."""
    model = gdal.Open(like)
    west, cell, _, north, _, _ = model.GetGeoTransform()
    west, north = np.add((west, north), shift) - 1e-3  # Off the cells' edges.
    bounds = (west, north - model.RasterYSize * cell, west + model.RasterXSize * cell, north)
    moved = gdal.Warp("", path, format="MEM", outputBounds=bounds, xRes=cell, yRes=cell)
    return moved.ReadAsArray()
