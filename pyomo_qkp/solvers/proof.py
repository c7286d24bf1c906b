"""Hold a solver to its claims.

Solvers accept points that miss a row or integrality by a tolerance. On badly scaled data such a point can be
infeasible, or worth far less than the solver believes. So each point is judged on the original data. A point that
fails is cut off, a row that it breaks is made exact, and the solver runs again, until its bound meets a solution that
has passed.
"""

import logging
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ..problem import SolverError, Status
from ..problem.arrays import Array
from ..problem.tolerances import CONTINUOUS, OPTIMALITY
from ..runtime.clock import Clock
from .adapter import Outcome, Settings, Solver
from .exclusion import with_exact_rows, without_point
from .outer import run_any
from .program import NO_PRODUCTS, Program
from .scaling import widened

logger = logging.getLogger(__name__)

_ATTEMPTS = 50
#: Rows are widened only if no variable has more values than this: a width can let in each of them.
_FEW_VALUES = 64
#: The most seconds for completing a partial start.
_COMPLETION = 5.0
#: The share by which tolerances on continuous variables can move the objective.
_DOUBT = 10 * CONTINUOUS


@dataclass(frozen=True, kw_only=True)
class Judge:
    """The truth about a program's points.

    Attributes:
        value: The objective at a point, or None if it is infeasible.
        name: The user's name for a column.
        sign: The program's objective is this times the user's.
        truth: The user's own variables, which are the program's first and settle the value, and their rows.
        step: A number of which the values differ by multiples, or zero.
    """

    value: Callable[[Array], float | None]
    name: Callable[[int], str]
    sign: float
    truth: Program
    step: float = 0.0


