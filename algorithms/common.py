"""Parameters that several tools have, each with the function that reads it."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterCrs,
    QgsProcessingParameterExtent,
    QgsProcessingParameterMultipleLayers,
)

from ..core import settings as s
from . import parameters as p
from .arguments import Arguments
from .parameters import Parameter


def points() -> Parameter:
    files = QgsProcessingParameterMultipleLayers(
        "POINTS", "Point clouds (LAS, LAZ, COPC, folder or .vpc)", QgsProcessing.SourceType.TypeFile
    )
    return p.helped(files, "Tiles or flight strips in any layout. They are treated as one survey.")


def point_options(*, with_extent: bool = True) -> list[Parameter]:
    crs = QgsProcessingParameterCrs("CRS", "CRS of the points", optional=True)
    extent = QgsProcessingParameterExtent("EXTENT", "Only this extent", optional=True)
    p.helped(crs, "For files that carry no CRS or a wrong one. Nothing is reprojected.")
    p.helped(extent, "Returns outside are ignored. Of a COPC file, only this part is decoded.")
    return p.advanced(crs, *[extent] * with_extent, height_unit())


def table_crs() -> Parameter:
    crs = QgsProcessingParameterCrs("CRS", "CRS of the table's x and y", optional=True)
    return p.helped(crs, "Without it, a table is taken to be in the CRS of the other input.")


def assessed_area(text: str) -> Parameter:
    return p.optional(p.features("AREA", "Area that the reference covers", [p.POLYGON], text))


def height_unit() -> Parameter:
    text = (
        "'auto' takes the unit that the data states. Choose one if it states none or a wrong one."
    )
    return p.advanced(
        p.choice("HEIGHT_UNIT", "Unit of the input's heights", s.HEIGHT_UNITS, "auto", text)
    )[0]


def execution() -> list[Parameter]:
    return p.advanced(
        p.number("TILE_SIZE", "Tile size (m)", 0, "0 chooses it. It never changes a result."),
        p.integer("WORKERS", "Threads", 0, "0 uses every core, up to 16. Fewer need less memory."),
        p.words("SCHEDULER", "Dask scheduler", "An address, tcp://host:port, to run on a cluster."),
        p.folder(
            "WORK_FOLDER",
            "Work folder",
            "Keeps finished tiles, so that a stopped run resumes. A cluster must share it.",
        ),
    )


def ndsm() -> Parameter:
    return p.raster("NDSM", "Canopy heights (nDSM)", "Heights above the ground, not above the sea.")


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


def exclude() -> Parameter:
    text = "Land that is never forest, such as orchards and parks. A cell counts by its centre."
    return p.optional(p.features("EXCLUDE", "Land to exclude", [p.POLYGON], text))


def include() -> Parameter:
    text = (
        "Clear-cuts and young plantings that the law still counts. They are stocked before area "
        "and width apply. Buildings and excluded land stay out."
    )
    return p.optional(p.features("INCLUDE", "Land to include", [p.POLYGON], text))


def settlements() -> list[Parameter]:
    text = "Without it, only the buildings themselves are taken out, as in Eysn et al."
    switch = p.switch("SETTLEMENTS", "Land between houses is not forest", True, text)
    return p.advanced(p.added(switch), p.added(settlement_distance()))


def settlement_distance() -> Parameter:
    label = "Distance between a settlement's buildings (m)"
    text = "The land between buildings this close is a settlement."
    return p.number("SETTLEMENT_DISTANCE", label, s.SETTLEMENT_DISTANCE, text)


def read_settlement_distance(given: Arguments) -> float:
    return given.number("SETTLEMENT_DISTANCE") if given.switch("SETTLEMENTS") else 0


def cell_size(default: float = 0) -> Parameter:
    text = "0 chooses 1 m, or 2 m under 1.5 returns/m², or 4 m under 0.15."
    text = "The side of the output's cells." if default else text
    return p.number("CELL_SIZE", "Cell size (m)", default, text, high=s.CELL_SIZES[1])


def surface_options() -> list[Parameter]:
    return p.advanced(
        p.number(
            "SEARCH_RADIUS",
            "Search radius of the echo ratio (m)",
            s.Surfaces.search_radius,
            "0 chooses 1 m from 3 returns/m², and more for sparser surveys, in steps.",
        ),
        p.number(
            "ROUGHNESS",
            "Roughness threshold (m)",
            s.Surfaces.roughness,
            "Where the highest returns lie this close to a plane, the surface is that plane.",
        ),
        p.added(
            p.switch(
                "FIND_BUILDINGS",
                "Find buildings that have no class",
                s.Surfaces.find_buildings,
                "Finds roofs by their flat facets, wherever no return of class 6 lies within 50 m.",
            )
        ),
    )


def read_surfaces(given: Arguments) -> s.Surfaces:
    return s.Surfaces(
        cell_size=given.number("CELL_SIZE"),
        search_radius=given.number("SEARCH_RADIUS"),
        roughness=given.number("ROUGHNESS"),
        find_buildings=given.switch("FIND_BUILDINGS"),
    )


def threshold() -> Parameter:
    text = "A cell with a lower echo ratio lets the laser through, as vegetation does."
    return p.number("THRESHOLD", "Echo ratio threshold (%)", s.Vegetation.threshold, text, high=100)


_CRITERIA = {
    "MIN_HEIGHT": ("Minimum height (m)", s.Tops.min_height, "Lower vegetation is not a tree."),
    "MIN_COVER": ("Minimum crown cover (%)", s.Cover.min_cover, "Land with less cover is open."),
    "MIN_AREA": ("Minimum area (m²)", s.Shape.min_area, "Smaller patches are erased."),
    "MIN_GAP": ("Minimum gap (m²)", s.Shape.min_gap, "Smaller gaps inside the forest are filled."),
    "MIN_WIDTH": (
        "Minimum width (m)",
        s.Shape.min_width,
        "Narrower forest is erased, and narrower openings are closed.",
    ),
    "JOIN_DISTANCE": (
        "Joining distance (m)",
        s.Shape.join_distance,
        "Stocked areas that are closer than this are joined first.",
    ),
    "MAX_EDGE_RATIO": (
        "Largest edge ratio",
        s.Cover.max_edge_ratio,
        "Skips a triple whose longest side exceeds this multiple of its shortest. 0 skips none.",
    ),
    "JOIN_MAXIMA": (
        "Join maxima within a height of (m)",
        s.Tops.join_within,
        "Maxima in one window that differ by less than this are one tree.",
    ),
}


def criterion(name: str, *, overrides: bool = False) -> Parameter:
    label, default, text = _CRITERIA[name]
    if overrides:
        return p.number(name, label, None, f"{text} Leave it empty to follow the definition.")
    return p.number(name, label, default, text)


def max_circumradius() -> Parameter:
    text = "Skips triples on a larger circle, which only span open land or the edge of the data."
    label = "Largest circumradius of a triple (m)"
    return p.number("MAX_CIRCUMRADIUS", label, s.Cover.max_circumradius, text, 1, s.MAX_LENGTH)


FOLLOW_DEFINITION = "definition"


def cover_measure(*, overrides: bool = False) -> Parameter:
    text = (
        "'canopy' is the share of the land under crowns. 'triples' is three crowns over their "
        "convex hull (Eysn et al.), which in open stands is two to four times as much."
    )
    options, default = [*s.COVER_MEASURES], s.Cover.measure
    if overrides:
        options, default = [FOLLOW_DEFINITION, *options], FOLLOW_DEFINITION
        text += f" '{FOLLOW_DEFINITION}' takes the definition's own."
    return p.added(p.choice("COVER_MEASURE", "Cover measure", options, default, text))


def border() -> Parameter:
    text = (
        "How far the forest reaches past its outer stems. 'nearest' takes the largest crown of the "
        "nearest triple. 'largest' takes the run's largest, and so depends on its extent."
    )
    label = "Reach of the border crowns"
    return p.added(p.choice("BORDER", label, s.BORDERS, s.Cover.border, text))


def crown_model() -> Parameter:
    return p.choice(
        "MODEL",
        "Crown model",
        s.CROWN_MODELS,
        s.CrownModel.model,
        "'measured' takes each tree's own crown cells. 'local' fits radius to height and elevation "
        "on the run's lone trees, and so depends on its extent. 'inventory' is the Austrian "
        "function. 'custom' takes A, B and C.",
    )


def crown_options() -> list[Parameter]:
    terms = {"A": "constant (m)", "B": "factor of height", "C": "factor of elevation"}
    text = "Radius = A + B x height + C x elevation, for the model 'custom'."
    return p.advanced(
        *(
            p.number(
                f"COEFFICIENT_{name}", f"Custom model: {name}, {term}", default, text, -100, 100
            )
            for (name, term), default in zip(terms.items(), s.CrownModel.coefficients)
        ),
        p.number(
            "ELEVATION",
            "Elevation without a terrain model (m)",
            s.CrownModel.elevation,
            "The crown model uses this where no terrain heights are known.",
            -500,
            9000,
        ),
    )


def read_crown_model(given: Arguments) -> s.CrownModel:
    a, b, c = (given.number(f"COEFFICIENT_{name}") for name in "ABC")
    return s.CrownModel(given.choice("MODEL"), (a, b, c), given.number("ELEVATION"))


def run_options(given: Arguments) -> dict[str, Any]:
    """Return the keyword arguments of a workflow that reads height rasters."""
    return {"height_unit": given.choice("HEIGHT_UNIT"), "execution": given.execution()}
