"""The criteria of forest, and the land use that overrules them."""

from __future__ import annotations

from typing import Any, NamedTuple

from ...core import settings as s
from ...core.definitions import just_over
from ...core.text import tr
from ..arguments import Arguments
from . import factories as p
from . import rasters
from .factories import Parameter


class Criterion(NamedTuple):
    label: str
    default: float
    text: str


CRITERIA = {
    "MIN_HEIGHT": Criterion(
        tr("Minimum height (m)"), s.Tops.min_height, tr("Lower vegetation is not a tree.")
    ),
    "MIN_COVER": Criterion(
        tr("Minimum crown cover (%)"), s.Cover.min_cover, tr("Land with less cover is open.")
    ),
    "MIN_AREA": Criterion(
        tr("Minimum area (m²)"), s.Shape.min_area, tr("Smaller patches are erased.")
    ),
    "MIN_GAP": Criterion(
        tr("Minimum gap (m²)"), s.Shape.min_gap, tr("Smaller gaps inside the forest are filled.")
    ),
    "MIN_WIDTH": Criterion(
        tr("Minimum width (m)"),
        s.Shape.min_width,
        tr("Narrower forest is erased, and narrower openings are closed."),
    ),
    "JOIN_DISTANCE": Criterion(
        tr("Joining distance (m)"),
        s.Shape.join_distance,
        tr("Stocked areas that are closer than this are joined first."),
    ),
    "MAX_EDGE_RATIO": Criterion(
        tr("Largest edge ratio"),
        s.Cover.max_edge_ratio,
        tr(
            "Skips a triple whose longest side exceeds this multiple of its shortest. 0 skips none."
        ),
    ),
    "JOIN_MAXIMA": Criterion(
        tr("Join maxima within a height of (m)"),
        s.Tops.join_within,
        tr(
            "Two high points in one search window count as one tree if their heights differ by "
            "less than this."
        ),
    ),
}

_MORE_THAN = {
    "height": (
        tr("The height must be more than its minimum"),
        tr("Exactly the minimum height is not enough, as under the definitions fao and eudr."),
    ),
    "cover": (
        tr("The cover must be more than its minimum"),
        tr("Exactly the minimum cover is not enough, as under the definitions fao and eudr."),
    ),
    "area": (
        tr("The area must be more than its minimum"),
        tr("Exactly the minimum area is not enough, as under the definitions fao and eudr."),
    ),
    "gap": (
        tr("The gap must be more than its minimum"),
        tr("Exactly the minimum gap is filled too, as under the definitions fao and eudr."),
    ),
}

DECIDED_NUMBERS = {
    "DECIDED_FOREST_HA": tr("Decided by hand as forest (ha), with DECISIONS"),
    "DECIDED_NOT_FOREST_HA": tr("Decided by hand as not forest (ha), with DECISIONS"),
}

COVER_MEASURE_HELP = tr(
    "'canopy' is the share of the land under crowns. 'triples' is three crowns over their convex "
    "hull (Eysn et al.), which in open stands is two to four times as much."
)
WIDTH_MEASURE_HELP = tr(
    "With 'least', the minimum width must hold everywhere. 'mean' also keeps a whole strip that "
    "has this width on average."
)


def criterion(name: str) -> Parameter:
    label, default, text = CRITERIA[name]
    return p.number(name, label, default, text)


def more_than(limit: str) -> Parameter:
    """Make the switch MORE_THAN_HEIGHT, _COVER, _AREA or _GAP."""
    label, text = _MORE_THAN[limit]
    switch = p.switch(f"MORE_THAN_{limit.upper()}", label, default=False, text=text)
    return p.advanced(p.added(switch))[0]


def read_least(given: Arguments, limit: str) -> float:
    """Read the minimum height, cover, area or gap together with its switch."""
    stated = given.number(f"MIN_{limit.upper()}")
    return just_over(limit, stated) if given.switch(f"MORE_THAN_{limit.upper()}") else stated


def stocked_land() -> Parameter:
    return rasters.mask(tr("Mask"), tr("The stocked land."))


def threshold() -> Parameter:
    text = tr("A cell with a lower echo ratio lets the laser through, as vegetation does.")
    return p.number(
        "THRESHOLD", tr("Echo ratio threshold (%)"), s.Vegetation.threshold, text, high=100
    )


def read_vegetation(given: Arguments) -> s.Vegetation:
    return s.Vegetation(threshold=given.number("THRESHOLD"))


