"""Why a place is in doubt. The names are stored in users' layers and never change."""

from __future__ import annotations

from ..text import tr

# The fields of a layer of doubts.
RANK, CAUSE, MAPPED, AREA, HEIGHT, COVER = "rank", "cause", "mapped", "area_m2", "height", "cover"
FIELDS = (RANK, CAUSE, MAPPED, AREA, HEIGHT, COVER)

# What the map says.
FOREST, NOT_FOREST = "forest", "not forest"
MAPPED_LABELS = {FOREST: tr("Forest"), NOT_FOREST: tr("Not forest")}

# Each cause's label and colour, in the order in which the causes take their land. The colours are
# bright, and none is green, so that they show on an orthophoto.
LEGEND: dict[str, tuple[str, str]] = {
    "differs": (tr("Differs from the previous map"), "#ff2bd6"),
    "changed": (tr("Changed since the decision"), "#ffffff"),
    "roof": (tr("Perhaps a roof"), "#ff3030"),
    "rock": (tr("Perhaps rock"), "#d9a679"),
    "low": (tr("Low canopy"), "#fff200"),
    "small": (tr("Small patch"), "#b57bff"),
    "narrow": (tr("Narrow forest"), "#3d8bff"),
    "opening": (tr("Opening"), "#19f0f0"),
    "borderline": (tr("Borderline"), "#ff9419"),
}
CAUSES = tuple(LEGEND)

_WHY_FOREST = {
    "differs": tr("This is forest on the new map, but not on the previous one."),
    "changed": tr("This was decided to be forest, but its canopy has changed since."),
    "roof": tr("This is mapped as forest, but it is smooth enough to be a roof."),
    "rock": tr("This is mapped as forest, but it is so steep that its heights may be rock."),
    "low": tr("This is mapped as forest, but it is low enough to be a crop, reed or scrub."),
    "small": tr("This is mapped as forest, but it is small, and may be a garden or an orchard."),
    "narrow": tr("This is mapped as forest, but it is narrow, and may be a hedge or a tree row."),
    "borderline": tr("This is mapped as forest, but slightly different limits would leave it out."),
}
_WHY_NOT_FOREST = {
    "differs": tr("This is forest on the previous map, but not on the new one."),
    "changed": tr("This was decided not to be forest, but its canopy has changed since."),
    "opening": tr(
        "This is not mapped as forest, but forest is close around it. "
        "It may be a felled area, young growth or a forest road."
    ),
    "borderline": tr(
        "This is not mapped as forest, but slightly different limits would take it in."
    ),
}


def why(cause: str, mapped: str) -> str:
    """Say why a place is in doubt. The text is empty for values that no run writes."""
    sentences = {FOREST: _WHY_FOREST, NOT_FOREST: _WHY_NOT_FOREST}
    return sentences.get(mapped, {}).get(cause, "")
