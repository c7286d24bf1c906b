"""Have the kernels ready, without letting the compiler break a time limit."""

import sys
import threading
from concurrent.futures import Future, wait
from functools import cache
from typing import Any

import numpy as np

from ..problem import generate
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
    threading.Thread(target=work, name="pyomo-qkp compiler").start()
    return job


def _load() -> None:
    """Call every kernel once, on a small problem."""
    from numba.core import event

    from ..sdp.facial_reduction import facial_reduction
    from ..sdp.interior import iterates
    from ..sdp.schur import load_kernel
    from ..sdp.standard_form import StandardForm
    from ..sdp.steps import lanczos
    from .enumeration.depth_first import Listing
    from .enumeration.ellipsoid import Ellipsoid
    from .heuristics.improver import Improver
    from .incumbent import Incumbent
    from .presolve.instance import as_instance
    from .presolve.propagation import root
    from .relaxations.core import core_of
    from .relaxations.plane import Planes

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
        instance, clock = as_instance(generate("k-item", n=4, items=1)), Clock()
        node, incumbent = root(instance), Incumbent(instance)
        Improver(instance, incumbent).from_plane(node, Planes(instance).at(node, 1, clock), 1.0)
        core = core_of(instance, node)
        sdp = StandardForm(core.problem, facial_reduction(core.problem), core.rows())  # type: ignore[arg-type]
        ellipsoid = Ellipsoid(core, sdp, next(iterates(sdp, clock)), clock)
        Listing(ellipsoid, incumbent).run(ellipsoid.widths(0.0, np.random.default_rng(0)), 1, bool)
        load_kernel()
        lanczos(np.eye(1), np.eye(1), np.ones((3, 1)), np.zeros((2, 1)))
