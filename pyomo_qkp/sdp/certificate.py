"""Turn any multipliers into a bound.

With the multipliers m clipped to their signs and Z rebuilt from them, this holds at every point r:

    r'Cr = m_0 - r'Zr - sum over k > 0 of m_k g_k(r).

At a feasible point no m_k g_k is negative, and r'Zr is at least min(0, least eigenvalue) times |r|^2, which is at
most the order of Z. Nothing here trusts the solver that found m.
"""

import numpy as np
from scipy import linalg

from ..problem.arrays import Array
from ..problem.tolerances import EPSILON, ROUNDING
from .algebra import cholesky
from .standard_form import StandardForm


def clipped(sdp: StandardForm, multipliers: Array) -> Array:
    """Finite multipliers with the signs that their constraints allow."""
    multipliers = np.nan_to_num(multipliers, nan=0.0, posinf=0.0, neginf=0.0)
    return np.where(sdp.equal, multipliers, np.maximum(multipliers, 0.0))


def certified_bound(sdp: StandardForm, multipliers: Array) -> float:
    """A number that the objective to be maximised exceeds at no feasible point."""
    multipliers = clipped(sdp, multipliers)
    Z = sdp.slack(multipliers)
    if not np.isfinite(Z).all():
        return np.inf
    lowest = 0.0 if cholesky(Z) is not None else linalg.eigvalsh(Z, subset_by_index=(0, 0), check_finite=False)[0]
    return unscaled(sdp, multipliers[0] + max(0.0, -lowest) * sdp.order + rounding_margin(sdp, multipliers))


def rounding_margin(sdp: StandardForm, multipliers: Array) -> float:
    """The most by which floating point can falsify the identity, in the scaled units.

    Let S be the sum of the sizes of all its terms over the box. Building Z errs by a few roundings of each term.
    A Cholesky factor or an eigenvalue is exact for a matrix within (order * epsilon) |L||L'| of Z, which moves r'Zr
    by at most order^2 * epsilon * trace(Z), and S is at least that trace. A point that is feasible only to rounding
    misses each constraint, and the face, by a known fraction of its terms.
    """
    size = sdp.objective_size + np.abs(multipliers) @ sdp.sizes
    return float(((sdp.order + 4) ** 2 * EPSILON / 2 + 4 * ROUNDING + 2 * sdp.face.error) * size)


def unscaled(sdp: StandardForm, bound: float) -> float:
    """A scaled bound in the problem's units, rounded outwards."""
    return float(np.nextafter(sdp.offset + sdp.scale * bound, np.inf))


def proves_infeasibility(sdp: StandardForm, bound: float) -> bool:
    """Whether a certified bound is below the objective at every point of the box."""
    return bound < sdp.offset - sdp.scale * (1.001 * sdp.order + 1e-9 * sdp.objective_size) - 1e-12 * abs(sdp.offset)
