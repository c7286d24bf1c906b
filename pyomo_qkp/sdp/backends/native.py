"""The library's own interior-point method."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ...runtime.clock import Clock, Stopped
from ..backend import BACKENDS, Answer, Backend, yardstick
from ..certificate import rounding_margin
from ..interior import iterates
from ..standard_form import StandardForm

#: It gives up after this many iterations that bring it no nearer.
_PATIENCE = 8


def solve(sdp: StandardForm, accuracy: float, clock: Clock, callback: Callable[[float], None]) -> Answer:
    multipliers, R, bound, error, idle, count = np.zeros(len(sdp)), None, np.inf, np.inf, 0, 0
    records = np.full(3, np.inf)
    with suppress(Stopped):
        for count, point in enumerate(iterates(sdp, clock)):
            own_bound = point.multipliers[0] + rounding_margin(sdp, point.multipliers)
            distance = max(abs(point.multipliers[0] - point.primal), point.gap)
            own_error = max(distance / yardstick(sdp, own_bound), point.infeasibility)
            measures = np.array([own_error, max(point.gap, accuracy**2), max(point.infeasibility, accuracy)])
            idle = 0 if (measures < 0.9 * records).any() or own_bound < bound - accuracy * abs(own_bound) else idle + 1
            records = np.minimum(records, measures)
            records[1] = max(records[1], measures[1] * (own_error > 1e-2))  # far off, any fall of the gap counts
            if own_bound < bound:
                multipliers, bound = point.multipliers, own_bound
                callback(bound)
            if own_error < error:
                R, error = point.R, own_error
            if bound < -2 * sdp.order:
                return Answer(multipliers, None, iterations=count)
            if error < accuracy or idle > _PATIENCE:
                break
    return Answer(multipliers, R, iterations=count)


BACKENDS.add("native", Backend(solve=solve, memory=lambda order, rows: 8 * (26 * order**2 + 2 * rows**2)))
