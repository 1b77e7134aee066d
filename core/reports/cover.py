"""What a report says of how cover was counted, and of the ground under the heights."""

from __future__ import annotations

from ..change.seasons import season
from ..settings import Method
from ..stages.frame import Frame
from ..stages.run import Run
from ..stages.surfaces.base_rasters import GROUND_REACH
from ..text import tr
from .markup import Markup, number, paragraph, section

_BY_PULSES = tr(
    "Cover was counted from the pulses. At the edge of a crown, a cell counts if the first return "
    "nearest to its centre reaches the minimum height. Inside crowns and closed stands, the "
    "highest return is enough, so small openings there count as canopy."
)
_BY_HIGHEST_RETURNS = tr(
    "Cover was counted from the highest return of each cell (CROWN_EDGE=cells). A crown then takes "
    "every cell that it touches, so cover is overstated, in open stands by up to a half."
)
_FROM_A_RASTER = tr(
    "Cover was counted from a height raster alone, and is probably overstated. Such a raster "
    "usually holds the highest return of each cell, so a crown takes every cell that it touches. "
    "In open stands that adds up to a half. Points, or COVER_HEIGHTS from 'Base rasters', avoid "
    "it."
)
_LEAF_OFF = tr(
    "By its dates, all or part of the survey was flown leaf-off. Bare crowns let many pulses "
    "through, so the cover of open broadleaf and larch stands is understated."
)
_SEASON_UNKNOWN = tr(
    "The data does not show in which season it was flown. If the trees were bare, the cover of "
    "open broadleaf and larch stands is understated."
)


def cover_section(run: Run, frame: Frame, method: Method, *, has_pulses: bool) -> Markup:
    """`has_pulses` says whether the run had points or cover heights."""
    text = _BY_PULSES if method.crown_edge == "pulses" else _BY_HIGHEST_RETURNS
    texts = [text if has_pulses else _FROM_A_RASTER]
    dates, latitude = run.evidence.dates, frame.latitude
    if any(season([date], latitude) == "leaf-off" for date in dates):
        texts.append(_LEAF_OFF)
    elif not dates:
        texts.append(_SEASON_UNKNOWN)
    return section(tr("How cover was counted"), *map(paragraph, texts))


def ground_sections(percent_far_from_ground: float | None) -> list[Markup]:
    if percent_far_from_ground is None:
        return []
    text = tr(
        "{share} of the mapped forest lies more than {reach:g} m from a ground return. There, the "
        "heights of the trees rest on an interpolated terrain.",
        share=number(percent_far_from_ground, 1, "%"),
        reach=GROUND_REACH,
    )
    return [section(tr("The ground under the forest"), paragraph(text))]
