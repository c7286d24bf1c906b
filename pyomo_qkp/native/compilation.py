"""Have the kernels ready, without letting the compiler break a time limit."""

import os
import sys
import threading
from concurrent.futures import Future, wait
from functools import cache
from typing import Any

from ..runtime.clock import Clock

NOTICE = "compiling the native solver, once; later runs start at once"

_compiling, _announced = threading.Event(), threading.Event()


def kernels_ready(clock: Clock, seconds: float = float("inf")) -> bool:
    """Wait for the kernels for at most `seconds`, or until the clock stops. Their thread goes on regardless."""
    job, patience = _job(), clock.part(seconds)
    while not job.done() and not patience.stopped:
        wait([job], timeout=0.05)
        if _compiling.is_set():
            clock.report("compiling")
            if not _announced.is_set() and sys.stderr is not None and sys.stderr.isatty():
                _announced.set()
                print(f"pyomo-qkp: {NOTICE}", file=sys.stderr)
    return job.done() and job.result() is None


@cache
def _job() -> "Future[None]":
    job: Future[None] = Future()

    def work() -> None:
        try:
            _load()
        except BaseException as error:  # whoever waits raises it
            job.set_exception(error)
        else:
            job.set_result(None)

    # Not a daemon: the interpreter must not be torn down under the compiler.
    thread = threading.Thread(target=work, name="pyomo-qkp compiler")
    thread.start()
    # A forked process would have the compiler's locks and half its imports, but not its thread.
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(before=lambda: threading.current_thread() is thread or wait([job]))
    return job


def _load() -> None:
    """Load or compile the kernels, and give up once the program has ended."""
    from numba.core import event

    from .warm_up import call_every_kernel

    compiler = threading.current_thread()

    class Watcher(event.Listener):  # type: ignore[misc]
        def on_start(self, _: Any) -> None:
            if threading.current_thread() is compiler:
                if not threading.main_thread().is_alive():
                    raise SystemExit  # the program has ended; what is compiled so far is in the cache
                _compiling.set()

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Watcher()):
        call_every_kernel()
