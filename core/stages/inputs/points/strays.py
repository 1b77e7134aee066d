"""A few records far from all the rest, such as at the origin, which would stretch the grid."""

from __future__ import annotations

import numpy as np

from ....arrays import Array, Columns
from ....tiling import spool

_SQUARE_BITS = 6  # Squares of 64 buckets: 2.1 km.
FEW = 30
MAX_SHARE = 0.01


def stray_buckets(stored: spool.Spool, buckets: Columns) -> Array:
    """Mark the buckets with only a few distinct returns in the nine squares around them."""
    east, north = spool.bucket_place(buckets["keys"])
    squares, square_of = np.unique(
        spool.bucket_key(east >> _SQUARE_BITS, north >> _SQUARE_BITS), return_inverse=True
    )

    def around(by_bucket: Array) -> Array:
        sums, neighbours = np.bincount(square_of, by_bucket), squares[:, None] + spool.AROUND
        places = np.searchsorted(squares, neighbours).clip(0, len(squares) - 1)
        return (sums[places] * (squares[places] == neighbours)).sum(axis=1)[square_of]

    # Copies of one record count once, but only where the buckets are few is it worth looking.
    distinct = buckets["returns"].copy()
    for number in np.flatnonzero((around(np.ones(len(east))) <= FEW) & (distinct > FEW)):
        distinct[number] = len(np.unique(stored.bucket(buckets["keys"][number])))
    strays = around(distinct) <= FEW
    return strays & (distinct[strays].sum() <= MAX_SHARE * distinct.sum())
