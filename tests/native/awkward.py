"""Seeded small problems with everything that trips a solver, and their exact optimum."""

from fractions import Fraction

import numpy as np
from scipy import sparse

import pyomo_qkp as qkp
from tests.support import as_dense, feasible_points, values_at


def awkward_problem(seed):
    rng = np.random.default_rng(seed)
    integers = rng.random() < 0.15
    n = rng.integers(1, 6) if integers else rng.integers(1, 13)
    lower = rng.integers(-3, 3, n) if integers else (rng.random(n) < 0.03).astype(int)
    upper = lower + rng.integers(0, 5, n) if integers else np.ones(n, dtype=int)
    Q = _numbers(rng, (n + 1, n)) * (rng.random((n + 1, n)) < rng.choice([0, 0.2, 0.6, 1, 1]))
    rows, equalities = rng.choice([0, 1, 1, 1, 2, 4]), rng.choice([0, 0, 0, 1, 2])
    A = np.array([_numbers(rng, n) * (rng.random(n) < 0.9) for _ in range(rows + equalities)]).reshape(-1, n)
    if equalities and rng.random() < 0.5:
        A[-1] = 1
    if n > 2 and rng.random() < 0.3:  # a duplicate item
        Q[1], A[:, 1] = Q[0], A[:, 0]
        Q[:, 1] = Q[:, 0]
    # The rows pass exactly through a point, or a little to either side of it.
    b = A @ rng.integers(lower, upper + 1)
    b += np.abs(A).max(axis=1) * rng.choice([0, 0, 0, 0.3, 1, -0.4, -1e-9], len(b)) * (rng.random(len(b)) < 0.6)
    if rng.random() < 0.8:
        b[rows:] = A[rows:] @ rng.integers(lower, upper + 1)
    return qkp.Problem(
        sparse.csr_array(Q[:n]) if rng.random() < 0.2 else Q[:n],
        Q[n],
        constant=rng.choice([0, 0, 0.1]) * np.abs(Q).max(),
        A=A[:rows],
        b=b[:rows],
        A_eq=A[rows:],
        b_eq=b[rows:],
        lower=lower,
        upper=upper,
        sense=rng.choice(["max", "max", "min"]),
    )


def _numbers(rng, shape):
    whole = rng.integers(1, rng.choice([2, 4, 100]), shape) * rng.choice([1, rng.choice([1, -1])], shape)
    return [
        whole,
        whole,
        whole / 10,
        whole * rng.random(shape),
        whole * 10.0 ** rng.choice([-6, 9, 10]),
        whole * 10.0 ** rng.integers(-6, 11, shape),
        whole + 1e11 * (rng.random(shape) < 0.3),
    ][rng.integers(7)].astype(float)


def exact_optimum(p):
    """The optimum in rational arithmetic, among the points that floating point cannot rule out."""
    points = feasible_points(p)
    if not len(points):
        return None
    sense, Q = (1 if p.sense == "max" else -1), as_dense(p.Q)
    values = sense * values_at(p, points)
    doubt = 1e-13 * (((np.abs(points) @ np.abs(Q)) * np.abs(points)).sum(axis=1) + np.abs(points) @ np.abs(p.c))
    close = points[values + doubt >= (values - doubt).max()].astype(int)
    close = close[np.unique(close * (np.abs(Q + Q.T).sum(axis=0) + np.abs(p.c) > 0), axis=0, return_index=True)[1]]

    def value(x):
        terms = [Fraction(Q[i, j]) * x[i] * x[j] for i, j in np.argwhere(Q * np.outer(x, x))]
        return sum(terms) + sum(Fraction(c) * k for c, k in zip(p.c, x, strict=True)) + Fraction(p.constant)

    return float(sense * max(sense * value(x) for x in close.tolist()))
