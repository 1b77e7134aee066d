"""What a register says of each parcel."""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from ...errors import file_error
from ...io.vectors.reader import VectorFile
from ...settings import Parcels
from ...text import tr
from ..run import Run

FOREST_WORDS = (
    *("1", "true", "yes", "y", "ja", "oui", "si", "sí", "forest", "woodland", "wood", "wald"),
    *("forêt", "foret", "bois", "bosco", "foresta", "bosque", "floresta", "bos", "les", "las"),
    *("gozd", "erdő", "skog", "skov", "metsä", "mets"),
)
_OTHER_WORDS = ("0", "false", "no", "n", "nein", "non", "not forest", "non-forest", "other")
_SHOWN = 8


def _plain(value: object) -> str:
    """Spell 1, 1.0, '1' and True alike, and ignore case."""
    text = "" if value is None else str(value).strip().casefold()
    try:
        return f"{float(text):.15g}"
    except ValueError:
        return text


def read_register(run: Run, file: VectorFile, settings: Parcels) -> Array | None:
    """Return 1 for forest, 0 for other land, and NaN where the field is empty."""
    field = settings.registered_field
    if not field:
        return None
    entries = np.array([_plain(value) for value in file.values(field)], str)
    meant = [_plain(value) for value in settings.forest_values] or FOREST_WORDS
    is_forest_entry = np.isin(entries, meant)
    others = sorted(set(entries[~is_forest_entry].tolist()) - {""})
    unknown = [entry for entry in others if entry not in _OTHER_WORDS]
    listed = ", ".join(unknown[:_SHOWN]) + (", ..." if len(unknown) > _SHOWN else "")
    are_codes = not settings.forest_values and any(entry[0].isdigit() for entry in unknown)
    if unknown and (are_codes or not is_forest_entry.any()):
        if not settings.forest_values:
            raise file_error(
                file.name,
                tr(
                    "it is not clear which values of '{field}' mean forest ({listed})",
                    field=field,
                    listed=listed,
                ),
                tr("Name them in FOREST_VALUES"),
            )
        run.warn(
            tr(
                "{name}: no parcel has one of FOREST_VALUES in '{field}', only {listed}.",
                name=file.name,
                field=field,
                listed=listed,
            )
        )
    elif unknown and not settings.forest_values:
        run.warn(
            tr(
                "{name}: these values of '{field}' were taken as not forest: {listed}. If one "
                "means forest, set FOREST_VALUES.",
                name=file.name,
                field=field,
                listed=listed,
            )
        )
    return np.where(entries == "", np.nan, is_forest_entry)


def read_names(file: VectorFile, id_field: str) -> list[str]:
    """Without a field, or where it is empty, a parcel goes by its place in the layer."""
    values = file.values(id_field) if id_field else [None] * len(file)
    whole = [int(v) if isinstance(v, float) and v.is_integer() else v for v in values]
    return [
        tr("no. {row}", row=row) if v in (None, "") else str(v) for row, v in enumerate(whole, 1)
    ]