class _Proof:
    def __init__(self, solver: Solver, program: Program, settings: Settings, clock: Clock, judge: Judge) -> None:
        self.solver, self.program, self.clock, self.judge = solver, program, clock, judge
        self.settings = replace(settings, absolute_gap=judge.step / 2)
        self.best, self.value = Outcome(), -math.inf
        sizes = np.abs(np.append(program.c, program.products.q))
        self.largest = float(sizes.max(initial=0.0)) or 1.0
        self.smallest = float(sizes[sizes > 0].min(initial=self.largest))
        self.choices = np.flatnonzero(program.integer[: judge.truth.n])
        self.widest_choice = (program.upper - program.lower)[self.choices].max(initial=0)
        self.has_continuous = not program.integer[: judge.truth.n].all()

    def take_start(self) -> None:
        """Judge the start. One with NaN in it is first completed by a short solve, and dropped if it cannot be."""
        start, program = self.settings.start, self.program
        if start is not None and np.isnan(start).any():
            known = np.pad(start, (0, program.n - len(start)), constant_values=np.nan)
            rest = replace(program, lower=np.fmax(known, program.lower), upper=np.fmin(known, program.upper))
            brief, hasty = self.clock.part(min(_COMPLETION, self.clock.remaining / 3)), Settings(gap=0.1, threads=1)
            start = None
            with suppress(SolverError):
                start = run_any(self.solver, rest, hasty, brief, lambda _: None, self.judge.name).x
            start = None if start is None else program.rounded(start)
            self.settings = replace(self.settings, start=start)
        if start is not None:
            self.offer(start)

    def attempt(self, program: Program, *, heard: bool = False) -> Outcome:
        tell = self.hear if heard else lambda _: None
        # Only where each point that a width lets in can be judged exactly, and cut off.
        if not self.has_continuous and self.widest_choice <= _FEW_VALUES:
            program = widened(program)
        return run_any(self.solver, program, self.settings, self.clock, tell, self.judge.name)

    def offer(self, x: Array) -> float:
        """Keep `x` if it is the best so far. Returns its true value."""
        x = self.program.rounded(np.pad(x, (0, max(0, self.program.n - len(x))))[: self.program.n])
        value = self.judge.value(x)
        if value is not None and value > self.value:
            self.best.x, self.value = x, value
        return -math.inf if value is None else value

    def hear(self, news: Outcome) -> None:
        if news.x is not None:
            self.offer(news.x)
        if news.x is None and self.clock.report_is_due:
            shown = [
                self.judge.sign * each if math.isfinite(each) else None
                for each in (self.value, max(self.value, news.bound))
            ]
            self.clock.report(self.solver.name, value=shown[0], bound=shown[1], nodes=news.nodes)

    def allowance(self) -> float:
        """By how much a bound may exceed the best value and still prove it."""
        if self.judge.step:
            return 0.9 * self.judge.step
        return (
            OPTIMALITY * max(abs(self.value - self.program.constant), self.smallest) if self.best.x is not None else 0
        )

    def prove(self) -> Outcome:
        program, best = self.program, self.best
        self.take_start()
        for attempt in range(_ATTEMPTS):
            claim = self.attempt(program, heard=True)
            best.nodes = best.nodes if claim.nodes is None else (best.nodes or 0) + claim.nodes
            if claim.status == Status.UNBOUNDED and math.isinf(program.box_bound()):
                return self.unbounded_or_infeasible()
            if claim.status in (Status.UNBOUNDED, Status.INFEASIBLE):
                claim.status, claim.bound = Status.INFEASIBLE, -math.inf
            overstated = math.inf if claim.x is None else self.examine(program, claim.x)
            doubt = max(self.allowance(), _DOUBT * abs(self.value - program.constant))
            if not attempt and claim.bound < self.value - doubt:
                raise self.failure("gave a bound that a known solution beats")
            best.status, best.details = claim.status, claim.details
            best.bound = max(self.value, min(best.bound, claim.bound))
            if verdict := self.verdict(claim, overstated, is_first=not attempt):
                return verdict
            if claim.x is None or not len(self.choices) or math.isinf(self.widest_choice):
                break
            logger.info("%s accepted a point only within its tolerance; solving again without it", self.solver.name)
            x = program.rounded(claim.x)
            program = without_point(with_exact_rows(program, self.judge.truth, x), self.choices, x[self.choices])
            self.settings = replace(self.settings, start=None)
        raise self.failure("returns points that hold only within its tolerances")

    def examine(self, program: Program, x: Array) -> float:
        """Offer the solver's point, or the best one with its integers. Returns by how much it overstates its value."""
        claimed, true = program.value(x), self.offer(x)
        if self.has_continuous and len(self.choices) and not claimed - true <= self.allowance():
            settled = self.attempt(program.with_integers_at(program.rounded(x)))
            true = true if settled.x is None else self.offer(settled.x)
        return claimed - true

    def verdict(self, claim: Outcome, overstated: float, *, is_first: bool) -> Outcome | None:
        """The outcome of the whole proof, or None if the solver must run again."""
        best, gap = self.best, self.best.bound - self.value
        if best.x is not None and gap <= self.allowance():
            return replace(best, status=Status.OPTIMAL, bound=self.value)
        if best.x is not None and gap <= self.settings.gap * abs(self.value):
            return replace(best, status=Status.OPTIMAL)
        if claim.status != Status.OPTIMAL or claim.x is None:
            return best
        if self.has_continuous and gap <= _DOUBT * max(abs(self.value - self.program.constant), self.largest):
            is_settled = best.x is not None and not (len(self.choices) and is_first)
            return replace(best, bound=self.value) if is_settled else None
        if self.settings.options.keys() - self.solver.linearising and overstated <= self.allowance() / 2:
            return replace(best, status=Status.TIME_LIMIT)  # one of the user's own options has ended the run
        return None

    def unbounded_or_infeasible(self) -> Outcome:
        if self.best.x is not None:
            return Outcome(Status.UNBOUNDED)
        search = self.attempt(replace(self.program, c=np.zeros(self.program.n), products=NO_PRODUCTS))
        verdict = {Status.OPTIMAL: Status.UNBOUNDED, Status.UNBOUNDED: Status.INFEASIBLE}
        return Outcome(verdict.get(search.status, search.status))

    def failure(self, what: str) -> SolverError:
        return SolverError(
            f"The solver {self.solver.name!r} {what}, so it has proven nothing. The numbers differ too much in size: "
            "rescale them, or use the formulation fortet or solver='native'."
        )


def prove(solver: Solver, program: Program, settings: Settings, clock: Clock, judge: Judge) -> Outcome:
    """An outcome whose point has passed the judge, and whose `optimal` is within the gap of that point's true value."""
    return _Proof(solver, program, settings, clock, judge).prove()
