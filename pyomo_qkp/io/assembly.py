"""What the formats share in making a `Problem` from their numbers, and in taking one apart."""

import numbers
from typing import Any

import numpy as np
from scipy import sparse

from ..problem import InputError
from ..problem.arrays import Array, Matrix

#: A matrix with no more entries than this is kept dense, and so is one that is fuller than `_DENSE_FRACTION`.
_DENSE_ENTRIES, _DENSE_FRACTION = 250_000, 0.25


def matrix(shape: tuple[int, int], i: Any, j: Any, values: Any) -> Matrix:
    """The matrix with these entries, repeated ones summed: sparse if it is large and mostly zero."""
    places = np.asarray(i, dtype=np.int64), np.asarray(j, dtype=np.int64)
    entries = sparse.coo_array((np.asarray(values, dtype=float), places), shape=shape)
    return (
        entries.toarray()
        if shape[0] * shape[1] <= max(_DENSE_ENTRIES, entries.nnz / _DENSE_FRACTION)
        else entries.tocsr()
    )


def pair_keys(i: Array, j: Array, n: int) -> Array:
    """One number for each pair, the same in either order."""
    return np.asarray(np.minimum(i, j) * n + np.maximum(i, j))


def one_capacity(capacity: Any) -> float:
    """The option `capacity` of a format that has one constraint."""
    if isinstance(capacity, list | tuple) and len(capacity) == 1:
        capacity = capacity[0]
    if not isinstance(capacity, numbers.Real):
        raise InputError(f"capacity must be one number; got {capacity!r}.")
    return float(capacity)


def spelled(value: float) -> str:
    """The shortest text that reads back as exactly this number."""
    return repr(float(value) + 0.0).removesuffix(".0")


def one_word(name: str | None) -> str:
    """A problem's name as a word that no reader takes for a number, a comment or a second line."""
    word = "".join(each if each.isascii() and (each.isalnum() or each in "_-.") else "_" for each in name or "qkp")[
        :100
    ]
    return word if word[0].isalpha() and not word.lower().startswith(("inf", "nan")) else f"qkp_{word}"
