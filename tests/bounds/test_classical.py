"""The classical bounds, against the reference values, enumeration and their definitions written out."""

import itertools
import tracemalloc

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

import pyomo_qkp as qkp
from pyomo_qkp.bounds.classical import binary_knapsack
from pyomo_qkp.bounds.classical.classical_knapsack import as_knapsack
from pyomo_qkp.bounds.classical.minimum_cuts import nested_cuts
from pyomo_qkp.runtime.clock import Clock
from tests.support import CASES, case_problem, feasible_points, optimum, values_at

PLANES = ["ghs1", "ghs2", "ghs3", "ghs4", "ghs4+"]
NAMES = [*PLANES, "chm", "bc1", "bc2", "mv", "cpt", "bfs", "hrw0"]


def values(p, names=NAMES):
    return {name: qkp.bound(p, name).value for name in names}


def awkward(seed):
    """A small knapsack with some of: fractions, huge numbers, zero weights, items that never fit, sparse profits."""
    rng = np.random.default_rng(seed)
    n = rng.integers(1, 12)
    Q = rng.integers(0, 100, (n, n)) * (rng.random((n, n)) < rng.choice([0.2, 0.6, 1]))
    Q = Q * rng.choice([1, 1 / 7, 1e-9, 1e9]) * 10.0 ** (rng.integers(-4, 5, (n, n)) * (seed % 5 == 0))
    w = rng.integers(0, 20, n) * rng.choice([1, 0.1, np.pi, 1e12 + 1])
    capacity = [w @ (rng.random(n) < 0.5), w.sum() * rng.random(), 0, 1e18][rng.choice(4, p=[0.5, 0.3, 0.1, 0.1])]
    w[0] *= rng.choice([1, 1, 1e9])
    way = rng.choice([1, 1, -1])
    return qkp.Problem(
        way * (sparse.csr_array(Q) if seed % 2 else Q),
        way * Q.mean() * rng.integers(0, 3, n),
        constant=Q.mean() * rng.integers(-3, 4),
        A=[w],
        b=[capacity],
        sense="max" if way > 0 else "min",
    )


@pytest.mark.parametrize("case", [name for name in CASES if "classical" in CASES[name]])
def test_reference_values(case):
    for name, expected in CASES[case]["classical"].items():
        found = qkp.bound(case_problem(case), name)
        assert found.value == pytest.approx(expected, abs=1e-3), name
        assert found.converged and found.status == "optimal" and found.relaxation == name


@pytest.mark.parametrize("seed", range(40))
def test_no_solution_beats_a_bound(seed):
    p = awkward(seed)
    way, best = (1 if p.sense == "max" else -1), max if p.sense == "max" else min
    points = feasible_points(p)
    reached = best(p.value(x) for x in points[np.argsort(-way * values_at(p, points))[:5]])
    for name, limit in itertools.product(NAMES, (None, 0)):
        value = qkp.bound(p, name, time_limit=limit).value
        assert np.isfinite(value) and way * value >= way * reached, (name, limit)


