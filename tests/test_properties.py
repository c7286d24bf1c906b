"""The optimum follows each change of variables, scale and sense, for a `Problem` and for a Pyomo model alike.

The data is in tenths, and constraints pass through points. The original's optimum comes from enumeration in integers.
"""

import itertools
import os
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import pyomo_qkp as qkp
from pyomo_qkp.problem.data import replace as replace_problem
from tests.support import optimum

EXAMPLES = int(os.environ.get("QKP_PROBLEMS", 300)) // 25
seeded = settings(
    derandomize=True, database=None, deadline=None, max_examples=EXAMPLES, suppress_health_check=HealthCheck
)
ROUTES = st.sampled_from([("auto", "auto"), ("auto", "auto"), ("auto", "highs"), ("rlt", "highs"), ("glover", "highs")])
FACTORS = st.sampled_from([1e-6, 0.3, 7.0, 1e7])


@dataclass(frozen=True)
class Case:
    """Optimise y'Fy subject to lower <= y'Gy <= upper for each (G, lower, upper), where y = (1, x)."""

    F: np.ndarray
    constraints: list
    lower: np.ndarray
    upper: np.ndarray
    sense: str

    def optimum(self):
        """The optimal value and a point that has it. The data must be whole."""
        points = np.array([(1, *x) for x in itertools.product(*map(range, self.lower, self.upper + 1))])
        for G, lower, upper in self.constraints:
            activity = ((points @ G) * points).sum(axis=1)
            points = points[(lower <= activity) & (activity <= upper)]
        values = ((points @ self.F) * points).sum(axis=1)
        best = values.argmax() if self.sense == "max" else values.argmin()
        return values[best] / 10, points[best, 1:]

    def substituted(self, T, lower, upper):
        """The case over the new variables z, where y = T (1, z)."""
        constraints = [(T.T @ G @ T, least, most) for G, least, most in self.constraints]
        return Case(T.T @ self.F @ T, constraints, lower, upper, self.sense)

    def problem(self):
        def parts(G):
            return G[1:, 1:] / 10, (G[0, 1:] + G[1:, 0]) / 10

        rows, quadratic = [], []
        for G, lower, upper in self.constraints:
            (Q, a), lower, upper = parts(G), (lower - G[0, 0]) / 10, (upper - G[0, 0]) / 10
            quadratic += [(Q, a, lower, upper)] * int(Q.any())
            rows += [[*s * a, s * end] for s, end in ((1, upper), (-1, lower)) if np.isfinite(end) and not Q.any()]
        rows = np.reshape(rows, (-1, len(self.F)))
        box = {"lower": self.lower, "upper": self.upper, "sense": self.sense, "constant": self.F[0, 0] / 10}
        return qkp.Problem(*parts(self.F), A=rows[:, :-1], b=rows[:, -1], quadratic_constraints=quadratic, **box)

    def model(self, T=None):
        """With T, the model is written in the expressions T (1, x), and Pyomo or the reader must expand them."""
        m = pyo.ConcreteModel()
        m.x = pyo.Var(range(len(self.lower)), domain=pyo.Integers, bounds=lambda _, i: (self.lower[i], self.upper[i]))
        y = [1, *m.x.values()]
        y = y if T is None else [sum(t * v for t, v in zip(row, y, strict=True) if t) for row in T.tolist()]

        def form(G):
            return sum(float(G[i, j]) / 10 * y[i] * y[j] for i, j in np.argwhere(G).tolist()) + 0.0 * m.x[0]

        m.goal = pyo.Objective(expr=form(self.F), sense=pyo.maximize if self.sense == "max" else pyo.minimize)
        m.holds = pyo.ConstraintList()
        for G, lower, upper in self.constraints:
            m.holds.add(pyo.inequality(lower / 10, form(G), upper / 10))
        return m


@st.composite
def cases(draw, quadratic=True):
    rng, n = np.random.default_rng(draw(st.integers(0, 2**32))), draw(st.integers(2, 5))
    lower = rng.integers(-2, 2, n) * draw(st.booleans())
    upper = lower + rng.integers(1, draw(st.sampled_from([2, 4])), n)
    y, constraints = np.append(1, rng.integers(lower, upper + 1)), []
    for is_quadratic in draw(st.lists(st.booleans(), min_size=1, max_size=3)):
        G = np.triu(rng.integers(-30, 60, (n + 1, n + 1)))
        G[1:] *= is_quadratic and quadratic
        ends = draw(st.sampled_from([(-np.inf, 0), (0, np.inf), (0, 0), (-25, 12), (-np.inf, 40)]))
        constraints.append((G, *(float(y @ G @ y + end) for end in ends)))
    return Case(
        np.triu(rng.integers(-99, 100, (n + 1, n + 1))),
        constraints,
        lower,
        upper,
        draw(st.sampled_from(["max", "min"])),
    )


