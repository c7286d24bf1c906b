"""Seeded small models with continuous variables and side constraints, and their optimum without any solver.

The integers are enumerated, and for each of their points so are the vertices of the linear program that is left.
"""

import itertools
from dataclasses import dataclass

import numpy as np

import pyomo_qkp as qkp

#: An unbounded integer is enumerated up to here, and the models never need more of it.
MOST = 4
#: Far beyond any vertex. A problem is unbounded if twice as large a box gives more.
FAR = 1e7


@dataclass
class Model:
    """Maximise x'Qx + c'x with low <= x'Q_k x + a_k'x <= high for each of the `constraints`. All data is whole."""

    Q: np.ndarray
    c: np.ndarray
    constraints: list
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray


def mixed_model(seed):
    rng = np.random.default_rng(seed)
    general, unbounded, real = rng.choice([0, 0, 0, 1]), rng.choice([0, 0, 0, 1, 2]), rng.choice([0, 1, 1, 2, 2, 3])
    binaries = rng.integers(1, 9 - 2 * general - 2 * unbounded)
    kind = np.repeat(["binary", "general", "unbounded", "real"], [binaries, general, unbounded, real])
    n, is_real, is_unbounded = len(kind), kind == "real", kind == "unbounded"
    lower = np.where(is_real | (kind == "general"), rng.choice([0, 0, 0, -2, 1], n), 0).astype(float)
    upper = np.where(kind == "binary", 1, lower + rng.integers(2, np.where(is_real, 9, 4)))
    point = np.where(is_unbounded, 1, rng.integers(lower, upper + 1))
    upper[is_unbounded | (is_real & (rng.random(n) < 0.4))] = np.inf
    lower[is_real & (rng.random(n) < 0.15)] = -np.inf
    is_factor = np.isfinite(upper - lower) & (~is_real | (rng.random() < 0.5))

    def products(density):
        allowed = np.outer(is_factor, is_factor) & ~np.outer(is_real, is_real)
        return rng.integers(rng.choice([-9, 0]), 10, (n, n)) * (rng.random((n, n)) < density) * allowed

    constraints = []
    for _ in range(rng.integers(1, 6)):
        Q = products(rng.choice([0, 0, 0, 0.2, 0.8])) * rng.choice([1, -1])
        a = rng.integers(-6, 10, n) * (rng.random(n) < np.where(is_real, 0.6, rng.choice([0.3, 0.9]))) * ~is_unbounded
        at, side = point @ Q @ point + a @ point + rng.choice([0, 0, 0, 0, 0, 3, -7]), rng.random()
        low, high = at - rng.integers(0, 6), at + rng.integers(0, 6)
        constraints.append(
            (
                Q,
                a,
                *(
                    (at, at)
                    if side < 0.2
                    else (low, high)
                    if side < 0.3
                    else (low, np.inf)
                    if side < 0.5
                    else (-np.inf, high)
                ),
            )
        )
    for j in np.flatnonzero(is_real & (rng.random(n) < 0.3)):  # a big-M link
        a = (np.arange(n) == j) - rng.choice([4, 9, 1000]) * (np.arange(n) == rng.integers(binaries))
        constraints.append((np.zeros((n, n)), a, -np.inf, 0))
    for _ in range(unbounded):  # whole vehicles, of which MOST carry any load
        a = np.where(
            is_unbounded, -rng.integers(12, 30, n) * (rng.random(n) < 0.7), rng.integers(0, 8, n) * (kind == "binary")
        )
        constraints.append(
            (np.zeros((n, n)), a - is_real * (lower == 0) * rng.choice([0, 3]), -np.inf, rng.integers(0, 5))
        )
    c = np.where(is_unbounded, -rng.integers(0, 9, n), rng.integers(-9, 10, n))
    c = np.where(np.isinf(upper) & (rng.random(n) < 0.8), -np.abs(c), c)
    return Model(products(rng.choice([0, 0.4, 1, 1])), c, constraints, lower, upper, is_real == 0)


