"""Give a block's own variables the values that go with a solution of its problem."""

from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.common.collections import ComponentMap

from ..blocks.products import auxiliaries, is_block
from ..problem import QKPError
from ..runtime.clock import Clock
from ..solvers.adapter import SOLVERS, Settings
from ..solvers.extraction import active_constraints, extract
from ..solvers.outer import run_any


def product_triples(container: Any) -> list[tuple[Any, Any, Any]]:
    """(X[i, j], x[i], x[j]) for the lifted pairs of every exact block in a model or block."""
    blocks = [block for block in container.block_data_objects(active=True) if is_block(block) and not block.relax]
    return [triple for block in blocks for triple in block.X.triples()]


def completed(container: Any, values: Any) -> Any:
    """Values for the variables of a block, or of a reformulation's block, given `values` for the user's."""
    block = container if is_block(container) else container.lifted
    if container is block and all(family is block.X for family in auxiliaries(block)):
        return ComponentMap((product, values[u] * values[v]) for product, u, v in block.X.triples())
    # A formulation's other variables are known only through its rows, so a solver finds them.
    goal = pyo.Objective(expr=block.value.expr, sense=pyo.minimize if block.direction == "min" else pyo.maximize)
    goal.construct()
    try:
        read = extract(goal, active_constraints(container), Clock(), values)
        known = np.array(list(values.values()), dtype=float)
        read.program.lower[: len(known)] = read.program.upper[: len(known)] = known
        x = run_any(SOLVERS["highs"], read.program, Settings(threads=1), Clock(), lambda _: None, str).x
    except QKPError:  # a reformulation that is out of date
        x = None
    found = [] if x is None else zip(read.variables, read.program.rounded(x).tolist(), strict=True)
    return ComponentMap((variable, value) for variable, value in found if variable not in values)
