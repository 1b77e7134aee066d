"""Input rasters, and the unit of heights."""

from __future__ import annotations

from ...core import settings as s
from ..arguments import Arguments
from . import factories as p
from .factories import Parameter

NDSM_HELP = "Heights above the ground, not above the sea."


def ndsm() -> Parameter:
    return p.raster("NDSM", "Canopy heights (nDSM)", NDSM_HELP)


def cover_heights(name: str = "COVER_HEIGHTS", label: str = "Heights for cover") -> Parameter:
    text = (
        "From 'Base rasters', with its canopy heights. Without them, a crown takes every cell "
        "that it touches, and cover is overstated."
    )
    return p.added(p.raster(name, label, text))


def dtm() -> Parameter:
    return p.optional(p.raster("DTM", "Terrain (DTM)", "Gives each tree its elevation."))


def echo_ratio() -> Parameter:
    text = "From 'Base rasters'. It tells trees from roofs and wires."
    return p.raster("ECHO_RATIO", "Echo ratio", text)


def buildings() -> Parameter:
    text = "A mask from 'Base rasters'. Its cells are never vegetation or forest."
    return p.optional(p.raster("BUILDINGS", "Buildings", text))


def mask(label: str, text: str) -> Parameter:
    return p.raster("MASK", label, f"{text} 1 is yes, 0 is no, and 255 is no data.")


def height_unit(name: str = "HEIGHT_UNIT", whose: str = "the input's") -> Parameter:
    text = (
        "'auto' takes the unit that the data states. Choose one if it states none or a wrong one."
    )
    return p.advanced(p.choice(name, f"Unit of {whose} heights", s.HEIGHT_UNITS, "auto", text))[0]


def no_data_is_open() -> Parameter:
    text = (
        "For canopy heights from which the open land was cut out: no data counts as a height of 0. "
        "Otherwise small voids are filled, and larger ones are unknown land."
    )
    switch = p.switch("NO_DATA_IS_OPEN", "No data in the canopy heights is open land", False, text)
    return p.advanced(p.added(switch))[0]


def edge_zeros() -> Parameter:
    text = (
        "Areas of exactly 0 that reach the edge of the canopy heights may be left by clipping. "
        "'auto' takes them as no data where the open land has other values."
    )
    choice = p.choice("EDGE_ZEROS", "Zeros along the edge are", s.EDGE_ZEROS, "auto", text)
    return p.advanced(p.added(choice))[0]


def read_no_data_is_open(given: Arguments) -> bool:
    return given.switch("NO_DATA_IS_OPEN")


def read_height_unit(given: Arguments, prefix: str = "") -> str:
    return given.choice(f"{prefix}HEIGHT_UNIT")