def check(expected, route, *subjects, unit=1.0):
    for subject in subjects:
        result = qkp.solve(subject, *route)
        assert (result.status, result.value / unit) == ("optimal", pytest.approx(expected, abs=1e-8))


def check_substitution(case, route, T, lower, upper):
    new = case.substituted(T, lower, upper)
    check(case.optimum()[0], route, new.problem(), replace(case, lower=lower, upper=upper).model(T))


@seeded
@given(cases(), ROUTES, st.randoms(use_true_random=False))
def test_permuted_variables(case, route, random):
    order = np.array(random.sample(range(len(case.lower)), len(case.lower)))
    T = np.eye(len(case.F), dtype=int)[:, np.append(0, order + 1)]
    check_substitution(case, route, T, case.lower[order], case.upper[order])


@seeded
@given(cases(), ROUTES, st.data())
def test_complemented_variables(case, route, data):
    flipped = np.array([data.draw(st.booleans()) for _ in case.lower])
    T = np.diag(np.append(1, 1 - 2 * flipped))
    T[1:, 0] = flipped * (case.lower + case.upper)
    check_substitution(case, route, T, case.lower, case.upper)


@seeded
@given(cases(), ROUTES, st.data())
def test_shifted_variables(case, route, data):
    shift = np.array([data.draw(st.integers(-40, 40)) for _ in case.lower])
    T = np.eye(len(case.F), dtype=int)
    T[1:, 0] = shift
    check_substitution(case, route, T, case.lower - shift, case.upper - shift)


@seeded
@given(cases(quadratic=False), ROUTES, st.sampled_from([0.001, 0.3, -7.0, 1000.0]))
def test_a_rescaled_variable(case, route, factor):
    """A continuous variable that is `factor` times the last one stands in for it in some terms."""
    n, m = len(case.lower), case.model()
    m.scaled = pyo.Var()
    m.tie = pyo.Constraint(expr=m.scaled == factor * m.x[n - 1])
    m.goal.expr += 3 * m.x[0] * (m.scaled / factor - m.x[n - 1])
    for constraint in m.holds.values():
        constraint.set_value((constraint.lower, constraint.body + m.scaled / factor - m.x[n - 1], constraint.upper))
    for subject in (m, qkp.from_pyomo(m)):
        result = qkp.solve(subject, *route)
        assert (result.status, result.value) == ("optimal", pytest.approx(case.optimum()[0], abs=1e-4))


@seeded
@given(cases(), ROUTES, FACTORS, st.booleans())
def test_a_scaled_constraint(case, route, factor, is_turned):
    (G, lower, upper), *others = case.constraints
    first = (
        (-factor * G, -factor * upper, -factor * lower) if is_turned else (factor * G, factor * lower, factor * upper)
    )
    new = replace(case, constraints=[first, *others])
    check(case.optimum()[0], route, new.model())
    p = case.problem()
    quadratic = [tuple(factor * part for part in each) for each in p.quadratic_constraints]
    check(case.optimum()[0], route, replace_problem(p, A=factor * p.A, b=factor * p.b, quadratic_constraints=quadratic))


@seeded
@given(cases(), ROUTES, FACTORS, st.booleans())
def test_a_scaled_objective_and_a_flipped_sense(case, route, factor, is_flipped):
    unit, sense = (-factor, "min" if case.sense == "max" else "max") if is_flipped else (factor, case.sense)
    new = replace(case, F=unit * case.F, sense=sense)
    check(case.optimum()[0], route, new.problem(), new.model(), unit=unit)


@seeded
@given(cases(), ROUTES, st.data())
def test_variables_fixed_at_their_optimal_values(case, route, data):
    (best, x), m = case.optimum(), case.model()
    fixed = np.array([data.draw(st.booleans()) for _ in case.lower])
    for i in np.flatnonzero(fixed).tolist():
        m.x[i].fix(int(x[i]))
    check(
        best,
        route,
        m,
        replace(case, lower=np.where(fixed, x, case.lower), upper=np.where(fixed, x, case.upper)).problem(),
    )


@pytest.mark.parametrize("suffix", ["json", "npz", "lp", "mps", "qplib"])
@seeded
@given(data=st.data())
def test_a_round_trip_through_a_file(suffix, data):
    case = data.draw(cases(quadratic=suffix in ("json", "npz")))
    with tempfile.TemporaryDirectory() as folder:
        for problem in (case.problem(), qkp.from_pyomo(case.model())):
            qkp.write(problem, path := Path(folder) / f"p.{suffix}")
            check(case.optimum()[0], (), qkp.read(path))


@seeded
@given(st.integers(0, 2**32), st.integers(1, 9))
def test_a_round_trip_through_the_format_for_plain_knapsacks(seed, n):
    p = qkp.generate("signed", n=n, seed=seed)
    with tempfile.TemporaryDirectory() as folder:
        qkp.write(p, path := Path(folder) / "p.txt")
        check(optimum(p), (), qkp.read(path))
