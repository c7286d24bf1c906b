import numpy as np
import pytest

import pyomo_qkp as qkp
from pyomo_qkp.native.heuristics.greedy import greedy_solution
from pyomo_qkp.native.standalone import starting_point
from pyomo_qkp.runtime.clock import Clock
from tests.support import data_file, published


@pytest.mark.parametrize("kind", ["standard", "k-item", "signed", "integer"])
def test_each_heuristic_is_feasible_and_near_the_optimum(kind):
    p = qkp.generate(kind, n=28 if kind == "integer" else 60, seed=3, rows=2)
    best, result = qkp.solve(p).value, qkp.heuristic(p)
    assert 0.99 * best <= result.value == p.value(result.x) <= best <= result.bound
    assert p.is_feasible(greedy_solution(p, Clock()))
    assert p.value(starting_point(p, Clock())) >= 0.95 * best


def test_a_seed_repeats():
    p = qkp.generate("signed", n=500, density=0.5, seed=1)
    first, again = (qkp.heuristic(p, seed=7) for _ in range(2))
    assert np.array_equal(first.x, again.x)
    assert (first.status, first.solver) == ("time_limit", "heuristic")


def test_a_thousand_items():
    best = published("yang_wang_chu/best_known.csv")["1000_50_1"]
    assert 0.999 * best <= qkp.heuristic(qkp.read(data_file("yang_wang_chu/1000_50_1.txt"))).value <= best