def cover_measure() -> Parameter:
    label, default = tr("Cover measure"), s.Cover.measure
    return p.added(p.choice("COVER_MEASURE", label, s.COVER_MEASURES, default, COVER_MEASURE_HELP))


def width_measure() -> Parameter:
    label, default = tr("Width measure"), s.Shape.width_measure
    return p.added(p.choice("WIDTH_MEASURE", label, s.WIDTH_MEASURES, default, WIDTH_MEASURE_HELP))


def max_circumradius() -> Parameter:
    text = tr(
        "Three neighbouring trees (a triple) are skipped if the circle through them has a larger "
        "radius. Such triples only span open land or the edge of the data."
    )
    label = tr("Largest circumradius of a triple (m)")
    return p.number(
        "MAX_CIRCUMRADIUS", label, s.Cover.max_circumradius, text, low=1, high=s.MAX_LENGTH
    )


def border() -> Parameter:
    text = tr(
        "How far the forest reaches past its outer stems. 'nearest' takes the largest crown "
        "radius of the nearest tree triple. 'largest' takes the largest in the whole run, so the "
        "result depends on the extent that you map."
    )
    label = tr("Reach of the border crowns")
    return p.added(p.choice("BORDER", label, s.BORDERS, s.Cover.border, text))


def crown_edge() -> Parameter:
    text = tr(
        "'pulses' gives the cover that first returns show, at any density. 'cells' lets a crown "
        "take every cell that it touches. With rasters, 'pulses' needs the heights for cover."
    )
    label = tr("The edge of a crown follows")
    return p.advanced(
        p.added(p.choice("CROWN_EDGE", label, s.CROWN_EDGES, s.Method.crown_edge, text))
    )[0]


def footprints() -> Parameter:
    text = tr(
        "Building polygons, from a cadastre or OpenStreetMap. They and the 3 m around them are "
        "never forest, which allows for eaves and misplaced outlines. They form settlements."
    )
    return p.added(p.features("FOOTPRINTS", tr("Building footprints"), [p.POLYGON], text))


def decisions() -> Parameter:
    text = tr(
        "Polygons with a field 'verdict': forest or not forest. They are applied last, and nothing "
        "overrules them. Where two overlap, the later 'decided_on' holds."
    )
    return p.added(p.features("DECISIONS", tr("Decisions"), [p.POLYGON], text))


def land_layers() -> list[Parameter]:
    return [exclude(), include(), footprints(), decisions()]


def read_land_layers(given: Arguments) -> dict[str, Any]:
    """Return them as keyword arguments of the same names."""
    names = ("EXCLUDE", "INCLUDE", "FOOTPRINTS", "DECISIONS")
    return {name.lower(): given.optional_layer(name) for name in names}


def smooth() -> Parameter:
    text = tr(
        "Draws a line for a plan instead of the cells' edges. It moves by under half a cell. Areas "
        "in fields and reports stay those of the cells."
    )
    return p.added(p.switch("SMOOTH", tr("Smooth the polygons"), default=False, text=text))


def exclude() -> Parameter:
    text = tr("Land that is never forest, such as orchards and parks. A cell counts by its centre.")
    return p.optional(p.features("EXCLUDE", tr("Land to exclude"), [p.POLYGON], text))


def include() -> Parameter:
    text = tr(
        "Clear-cuts and young plantings that the law still counts. They are stocked before area "
        "and width apply. Buildings and excluded land stay out."
    )
    return p.optional(p.features("INCLUDE", tr("Land to include"), [p.POLYGON], text))


def settlements() -> Parameter:
    label = tr("Land between houses is not forest")
    text = tr("Without it, only the buildings themselves are taken out, as in Eysn et al.")
    return p.advanced(p.added(p.switch("SETTLEMENTS", label, default=True, text=text)))[0]


def settlement_distance() -> Parameter:
    label = tr("Distance between a settlement's buildings (m)")
    text = tr("The land between buildings this close is a settlement.")
    return p.number("SETTLEMENT_DISTANCE", label, s.SETTLEMENT_DISTANCE, text)


def settlement_options() -> list[Parameter]:
    return p.advanced(settlements(), p.added(settlement_distance()))


def read_settlement_distance(given: Arguments) -> float:
    return given.number("SETTLEMENT_DISTANCE") if given.switch("SETTLEMENTS") else 0
