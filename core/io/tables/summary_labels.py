"""What people write beside the sums and means of a table."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter

import numpy as np

from ...arrays import Array

_SUMS = (
    "total totals totale totali totales totaux totaal totalt totais subtotal sum sums summe summen "
    "summa suma soma somma somme som gesamt insgesamt gesamtsumme gesamtergebnis ergebnis "
    "zwischensumme celkem celkom spolu součet súčet razem ogółem skupaj vsota ukupno összesen "
    "összeg yhteensä kokku kopā viso alt toplam jumlah итого всего сумма разом всього общо "
    "σύνολο 合计 总计 合計 總計 합계 Σ ∑"
)
_MEANS = (
    "mean means average averages avg mittel mittelwert mw durchschnitt schnitt moyenne moy media "
    "medie promedio gemiddelde gemiddeld medel medelvärde gjennomsnitt gennemsnit keskiarvo "
    "keskmine vidēji vidurkis průměr priemer średnia povprečje prosjek prosek átlag ortalama "
    "среднее середнє средно μέσος 平均 平均值 평균 Ø ⌀"
)
_OTHERS = (
    "median médiane mediana min minimum minimo max maximum maximo massimo sd std stdev stddev "
    "stabw standardabweichung deviation écart count anzahl"
)
_MOST_WORDS = 4  # As in "Total of all plots". A longer text is a remark.


def _words(text: str) -> list[str]:
    """Split a text, without case or accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return re.findall(
        r"[^\W\d_]+|[∑⌀]", "".join(c for c in letters if not unicodedata.combining(c))
    )


_LABELS = frozenset(_words(f"{_SUMS} {_MEANS} {_OTHERS}"))


def _is_label(text: str) -> bool:
    words = _words(text)
    return len(words) <= _MOST_WORDS and not _LABELS.isdisjoint(words)


def labelled_cells(cells: list[str]) -> Array:
    """Mark the labels in a column. A word that recurs among classes, as "average" may, is none."""
    counts = Counter(cells)
    labels = {text for text in counts if _is_label(text)}
    others = len(cells) - sum(counts[text] for text in labels)
    holds_classes = 2 * (len(counts) - len(labels)) <= max(others, len(cells) - others)
    if holds_classes:
        labels = {text for text in labels if counts[text] == 1}
    return np.array([cell in labels for cell in cells], bool)
