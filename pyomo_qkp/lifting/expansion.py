"""Binary expansion: write bounded integer variables as sums of binaries."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..problem import Problem
from ..problem.arrays import Array, Sparse


def expansion_weights(span: int) -> list[int]:
    """Weights 1, 2, 4, ... and a remainder, whose subsets sum to exactly the whole numbers from 0 to `span`."""
    weights = [1 << k for k in range(span.bit_length() - 1)]
    return [*weights, span - sum(weights)] if span else []


@dataclass(frozen=True, eq=False)
class Expansion:
    """x = offset + weights @ z. Each z is a bit of an integer, or a variable that stands for itself."""

    problem: Problem
    offset: Array
    weights: Sparse

    def original(self, z: Array) -> Array:
        return np.asarray(self.offset + self.weights @ z)


def expand_integers(problem: Problem) -> Expansion:
    """The same problem over binaries. Fixed variables vanish; continuous and unbounded ones stay as they are."""
    span = problem.upper - problem.lower
    whole = problem.integer & np.isfinite(span) & (problem.lower == np.ceil(problem.lower))
    expanded = whole | (~problem.integer & (span == 0))
    places = [expansion_weights(int(span[i])) if expanded[i] else [1] for i in range(problem.n)]
    owner = np.repeat(np.arange(problem.n), [len(each) for each in places])
    values = np.array([weight for each in places for weight in each], dtype=float)
    weights = sparse.csr_array((values, (owner, np.arange(len(owner)))), shape=(problem.n, len(owner)))
    offset = np.where(expanded, problem.lower, 0.0)
    if len(owner) == problem.n and not offset.any() and (values == 1).all():
        return Expansion(problem, offset, weights)
    binaries = Problem(
        weights.T @ problem.Q @ weights,
        (problem.c + problem.Q @ offset + offset @ problem.Q) @ weights,
        constant=problem.value(offset),
        A=problem.A @ weights,
        b=problem.b - problem.A @ offset,
        A_eq=problem.A_eq @ weights,
        b_eq=problem.b_eq - problem.A_eq @ offset,
        lower=np.where(expanded, 0.0, problem.lower)[owner],
        upper=np.where(expanded, 1.0, problem.upper)[owner],
        integer=problem.integer[owner],
        sense=problem.sense,
        name=problem.name,
    )
    return Expansion(binaries, offset, weights)
