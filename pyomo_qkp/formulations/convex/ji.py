"""QCR with a band of pairs taken out of the quadratic part and linearised. With P >= 0 and N <= 0,

    value = x'(Q - Diag(rho) - P - N)x + (c + rho)'x + sum (P_ij + N_ij) X_ij

P and N are zero where |i - j| > `band`, and come from the multipliers of the semidefinite bound tub.
Source: Ji, Zheng and Sun.
"""

from typing import Any

from ...blocks.block import QKPBlockData
from ...blocks.components import Expression
from ...problem import Problem
from ..catalogue import FORMULATIONS
from ..qcr import convex_value


def build(
    block: QKPBlockData, problem: Problem, *, band: int | None = 5, parameters: Any = None, sdp_solver: str = "auto"
) -> Expression:
    return convex_value(block, parameters, sdp_solver, unused=("slack",), band=band)


FORMULATIONS.add("ji", build)
