"""How often the intervals of many samples hold the truth, drawn and estimated as the tools do."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from demo_survey import Array

from forestline.core.grid import Grid
from forestline.core.sampling import design, lottery
from forestline.core.sampling.estimators import Design, Estimate

Trials = dict[str, tuple[float, Array]]  # The truth, and a row of an Estimate for each sample.


def samples(draft: Array, cell: float, size: int, count: int) -> Iterator[tuple[Design, Array]]:
    """Yield the design and the flat cells of the samples that the seeds from 0 give."""
    slots = (2 * draft + design.near_another_class(draft, (0, 1), cell)).ravel()
    cells = np.bincount(slots)
    points = design.allocate(cells, np.arange(4) % 2 == 1, size)
    strata = Design(np.arange(4).repeat(points), cells * cell**2 / 10_000)
    highest = np.uint64(max(map(lottery.highest_ticket, points, cells)))
    height, width = draft.shape
    grid = Grid.covering((0.1, 0.1, width * cell - 0.1, height * cell - 0.1), cell)
    for seed in range(count):
        tickets = lottery.tickets(grid, seed).ravel()
        low = np.flatnonzero(tickets <= highest)
        low = low[np.argsort(tickets[low])]
        yield strata, np.concatenate([low[slots[low] == n][: points[n]] for n in range(4)])


def trials(draft: Array, reviewed: Array, truth: Array, cell: float, count: int) -> Trials:
    """All three are masks without no data. Each sample has 300 points, drawn from the draft."""
    west = (np.indices(truth.shape)[1] < truth.shape[1] // 2).ravel()
    true, mapped, hectares = truth.ravel(), reviewed.ravel(), cell**2 / 10_000
    everywhere, right = np.ones(true.size, bool), mapped == true
    lands = {"Forest area": everywhere, "Western half": west, "Eastern half": ~west}
    accuracies = {
        "Reviewed map: overall accuracy": everywhere,
        "User's accuracy of forest": mapped,
        "Producer's accuracy of forest": true,
        "User's accuracy of other land": ~mapped,
        "Producer's accuracy of other land": ~true,
    }
    known = {name: land.sum() * hectares for name, land in lands.items()}
    found: dict[str, list[Estimate]] = defaultdict(list)
    for strata, cells in samples(draft, cell, 300, count):
        labelled = everywhere[cells]
        for name, land in lands.items():
            found[name].append(strata.weigh(labelled, land[cells]).area(true[cells], known[name]))
        weighted = strata.weigh(labelled, labelled)
        for name, among in accuracies.items():
            found[name].append(weighted.accuracy(right[cells], among[cells]))
    truths = {name: true[land].sum() * hectares for name, land in lands.items()}
    truths |= {name: 100 * right[among].mean() for name, among in accuracies.items()}
    return {name: (value, np.array(found[name])) for name, value in truths.items()}


def coverage(truth: float, estimates: Array) -> float:
    return float(100 * np.mean((estimates[:, 2] <= truth) & (truth <= estimates[:, 3])))


def simple_random_error(truth: Array, cell: float) -> float:
    """Return the standard error of the forest's hectares from 300 points without strata."""
    return float(truth.size * cell**2 / 10_000 * truth.std() / np.sqrt(300))
