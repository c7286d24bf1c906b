"""QCR, the quadratic convex reformulation. For binaries x_i^2 = x_i, so for any rho

    value = x'(Q - Diag(rho))x + (c + rho)'x

and the multipliers of the semidefinite bound sqk1 give the rho that makes this concave with the least bound.
Source: Ji, Zheng and Sun, after Billionnet, Elloumi and Plateau.
"""

from typing import Any

from ...blocks.block import QKPBlockData
from ...blocks.components import Expression
from ...problem import Problem
from ..catalogue import FORMULATIONS
from ..qcr import convex_value


def build(block: QKPBlockData, problem: Problem, *, parameters: Any = None, sdp_solver: str = "auto") -> Expression:
    return convex_value(block, parameters, sdp_solver, unused=("P", "N", "slack"))


FORMULATIONS.add("diagonal", build)
