"""The three ways to find stands: their bands, their first regions, and when regions merge.

Bands are (bands, rows, columns), with NaN outside the mask. From heights alone, each method makes
the bands of its paper, in fixed units. Other bands are scaled by their standard deviation.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..geometry.morphology import disc, maximum
from ..grid import Grid
from ..settings import Segmentation, Tops
from . import costs, filters, lirga
from .graph import Barriers, Graph
from .merging import merge

HEIGHT_UNIT = 6.0  # Metres.
TEXTURE_UNIT = 3.0  # Metres of standard deviation.
COVER_UNIT = 0.35  # A share of the ground.
LARGE_STAND = 30_000.0  # Square metres, above which the limits tighten.
_TIGHTENING = 0.4  # The power of the area by which they do.
FIRST_REGION_AREA = 600.0  # Square metres. Larger regions form in the graph of the whole area.


@dataclass(frozen=True)
class StandMethod:
    """`from_heights` says that the first band is an nDSM in metres."""

    settings: Segmentation
    from_heights: bool

    work_cell = 4.0
    halo = 32  # Of `regions`, in work cells.

    def band_halo(self, cell: float) -> int:
        """Return the halo of `bands`, in work cells of this size."""
        return 2

    def bands(self, values: Array, cell: float, factor: int) -> Array:
        """Return the bands on the work grid, whose cells are `factor` times larger."""
        return np.stack([filters.block_means(band, factor) for band in values])

    def regions(self, grid: Grid, values: Array, barriers: Barriers) -> Array:
        """Return a name for each cell's first region."""
        inside = np.isfinite(values[0])
        largest = min(FIRST_REGION_AREA, self.settings.mean_area or np.inf)

        def cost(graph: Graph) -> Array:
            return costs.within_area(graph, self.cost(graph), largest)

        return merge(Graph.of_cells(grid, values, inside, barriers), cost).names(inside)

    def strictness(self, graph: Graph) -> Array:
        """Return a factor for the limits. The means of large regions are surer, and must agree
        better, or one stand would creep around all the others."""
        smallness = np.minimum(LARGE_STAND / costs.merged_area(graph), 1)
        return self.settings.tolerance * smallness**_TIGHTENING

    @property
    def snap_distance(self) -> float:
        """Return how far borders move to those of a fine segmentation, if at all."""
        return 0

    def cost(self, graph: Graph) -> Array:
        raise NotImplementedError

    def first_cost(self, graph: Graph) -> Array:
        """Leave room for the last merges up to a mean area, which go by likeness alone."""
        return costs.within_area(graph, self.cost(graph), self.settings.mean_area / 2 or np.inf)

    def too_small(self, graph: Graph) -> Array:
        return costs.too_small(graph, self.settings.min_area)


class Eufodos(StandMethod):
    """Hirschmugl et al., 3.3. Its borders are then snapped to a fine segmentation."""

    work_cell = 5.0
    WEDGE_RADIUS = 8.0  # Metres.
    FILTER_RADIUS = 2  # Work cells.
    FILTER_PASSES = 2
    LIMIT = 0.4

    @property
    def snap_distance(self) -> float:
        return self.settings.snap_distance

    def band_halo(self, cell: float) -> int:
        return round(self.WEDGE_RADIUS / cell) + 3 + self.FILTER_RADIUS * self.FILTER_PASSES

    def bands(self, values: Array, cell: float, factor: int) -> Array:
        # A wedge needs several crowns and not many cells, so very fine heights are thinned.
        step = max(n for n in range(1, factor + 1) if factor % n == 0 and (n == 1 or n * cell <= 1))
        radius = max(round(self.WEDGE_RADIUS / (step * cell)), 2)
        texture = filters.wedge_deviation(filters.block_means(values[0], step), radius)
        stack = np.stack(
            [*super().bands(values, cell, factor), filters.block_means(texture, factor // step)]
        )
        if self.from_heights:
            stack[0] /= HEIGHT_UNIT
            stack[-1] /= TEXTURE_UNIT
        # On cells far larger than the paper's, single trees have been averaged out already.
        radius = min(
            round(self.FILTER_RADIUS * self.work_cell / (cell * factor)), self.FILTER_RADIUS
        )
        for _ in range(self.FILTER_PASSES if radius else 0):
            stack = filters.symmetric_nearest_neighbour(stack, radius)
        return stack

    def cost(self, graph: Graph) -> Array:
        alike = costs.distance(graph) < self.LIMIT * self.strictness(graph)
        return np.where(alike, costs.likeness(graph), np.inf)


class Lirga(StandMethod):
    """Leppänen et al. 2008, 3.1.2."""

    halo = lirga.HALO
    PERCENTILE = 85
    GROWTH_LIMIT = 0.35
    MERGE_LIMIT = 0.45

    def bands(self, values: Array, cell: float, factor: int) -> Array:
        stack = super().bands(values, cell, factor)
        if not self.from_heights:
            return stack
        # Where the heights allow, measure on cells twice as large and resample, as in the paper.
        resampled = cell <= self.work_cell
        block = 2 * factor if resampled else factor
        heights = values[0]
        covered = np.where(np.isnan(heights), np.nan, heights >= Tops.min_height)
        own = [
            filters.block_percentile(heights, block, self.PERCENTILE) / HEIGHT_UNIT,
            filters.block_means(covered.astype(np.float32), block) / COVER_UNIT,
        ]
        if resampled:
            own = [filters.doubled(band) for band in own]
        return np.where(np.isnan(stack[0]), np.nan, np.stack([*own, *stack[1:]]))

    def regions(self, grid: Grid, values: Array, barriers: Barriers) -> Array:
        return lirga.grow(grid, values, barriers, self.GROWTH_LIMIT * self.settings.tolerance)

    def cost(self, graph: Graph) -> Array:
        close = costs.all_close(graph, self.MERGE_LIMIT * self.strictness(graph)[:, None])
        return np.where(close, costs.likeness(graph), np.inf)


class Multiresolution(StandMethod):
    """Leppänen et al. 2008, 3.1.1, after Baatz and Schäpe 2000."""

    work_cell = 3.0
    CROWN_RADIUS = 2.0  # Metres.
    SCALE = 35.0

    def bands(self, values: Array, cell: float, factor: int) -> Array:
        if self.from_heights:
            values, known = values.copy(), np.isfinite(values[0])
            highest = maximum(np.where(known, values[0], -np.inf), disc(self.CROWN_RADIUS / cell))
            values[0] = np.where(known, highest / HEIGHT_UNIT, np.nan)
        return super().bands(values, cell, factor)

    def cost(self, graph: Graph) -> Array:
        growth = costs.heterogeneity(graph, self.settings.shape, self.settings.compactness)
        return np.where(growth < (self.SCALE * self.settings.tolerance) ** 2, growth, np.inf)


METHODS = {"eufodos": Eufodos, "lirga": Lirga, "multiresolution": Multiresolution}