def as_problem(model, seed):
    """The model as a `Problem` in either sense and often badly scaled; and its objective's factor and constant."""
    rng, n = np.random.default_rng([seed, 1]), len(model.c)
    spread = rng.choice([0, 0, 1, 3, 6])

    def factor(size=None):
        return 10.0 ** rng.integers(-spread, spread + 1, size)

    units, order = np.where(model.integer, 1.0, factor(n)), rng.permutation(n)
    A, b, A_eq, b_eq, quadratic = [], [], [], [], []

    def written(Q, a, scale):
        return scale * (Q * np.outer(units, units))[np.ix_(order, order)], scale * (a * units)[order]

    for Q, a, low, high in model.constraints:
        scale = factor()
        (Q, a), low, high = written(Q, a, scale), scale * low, scale * high
        if Q.any():
            quadratic.append((Q, a, low, high))
        elif low == high:
            A_eq, b_eq = [*A_eq, a], [*b_eq, high]
        else:
            sides = [(a, high)] * int(high < np.inf) + [(-a, -low)] * int(low > -np.inf)
            A, b = A + [each for each, _ in sides], b + [each for _, each in sides]
    scale = factor() * rng.choice([1, -1])
    constant = scale * rng.choice([0, 0.5])
    problem = qkp.Problem(
        *written(model.Q, model.c, scale),
        constant=constant,
        A=np.reshape(A, (-1, n)),
        b=b,
        A_eq=np.reshape(A_eq, (-1, n)),
        b_eq=b_eq,
        quadratic_constraints=quadratic,
        lower=(model.lower / units)[order],
        upper=(model.upper / units)[order],
        integer=model.integer[order],
        sense="max" if scale > 0 else "min",
    )
    return problem, scale, constant


def enumerated_optimum(model):
    """The optimum: minus infinity if the model is infeasible, and infinity if it is unbounded."""
    near = _best_within(model, FAR)
    is_open = np.isinf(model.upper - model.lower)[~model.integer].any()
    return np.inf if is_open and near > -np.inf and _best_within(model, 2 * FAR) > near + 1 else near


def _best_within(model, far):
    whole, real = np.flatnonzero(model.integer), np.flatnonzero(~model.integer)
    ranges = [range(int(model.lower[i]), int(min(model.upper[i], MOST)) + 1) for i in whole]
    X = np.zeros((np.prod([len(each) for each in ranges]), len(model.c)))
    X[:, whole] = list(itertools.product(*ranges))

    def affine(Q, a):
        """At each point, the constant and the coefficients of the continuous variables."""
        return ((X @ Q + a) * X).sum(axis=1), (X @ (Q + Q.T) + a)[:, real]

    rows, sides = [], []
    bounds = [(0 * model.Q, np.eye(len(model.c))[j], max(model.lower[j], -far), min(model.upper[j], far)) for j in real]
    for Q, a, low, high in model.constraints + bounds:
        constant, row = affine(Q, a)
        for sign, end in ((1, high), (-1, low)):
            if np.isfinite(end):
                rows.append(sign * row)
                sides.append(sign * (end - constant))
    G, h, (constant, prices) = np.stack(rows, axis=1), np.stack(sides, axis=1), affine(model.Q, model.c)
    best = -np.inf
    for basis in map(list, itertools.combinations(np.flatnonzero(G.any(axis=(0, 2))), len(real))):
        # By Cramer's rule in whole numbers, so that a vertex is tested exactly.
        B = G[:, basis].astype(np.int64)
        replaced = [
            np.where(np.arange(len(real)) == j, h[:, basis, None], B).astype(np.int64) for j in range(len(real))
        ]
        det = _determinants(B)
        y = np.reshape([_determinants(each) for each in replaced], (len(real), len(X))).T * np.sign(det)[:, None]
        holds = (np.einsum("kij,kj->ki", G.astype(np.int64), y) <= h.astype(np.int64) * np.abs(det)[:, None]).all(
            axis=1
        )
        kept = holds & (det != 0)
        best = max(best, (constant[kept] + (prices * y).sum(axis=1)[kept] / np.abs(det[kept])).max(initial=-np.inf))
    return best


def _determinants(B):
    if not B.shape[1]:
        return np.ones(len(B), dtype=np.int64)
    return sum((-1) ** j * B[:, 0, j] * _determinants(np.delete(B[:, 1:], j, axis=2)) for j in range(B.shape[1]))
