"""Change as polygons, one an event, and as hectares by zone."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...arrays import Columns
from ...change.classes import EVENTS, Change
from ...grid import Grid
from ...io.vectors.reader import VectorFile
from ...io.vectors.writer import Batch
from ...settings import PathLike
from ...text import tr
from ...tiling.store import Raster
from ..forest.patch_polygons import numbered, patch_batches, write_and_keep
from ..frame import HECTARE
from ..inputs.vectors.outlines import areas_under, read_outlines
from ..run import Run
from .comparison import Changes
from .dates import TwoDates

EVENT_FIELDS = {
    "event_id": int,
    "code": int,
    "class": str,
    **dict.fromkeys(("area_m2", "area_ha", "h_before", "h_after"), float),
    "at_edge": int,
}
_SHORTENED = {Change.DECIDED_LOST: "declost"}  # A shapefile's names have ten letters.
_ZONE_CLASSES = {f"{_SHORTENED.get(own, own.name.lower())}_ha": int(own) for own in Change}


def _events(run: Run, dates: TwoDates, smooth: bool) -> Iterator[Batch]:
    changes, (before, after) = dates.changes, dates.states
    heights = {"h_before": before.heights, "h_after": after.heights}
    for change, name in EVENTS.items():
        found = patch_batches(
            run,
            changes.frame,
            changes.classes,
            int(change),
            heights=heights,
            smooth=smooth,
            decided=after.decided,
        )
        for shapes, columns in found if changes.counts[change] else ():
            kinds = {"code": np.full(len(shapes), int(change)), "class": np.full(len(shapes), name)}
            yield shapes, columns | kinds


def write_events(run: Run, target: PathLike | None, dates: TwoDates, *, smooth: bool) -> Columns:
    """Return the events' fields, whether or not there is a target."""
    batches = numbered(_events(run, dates, smooth), "event_id")
    return write_and_keep(run, target, dates.changes.frame, EVENT_FIELDS, batches)


def _class_masks(tile: Grid, classes: Raster) -> Columns:
    codes = classes.read(tile)
    return {name: codes == code for name, code in _ZONE_CLASSES.items()}


def hectares_by_zone(run: Run, zones: VectorFile, changes: Changes) -> Columns:
    outlines = read_outlines(run, zones, changes.frame.crs)
    masks = (_class_masks, changes.classes)
    areas = areas_under(run, changes.frame.area, outlines, list(_ZONE_CLASSES), masks)
    known = np.sum(list(areas.values()), axis=0)
    if not known.any():
        run.warn(
            tr(
                "No zone of {name} lies on land that both surveys hold. Check its CRS.",
                name=zones.name,
            )
        )
    areas["nodata_ha"] = np.maximum(outlines.areas - known, 0).round(3)
    return {name: values / HECTARE for name, values in areas.items()}
