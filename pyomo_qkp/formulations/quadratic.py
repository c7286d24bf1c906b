"""The problem as it stands: value = x'Qx + c'x + constant.

Takes any problem. Makes no variables and no constraints.
"""

from ..blocks.block import QKPBlockData
from ..blocks.components import Expression, joined, linear_sum, quadratic_sum
from ..blocks.labels import variables
from ..blocks.products import check_size
from ..lifting.objective import terms
from ..problem import Problem
from .catalogue import FORMULATIONS


def build(block: QKPBlockData, problem: Problem) -> Expression:
    pairs, linear = terms(problem)
    check_size(0, 2 * pairs.nnz, "Use solver='native', which needs no Pyomo model.")
    x, pairs = variables(block), pairs.tocoo()
    return joined(linear_sum(linear, x, problem.constant), quadratic_sum(pairs.data, x[pairs.row], x[pairs.col]))


FORMULATIONS.add("quadratic", build)
