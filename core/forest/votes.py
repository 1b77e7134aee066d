"""The classes of a map that counts the definitions under which a cell is forest."""

from __future__ import annotations

import numpy as np

from ..text import tr

_FEW_COLOUR, _MANY_COLOUR = (250, 214, 120), (196, 72, 28)


def vote_legend(count: int) -> dict[int, tuple[str, str]]:
    shades = np.linspace(_FEW_COLOUR, _MANY_COLOUR, max(count - 1, 1)).astype(np.uint8)
    disputed = {
        n: (
            tr("Forest under {n} of {count}", n=n, count=count),
            f"#{shades[n - 1].tobytes().hex()}",
        )
        for n in range(1, count)
    }
    return {
        0: (tr("Forest under none"), "#f5f0e1"),
        **disputed,
        count: (tr("Forest under all"), "#1b6e3c"),
    }
