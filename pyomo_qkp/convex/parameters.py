"""`Convexification`: the parameters of a convex formulation."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from scipy import sparse

from ..problem import InputError
from ..problem.arrays import as_numbers, dense, frozen
from ..problem.storage import PathLike, load_json, save_json
from ..runtime.errors import unknown

_VERSION = 1
_ARRAYS = {"rho": 1, "P": 2, "N": 2, "alpha": 2, "slack": 2}


@dataclass(frozen=True, eq=False)
class Convexification:
    """Terms that change the objective's Hessian, but not its value at any feasible binary x.

    The quadratic part of the formulation is concave for a maximisation, and convex for a minimisation:

        f(x) - sum rho_i (x_i^2 - x_i) - x'(P + N)x - sum_k (alpha_k'x)(a_k'x - b_k) + sum slack_ki l_ki s_k

    The terms of P, N and `slack` are then given back, linearised. An argument that is left out is zero.
    For general integers, x stands for the binaries of their binary expansion.

    Attributes:
        rho: One number a variable.
        P: An n x n matrix with no negative entry.
        N: An n x n matrix with no positive entry.
        alpha: One row for each equality a_k'x = b_k.
        slack: One row for each inequality, whose slack is s_k. The literal l_ki is x_i, or 1 - x_i where the weight
            is negative. No entry is negative for a maximisation, or positive for a minimisation.
        bound: The bound of the relaxation that they came from, if there was one.
    """

    rho: Any
    P: Any = None
    N: Any = None
    alpha: Any = None
    slack: Any = None
    bound: float | None = None

    def __post_init__(self) -> None:
        n = np.size(as_numbers("rho", self.rho))
        for name, dimensions in _ARRAYS.items():
            given = getattr(self, name)
            array = np.zeros((n if name in "PN" else 0, n)) if given is None else dense(as_numbers(name, given))
            array = array.reshape(1, n) if array.shape == (n,) and name in ("alpha", "slack") else array
            if array.ndim != dimensions or array.shape[-1] != n or (name in "PN" and len(array) != n):
                raise InputError(f"{name} has shape {array.shape}, which does not fit the {n} entries of rho.")
            object.__setattr__(self, name, frozen(array))
        if (self.P < 0).any() or (self.N > 0).any():
            raise InputError("P must have no negative entry, and N no positive one.")

    def save(self, path: PathLike) -> None:
        """Write the parameters as JSON."""
        matrices = {name: sparse.coo_array(getattr(self, name)) for name in _ARRAYS if name != "rho"}
        save_json({"rho": self.rho, **matrices, "bound": self.bound}, path, _VERSION)

    @classmethod
    def load(cls, path: PathLike) -> "Convexification":
        """The parameters that `save` wrote."""
        content = load_json(path, _VERSION)
        for key in content.keys() - {each.name for each in fields(cls)}:
            raise InputError(f"{path} does not hold saved parameters. {unknown('key', key, _ARRAYS)}")
        if "rho" not in content:
            raise InputError(f"{path} does not hold saved parameters: it has no rho.")
        return cls(**content)

    def __repr__(self) -> str:
        counts = ", ".join(f"{name}={np.count_nonzero(getattr(self, name))}" for name in _ARRAYS if name != "rho")
        return f"Convexification(n={len(self.rho)}, bound={self.bound}, non-zeros: {counts})"
