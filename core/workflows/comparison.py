"""The forest of several definitions, from one reading of the data."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import NO_DATA, Columns
from ..definitions import Definition
from ..definitions import definition as built_in_definition
from ..errors import ForestlineError
from ..grid import Grid
from ..io.raster_writer import Bands, Legend
from ..io.vector_writer import TABLE
from ..reports.comparison import comparison_report
from ..results import Result
from ..settings import Execution, Heights, LayerLike, Method, PathLike, Points
from ..stages.forest.cover import plant_mask
from ..stages.forest.delineation import delineate, read_source, with_crown_check
from ..stages.forest.land_use import read_land_use
from ..stages.inputs.vectors import check_layers
from ..stages.run import WRITING, running
from ..tiling.store import Raster

MAX_DEFINITIONS = 100
_CRITERIA = ("min_height", "min_cover", "min_area", "min_gap", "min_width")
FIELDS = {
    "definition": str,
    "name": str,
    **dict.fromkeys((*_CRITERIA, "forest_ha", "forest_pct", "alone_ha"), float),
    "measure": str,
}


def _agreement(tile: Grid, masks: list[Raster]) -> Columns:
    stack = np.stack([mask.read(tile) for mask in masks])
    forest = stack == 1
    votes = np.where(stack[0] == NO_DATA, NO_DATA, forest.sum(axis=0)).astype(np.uint8)
    cells = [forest.sum(axis=(1, 2)), (forest & (votes == 1)).sum(axis=(1, 2))]
    return {
        "votes": votes,
        "counts": np.bincount(votes.ravel(), minlength=256),
        "cells": np.array(cells),
    }


def _legend(count: int) -> Legend:
    shades = np.linspace((250, 214, 120), (196, 72, 28), max(count - 1, 1)).astype(np.uint8)
    disputed = {
        n: (f"Forest under {n} of {count}", f"#{shades[n - 1].tobytes().hex()}")
        for n in range(1, count)
    }
    return {0: ("Forest under none", "#f5f0e1"), **disputed, count: ("Forest under all", "#1b6e3c")}


def compare_definitions(
    source: Points | Heights,
    definitions: Sequence[Definition | str],
    *,
    output: PathLike | None = None,
    agreement: PathLike | None = None,
    report: PathLike | None = None,
    exclude: LayerLike | None = None,
    method: Method = Method(),
    execution: Execution | None = None,
    include: LayerLike | None = None,
) -> Result:
    """Count for each cell the definitions that call it forest. Figures: AGREED_HA, DISPUTED_HA."""
    chosen = list(
        dict.fromkeys(built_in_definition(d) if isinstance(d, str) else d for d in definitions)
    )
    if not 1 <= len(chosen) <= MAX_DEFINITIONS:
        raise ForestlineError(f"Choose from 1 to {MAX_DEFINITIONS} definitions.")
    given: dict[str, Any] = {
        "definitions": chosen,
        "method": method,
        "exclude": exclude,
        "include": include,
    }
    with running(
        "comparedefinitions",
        execution,
        rasters=[agreement],
        vectors=[output],
        others=[report],
        **given,
    ) as run:
        check_layers(run, exclude, include)
        base = read_source(run, source, method)
        frame, masks = base.frame, []
        plants = plant_mask(run, base, method.vegetation)
        land_use = read_land_use(
            run,
            frame,
            buildings=base.buildings,
            settlement_distance=method.settlement_distance,
            exclude=exclude,
            include=include,
        )
        for rules in chosen:
            run.info(f"Definition {rules.id}:")
            found = delineate(run, base, plants, land_use, rules, method)
            masks.append(with_crown_check(run, frame, found).mask)
        run.phase(WRITING)
        tiles = run.tiles(_agreement, frame.area, masks)
        counts, (forest, alone) = tiles.total("counts"), tiles.total("cells") * frame.hectares(1)
        run.figures |= {
            "AGREED_HA": frame.hectares(counts[len(chosen)]),
            "DISPUTED_HA": frame.hectares(counts[1 : len(chosen)].sum()),
        }
        rows = {name: np.array([getattr(d, name) for d in chosen], float) for name in _CRITERIA} | {
            "definition": np.array([d.id for d in chosen]),
            "name": np.array([d.title for d in chosen]),
            "min_gap": np.array([d.shape().min_gap for d in chosen], float),
            "measure": np.array([d.cover_measure for d in chosen]),
            "forest_ha": forest,
            "forest_pct": 100 * forest / frame.hectares(max(counts[:NO_DATA].sum(), 1)),
            "alone_ha": alone,
        }
        legend, votes = _legend(len(chosen)), tiles.mask("votes")
        run.write_layer(output, frame.crs, TABLE, FIELDS, [([], rows)])
        run.write_raster(
            agreement, frame, Bands(["Definitions that call it forest"], legend=legend), votes
        )
        if report:
            run.write_text(report, comparison_report(run, base, votes, legend, rows))
    return run.result
