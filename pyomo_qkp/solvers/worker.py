"""Run a solver in a process of its own, so that it can be ended when it ignores its limit.

The worker reports each solution and bound as it finds them, so nothing is lost when it is killed.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from typing import IO, Any

from ..problem import Problem, QKPError, SolverError
from ..problem.data import changed
from ..runtime.clock import Clock
from .adapter import SOLVERS, Callback, Outcome, Settings, Solver

#: Seconds that a worker gets to end by itself, once the run is over.
_GRACE = 0.25
#: Seconds between two reports of a bound that has not changed.
_PULSE = 0.2


def run_in_worker(solver: Solver, problem: Problem, settings: Settings, clock: Clock, callback: Callback) -> Outcome:
    """What `solver.run` returns; or an empty outcome, if it was still running after its time."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    command = [sys.executable, "-c", f"import sys; del sys.path[0]; from {__name__} import serve; serve()"]
    messages: queue.Queue[tuple[str, Any]] = queue.Queue()
    task = (solver.name, changed(problem, labels=tuple(range(problem.n))), settings, time.time() + clock.remaining)
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment, start_new_session=True
    ) as process:
        courier = threading.Thread(target=_exchange, args=(process, task, messages), daemon=True)
        courier.start()
        try:
            return _wait(solver, messages, clock, callback)
        finally:
            process.kill()
            courier.join()
            with suppress(OSError):  # the task may be half written
                process.stdin.close()  # type: ignore[union-attr]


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
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever the solver prints must stay out of the answers
    name, problem, settings, deadline = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    last = Outcome()
    told_at = 0.0

    def tell(outcome: Outcome) -> None:
        nonlocal last, told_at
        if outcome.x is not None or outcome.bound != last.bound or time.time() > told_at + _PULSE:
            last, told_at = outcome, time.time()
            _send(answers, ("progress", outcome))

    try:
        _send(answers, ("done", SOLVERS[name].run(problem, settings, Clock(max(0, deadline - time.time())), tell)))
    except QKPError as error:
        _send(answers, ("error", error))
    os._exit(0)


def _end_with_parent() -> None:
    os.read(0, 1)
    os._exit(1)
