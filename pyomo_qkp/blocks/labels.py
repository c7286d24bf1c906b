"""From positions in the problem to a block's variables and Pyomo indices."""

from collections.abc import Hashable

import numpy as np

from ..problem.arrays import Array
from .block import QKPBlockData
from .components import objects


def index_parts(block: QKPBlockData) -> list[tuple[Hashable, ...]]:
    """Each label as a flat tuple, ready to be joined into an index."""
    return block.X._parts  # type: ignore[no-any-return]


def variables(block: QKPBlockData) -> Array:
    """The block's x, in the problem's order."""
    return objects(block.X._variables)


def variable_keys(block: QKPBlockData, i: Array) -> Array:
    """The Pyomo indices of the variables `i`."""
    return objects([part if len(part) > 1 else part[0] for part in index_parts(block)])[i]


def pair_keys(block: QKPBlockData, i: Array, j: Array) -> Array:
    """The Pyomo indices of the pairs (i, j)."""
    parts = objects(index_parts(block))
    return np.asarray(parts[i] + parts[j])
