"""Run a solver in a process of its own, so that it can be ended when it ignores its limit.

The worker reports each solution and bound as it finds them, so nothing is lost when it is killed.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, suppress
from typing import IO, Any

from ...problem import Problem, QKPError, SolverError
from ...problem.data import assembled
from ...runtime.children import child_process
from ...runtime.clock import Clock
from ..adapter import SOLVERS, Callback, Outcome, Settings, Solver

#: Seconds that a worker gets to end by itself, once the run is over.
_GRACE = 0.25
#: Seconds between two reports of a bound that has not changed.
_PULSE = 0.2


def run_in_worker(solver: Solver, problem: Problem, settings: Settings, clock: Clock, callback: Callback) -> Outcome:
    """What `solver.run` returns; or an empty outcome, if it was still running after its time."""
    messages: queue.Queue[tuple[str, Any]] = queue.Queue()
    task = (solver.name, vars(problem) | {"labels": tuple(range(problem.n))}, settings, time.time() + clock.remaining)
    with ExitStack() as stack, child_process(serve, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        courier = threading.Thread(target=_exchange, args=(process, task, messages), daemon=True)
        courier.start()
        stack.callback(courier.join)  # it ends once the process has been killed
        return _wait(solver, messages, clock, callback)


def _wait(solver: Solver, messages: "queue.Queue[tuple[str, Any]]", clock: Clock, callback: Callback) -> Outcome:
    last_in_time = time.perf_counter()
    while time.perf_counter() < last_in_time + _GRACE:
        with suppress(queue.Empty):
            kind, content = messages.get(timeout=0.02)
            if kind == "done":
                return content  # type: ignore[no-any-return]
            if kind == "error":
                raise content
            if kind == "gone":
                raise SolverError(f"The process of {solver.name} ended abruptly. It may have run out of memory.")
            callback(content)
        if not clock.stopped:
            last_in_time = time.perf_counter()
    return Outcome()


def _exchange(process: Any, task: object, messages: "queue.Queue[tuple[str, Any]]") -> None:
    try:
        with process.stdout, process.stdin:
            _send(process.stdin, task)
            while True:
                messages.put(pickle.load(process.stdout))
    except (EOFError, OSError, pickle.UnpicklingError):
        messages.put(("gone", None))


def _send(pipe: IO[bytes], message: object) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def serve() -> None:
    """The worker: read a task from standard input, and answer on standard output."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever the solver prints must stay out of the answers
    name, fields, settings, deadline = pickle.load(sys.stdin.buffer)
    last = Outcome()
    sent_at = 0.0

    def callback(outcome: Outcome) -> None:
        nonlocal last, sent_at
        if outcome.x is not None or outcome.bound != last.bound or time.time() > sent_at + _PULSE:
            last, sent_at = outcome, time.time()
            _send(answers, ("progress", outcome))

    try:
        _send(
            answers,
            ("done", SOLVERS[name].run(assembled(**fields), settings, Clock(max(0, deadline - time.time())), callback)),
        )
    except QKPError as error:
        _send(answers, ("error", error))
