"""Seeded convex MIQPs, and their optima by least squares at every value of the integers, apart from the library.

Each is to minimise |X x + Z z - y|^2 + cost'z over continuous x and integer z. The library sees only the expanded
matrices, whose condition number is the square of that of X.
"""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize, sparse

import pyomo_qkp as qkp

KINDS = ("regression", "singular", "portfolio", "integers", "ball")


@dataclass
class Sample:
    """With low * z <= x <= high * z for the first `linked` of each, G (x, z) <= h, and perhaps a sum and a ball."""

    X: np.ndarray
    Z: np.ndarray
    y: np.ndarray
    cost: np.ndarray
    low: np.ndarray
    high: np.ndarray
    linked: int
    ranges: list
    G: np.ndarray
    h: np.ndarray
    total: float | None = None
    ball: tuple | None = None
    side: int = 1
    are_links_the_only_bounds: bool = False
    is_sparse: bool = False

    def problem(self):
        (n, k), M = (self.X.shape[1], len(self.cost)), np.c_[self.X, self.Z]
        is_linked, own, switch = np.arange(n) < self.linked, np.eye(self.linked, n), np.eye(self.linked, k)
        links = np.block([[own, -self.high[is_linked, None] * switch], [-own, self.low[is_linked, None] * switch]])
        loose = np.inf if self.are_links_the_only_bounds else 0
        rows = {} if self.total is None else {"A_eq": [np.r_[np.ones(n), np.zeros(k)]], "b_eq": [self.total]}
        if self.ball:
            B, centre, radius = np.c_[self.ball[0], np.zeros((len(self.ball[0]), k))], *self.ball[1:]
            rows["quadratic_constraints"] = [(B.T @ B, -2 * centre @ B, None, radius**2 - centre @ centre)]
        matrix = sparse.csr_array if self.is_sparse else np.asarray
        return qkp.Problem(
            matrix(self.side * M.T @ M),
            self.side * (np.r_[np.zeros(n), self.cost] - 2 * self.y @ M),
            constant=self.side * self.y @ self.y,
            A=matrix(np.r_[links, self.G]),
            b=np.r_[np.zeros(len(links)), self.h],
            lower=np.r_[np.where(is_linked, np.minimum(self.low, 0) - loose, self.low), [r[0] for r in self.ranges]],
            upper=np.r_[np.where(is_linked, self.high + loose, self.high), [r[-1] for r in self.ranges]],
            integer=np.arange(n + k) >= n,
            sense="min" if self.side > 0 else "max",
            **rows,
        )

    def optimum(self):
        """The least value, and the size of the terms that the expansion gives it. None if there is no solution."""
        found = []
        for z in map(np.array, itertools.product(*self.ranges)):
            if (x := self._best_at(z)) is not None:
                size = np.abs(self.X) @ np.abs(x) + np.abs(self.Z) @ np.abs(z) + np.abs(self.y)
                found.append((np.sum((self.X @ x + self.Z @ z - self.y) ** 2) + self.cost @ z, size @ size))
        return min(found, default=None)

    def _best_at(self, z):
        n = self.X.shape[1]
        on = np.r_[z[: self.linked], np.ones(n - self.linked)] > 0
        limits = (self.low[on], self.high[on], self.G[:, :n][:, on], self.h - self.G[:, n:] @ z, self.total)
        X, y, x = self.X[:, on], self.y - self.Z @ z, np.zeros(n)
        best = least_squares(X, y, *limits)
        if self.ball and best is not None:
            B, centre, radius = self.ball[0][:, on], *self.ball[1:]

            def pulled(log_weight):
                weight = np.exp(log_weight)
                return least_squares(np.r_[X, weight * B], np.r_[y, weight * centre], *limits)

            def excess(log_weight):
                return np.linalg.norm(B @ pulled(log_weight) - centre) - radius

            if excess(-25) > 0:
                best = pulled(optimize.brentq(excess, -25, 25, xtol=1e-12)) if excess(25) < 0 else None
        if best is None:
            return None
        x[on] = best
        return x


