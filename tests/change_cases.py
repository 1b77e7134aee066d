"""Two surveys made from one, with and without a known change."""

from pathlib import Path

import laspy
import numpy as np
from osgeo import gdal
from scipy import ndimage
from scipy.spatial import cKDTree
from support import read_raster


def split_by_pulse(folder, share, shift=0.0):
    """Write a `share` of the pulses to "first", and the rest, shifted, to "second"."""
    rng = np.random.default_rng(0)
    for path in sorted(Path(folder).glob("*.laz")):
        las = laspy.read(path)
        times = np.asarray(las.gps_time) if "gps_time" in las.point_format.dimension_names else []
        pulses = np.unique(times, return_inverse=True)[1]
        if len(set(pulses[:1000])) < 100:
            pulses = np.cumsum(np.asarray(las.return_number) <= 1)
        is_first = (rng.random(pulses.max() + 1) < share)[pulses]
        for name, chosen, moved in (("first", is_first, 0), ("second", ~is_first, shift)):
            part = laspy.LasData(las.header, las.points[chosen])
            part.x, part.y = np.asarray(part.x) + moved, np.asarray(part.y) + moved
            Path(name).mkdir(exist_ok=True)
            part.write(f"{name}/{path.name}")
    return "first", "second"


def in_circles(x, y, circles):
    """Return 1 in the first circle, 2 in the second, and 0 elsewhere."""
    inside = [np.hypot(x - east, y - north) < radius for east, north, radius in circles]
    return np.select(inside, range(1, len(inside) + 1), 0)


def fell(folder, circles):
    """Drop every return inside the circles onto the ground."""
    for path in Path(folder).glob("*.laz"):
        las = laspy.read(path)
        places, z = np.column_stack([las.x, las.y]), np.array(las.z)
        classes = np.array(las.classification)
        cut, ground = in_circles(*places.T, circles) > 0, classes == 2
        z[cut] = z[ground][cKDTree(places[ground]).query(places[cut])[1]]
        classes[cut] = 2
        las.z, las.classification = z, classes
        las.write(path)


def cell_centres(path):
    dataset = gdal.Open(path)
    west, cell, _, north, _, _ = dataset.GetGeoTransform()
    rows, cols = np.indices((dataset.RasterYSize, dataset.RasterXSize)) + 0.5
    return west + cols * cell, north - rows * cell


def clearings_in(canopy_path, forest_path, areas):
    """Place circles apart, each where it holds the most forest canopy. The smallest are crowns."""
    heights, (x, y) = np.nan_to_num(read_raster(canopy_path)), cell_centres(canopy_path)
    heights = heights * (heights > 2) * (read_raster(forest_path) == 1)
    cell, circles = x[0, 1] - x[0, 0], []
    for area in areas:
        radius = np.sqrt(area / np.pi)
        side = 2 * round(radius / cell) + 1
        score = ndimage.uniform_filter(heights, side, mode="constant")
        if circles:
            score[in_circles(x, y, [(a, b, r + radius + 15) for a, b, r in circles]) > 0] = 0
        best = np.unravel_index(score.argmax(), score.shape)
        circles.append((x[best], y[best], radius))
    return circles
