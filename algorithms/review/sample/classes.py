"""The map that a sample was drawn from, its classes, and their keys."""

from __future__ import annotations

import json
import os
from collections.abc import Collection, Iterable
from contextlib import suppress
from itertools import chain, repeat
from typing import Any

from qgis.core import QgsRasterLayer

from ....core.errors import file_error
from ....core.sampling.classes import MASK_CLASSES
from ....core.sampling.fields import CANNOT_TELL, STRATUM
from ....core.text import tr
from ...desktop.loading import SAMPLED_MAP
from ...layers.map_classes import classes_of
from ..layer_choice import has_polygons_with
from ..rows import columns_of
from .blindfold import file_of, metadata_of

_KEYS = "1234567890ACDEFGHIJKLMNOPQRTUVWYZ"  # Without B, S and X, which have their own use.


def may_be_map(layer: Any) -> bool:
    is_raster = isinstance(layer, QgsRasterLayer) and layer.providerType() == "gdal"
    return (is_raster and layer.isValid() and layer.bandCount() == 1) or has_polygons_with(layer)


def remember_map(sample: Any, sampled_map: Any) -> None:
    """The project keeps it, since a shapefile cannot."""
    if sampled_map is not None:
        sample.setCustomProperty(SAMPLED_MAP, sampled_map.id())


def recorded_map(sample: Any) -> str | None:
    """Return the file that the sample names as its map, if that is still there."""
    with suppress(ValueError, KeyError, TypeError):
        source = str(json.loads(metadata_of(sample)["FORESTLINE_SETTINGS"])["map"])
        return source if os.path.isfile(source.partition("|")[0]) else None
    return None


def map_of(sample: Any, layers: Iterable[Any]) -> Any:
    """Return the sample's map among these layers, or None. A guess could give wrong classes."""
    maps = [*filter(may_be_map, layers)]
    found = [layer for layer in maps if layer.id() == sample.customProperty(SAMPLED_MAP)]
    if source := recorded_map(sample):
        found += [layer for layer in maps if _shows(layer, source)]
    return next(iter(found), None)


def _shows(layer: Any, source: str) -> bool:
    path, _, table = source.partition("|layername=")
    place = file_of(layer)
    if place is None or (table and place.table and table != place.table):
        return False
    return os.path.isfile(path) and os.path.samefile(place.path, path)


def classes_for(sample: Any, sampled_map: Any) -> dict[int, str]:
    """Return the name of each code that a point may be given; none if the map is not known."""
    if sampled_map is None:
        if (source := recorded_map(sample)) is None:
            return {}
        classes = classes_of(source, _strata(sample))
    elif not isinstance(sampled_map, QgsRasterLayer):
        classes = MASK_CLASSES
    elif file_of(sampled_map) or sampled_map.source().startswith("/vsi"):
        classes = classes_of(sampled_map.source(), _strata(sample))
    else:
        cause = tr("its file is gone")
        raise file_error(sampled_map.name(), cause, tr("Choose another file"))
    return {code: classes.name(code) for code in classes.labels}


def _strata(sample: Any) -> list[int]:
    if (column := columns_of(sample.fields()).get(STRATUM)) is not None:
        with suppress(ValueError, TypeError, OverflowError):  # Others' strata may be names.
            return [int(stratum) for stratum in sample.uniqueValues(column)]
    return []


def keys_for(codes: Collection[int]) -> dict[int, str]:
    """Where all codes are digits, each is its own key. A class beyond the last key has none."""
    classes = [code for code in codes if code != CANNOT_TELL]
    are_digits = set(classes) <= set(range(10))
    keys = map(str, classes) if are_digits else chain(_KEYS, repeat(""))
    return dict(zip(classes, keys)) | {CANNOT_TELL: "X"}