def least_squares(X, y, low, high, G, h, total):
    """The x of least |Xx - y| with low <= x <= high, Gx <= h and sum(x) = total, or None if there is no such x."""
    n, used = X.shape[1], G.any(axis=1)
    if (h[~used] < 0).any() or not n:
        return None if (h[~used] < 0).any() or total else np.zeros(0)
    scale = np.linalg.norm(X, axis=0)
    if total is None and not used.any():
        return optimize.lsq_linear(X / scale, y, (low * scale, high * scale), "bvls", tol=1e-15).x / scale
    G, h = np.r_[G[used], np.eye(n), -np.eye(n)], np.r_[h[used], high, -low]
    G, h, E, e = (
        G[np.isfinite(h)],
        h[np.isfinite(h)],
        np.ones((int(total is not None), n)),
        [total] * (total is not None),
    )
    start = optimize.linprog(np.zeros(n), G, h, E, e, bounds=(None, None))
    if start.status:
        return None
    # The primal active-set method, with each step by least squares in a null space.
    X, G, E, x, active = X / scale, G / scale, E / scale, start.x * scale, []
    norms = np.linalg.norm(G, axis=1)
    G, h, E = G / norms[:, None], h / norms, E / np.linalg.norm(E, axis=1)[:, None]
    for _ in range(200):
        N = linalg.null_space(np.r_[E, G[active]]) if len(E) or active else np.eye(n)
        step = N @ np.linalg.lstsq(X @ N, y - X @ x)[0]
        rates = G @ step
        room = np.where(rates > 1e-13 * np.linalg.norm(step), np.maximum(h - G @ x, 0), np.inf) / np.abs(rates + 1e-300)
        x = x + min(1, room.min()) * step
        if room.min() < 1:
            active.append(room.argmin())
            continue
        multipliers = np.linalg.lstsq(np.r_[E, G[active]].T, X.T @ (y - X @ x))[0][len(E) :]
        if multipliers.min(initial=0) >= -1e-13 * np.linalg.norm(y):
            return x / scale
        active.pop(multipliers.argmin())
    raise AssertionError("The reference has cycled.")


def conditioned(rng, rows, n, condition):
    """A matrix X for which X'X has that condition number, in directions that no scaling of the columns undoes."""
    left, right = (np.linalg.qr(rng.normal(size=(size, n)))[0] for size in (rows, n))
    return left * np.geomspace(1, condition**-0.5, n) @ right


def sample(seed):
    rng, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    n, condition, big = (
        rng.integers(2, 7 if seed % len(KINDS) < 2 else 5),
        10 ** rng.uniform(0, 10),
        10 ** rng.uniform(0, 4),
    )
    rows, units = n + rng.integers(2, 20), 10 ** rng.uniform(-1, 2.5, n) if rng.random() < 0.5 else np.ones(n)
    X = conditioned(rng, rows, n, condition) * units * 10 ** rng.uniform(0, 2)
    truth = rng.normal(size=n) * (rng.random(n) < 0.7) / units
    noise = np.linalg.norm(X / units, 2) * 10 ** rng.uniform(-3, -0.5)
    s = Sample(
        X=X,
        Z=np.zeros((rows, n)),
        y=X @ truth + noise * rng.normal(size=rows),
        cost=noise**2 * rng.uniform(0, 4, n),
        low=np.full(n, -big),
        high=np.full(n, big),
        linked=n,
        ranges=[range(2)] * n,
        G=np.zeros((0, 2 * n)),
        h=np.zeros(0),
        side=rng.choice([1, -1]),
        are_links_the_only_bounds=rng.random() < 0.5,
        is_sparse=rng.random() < 0.5,
    )
    if rng.random() < 0.5:
        s.G, s.h = np.r_[np.zeros(n), np.ones(n)][None], rng.integers(1, n + 1, 1)
    if kind == "singular":
        s.X[:, -1] = s.X[:, :-1] @ rng.integers(-2, 3, n - 1) if rng.random() < 0.5 else s.X[:, 0]
        s.X[:, -1] += s.X[:, 0] * (not s.X[:, -1].any())
    if kind in ("regression", "singular"):
        # Features far from zero, and a free intercept.
        s.X = np.c_[s.X + np.abs(s.X).max(axis=0) * rng.uniform(0, 10, n) * (rng.random() < 0.5), np.ones(rows)]
        s.low, s.high, s.G = np.r_[s.low, -np.inf], np.r_[s.high, np.inf], np.insert(s.G, n, 0, axis=1)
    if kind == "portfolio":
        s.low, s.high, s.total = np.full(n, rng.choice([0, 0.1])), np.full(n, rng.choice([0.6, 1, big])), 1.0
        s.G, s.h = np.r_[s.G, [np.r_[-rng.uniform(2, 12, n), np.zeros(n)]]], np.r_[s.h, -rng.uniform(4, 8)]
        s.y = s.y * rng.integers(2)
    if kind == "integers":
        k = rng.integers(1, 3)
        s.Z, s.cost, s.linked = rng.normal(size=(rows, k)) * noise, noise**2 * rng.normal(size=k), 0
        s.ranges = [range(first, first + rng.integers(2, 6)) for first in rng.integers(-3, 2, k)]
        s.low, s.high = (np.where(rng.random(n) < 0.5, end * np.inf, end * big) for end in (-1, 1))
        s.G = rng.normal(size=(rng.integers(1, n + 3), n + k)) * np.r_[units, np.ones(k)]
        s.h = rng.normal(size=len(s.G))
    if kind == "ball":
        B = conditioned(rng, n, n, 10 ** rng.uniform(0, 6))[: rng.integers(1, n + 1)] * units
        s.ball = B, 0.3 * rng.normal(size=len(B)), rng.uniform(0.05, 1)
    return s


