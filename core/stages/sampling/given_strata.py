"""The strata that a sample's own fields state."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...errors import file_error, some_of
from ...io.tables.numbers import MISSING
from ...io.tables.table import Table
from ...sampling.estimators import LEAST_LABELS, Design, is_out_of_proportion
from ...sampling.fields import STRATUM, STRATUM_HA
from ...text import tr
from ..run import Run

MOST_UNSAMPLED = 0.01  # The share of a map that may lie in no stratum.
_SAME_AREA = 1e-6  # As a share. A field app may store an area with fewer digits.


@dataclass(frozen=True)
class GivenStrata:
    names: list[str]
    design: Design

    def require_labels(self, source: str, labelled: Array, needed: Array | bool = True) -> None:
        """Refuse the `needed` strata that have too few labels for a variance."""
        lacking = np.flatnonzero((self.design.sums(labelled) < LEAST_LABELS) & needed)
        if len(lacking):
            raise file_error(
                source,
                tr(
                    "these strata have under two labels: {names}",
                    names=", ".join(self.names[place] for place in lacking),
                ),
                tr("Label more of their points"),
            )


def is_filled(table: Table, field: str) -> bool:
    cells = table.texts(field) if table.find(field) else []
    return any(cell.casefold() not in MISSING for cell in cells)


def has_strata(table: Table) -> bool:
    return is_filled(table, STRATUM) and is_filled(table, STRATUM_HA)


def read_strata(table: Table) -> GivenStrata:
    """Each point needs its stratum, and the points of a stratum must agree on its area."""
    for field in (STRATUM, STRATUM_HA):
        if not is_filled(table, field):
            raise file_error(
                table.source,
                tr("it has strata, but its field '{field}' is missing or empty", field=field),
                tr("Give each point its 'stratum', and that stratum's hectares in 'stratum_ha'"),
            )
    cells = _stratum_names(table)
    if "" in cells:
        raise file_error(
            table.source,
            tr(
                "'stratum' is empty in {place}",
                place=table.place(np.flatnonzero(np.array(cells) == "")),
            ),
            tr("Fill it in, or delete points that were not drawn with the sample"),
        )
    names = sorted(set(cells), key=lambda name: (len(name) if name.isdigit() else np.inf, name))
    places = {name: place for place, name in enumerate(names)}
    stratum, areas = np.array([places[cell] for cell in cells]), table.numbers(STRATUM_HA)
    hectares = [_area_of(table, name, areas[stratum == place]) for name, place in places.items()]
    return GivenStrata(names, Design(stratum, np.array(hectares)))


def _stratum_names(table: Table) -> list[str]:
    if table.require(STRATUM) in table.typed:
        return ["" if np.isnan(value) else f"{value:.15g}" for value in table.numbers(STRATUM)]
    return [str(cell).strip() for cell in table.texts(STRATUM)]


def _area_of(table: Table, name: str, areas: Array) -> float:
    stated = np.unique(areas[np.isfinite(areas)])
    if not len(stated) or stated[0] <= 0:
        cause = tr("stratum {name} has no area above 0 in 'stratum_ha'", name=name)
    elif stated[-1] - stated[0] > _SAME_AREA * stated[-1]:
        cause = tr(
            "the points of stratum {name} contradict each other in 'stratum_ha' ({areas})",
            name=name,
            areas=some_of([f"{value:.10g}" for value in stated]),
        )
    else:
        return float(stated[-1])
    remedy = tr("Give all points of a stratum the same area, and do not mix samples of two maps")
    raise file_error(table.source, cause, remedy)


def check_proportions(
    run: Run, source: str, classes: Sequence[str], points: Array, areas: Array
) -> None:
    """Warn where points without strata are not spread over the map's classes as its land is."""
    if is_out_of_proportion(points, areas).any():
        point_shares, map_shares = 100 * points / points.sum(), 100 * areas / areas.sum()
        worst = int(np.argmax(point_shares - map_shares))
        run.warn(
            tr(
                "{source}: {points:.1f} % of the points lie in the class '{name}', which has "
                "{land:.1f} % of the map. So this is hardly a simple random sample, and the "
                "figures are biased. If it has strata, give each point the fields 'stratum' and "
                "'stratum_ha'.",
                source=source,
                points=point_shares[worst],
                name=classes[worst],
                land=map_shares[worst],
            )
        )
