"""The problem, its generators, results and tolerances."""

from ..runtime.errors import InputError, QKPError, SolverError
from .data import Problem
from .generators import generate
from .knapsacks import knapsack
from .results import Bound, Progress, Result, Status

__all__ = [
    "Bound",
    "InputError",
    "Problem",
    "Progress",
    "QKPError",
    "Result",
    "SolverError",
    "Status",
    "generate",
    "knapsack",
]
