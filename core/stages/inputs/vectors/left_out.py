"""Saying what a run leaves out of a vector file: other layers, and shapes of another kind."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....errors import some_of
from ....io.vectors.reader import KIND_NAMES, NO_SHAPE, VectorFile
from ....text import tr
from ...run import Run


def warn_of_other_layers(run: Run, file: VectorFile) -> None:
    if others := file.other_layers():
        run.warn(
            tr(
                "{name}: only its layer '{layer}' was read, and not these: {others}. To use "
                "another one, add it to QGIS and choose it. To use several, merge them first.",
                name=file.name,
                layer=file.layer.GetName(),
                others=some_of(others),
            )
        )


def without_other_kinds(run: Run, file: VectorFile, wanted: Sequence[int]) -> VectorFile:
    """Leave out a pin among parcels, and the like. A layer with no wanted shape stays whole."""
    if not file.may_mix_kinds:
        return file
    kinds = file.kinds()
    is_wanted = np.isin(kinds, wanted)
    is_other = ~is_wanted & (kinds != NO_SHAPE)
    if not (is_wanted.any() and is_other.any()):
        return file
    names = file.values("name") if file.has("name") else [None] * len(file)
    for kind in np.unique(kinds[is_other]):
        rows = np.flatnonzero(kinds == kind)
        run.warn(
            tr(
                "{name}: its {shapes} were left out ({features}).",
                name=file.name,
                shapes=KIND_NAMES[kind],
                features=some_of([str(names[r] or "") or tr("no. {row}", row=r + 1) for r in rows]),
            )
        )
    return file.without(is_other)
