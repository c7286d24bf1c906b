"""One run of a solver on a program, under the caller's clock."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..problem import Status
from ..runtime.clock import Clock
from .adapter import Outcome, Settings, Solver, Watch
from .program import Program
from .scaling import scaled
from .worker import run_in_worker

#: Below this many non-zeros every solver looks at its limit often, and a worker would take longer than the solve.
_SMALL, _SMALL_UNDER_A_LIMIT = 5_000, 2_000


def run(
    solver: Solver, program: Program, settings: Settings, clock: Clock, tell: Callable[[Outcome], None] | None = None
) -> Outcome:
    """The solver's claims on a program that it takes. `tell` hears of solutions and bounds as they are found."""
    if clock.stopped:
        return Outcome(clock.stopped)
    if (program.lower > program.upper).any():
        return Outcome(Status.INFEASIBLE)
    if not program.n or not (program.nonzeros or program.c.any()):
        x = np.clip(0.0, program.lower, program.upper)
        return Outcome(Status.OPTIMAL, x, program.constant) if program.is_feasible(x) else Outcome(Status.INFEASIBLE)
    program, factor = scaled(program)
    settings = replace(settings, absolute_gap=factor * settings.absolute_gap)
    heard = Outcome()

    def hear(news: Outcome) -> None:
        news.bound /= factor
        heard.x = heard.x if news.x is None else news.x
        heard.bound, heard.nodes = min(heard.bound, news.bound), news.nodes or heard.nodes
        if tell:
            tell(news)

    watch = Watch(lambda: 0.0 if clock.stopped else clock.remaining, hear)
    if solver.punctual or program.nonzeros < (_SMALL if math.isinf(clock.remaining) else _SMALL_UNDER_A_LIMIT):
        outcome = solver.run(program, settings, watch)
    else:
        outcome = run_in_worker(solver, program, settings, watch)
    outcome.bound /= factor
    if outcome.status in (Status.TIME_LIMIT, Status.INTERRUPTED):
        outcome.status = clock.stopped or outcome.status
        outcome.x = heard.x if outcome.x is None else outcome.x
        outcome.nodes = outcome.nodes or heard.nodes
        outcome.bound = outcome.bound if math.isfinite(outcome.bound) else heard.bound
    return outcome
