"""From the areas on a parcel to its verdict, and to its quarrel with a register."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, Columns
from ..text import tr
from .reasons import Reason

FOREST, PARTLY, NOT_FOREST, NO_DATA = "forest", "partly", "not forest", "no data"
FOREST_FROM, NOT_FOREST_UNDER = 95, 5  # Percent of the parcel.
LEGEND = {
    FOREST: (tr("Forest"), "#1b6e3c"),
    PARTLY: (tr("Partly forest"), "#b5dd5b"),
    NOT_FOREST: (tr("Not forest"), "#f5f0e1"),
    NO_DATA: (tr("No data"), "#a5a5a5"),
}
CRITERIA = {
    Reason.LOW_HEIGHT: "height",
    Reason.ARTIFICIAL: "artificial object",
    Reason.LOW_COVER: "cover",
    Reason.SMALL_AREA: "area",
    Reason.NARROW: "width",
    Reason.EXCLUDED: "excluded",
    Reason.SETTLEMENT: "settlement",
    Reason.DECIDED_NOT_FOREST: "decision",
}
FIELDS = {
    **dict.fromkeys(("forest_m2", "min_m2", "max_m2", "forest_pct", "data_pct", "cover"), float),
    "verdict": str,
    "borderline": int,
    "reason": str,
    "decided_m2": float,
}
REGISTER_FIELDS = {"reg_forest": int, "differs_m2": float}
_DECIMALS = 6


def _percent(part: Array, whole: Array) -> Array:
    return (100 * part / np.where(whole > 0, whole, np.nan)).clip(0, 100).round(_DECIMALS)


def verdicts(forest: Array, missing: Array, area: Array) -> Array:
    """Judge each parcel from its square metres of forest, of missing data, and in all.

    The verdict is "no data" where the missing land could change it.
    """

    def judged(wooded: Array) -> Array:
        share = _percent(wooded, area)
        tests = [share >= FOREST_FROM, share >= NOT_FOREST_UNDER, share >= 0]
        return np.select(tests, [FOREST, PARTLY, NOT_FOREST], NO_DATA)

    least, most = judged(forest), judged(forest + missing)
    return np.where(least == most, least, NO_DATA)


def fields(area: Array, sums: Columns) -> Columns:
    """Compute each parcel's fields.

    `sums` has its square metres of `known`, `forest`, `least`, `most`, `crowns`, `decided forest`
    and CRITERIA.
    """
    missing = np.maximum(area - sums["known"], 0)
    failed = np.array([sums[name] for name in CRITERIA.values()])
    main_reason = np.array(list(CRITERIA.values()))[failed.argmax(axis=0)]
    strict, lenient = (verdicts(sums[name], missing, area) for name in ("least", "most"))
    return {
        "forest_m2": sums["forest"],
        "min_m2": sums["least"],
        "max_m2": sums["most"],
        "forest_pct": np.where(sums["known"] > 0, _percent(sums["forest"], area), np.nan),
        "data_pct": np.nan_to_num(_percent(sums["known"], area)),
        "cover": _percent(sums["crowns"], sums["known"]),
        "verdict": verdicts(sums["forest"], missing, area),
        "decided_m2": sums["decided forest"] + sums["decision"],
        "borderline": strict != lenient,
        "reason": np.where(failed.max(axis=0) > 0, main_reason, None),  # type: ignore[call-overload]
    }


def disagreement(registered: Array, verdict: Array, sums: Columns) -> Array:
    """Return the square metres that the map has otherwise than the register; 0 if they agree.

    `registered` is 1 for forest, 0 for other land and NaN for unknown. A parcel without a verdict
    never disagrees.
    """
    lacks_forest = (registered == 1) & np.isin(verdict, (PARTLY, NOT_FOREST))
    has_forest = (registered == 0) & np.isin(verdict, (PARTLY, FOREST))
    return np.select(
        [lacks_forest, has_forest], [sums["known"] - sums["forest"], sums["forest"]], 0.0
    )
