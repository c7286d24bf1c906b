"""The covers that FLWW's families start from, and their lifting by Algorithm 2."""

import numpy as np

from ...problem.arrays import Array
from ..separator import Point
from .batches import conditioned
from .greedy_separation import covers, preference
from .normal_form import Knapsack
from .sequential_lifting import lifted

_TRIES = 6


def likely_covers(point: Point, knapsack: Knapsack, count: int) -> Array:
    """Masks of up to `count` distinct minimal covers. Half have the largest X, and half are random."""
    batch = conditioned(point, knapsack)[1]
    batch = batch[np.append(np.zeros(_TRIES, dtype=int), np.arange(len(batch)))].repeated(_TRIES)[1]
    found = covers(
        np.tile(knapsack.weights, (len(batch), 1)), np.full(len(batch), knapsack.capacity), preference(batch, point.rng)
    )
    found = found[list({mask.tobytes(): k for k, mask in enumerate(found)}.values())]
    shortfall = ((found @ (1 - knapsack.in_items(point.Y)[1:, 1:])) * found).sum(axis=1) / found.sum(axis=1)
    best, rest = np.split(np.argsort(shortfall, kind="stable"), [(count + 1) // 2])
    return np.asarray(found[np.append(best, point.rng.permutation(rest)[: count // 2])])


def lifted_up(knapsack: Knapsack, masks: Array) -> tuple[Array, Array]:
    """Algorithm 2: alpha and beta of each cover's inequality, with the other items lifted from the lightest."""
    weights, order = (
        np.tile(each, (len(masks), 1)) for each in (knapsack.weights, np.argsort(knapsack.weights, kind="stable"))
    )
    return lifted(weights, np.full(len(masks), knapsack.capacity), masks, np.zeros_like(masks), order)
