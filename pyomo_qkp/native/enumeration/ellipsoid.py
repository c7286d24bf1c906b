"""The ellipsoid in which every point of a core lies that reaches a target.

The multipliers of an iterate give f(x) = t - r'Zr - sum of m_k g_k(x), with no term of the sum negative. So f(x)
reaches the target only if r'Zr <= t - target. Read the inverse of Z as a covariance. Then r'Zr is a sum over the
variables, in any order, of (x_k - its centre given the earlier ones)^2 / (its variance given them), and a partial sum
that exceeds the radius rules out a whole subtree.

Pruning is safe against rounding, for three reasons:

1. t includes `certificate.rounding_margin`, which covers the building and the factoring of Z.
2. Inverting that factor changes r'Zr by a share of at most order * epsilon * sqrt(condition), and the condition is
   at most trace(Z) * trace(inverse). The radius is longer by several times that share.
3. Forming the covariance, factoring it and updating the centres are exact for a covariance that is off by a few
   times order * epsilon * trace. More than that is added to its diagonal, which only enlarges the ellipsoid.
   It also gives the variables that equalities determine a variance, so they need no case of their own.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...problem.arrays import Array
from ...problem.tolerances import EPSILON
from ...runtime.clock import Clock
from ...sdp.certificate import rounding_margin, unscaled
from ...sdp.interior import Iterate
from ...sdp.standard_form import StandardForm
from ..relaxations.core import Core
from . import decoder

#: The search keeps track of the count and of this many other rows at most. Each costs time at every node.
_TRACKED_ROWS = 60
#: The strata of the estimate of the search's size.
_BANDS = 200
#: The factorisation looks at the clock each time that it has done this share of order^3.
_BATCH = 500_000_000


class Levels(NamedTuple):
    """The ellipsoid, one variable a level.

    Attributes:
        order: The core's variable at each level.
        spent: The radius that even the centre uses up.
        start: The centres of the variables and of the rows' activities.
        first: For each level, 1 over the variance of its variable, given the earlier ones.
        tables: For each level: how its decision moves each later centre; 1 over each later variance; its weight in
            each row; and the least and the most that later levels add to each row. Then the rows themselves.
    """

    order: Array
    spent: float
    start: Array
    first: Array
    tables: decoder.Tables


class Ellipsoid:
    """The points with f(x) >= target use up no more than `radius(target)`."""

    def __init__(self, core: Core, sdp: StandardForm, point: Iterate, clock: Clock) -> None:
        self.core, self._sdp, self._point, self._clock = core, sdp, point, clock
        self.bound = unscaled(sdp, point.multipliers[0] + rounding_margin(sdp, point.multipliers))
        self._stretch = 1 + 8 * sdp.order * EPSILON * np.sqrt(np.trace(point.Z) * np.trace(point.Z_inverse))

    def radius(self, target: float) -> float:
        return float((self.bound - target) / self._sdp.scale * self._stretch)

    def costs(self) -> Array:
        """The radius that each variable needs at least, to be 0 (first row) and to be 1 (second row)."""
        W, face = self._point.Z_inverse, self._sdp.face
        crossed = face.pivots @ W
        first, diagonal = (
            np.append(W[0, 1:], crossed[:, 0]),
            np.append(W.diagonal()[1:], (crossed * face.pivots).sum(1)),
        )
        noise = self._noise() * (1 + np.square(face.pivots).sum())
        centres = first / (W[0, 0] + noise)
        variances = diagonal + noise - first * centres
        costs = np.empty((2, len(first)))
        costs[:, face.variables] = 1 / (W[0, 0] + noise) + (np.array([[-1.0], [1.0]]) - centres) ** 2 / variances
        return costs

    @cached_property
    def levels(self) -> Levels:
        core, n = self.core, self.core.problem.n
        curved = np.zeros(len(core.A))
        curved[core.ranged] = self._sdp.original_multipliers(self._point.multipliers)[n : n + len(core.ranged)]
        curved /= self._sdp.scale
        tracked = np.argsort(-curved * (core.upper - core.lower) ** 2, kind="stable")[:_TRACKED_ROWS]
        A = core.A[tracked]
        norms = np.linalg.norm(A, axis=1)
        W = self._sdp.face.expand(self._sdp.face.expand(self._point.Z_inverse).T)
        crossed = (A / norms[:, None]) @ W[1:]
        W = np.block([[W, crossed.T], [crossed, crossed[:, 1:] @ (A / norms[:, None]).T]])
        W.reshape(-1)[:: len(W) + 1] += self._noise() + 4 * len(W) * EPSILON * np.trace(W)
        units = np.append(np.ones(n + 1), norms)
        W *= units * units[:, None]

        order, slopes, precisions = np.arange(len(W)), np.zeros((n + 1, len(W))), np.zeros((n + 1, len(W)))
        scratch = np.tile(W.diagonal(), (3, 1))
        for steps in np.array_split(np.arange(n + 1), 1 + n**3 // _BATCH):
            self._clock.check()
            decoder.factorise(W, steps, order, slopes, precisions, scratch)
        order, first = order[1 : n + 1] - 1, precisions.diagonal(1)[:n].copy()
        weights = np.ascontiguousarray(A[:, order].T)
        least, most = (
            np.cumsum(np.pad(side(weights, 0), ((0, 1), (0, 0)))[::-1], axis=0)[::-1][1:].copy()
            for side in (np.minimum, np.maximum)
        )
        whole = (np.rint(A) == A).all(axis=1) & (np.rint(core.upper) == core.upper)[tracked]
        rows = np.column_stack([core.lower[tracked], core.upper[tracked], whole, curved[tracked]])
        padding = np.zeros((n + 1, -n % decoder.LANES))
        slopes, precisions = (
            np.hstack([each[:, 1 : n + 1], padding, each[:, n + 1 :]]) for each in (slopes, precisions)
        )
        return Levels(order, 1 / W[0, 0], slopes[0], first, (slopes[1:], precisions[1:], weights, least, most, rows))

    def point(self, path: Array) -> Array:
        """The instance's point for a leaf of the search."""
        values = np.empty(len(path))
        values[self.levels.order] = path
        return self.core.point(values)

    def good_points(self, target: float, beam: int) -> list[Array]:
        """The best few points that a beam search finds."""
        _, nodes, parents = self._sweep(target, beam, np.zeros(0))
        values = np.empty((len(nodes), len(self.levels.first)))
        for k in range(len(self.levels.first) - 1, -1, -1) if len(nodes) else ():
            nodes, values[:, self.levels.order[k]] = np.divmod(parents[k, nodes], 2)
        problem = self.core.problem
        worth = ((values @ problem.Q + problem.c) * values).sum(axis=1)
        return [self.core.point(values[k]) for k in np.argsort(-worth)[:3]]

    def widths(self, target: float, rng: np.random.Generator) -> Array:
        """An estimate of the search's nodes at each level."""
        return self._sweep(target, _BANDS, rng.random(1009))[0]

    def _sweep(self, target: float, beam: int, chances: Array) -> tuple[Array, Array, Array]:
        n, slots = len(self.levels.first), 4 * beam
        centres, loads, tallies = (
            np.zeros((slots, len(self.levels.start))),
            np.zeros((slots, len(self.levels.tables[5]))),
            np.zeros((3, slots)),
        )
        alive, parents, widths = np.zeros(beam, dtype=np.int64), np.empty((n, slots), dtype=np.int64), np.zeros(n)
        centres[0], tallies[2, 0] = self.levels.start, 1.0
        radius = self.radius(target) - self.levels.spent
        leaves = decoder.sweep(
            self.levels.tables, self.levels.first, radius, chances, centres, loads, tallies, alive, parents, widths
        )
        return widths, alive[:leaves], parents

    def _noise(self) -> float:
        return float(4 * self._sdp.order * EPSILON * np.trace(self._point.Z_inverse) + self._sdp.face.error**2)
