"""The best solution so far, and the value that a better one must reach."""

import math
import threading

import numpy as np

from ..problem.arrays import Array
from ..problem.data import sign
from .presolve.instance import Instance

#: Without a common step, values count as equal within a few times their rounding, or no bound could prune a tie.
#: That allowance is kept between these shares of the value.
_NOISES, _TIE = 16, (1e-13, 1e-10)


class Incumbent:
    """Every point is judged on the user's own data before it is kept. Threads may offer points at the same time.

    Attributes:
        z: The best point in the instance's binaries, and `x` in the problem's variables.
        value: Its value, to be maximised.
        target: A point whose computed value is below this can be discarded.
        conceded: No discarded point is worth more than this, which only a gap puts above `value`.
    """

    def __init__(self, instance: Instance, gap: float = 0.0) -> None:
        self._instance, self._gap, self._lock = instance, min(gap, 1.0), threading.Lock()
        self.z: Array | None = None
        self.x: Array | None = None
        self.value = self.conceded = -math.inf
        losses = np.minimum(instance.c, 0).sum() + np.minimum(instance.H.data, 0).sum() / 2
        self.target = instance.constant + losses - 2 * instance.noise - instance.step

    def true_value(self, z: Array) -> float:
        """The value of a point on the user's own data, to be maximised."""
        problem = self._instance.problem
        return sign(problem) * problem.value(self._instance.expansion.original(z))

    def offer(self, z: Array) -> bool:
        """Keep `z` if it is feasible and better. Returns whether it was."""
        instance, problem = self._instance, self._instance.problem
        z = np.asarray(z, dtype=float)
        if instance.value(z) <= self.value + instance.step / 2 - instance.noise or np.array_equal(z, self.z):  # type: ignore[arg-type]
            return False
        x = instance.expansion.original(z)
        value = self.true_value(z) if problem.is_feasible(x) else -math.inf
        with self._lock:
            if value <= self.value:
                return False
            self.z, self.x, self.value = z, x, value
            self.conceded = value + self._gap * abs(value)
            # The next value is a whole step further only where all the profits are multiples of that step.
            tie = min(max(_NOISES * instance.noise, _TIE[0] * abs(value)), _TIE[1] * abs(value))
            better = value + (instance.step or tie)
            self.target = max(better, self.conceded) - instance.noise
        return True
