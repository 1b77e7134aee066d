"""The numbers by which a user knows the trees of a layer."""

from __future__ import annotations

import re

import numpy as np

from ...arrays import Array
from ...errors import file_error
from ...io.vectors.reader import VectorFile
from ...text import tr
from ..run import Run

_USUAL_NAME = re.compile(r"(tree|baum)[ _.-]?(id|no|nr|num|number|nummer)", re.IGNORECASE)


def _own_numbers(values: list[object]) -> Array | None:
    """Return whole numbers, or else text; None unless every tree has its own."""
    whole = [int(v) if isinstance(v, float) and v.is_integer() else v for v in values]
    if len(set(whole) - {None, ""}) < len(whole):
        return None
    if all(isinstance(value, int) for value in whole):
        return np.array(whole, np.int64)
    return np.array(list(map(str, whole)), str)


def tree_numbers(run: Run, file: VectorFile, id_field: str) -> Array:
    """Without a field, take one of a usual name, or else count the features."""
    field = id_field or file.find("tree_id") or next(filter(_USUAL_NAME.fullmatch, file.fields), "")
    if field and (numbers := _own_numbers(file.values(field))) is not None:
        run.info(tr("The crowns are numbered by the field '{field}'.", field=field))
        return numbers
    if id_field:
        cause = tr("'{field}' is empty or the same for some trees", field=field)
        raise file_error(
            file.name, cause, tr("Give each tree its own number, or choose another field")
        )
    if field:
        run.warn(
            tr(
                "{name}: {field} is not unique, so the crowns are numbered as its features.",
                name=file.name,
                field=field,
            )
        )
    else:
        run.info(
            tr("The crowns are numbered as the features. To keep other numbers, set ID_FIELD.")
        )
    return np.arange(len(file)) + 1
