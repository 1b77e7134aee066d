"""The stands or plots to be described, and the trees that a user gives for them."""

from __future__ import annotations

from ...errors import file_error
from ...io.vectors.reader import VectorFile
from ...settings import MAX_HEIGHT
from ...text import tr
from ...tiling.phases import Phase
from ...tiling.store import Raster, StoredTable
from ..frame import Frame
from ..inputs.vectors.outlines import Outlines, outlines_of
from ..inputs.vectors.reading import radius_for, read_shapes
from ..run import Run
from ..trees.tree_layers import read_trees, require_range, sampled

READING = Phase(tr("Reading"), cost=3)


def read_stands(run: Run, frame: Frame, file: VectorFile, plot_radius: float) -> Outlines:
    """Read polygons, or points as round plots."""
    shapes = read_shapes(run, frame, file, radius=radius_for(file, plot_radius))
    return outlines_of(run, file, shapes, frame.crs)


def read_tree_heights(run: Run, frame: Frame, file: VectorFile, ndsm: Raster) -> StoredTable:
    """Read trees with their `height`. Single ones that lack it take it from the nDSM."""
    trees, area = read_trees(run, frame, file, ["height"])
    given = (trees.tiles.load(key, "height")["height"] for key in trees.tiles)
    if trees.tiles.keys and not any((heights > 0).any() for heights in given):
        raise file_error(
            file.name, tr("no tree has a value in 'height'"), tr("Fill it in, or leave TREES empty")
        )
    trees = sampled(run, area, trees, ndsm, dtm=None)
    require_range(trees, file.name, "height", MAX_HEIGHT)
    return trees
