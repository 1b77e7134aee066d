"""Score results against the public data's references, without any code of the product."""

import csv
import math
from typing import NamedTuple

import laspy
import numpy as np
from osgeo import gdal
from scipy import ndimage
from shapely.geometry import MultiPoint
from support import agreement, read_layer, read_raster

GROUND, VEGETATION, BUILDING = 2, (4, 5), 6
FOREST_IN_THE_MAP = (1, 2, 3)


class Matches(NamedTuple):
    matched: int
    detected: int
    surveyed: int

    @property
    def f1(self):
        return 2 * self.matched / (self.detected + self.surveyed)


def read_rows(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def map_agreement(mask, reference):
    """Return overall accuracy and kappa against the treeline's topographic map."""
    return agreement(read_raster(mask) == 1, np.isin(read_raster(reference), FOREST_IN_THE_MAP))


def roof_and_tree_shares(mask, points):
    """Return how much of the roofs, and of the trees, the mask holds.

    A cell has the producer's class of its highest return, if that is over 2 m above the ground.
    """
    inside, cloud = read_raster(mask) == 1, laspy.read(points)
    z, classes = np.asarray(cloud.z), np.asarray(cloud.classification)
    west, cell, _, north, *_ = gdal.Open(str(mask)).GetGeoTransform()
    places = np.array([north - np.asarray(cloud.y), np.asarray(cloud.x) - west]) // cell
    cells = np.ravel_multi_index(tuple(places.astype(int)), inside.shape, mode="clip")

    def highest(chosen):
        """Return the number of each cell's highest chosen return, or -1."""
        falling = np.flatnonzero(chosen)[np.argsort(z[chosen], kind="stable")[::-1]]
        filled, first = np.unique(cells[falling], return_index=True)
        numbers = np.full(inside.shape, -1)
        numbers.flat[filled] = falling[first]
        return numbers

    top, ground = highest(np.isfinite(z)), highest(classes == GROUND)
    _, (rows, columns) = ndimage.distance_transform_edt(ground < 0, return_indices=True)
    tall = (top >= 0) & (z[top] - z[ground[rows, columns]] > 2)
    return tuple(inside[tall & np.isin(classes[top], of)].mean() for of in (BUILDING, VEGETATION))


def stem_matches(layer, table):
    """Pair tops and stems within 2.1 m + 14 % of the tree's height, closest first (Monnet 2011).

    A top without a stem counts only inside the hull of the stems: nobody surveyed the rest.
    """
    tops = read_layer(layer)
    stems = [[float(row[name]) for name in ("x", "y", "height_m")] for row in read_rows(table)]
    pairs = []
    for i, top in enumerate(tops):
        place = top["shape"].x, top["shape"].y, top["height"]
        for j, stem in enumerate(stems):
            pairs.append((math.dist(place, stem) / (2.1 + 0.14 * stem[2]), i, j))
    stem_of = {}
    for closeness, i, j in sorted(pairs):
        if closeness < 1 and i not in stem_of and j not in stem_of.values():
            stem_of[i] = j
    plot = MultiPoint([stem[:2] for stem in stems]).convex_hull
    detected = sum(i in stem_of or plot.intersects(top["shape"]) for i, top in enumerate(tops))
    return Matches(len(stem_of), detected, len(stems))


def ground_error(classified, reference):
    """Return the percentage of returns that only one of the two files has as ground."""
    ours = np.asarray(laspy.read(classified).classification)
    theirs = np.asarray(laspy.read(reference).classification)
    return 100 * np.count_nonzero((ours == GROUND) ^ (theirs == GROUND)) / len(theirs)
