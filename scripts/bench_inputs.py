"""Parcels, plots and stands for the benchmark, laid over any survey, and large masks."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path

import laspy
import numpy as np
from demo_survey import Array
from osgeo import gdal, ogr, osr
from scipy import ndimage

_STAND_SIDE, _STAND_STEPS = 84.0, 50  # 0.7 ha, with as many vertices as a traced stand has.


def _corners(points: Path) -> tuple[Array, Array]:
    headers = [laspy.open(file).header for file in sorted(points.glob("*.la[sz]"))]
    low = np.min([header.mins[:2] for header in headers], axis=0)
    return low, np.max([header.maxs[:2] for header in headers], axis=0)


def _write_polygons(
    path: Path,
    fields: Sequence[str],
    rows: Iterable[tuple[Array, Sequence[float | str]]],
    kind: int = ogr.OFTReal,
) -> Path:
    dataset = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    layer = dataset.CreateLayer(path.stem, None, ogr.wkbPolygon)
    for name in fields:
        layer.CreateField(ogr.FieldDefn(name, kind))
    layer.StartTransaction()
    for ring, values in rows:
        header = b"\x01" + np.array([ogr.wkbPolygon, 1, len(ring)], "<u4").tobytes()
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(ogr.CreateGeometryFromWkb(header + ring.astype("<f8").tobytes()))
        for index, value in enumerate(values):
            feature.SetField(index, value if isinstance(value, str) else float(value))
        layer.CreateFeature(feature)
    layer.CommitTransaction()
    return path


def write_parcels(path: Path, points: Path, count: int) -> Path:
    """Write one parcel of a hectare near the middle of the files, or many that cover them all."""
    low, high = _corners(points)
    side = round(count**0.5)
    if count == 1:
        # Four tiles of 500 m meet near it, however many there are.
        low = low + (high - low) // 1000 * 500 + 30
        high = low + 100
    x, y = np.meshgrid(*np.linspace(low, high, side + 1).T)
    jitter = np.random.default_rng(0).uniform(-0.3, 0.3, (2, side - 1, side - 1))
    x[1:-1, 1:-1] += jitter[0] * (high[0] - low[0]) / side
    y[1:-1, 1:-1] += jitter[1] * (high[1] - low[1]) / side
    nodes = np.stack([x, y], axis=-1)
    down, right = np.array([[0, 0, 1, 1, 0], [0, 1, 1, 0, 0]])
    rows = ((nodes[r + down, c + right], [r < side / 2]) for r, c in np.ndindex(side, side))
    return _write_polygons(path, ["forest"], rows)


def write_squares(path: Path, corners: Array, side: float) -> Path:
    ring = side * np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]])
    return _write_polygons(path, [], ((corner + ring, []) for corner in corners))


def write_decisions(path: Path, points: Path, count: int) -> Path:
    """Write jagged outlines 10 to 50 m across, each decided a minute after the last."""
    rng, (low, high) = np.random.default_rng(0), _corners(points)
    turn = np.linspace(0, 2 * np.pi, 40, endpoint=False)

    def decision(number: int) -> tuple[Array, list[str]]:
        radii = rng.uniform(5, 25) + rng.uniform(-1, 1, (len(turn), 1))
        ring = rng.uniform(low, high) + radii * np.column_stack([np.cos(turn), np.sin(turn)])
        when = np.datetime64("2025-03-01T08:00") + number
        return np.vstack([ring, ring[0]]), ["not forest" if number % 2 else "forest", str(when)]

    rows = map(decision, range(count))
    return _write_polygons(path, ["verdict", "decided_on"], rows, ogr.OFTString)


def write_plots(path: Path, points: Path, count: int) -> Path:
    """Their values are random, which costs the model as much time as real ones."""
    rng, (low, high), side = np.random.default_rng(0), _corners(points), round(count**0.5)
    x, y = np.meshgrid(*np.linspace(low, high, side + 2)[1:-1].T)
    rows = np.column_stack([x.ravel(), y.ravel(), rng.lognormal(5, 0.5, x.size)])
    np.savetxt(path, rows, "%.2f", ",", header="x,y,volume", comments="")
    return path


def write_stands(path: Path, count: int) -> Path:
    """Write stands with jagged, shared borders, two values and one of three types."""
    rng, side = np.random.default_rng(0), int(np.ceil(count**0.5))
    shifts = rng.uniform(-0.5, 0.5, (2, side + 1, side + 1, _STAND_STEPS + 1))
    shifts[..., [0, -1]] = 0
    along = np.linspace(0, _STAND_SIDE, _STAND_STEPS + 1)

    def edge(row: int, col: int, axis: int) -> Array:
        offsets = np.roll(np.column_stack([along, shifts[axis, row, col]]), axis, axis=1)
        return offsets + _STAND_SIDE * np.array([col, row])

    def stand(number: int) -> tuple[Array, list[float]]:
        row, col = divmod(number, side)
        sides = edge(row, col, 0)[:-1], edge(row, col + 1, 1)[:-1], edge(row + 1, col, 0)[:0:-1]
        return np.vstack([*sides, edge(row, col, 1)[::-1]]), [*rng.random(2), rng.integers(3)]

    return _write_polygons(path, ["height", "volume", "kind"], map(stand, range(count)))


def write_mask(path: Path, square_kilometres: int) -> Path:
    """Write a mask of 1 m cells, 10 km wide. It repeats one square of woods with ragged edges."""
    noise = np.random.default_rng(0).normal(size=(2, 1000, 1000))
    woods, crowns = (ndimage.gaussian_filter(n, s, mode="wrap") * s for n, s in zip(noise, (40, 3)))
    strip = np.tile(woods + crowns / 5 > 0, 10).astype(np.uint8)
    rows, options = 100 * square_kilometres, ["TILED=YES", "COMPRESS=DEFLATE", "ZLEVEL=1"]
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), 10_000, rows, 1, options=options)
    reference = osr.SpatialReference()
    reference.ImportFromEPSG(25832)
    dataset.SetSpatialRef(reference)
    dataset.SetGeoTransform((500_000, 1, 0, 5_300_000, 0, -1))
    for row in range(0, rows, len(strip)):
        dataset.GetRasterBand(1).WriteArray(strip, 0, row)
        dataset.FlushCache()
    return path