def mixed_problem(seed):
    """A small problem in whole and decimal data with a bit of everything. It may be infeasible or unbounded."""
    rng = np.random.default_rng(seed)
    n, k = rng.integers(1, 8), rng.integers(0, 5)
    integer = np.arange(n + k) >= n

    def draw(*shape, fill=0.6):
        return rng.integers(-5, 6, shape) * (rng.random(shape) < fill) / rng.choice([1, 1, 10])

    def square():
        V = draw(rng.integers(1, n + k + 2), n + k) * (rng.random(n + k) < 0.7)
        return V.T @ V if rng.random() < 0.7 else np.diag(np.abs(V[0]))

    lower = np.where(integer, rng.choice([0, 0, -3], n + k), rng.choice([0, -4, -np.inf], n + k))
    upper = np.where(integer, rng.choice([1, 1, 6], n + k), rng.choice([0.3, 5, np.inf], n + k))
    point = np.clip(np.where(integer, rng.integers(-1, 3, n + k), draw(n + k)), lower, upper)
    A, A_eq = draw(rng.integers(6), n + k), draw(rng.integers(3), n + k)
    b = A @ point + rng.choice([0, 0.5, 3, -1], len(A))
    for i, j in zip(range(n), n + np.flatnonzero((lower[n:] == 0) & (upper[n:] == 1)), strict=False):
        off, big, own, switch = rng.integers(2), rng.choice([3, 200]), np.eye(n + k)[i], np.eye(n + k)[j]
        A = np.r_[A, [side * own + (2 * off - 1) * big * switch for side in (1, -1)]]
        b = np.r_[b, big * off, big * off]
    limits = [(square(), draw(n + k)) for _ in range(rng.choice([0, 0, 1, 2]))]
    return qkp.Problem(
        square(),
        draw(n + k, fill=0.8),
        constant=rng.integers(3),
        A=A,
        b=b.round(6),
        A_eq=A_eq,
        b_eq=(A_eq @ point).round(6),
        quadratic_constraints=[(Q, a, None, point @ (Q @ point + a) + rng.uniform(0.1, 9)) for Q, a in limits],
        lower=lower,
        upper=upper,
        integer=integer,
        sense="min",
    )


def rescaled(p, seed):
    """The problem in other units of its continuous variables, constraints and objective; and the objective's factor."""
    rng = np.random.default_rng(seed)
    u, factor = np.where(p.integer, 1, 10 ** rng.uniform(-3, 3, p.n)), 10 ** rng.uniform(-6, 6)
    rows, equalities = (2.0 ** rng.integers(-12, 13, len(b)) for b in (p.b, p.b_eq))
    return qkp.Problem(
        factor * p.Q * np.outer(u, u),
        factor * p.c * u,
        constant=factor * p.constant,
        A=p.A * np.outer(rows, u),
        b=p.b * rows,
        A_eq=p.A_eq * np.outer(equalities, u),
        b_eq=p.b_eq * equalities,
        quadratic_constraints=[(Q * np.outer(u, u), a * u, low, high) for Q, a, low, high in p.quadratic_constraints],
        lower=p.lower / u,
        upper=p.upper / u,
        integer=p.integer,
        sense=p.sense,
    ), factor


def by_gurobi(p):
    """The optimum of a minimisation by Gurobi called directly, or its status."""
    import gurobipy as gp

    tight = {"OutputFlag": 0, "Threads": 1, "MIPGap": 1e-9, "IntFeasTol": 1e-9, "FeasibilityTol": 1e-9, "WorkLimit": 2}
    with gp.Env(params=tight | {"DualReductions": 0, "BarQCPConvTol": 1e-9}) as env, gp.Model(env=env) as m:
        x = m.addMVar(p.n, p.lower, p.upper, vtype=np.where(p.integer, "I", "C"))
        m.addMConstr(p.A, x, "<", p.b)
        m.addMConstr(p.A_eq, x, "=", p.b_eq)
        for Q, a, _, high in p.quadratic_constraints:
            m.addMQConstr(Q, a, "<", high, x, x, x)
        m.setMObjective(p.Q, p.c, p.constant, x, x, x)
        m.optimize()
        return m.ObjVal if m.Status == gp.GRB.OPTIMAL else {3: "infeasible", 5: "unbounded"}.get(m.Status, "unknown")
