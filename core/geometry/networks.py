"""Connected groups of linked things."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays import Array


def components(count: int, first: Array, second: Array) -> Array:
    """Number the connected groups of `count` nodes, given the linked pairs."""
    if not len(first):
        return np.arange(count, dtype=np.int64)
    links = sparse.coo_matrix((np.ones(len(first), bool), (first, second)), (count, count))
    groups: Array = csgraph.connected_components(links, directed=False)[1]
    return groups.astype(np.int64)
