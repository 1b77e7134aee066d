"""The classes of a map: which of them a person may give as a label, and which are forest."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import NO_DATA
from ..change import classes as change
from ..change.classes import Change
from ..forest import certainty, reasons
from ..forest.certainty import Certainty
from ..text import tr
from .fields import CANNOT_TELL

Legend = Mapping[int, tuple[str, str]]  # Code: name, and colour as #rrggbb.

MOST_CLASSES = 50  # CORINE Land Cover has 44. A raster with more values holds measurements.
LARGEST_CODE = 2**31 - 1
_MASK = {0: (tr("Not forest"), "#f5f0e1"), 1: (tr("Forest"), "#1b6e3c")}
_COLOURS = ("#3b86c4", "#e8b13a", "#5fae5a", "#c0392b", "#8e5bb5", "#2fb5a3", "#6d6d6d", "#e36bb0")
_FOREST_NAMES = ("forest", "wald", "forêt", "foret", "bosque", "bosco")
# These say how the map came about. On the ground, such land is one of the other classes.
_NO_LABELS = (Change.UNSURE, Change.DECIDED_LOST)
_FOREST_AFTERWARDS = (Change.STABLE, Change.GAINED, Change.DAMAGED)


@dataclass(frozen=True)
class Classes:
    """`legend` has every class in the order of the codes, also those that the map never gives.

    `labels` are the codes that a sample's point may be given. `forest` are the labels that count as
    forest: in a change map, at the later date. It is empty if the map does not say.
    """

    legend: Legend
    labels: tuple[int, ...]
    forest: tuple[int, ...]

    def name(self, code: int) -> str:
        return self.legend[code][0]


MASK_CLASSES = Classes(_MASK, (0, 1), (1,))


def _is_ours(declared: Legend, own: Legend) -> bool:
    """The legend tells, since it outlasts clipping. Earlier releases had fewer classes."""
    return all(code in declared and declared[code][0] == own[code][0] for code in (1, 2, 3))


def forest_codes(declared: Legend) -> tuple[int, ...]:
    """Return the codes of forest if this raster only explains a mask, and is read as that mask."""
    if _is_ours(declared, reasons.LEGEND):
        return tuple(int(code) for code in reasons.Reason if reasons.is_forest(np.array(code)))
    if _is_ours(declared, certainty.LEGEND):
        return int(Certainty.BORDERLINE_FOREST), int(Certainty.CLEARLY_FOREST)
    return ()


def why_not_classes(values: Collection[float]) -> tuple[str, str] | None:
    """Return the cause and the remedy, if a raster with these values is no map of classes."""
    classify = tr("Choose a mask or a raster of classes, or classify this one first")
    if any(value % 1 for value in values):
        return tr("it holds fractions, and not classes"), classify
    if len(values) > MOST_CLASSES:
        return tr("it has more than {count} different values", count=MOST_CLASSES), classify
    recode = tr("Declare that value as no data, or give the class another code")
    if CANNOT_TELL in values:
        return tr("it has a class -1, which in a sample means 'cannot tell'"), recode
    if (largest := max(values, key=abs, default=0)) and abs(largest) > LARGEST_CODE:
        return tr("its value {value:g} is too large for a class", value=largest), recode
    return None


def has_undeclared_no_data(declared: Legend, found: Collection[float]) -> bool:
    """Tell whether these are the values of a mask with 255. Among other classes, 255 is one too."""
    return NO_DATA not in declared and {1, NO_DATA} <= set(found) <= {0, 1, NO_DATA}


def map_classes(declared: Legend, found: Iterable[int]) -> Classes:
    """Join the legend that a raster declares, which may lack colours, and its cells' codes."""
    if forest_codes(declared):
        return MASK_CLASSES
    if _is_ours(declared, change.LEGEND):
        legend = _completed(change.LEGEND, found)
        labels = tuple(code for code in legend if code not in _NO_LABELS)
        return Classes(legend, labels, tuple(map(int, _FOREST_AFTERWARDS)))
    legend = _completed(declared, found)
    is_mask = set(legend) <= set(_MASK)
    if is_mask:
        legend = _completed({**_MASK, **declared}, ())
    named = tuple(code for code in declared if declared[code][0].casefold() in _FOREST_NAMES)
    return Classes(legend, tuple(legend), named or ((1,) if is_mask else ()))


def with_classes(classes: Classes, codes: Collection[int]) -> Classes:
    """Add the codes that the legend lacks, as labels."""
    labels = {*classes.labels, *(code for code in codes if code not in classes.legend)}
    return Classes(_completed(classes.legend, codes), tuple(sorted(labels)), classes.forest)


def _completed(declared: Legend, found: Iterable[int]) -> Legend:
    legend = {}
    for place, code in enumerate(sorted({*declared, *map(int, found)})):
        name, colour = declared.get(code, (tr("Class {code}", code=str(code)), ""))
        legend[code] = (name, colour or _COLOURS[place % len(_COLOURS)])
    return legend
