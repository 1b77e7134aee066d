"""Input rasters, and the unit of heights."""

from __future__ import annotations

from ...core import settings as s
from ...core.text import sentences, tr
from ..arguments import Arguments
from . import factories as p
from .factories import Parameter

NDSM_HELP = tr("Heights above the ground, not above the sea.")


def ndsm() -> Parameter:
    return p.raster("NDSM", tr("Canopy heights (nDSM)"), NDSM_HELP)


def cover_heights(name: str = "COVER_HEIGHTS", label: str = tr("Heights for cover")) -> Parameter:
    text = tr(
        "From the same run of 'Base rasters' as the canopy heights. Without this raster, a crown "
        "takes every cell that it touches, and cover is overstated."
    )
    return p.added(p.raster(name, label, text))


def dtm() -> Parameter:
    return p.optional(p.raster("DTM", tr("Terrain (DTM)"), tr("Gives each tree its elevation.")))


def echo_ratio() -> Parameter:
    text = tr("From 'Base rasters'. It tells trees from roofs and wires.")
    return p.raster("ECHO_RATIO", tr("Echo ratio"), text)


def buildings() -> Parameter:
    text = tr("A mask from 'Base rasters'. Its cells are never vegetation or forest.")
    return p.optional(p.raster("BUILDINGS", tr("Buildings"), text))


def mask(label: str, text: str) -> Parameter:
    return p.raster("MASK", label, sentences(text, tr("1 is yes, 0 is no, and 255 is no data.")))


def height_unit(
    name: str = "HEIGHT_UNIT", label: str = tr("Unit of the input's heights")
) -> Parameter:
    text = tr(
        "'auto' takes the unit that the data states. Choose one if it states none or a wrong one."
    )
    return p.advanced(p.choice(name, label, s.HEIGHT_UNITS, "auto", text))[0]


def no_data_is_open() -> Parameter:
    text = tr(
        "Tick this if the open land was cut out of your canopy heights. No data then counts as a "
        "height of 0. Otherwise small voids are filled, and larger ones are unknown land."
    )
    switch = p.switch(
        "NO_DATA_IS_OPEN", tr("No data in the canopy heights is open land"), False, text
    )
    return p.advanced(p.added(switch))[0]


def edge_zeros() -> Parameter:
    text = tr(
        "Clipping a raster can leave areas of exactly 0 along its edge. 'auto' takes them as no "
        "data if the open land elsewhere has other values than 0."
    )
    choice = p.choice("EDGE_ZEROS", tr("Zeros along the edge are"), s.EDGE_ZEROS, "auto", text)
    return p.advanced(p.added(choice))[0]


def read_no_data_is_open(given: Arguments) -> bool:
    return given.switch("NO_DATA_IS_OPEN")


def read_height_unit(given: Arguments, prefix: str = "") -> str:
    return given.choice(f"{prefix}HEIGHT_UNIT")
