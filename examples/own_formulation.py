"""A formulation of your own: Fortet's, with the two constraints X <= x_i and X <= x_j added into one."""

import numpy as np
import pyomo.environ as pyo
from scipy import sparse

import pyomo_qkp as qkp


def aggregated(block, problem):
    if not (problem.integer.all() and (problem.lower >= 0).all() and (problem.upper <= 1).all()):
        raise ValueError("the aggregated formulation takes binaries only")
    x, Q = list(block.x.values()), sparse.csr_array(problem.Q).toarray()
    pairs = [(int(i), int(j)) for i, j in np.argwhere(np.triu(Q + Q.T, 1))]
    block.both = pyo.Var(pairs, domain=pyo.UnitInterval if block.relax else pyo.Binary)
    block.only_if = pyo.Constraint(pairs, rule=lambda b, i, j: 2 * b.both[i, j] <= x[i] + x[j])
    block.whenever = pyo.Constraint(pairs, rule=lambda b, i, j: b.both[i, j] >= x[i] + x[j] - 1)
    singles = sum((problem.c[i] + Q[i, i]) * x[i] for i in range(problem.n))
    return problem.constant + singles + sum((Q[i, j] + Q[j, i]) * block.both[i, j] for i, j in pairs)


qkp.register_formulation("aggregated", aggregated)
qkp.testing.check_formulation("aggregated")  # raises if the block breaks the contract on any small problem

problem = qkp.generate("standard", n=12, density=0.3, seed=2)
for name in ("aggregated", "fortet"):
    relaxed, solved = qkp.solve(problem, name, relax=True), qkp.solve(problem, name)
    print(f"{name:10}  relaxation {relaxed.value:7.1f}  optimum {solved.value:.0f}")
