"""`knapsack`: a `Problem` from profits, weights and a capacity."""

import numbers
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from ..runtime.errors import InputError, unknown
from ..runtime.memory import explaining_memory_errors
from .arrays import Sparse, as_numbers, in_order, own_labels
from .data import Problem


@explaining_memory_errors()
def knapsack(profits: Any, weights: Any, capacity: Any, items: int | None = None) -> Problem:
    """Choose items to maximise their profit, with their weight within the capacity.

    Args:
        profits: A matrix Q, for the objective x'Qx; a vector, for single items alone; or a dict such as
            `{"a": 3, ("a", "b"): 5}`, in which each entry counts once.
        weights: One weight an item, as a sequence or a dict keyed by label; or several rows of them.
        capacity: One capacity for each row of weights.
        items: Choose exactly this many.
    """
    labels, weights = _weights(weights)
    if isinstance(profits, Mapping):
        labels = labels or list(range(np.shape(as_numbers("weights", weights))[-1]))
        profits = _profit_matrix(profits, labels)
    elif not hasattr(profits, "columns"):
        labels = labels or own_labels(profits)
        profits = as_numbers("profits", in_order("profits", profits, labels or []))
        if profits.ndim == 1:
            profits = sparse.diags_array(profits) if profits.size else profits
    elif labels is None or labels == list(range(len(labels))):
        labels = own_labels(profits)
    count: dict[str, Any] = {}
    if items is not None:
        if isinstance(items, bool) or not isinstance(items, numbers.Real) or items < 0 or items % 1:
            raise InputError(f"items must be a whole number, zero or more; got {items!r}.")
        count = {"A_eq": np.ones((1, np.shape(profits)[0])), "b_eq": [items]}
    try:
        return Problem(profits, A=weights, b=capacity, labels=labels, **count)
    except InputError as error:
        raise InputError(f"{error} (Q is the profits, A the weights and b the capacity.)") from None


def _weights(weights: Any) -> tuple[list[Hashable] | None, Any]:
    """The labels that the weights give, if any, and the weights as an array."""
    rows = weights if isinstance(weights, list | tuple) else [weights]
    if not rows or not all(isinstance(row, Mapping) or (hasattr(row, "iloc") and row.ndim == 1) for row in rows):
        return own_labels(weights), weights
    labels = list(rows[0].keys())
    for k, row in enumerate(rows):
        for label in set(row.keys()) ^ set(labels):
            raise InputError(f"Rows 0 and {k} of the weights differ in item {label!r}. Give it a weight in each.")
    return labels, [[row[label] for label in labels] for row in rows]


def _profit_matrix(profits: Mapping[Any, Any], labels: Sequence[Hashable]) -> Sparse:
    position = {label: i for i, label in enumerate(labels)}
    places, values = [], []
    for key, value in profits.items():
        is_pair = isinstance(key, tuple) and len(key) == 2 and key not in position
        pair = key if is_pair else (key, key)
        for label in pair:
            if label not in position:
                hint = f" {unknown('item', label, map(str, labels))}" if len(labels) <= 20 else ""
                raise InputError(f"The profits name {label!r}, which has no weight.{hint}")
        if not isinstance(value, float | int) or not np.isfinite(value):
            value = as_numbers(f"profits[{key!r}]", value)
            if value.ndim:
                raise InputError(f"profits[{key!r}] must be one number.")
        places.append([position[label] for label in pair])
        values.append(float(value))
    i, j = np.array(places, dtype=int).reshape(-1, 2).T
    return sparse.csr_array((values, (i, j)), shape=(len(labels), len(labels)))
