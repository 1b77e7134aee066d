"""Where a parameter stands in its tool's dialog."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import QgsProcessingParameterDefinition, QgsProviderRegistry

from .factories import Parameter

# The advanced parameters that tools share. The most used subject comes first, and so does the most
# used parameter of a subject. Those that are not listed are a tool's own, and come before all.
SUBJECTS = {
    "criteria": (
        "MIN_HEIGHT",
        "MORE_THAN_HEIGHT",
        "MIN_COVER",
        "MORE_THAN_COVER",
        "MIN_AREA",
        "MORE_THAN_AREA",
        "MIN_GAP",
        "MORE_THAN_GAP",
        "MIN_WIDTH",
        "WIDTH_MEASURE",
        "JOIN_DISTANCE",
        "DEFINITION_FILE",
        "DEFINITION_ID",
    ),
    "land use": (
        "EXCLUDE",
        "INCLUDE",
        "FOOTPRINTS",
        "DECISIONS",
        "PREVIOUS",
        "SETTLEMENTS",
        "SETTLEMENT_DISTANCE",
    ),
    "survey": (
        "EXTENT",
        "CRS",
        "POINTS_CRS",
        "HEIGHT_UNIT",
        "DTM",
        "DTM_UNIT",
        "TERRAIN",
        "IGNORE_CLASSES",
        "REFINE_GROUND",
        "BARE_LAND",
    ),
    "other sources": ("POINT_LAYER", "ADDRESS", "TILE_INDEX", "URL_FIELD", "LOGIN", "MAX_DOWNLOAD"),
    "results": ("SMOOTH", "LANGUAGE", "ALL_PAGES", "MOST_PAGES"),
    "rasters": ("COVER_HEIGHTS", "ECHO_RATIO", "BUILDINGS", "NO_DATA_IS_OPEN", "EDGE_ZEROS"),
    "surfaces": ("CELL_SIZE", "FIND_BUILDINGS", "THRESHOLD", "SEARCH_RADIUS", "ROUGHNESS"),
    "cover": ("COVER_MEASURE", "CROWN_EDGE", "BORDER", "MAX_CIRCUMRADIUS", "MAX_EDGE_RATIO"),
    "trees": (
        "TOP_METHOD",
        "JOIN_MAXIMA",
        "MODEL",
        "COEFFICIENT_A",
        "COEFFICIENT_B",
        "COEFFICIENT_C",
        "ELEVATION",
    ),
    "execution": ("WORKERS", "WORK_FOLDER", "SCHEDULER", "TILE_SIZE"),
}
# Parameters that have a listed name, and yet belong with their tool's own.
_OWN = {
    "canopygaps": ("MIN_WIDTH",),
    "classifyground": ("CELL_SIZE", "THRESHOLD"),
    "standattributes": ("MIN_HEIGHT",),
    "treetops": ("JOIN_MAXIMA",),
}
_SURVEYS = ("BEFORE_", "AFTER_", "")
_ADVANCED = QgsProcessingParameterDefinition.Flag.FlagAdvanced


def qgis_opens_las() -> bool:
    return "pdal" in QgsProviderRegistry.instance().providerList()


def arranged(tool_id: str, parameters: Sequence[Parameter], opens_las: bool) -> list[Parameter]:
    """Return the main inputs, the advanced ones by subject, and then the destinations."""
    by_name = {parameter.name(): parameter for parameter in parameters}
    main, advanced, destinations = [], [], []
    for name, parameter in by_name.items():
        if parameter.isDestination():
            destinations.append(parameter)
        elif not parameter.flags() & _ADVANCED:
            main.append(name)
        else:
            advanced.append(name)
    for survey in _SURVEYS:
        files, layer = f"{survey}POINTS", f"{survey}POINT_LAYER"
        if opens_las and files in main and layer in advanced:
            advanced.remove(layer)
            main.insert(main.index(files) + 1, layer)
            by_name[layer].setFlags(by_name[layer].flags() & ~_ADVANCED)
    own = _OWN.get(tool_id, ())
    advanced.sort(key=lambda name: () if name in own else _place(name))
    return [*(by_name[name] for name in main + advanced), *destinations]


def _place(name: str) -> tuple[int, ...]:
    """Within a subject, all that concerns the earlier survey comes before the later one's."""
    survey = next(prefix for prefix in _SURVEYS if name.startswith(prefix))
    plain_name = name.removeprefix(survey)
    for rank, names in enumerate(SUBJECTS.values()):
        if plain_name in names:
            return rank, _SURVEYS.index(survey), names.index(plain_name)
    return ()
