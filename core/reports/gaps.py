"""The report of the gaps in a forest."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import NO_DATA, Array
from ..grid import Grid
from ..settings import Gaps
from ..stages.run import Run
from ..stages.stands.gaps import FoundGaps, Perimeter
from ..stands import gaps as classes
from ..stands.fall_lines import FLAT_DEGREES
from ..text import sentences, tr
from ..tiling.area import Area
from ..tiling.store import Raster
from .maps import draw_map
from .markup import Markup, headline, number, page, paragraph, section, table, tag

_ON_THE_PAGE = 12
_LISTED = 2000
_NO_GAP, _OUTSIDE = 0, 5
_LEGEND = {
    _NO_GAP: (tr("No gap"), "#b9d3ae"),
    **classes.LEGEND,
    _OUTSIDE: (tr("Outside the perimeter"), "#e6e6e6"),
}


@dataclass(frozen=True)
class _Classes:
    """`codes` has the class of the land between the gaps, and then that of each gap."""

    gaps: FoundGaps
    codes: Array
    heights: Raster
    perimeter: Perimeter | None

    def read(self, window: Grid) -> Array:
        codes = self.codes[np.searchsorted(self.gaps.ids, self.gaps.owners.read(window), "right")]
        if self.perimeter:
            codes[self.perimeter.mask.read(window) != 1] = _OUTSIDE
        return np.where(np.isnan(self.heights.read(window)), NO_DATA, codes)


def gaps_report(
    run: Run, gaps: FoundGaps, heights: Raster, perimeter: Perimeter | None, settings: Gaps
) -> str:
    searched = gaps.frame.hectares(gaps.searched_cells)
    figures = {
        tr("Land searched"): number(searched, 2, "ha"),
        tr("Gaps"): number(run.figures["GAP_COUNT"], 0),
        tr("Area of the gaps"): number(run.figures["GAP_HA"], 2, "ha"),
    }
    if settings.has_limit:
        figures[tr("Over a limit")] = number(run.figures["TOO_LARGE_COUNT"], 0)
    listed = _longest_first(gaps, settings)
    sections = [
        headline(figures),
        paragraph(_rules(settings)),
        _map(run, gaps, heights, perimeter, listed[:_ON_THE_PAGE]),
        section(
            tr("Gaps over a limit") if settings.has_limit else tr("Longest gaps"),
            *_lists(gaps, listed),
        ),
    ]
    return page(run, tr("Canopy gaps"), sections)


def _longest_first(gaps: FoundGaps, settings: Gaps) -> Array:
    found = gaps.table
    order = np.lexsort((-found["area_m2"], -np.nan_to_num(found["fall_line_m"])))
    return order[found["too_large"][order] == 1] if settings.has_limit else order[:_ON_THE_PAGE]


def _rules(settings: Gaps) -> str:
    rules = [
        tr(
            "A gap is land under {height:g} m that is at least {width:g} m wide. Its length is "
            "measured on the slope, along the fall line, and its width across it. Land under "
            "{flat:g}° has neither. A gap at the edge may go on beyond the data or the perimeter.",
            height=settings.gap_height,
            width=settings.min_width,
            flat=FLAT_DEGREES,
        )
    ]
    if settings.max_length:
        rules.append(tr("The chosen limit of length is {limit:g} m.", limit=settings.max_length))
    if settings.max_width:
        rules.append(tr("The chosen limit of width is {limit:g} m.", limit=settings.max_width))
    if not settings.has_limit:
        rules.append(tr("No limit was set, so no gap is judged."))
    return sentences(*rules)


def _map(
    run: Run, gaps: FoundGaps, heights: Raster, perimeter: Perimeter | None, numbered: Array
) -> Markup:
    found, whole = gaps.table, gaps.frame.grid
    shown = perimeter.window if perimeter else whole
    codes = np.where(found["too_large"] == 1, classes.TOO_LARGE, classes.GAP) + found["at_edge"]
    raster = _Classes(gaps, np.append(_NO_GAP, codes), heights, perimeter)
    across = (found["col"] + 0.5 + whole.col - shown.col) / shown.width
    down = (found["row"] + 0.5 + whole.row - shown.row) / shown.height
    labels = [(across[row], down[row], str(found["gap_id"][row])) for row in numbered]
    frame = replace(gaps.frame, area=Area(shown, gaps.frame.area.boxes))
    return draw_map(run, frame, raster, _LEGEND, heights, labels)


def _lists(gaps: FoundGaps, listed: Array) -> list[Markup]:
    if not len(listed):
        return [paragraph(tr("None."))]
    parts = [_table(gaps, listed[:_ON_THE_PAGE])]
    if len(more := listed[_ON_THE_PAGE:_LISTED]):
        title = tr("Further gaps over a limit: {count:,}", count=len(listed) - _ON_THE_PAGE)
        note = paragraph(tr("The layer of gaps has them all."))
        parts += [paragraph(title), tag("details", tag("summary", tr("Gaps")), _table(gaps, more))]
        parts += [note] if len(listed) > _LISTED else []
    return parts


def _table(gaps: FoundGaps, rows: Array) -> Markup:
    found = gaps.table
    header = (
        tr("Gap"),
        tr("Length (m)"),
        tr("Width (m)"),
        tr("Area (m²)"),
        tr("Slope (°)"),
        tr("At the edge"),
    )
    lines = [
        (
            found["gap_id"][row],
            number(found["fall_line_m"][row], 1),
            number(found["width_m"][row], 1),
            number(found["area_m2"][row], 0),
            number(found["slope_deg"][row], 0),
            tr("yes") if found["at_edge"][row] else tr("no"),
        )
        for row in rows
    ]
    return table(header, lines)
