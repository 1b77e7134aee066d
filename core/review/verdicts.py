"""The fields of a layer of decisions, and the words of a verdict."""

from __future__ import annotations

import re
import unicodedata

VERDICT, REASON, DECIDED_BY, DECIDED_ON = "verdict", "reason", "decided_by", "decided_on"
HEIGHT, COVER = "height", "cover"
FIELDS = (VERDICT, REASON, DECIDED_BY, DECIDED_ON, HEIGHT, COVER)

FOREST, NOT_FOREST = "forest", "not forest"

# Without accents and spaces.
_FOREST_WORDS = ("forest", "wald", "foret")
_DENIALS = ("not", "no", "non", "kein", "nicht", "pas", "pasde", "pasune", "hors", "nota")
_VERDICTS = {
    **dict.fromkeys(_FOREST_WORDS, FOREST),
    **{denial + word: NOT_FOREST for denial in _DENIALS for word in _FOREST_WORDS},
}


def read_verdict(value: object) -> str | None:
    """Return FOREST or NOT_FOREST, or None for an empty value, which is not decided yet.

    English, German and French are read, in any case. Anything else raises a ValueError.
    """
    text = "" if value is None else str(value).strip()
    if not text:
        return None
    letters = unicodedata.normalize("NFKD", text.casefold())
    word = re.sub(r"[\s_\-\u2010-\u2015\u0300-\u036f]", "", letters)  # Dashes and accents.
    if word not in _VERDICTS:
        raise ValueError(text)
    return _VERDICTS[word]