@pytest.mark.parametrize("seed", [7, 31, 58, 134])
def test_weightless_items_fill_a_capacity_of_zero(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(6, 12)
    p = qkp.knapsack(rng.integers(0, 100, (n, n)), rng.integers(0, 3, n) * rng.integers(1, 20, n), 0)
    found = values(p)
    assert min(found.values()) >= optimum(p) > 0
    assert found["bfs"] == pytest.approx(optimum(p), rel=1e-3)


@pytest.mark.parametrize("seed", range(8))
def test_the_order_of_strength(seed):
    p = qkp.generate(n=14, density=[0.25, 0.5, 0.75, 1][seed % 4], seed=seed)
    v = values(p)
    for chain in (PLANES, ["ghs1", "hrw0", "chm", "mv"], ["chm", "cpt", "bc2"]):
        for weaker, stronger in itertools.pairwise(chain):
            assert v[weaker] >= v[stronger] * (1 - 1e-7), (weaker, stronger)
    assert v["chm"] == pytest.approx(v["bc1"], rel=1e-7)
    assert v["bfs"] <= v["cpt"] * 1.001
    assert min(v.values()) >= optimum(p)


def test_a_fraction_of_an_item_can_put_ghs3_above_ghs2():
    p = qkp.knapsack(np.ones((4, 4)), [2, 2, 2, 2], 5)
    assert values(p, ["ghs2", "ghs3"]) == pytest.approx({"ghs2": 2 * 2.5, "ghs3": 2.5 * 2.5})


@pytest.mark.parametrize("seed", range(6))
def test_mv_is_the_lp_over_all_choices(seed):
    rng = np.random.default_rng(seed)
    Q, w = rng.random((8, 8)) * (rng.random((8, 8)) < 0.6), rng.random(8)
    p = qkp.knapsack(Q, w, w.sum() / 2)
    points, (i, j) = feasible_points(p), np.triu_indices(8, 1)
    A = np.block([[-points.T[i], np.eye(len(i))], [-points.T[j], np.eye(len(i))]])
    mixture = np.append(np.ones(len(points)), 0 * i)[None]
    lp = linprog(-np.append(points @ Q.diagonal(), (Q + Q.T)[i, j]), A, np.zeros(len(A)), mixture, [1])
    assert qkp.bound(p, "mv").value == pytest.approx(-lp.fun, rel=1e-6)


def test_bfs_is_near_the_lp_that_it_is_the_dual_of():
    """For each cluster and subset s: a weight t, and the copies y times t, with 0 <= y <= t within the room left."""
    import pyomo.environ as pyo

    p = qkp.generate(n=12, density=0.75, seed=3)
    Q, w, clusters = p.Q, p.A[0], [range(5), range(5, 10), range(10, 12)]
    m, total, x, copy, X = pyo.ConcreteModel(), 0, {}, {}, {}
    m.v, m.rows = pyo.VarList(bounds=(0, 1)), pyo.ConstraintList()
    for k, own in enumerate(clusters):
        others, weights = [j for j in range(12) if j not in own], []
        for s in (list(s) for r in range(6) for s in itertools.combinations(own, r)):
            t, y = m.v.add(), {j: m.v.add() for j in others}
            weights.append(t)
            m.rows.add(sum(w[j] * y[j] for j in others) <= (p.b[0] - w[s].sum()) * t)
            total += Q[np.ix_(s, s)].sum() * t + sum(Q[s, j].sum() * y[j] for j in others)
            x |= {i: x.get(i, 0) + t for i in s}
            for j in others:
                m.rows.add(y[j] <= t)
                copy[k, j] = copy.get((k, j), 0) + y[j]
                X |= {(i, j): X.get((i, j), 0) + y[j] for i in s}
        m.rows.add(sum(weights) == 1)
    for left, right in [(copy[k, j], x[j]) for k, j in copy] + [(X[i, j], X[j, i]) for i, j in X if i < j]:
        m.rows.add(left == right)
    m.objective = pyo.Objective(expr=total, sense=pyo.maximize)
    pyo.SolverFactory("appsi_highs").solve(m)
    found = qkp.bound(p, "bfs")
    assert found.converged and m.objective() * (1 - 1e-9) <= found.value <= m.objective() * 1.001


@pytest.mark.parametrize("name", ["bfs", "mv", "bc2"])
def test_each_round_is_a_bound_and_an_interrupted_run_says_so(name):
    p, told = case_problem("dense"), []
    history = [step["bound"] for step in qkp.bound(p, name).history]
    assert len(history) > 1 and history == sorted(history, reverse=True) and history[-1] >= CASES["dense"]["optimum"]

    def interrupt(progress):
        told.append(progress.bound)
        raise KeyboardInterrupt

    found = qkp.bound(p, name, progress=interrupt)
    assert (found.status, found.converged, found.value) == ("interrupted", False, told[0])


@pytest.mark.parametrize("name", NAMES)
def test_the_smallest_problems(name):
    assert qkp.bound(qkp.Problem([], constant=2, A=np.zeros((1, 0)), b=[1]), name).value == 2
    assert qkp.bound(qkp.Problem([[3]], [1], A=[[2]], b=[2]), name).value == pytest.approx(4)
    assert qkp.bound(qkp.Problem([[1, 2], [0, 3]]), name).value == pytest.approx(6, rel=1e-4)
    empty = qkp.bound(qkp.knapsack([[3]], [1], -1), name)
    assert (empty.status, empty.value) == ("infeasible", None)
    assert qkp.bound(qkp.knapsack([[1, 5], [5, 1]], [0.1, 0.2], 0.3), name).value >= 12


@pytest.mark.parametrize(
    ("case", "reason"),
    [("signed", "negative profit"), ("three-rows", "3 constraints"), ("k-item", "equality"), ("integer", "not binary")],
)
def test_a_refusal_gives_the_reason_and_bounds_that_apply(case, reason):
    for name in NAMES:
        with pytest.raises(ValueError, match=reason) as refusal:
            qkp.bound(case_problem(case), name)
    for name in str(refusal.value).rpartition(": ")[2].rstrip(".").split(", "):
        assert qkp.bound(case_problem(case), name, time_limit=0.05).value >= CASES[case]["optimum"]


def test_other_refusals():
    with pytest.raises(ValueError, match="item 1 has a negative weight"):
        qkp.bound(qkp.knapsack([1, 1], [1, -1], 1), "chm")
    with pytest.raises(ValueError, match="only on the solver 'native'"):
        qkp.bound(case_problem("half"), "chm", solver="mosek")


@pytest.mark.parametrize("seed", range(10))
def test_the_linear_knapsack_equals_enumeration(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    w = rng.random(13) * 1e6 if seed % 2 else 1.0 * rng.integers(0, 30, 13)
    profits, capacity = w * (seed % 3) + rng.random(13) * w.mean(), w.sum() * rng.uniform(0.2, 0.8)
    points = feasible_points(qkp.knapsack(profits, w, capacity))
    best, packing = (points @ profits).max(), binary_knapsack.pack(profits, w, capacity)
    assert packing.solved and packing.x @ w <= capacity
    assert packing.x @ profits == pytest.approx(best) == packing.bound
    monkeypatch.setattr(binary_knapsack, "_STATES", 2)
    assert binary_knapsack.pack(profits, w, capacity).bound >= best


@pytest.mark.parametrize("seed", range(6))
def test_the_cuts_give_the_best_upper_plane(seed):
    p = qkp.generate(n=12, density=0.4, seed=seed)
    knapsack = as_knapsack(p)
    cuts, points, w = nested_cuts(knapsack, Clock()), feasible_points(p), knapsack.weights
    assert cuts.inner @ w <= p.b[0] < cuts.outer @ w and (cuts.inner <= cuts.outer).all()
    assert np.minimum.outer(cuts.x, cuts.x).ravel() @ p.Q.ravel() == pytest.approx(cuts.bound)
    assert (values_at(p, points) <= points @ cuts.profits + 1e-9).all()
    assert -linprog(-cuts.profits, p.A, p.b, bounds=(0, 1)).fun == pytest.approx(cuts.bound)


def test_flows_keep_their_digits_over_twelve_orders_of_magnitude():
    Q = sparse.block_diag([qkp.generate(n=30, density=0.3, seed=2).Q, [[0, 1e12], [0, 0]]])
    w = np.append(np.arange(1, 31), [1e14, 1e14])
    expected = qkp.bound(qkp.knapsack(Q.tocsr()[:30, :30], w[:30], 200), "bc1").value
    assert qkp.bound(qkp.knapsack(Q, w, 200), "chm").value == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("name", [*PLANES, "chm", "hrw0"])
def test_a_sparse_problem_stays_sparse(name):
    p = qkp.generate(n=9269, density=0.0007, seed=1)
    qkp.bound(case_problem("dense"), name)
    tracemalloc.start()
    try:
        found = qkp.bound(p, name, time_limit=1 if name == "hrw0" else None)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < p.n**2 and found.value >= p.value(np.floor(found.x)) > 0
