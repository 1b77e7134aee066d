"""Tree tops, tile by tile. A plateau is one top, however many tiles it crosses."""

from __future__ import annotations

import numpy as np

from ...arrays import Array, Columns, best_in_group, concatenate, select
from ...grid import Grid
from ...settings import Tops
from ...text import tr
from ...tiling.patches import Patches, with_patches
from ...tiling.phases import Phase
from ...tiling.store import Raster, StoredTable
from ...trees import laplacian, maxima
from ..frame import Frame
from ..run import Run

TREE_TOPS = Phase(tr("Tree tops"), cost=4)

TOP_COLUMNS = ("x", "y", "height", "elevation")


def _candidates(
    tile: Grid, ndsm: Raster, mask: Raster | None, settings: Tops
) -> tuple[Array, Columns]:
    method = laplacian if settings.method == "log" else maxima
    window = tile.grow(method.halo(settings, tile.cell) + 2)
    canopy = ndsm.read(window)
    allowed = canopy >= np.float32(settings.min_height)
    if mask is not None:
        allowed &= mask.read(window) == 1
    heights = np.where(allowed, canopy, -np.inf)
    if settings.method == "log":
        marks = laplacian.apexes(canopy, settings, tile.cell) & allowed
    else:
        marks = maxima.local_maxima(heights, settings, tile.cell)
    member, ledge = maxima.summits(heights, marks)
    core = window.slices(tile)
    rows, cols = np.indices(tile.shape)
    return member[core], {
        "maxima": marks[core],
        "ledges": ledge[core],
        "rows": rows + tile.row,
        "cols": cols + tile.col,
    }


def _centres(tile: Grid, patches: Patches, ndsm: Raster, dtm: Raster | None) -> Columns:
    """Return, of each plateau that holds a maximum, this tile's cell nearest its centre."""
    size, sums = patches.cells, patches.sums
    rows, cols = np.nonzero(patches.cells_of((sums["maxima"] > 0) & (sums["ledges"] == 0)))
    label = patches.labels[rows, cols]
    count = size[label]
    down = (rows + tile.row) * count - sums["rows"][label]
    right = (cols + tile.col) * count - sums["cols"][label]
    distance = np.hypot(down / count, right / count).round(6)
    best = best_in_group(patches.ids[label], distance)
    rows, cols, label = rows[best], cols[best], label[best]
    x, y = tile.centres(rows, cols)
    elevation = np.full(len(x), np.nan) if dtm is None else dtm.read(tile)[rows, cols]
    seen = np.bincount(patches.run_labels, patches.runs.lengths, len(size))
    tops = {
        "x": x,
        "y": y,
        "height": ndsm.read(tile)[rows, cols].astype(float),
        "elevation": elevation.astype(float),
        "plateau": patches.ids[label],
        "distance": distance[best],
    }
    whole = seen[label] == size[label]
    return select(tops, whole) | {f"cut_{name}": values[~whole] for name, values in tops.items()}


def _distinct(tile: Grid, whole: StoredTable, cut: Columns, settings: Tops) -> Columns:
    window = tile.grow(tile.cells(maxima.join_distance(settings, tile.cell)) + 1)
    near = select(cut, window.contains(cut["x"], cut["y"]))
    tops = concatenate([whole.read(window), near])
    tops = select(tops, np.lexsort((tops["x"], -tops["y"])))
    own = tile.contains(tops["x"], tops["y"])
    return select(tops, own & maxima.distinct(tops, settings, tile.cell))


def find_tops(
    run: Run, frame: Frame, ndsm: Raster, mask: Raster | None, dtm: Raster | None, settings: Tops
) -> StoredTable:
    run.phase(TREE_TOPS)
    measure, job = (_candidates, ndsm, mask, settings), (_centres, ndsm, dtm)
    found = with_patches(run, frame.area, measure, job, diagonal=True)
    pieces = found.gather(*(f"cut_{name}" for name in (*TOP_COLUMNS, "plateau", "distance")))
    best = best_in_group(
        pieces["cut_plateau"], pieces["cut_distance"], -pieces["cut_y"], pieces["cut_x"]
    )
    cut = {name: pieces[f"cut_{name}"][best] for name in TOP_COLUMNS}
    tiles = run.tiles(_distinct, frame.area, StoredTable(found, TOP_COLUMNS), cut, settings)
    return StoredTable(tiles, TOP_COLUMNS)
