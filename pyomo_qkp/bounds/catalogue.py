"""`bound`, and the bounds by name."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from ..lifting.tightening import ready_to_lift
from ..problem import Bound, Problem
from ..runtime.clock import Clock, Listener, running
from ..runtime.registry import Registry, check_options, option_names


@dataclass(frozen=True)
class Task:
    """What every method is given: the name that it was called by, the solver asked for, and the clock."""

    name: str
    solver: str
    clock: Clock


#: A method is `method(problem, task, *, option=...)`. `cuts` and `band` are options of those that take them.
BOUNDS: Registry[Callable[..., Bound]] = Registry("bound", f"{__package__}.methods")


def bound(
    problem: Problem,
    relaxation: str = "sqk2+",
    cuts: Any = (),
    band: int | None = None,
    solver: str = "auto",
    time_limit: float | None = None,
    *,
    progress: Listener | bool | None = None,
    **options: Any,
) -> Bound:
    """A proven bound on the optimum: no solution is better than its `value`.

    At the time limit, or on Ctrl-C, the value is weaker but still a bound, and the status says that it stopped early.

    Args:
        problem: The data.
        relaxation: One of `available_bounds()`.
        cuts: Names of cut families to separate, or `"all"`.
        band: For `tub`, McCormick's constraints hold for |i - j| <= band. By default they hold for all pairs.
        solver: For a semidefinite bound, `"native"`, `"mosek"`, `"clarabel"` or `"scs"`.
        time_limit: Wall-clock seconds.
        progress: A function that is called with a `Progress` now and then, or True for a line on the terminal.
        options: Those of the relaxation.
    """
    problem = ready_to_lift(problem, "bound")
    method = BOUNDS[relaxation]
    options |= {"cuts": cuts} if cuts else {}
    options |= {} if band is None else {"band": band}
    check_options(options, [*option_names(method), "time_limit", "solver", "progress"], f"Bound {relaxation!r}")
    with running(time_limit, progress) as clock:
        return replace(method(problem, Task(relaxation, solver, clock), **options), seconds=clock.elapsed)


def available_bounds() -> list[str]:
    """The names of all bounds."""
    return BOUNDS.names()
