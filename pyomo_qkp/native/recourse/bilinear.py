"""A part that is lifted whole. Its products make it a different linear program for each point of the binaries.

The multipliers u of one such program still bound every other, by the Lagrangian

    u'(b - terms in z alone) + the best of (c + Pz - u'(D + the products' coefficients at z))'y over the box.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...problem import Status
from ...problem.arrays import Array, dense
from ...problem.tolerances import EPSILON
from ...runtime.clock import Clock
from .linear_program import LinearProgram
from .part import Part, Response, response

#: The multipliers of this many of the latest programs are kept.
_KEPT = 40


class _Multipliers(NamedTuple):
    """The reduced costs are offsets + slopes @ z. A ray has no objective, and rules out each z that it puts below 0."""

    u: Array
    offsets: Array
    slopes: Array
    margin: float
    is_ray: bool


class BilinearPart:
    def __init__(self, part: Part, clock: Clock) -> None:
        self.part, self._clock = part, clock
        self._pool: list[_Multipliers] = []
        self._last: tuple[bytes, Response] | None = None

    def respond(self, z: Array) -> Response:
        if self._last is None or self._last[0] != z.tobytes():
            part, given = self.part, self.part.constraints.restricted(z, np.zeros(0, dtype=int))
            sides, box = (
                (given.b - given.width, given.width, np.zeros(len(given), dtype=bool)),
                (part.lower, part.upper),
            )
            program = LinearProgram(
                part.c + part.P @ z, sparse.csr_array(given.D), *sides, *box, part.integer, 0, self._clock
            )
            solution = program.solve(*box)
            if solution.multipliers is not None:
                found = self._multipliers(np.maximum(solution.multipliers, 0), solution.status == Status.INFEASIBLE)
                self._pool = [*self._pool[1 - _KEPT :], found]
            self._last = z.tobytes(), response(program, solution, *box)
        return self._last[1]

    def bounds(self, Z: Array) -> Array:
        """For each row z of Z, at least what the part can earn; minus infinity if it is infeasible for sure."""
        part, bounds = self.part, np.full(len(Z), np.inf)
        slacks = part.constraints.b - part.constraints.activities(Z)
        for u, offsets, slopes, margin, is_ray in self._pool:
            reduced = offsets + Z @ slopes.T
            own = slacks @ u + np.maximum(reduced * part.lower, reduced * part.upper).sum(axis=1) + margin
            bounds = np.minimum(bounds, np.where(own < 0, -np.inf, np.inf) if is_ray else own)
        return bounds

    def _multipliers(self, u: Array, is_ray: bool) -> _Multipliers:
        part, constraints, n = self.part, self.part.constraints, self.part.constraints.n
        k, i, j, q = constraints.products.where(constraints.products.j >= n)
        c, slopes = part.c * (not is_ray), dense(part.P) * (not is_ray)
        sizes = (
            np.abs(c)
            + np.abs(slopes).sum(axis=1)
            + u @ abs(constraints.D)
            + np.bincount(j - n, np.abs(u[k] * q), len(c))
        )
        np.subtract.at(slopes, (j - n, i), u[k] * q)
        reach = np.maximum(np.abs(part.lower), np.abs(part.upper))
        margin = (n + len(u) + len(c) + 4) * EPSILON * (sizes @ reach) + len(u) * (u @ constraints.width)
        return _Multipliers(u, c - u @ constraints.D, slopes, float(margin), is_ray)
