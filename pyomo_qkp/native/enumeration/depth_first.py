"""List the points of an ellipsoid, on several threads."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import NamedTuple

import numpy as np

from ...problem.arrays import Array
from ..incumbent import Incumbent
from . import decoder
from .ellipsoid import Ellipsoid

#: A kernel returns after about this many updates of a centre, which take about a thousandth of a second.
_SLICE = 2_000_000
#: A search of fewer nodes than this is not shared out. A larger one keeps up to this many walks for each thread.
_SHARED, _WALKS = 100_000, 2


class Walk(NamedTuple):
    """The state of `decoder.descend`: a path, and for each of its levels how many values have been tried."""

    centres: Array
    loads: Array
    used: Array
    x: Array
    tried: Array
    counters: Array

    def split(self) -> "Walk":
        """Hand every other untried branch to a new walk.

        No fixed cut at one level would do: most of the tree lies below the few paths that keep near the centre.
        """
        other, level = Walk(*(each.copy() for each in self)), self.counters[0]
        untried = np.flatnonzero(self.tried[:level] == 1)
        self.tried[untried[::2]] = other.tried[untried[1::2]] = other.tried[level] = 2
        other.counters[1] = 0
        return other


class Listing:
    """Offers the incumbent every point of the ellipsoid that can beat it. `nodes` counts the work."""

    def __init__(self, ellipsoid: Ellipsoid, incumbent: Incumbent) -> None:
        self._ellipsoid, self._incumbent = ellipsoid, incumbent
        self._counters: list[Array] = []

    @property
    def nodes(self) -> int:
        return sum(int(counters[1]) for counters in self._counters)

    def run(self, widths: Array, threads: int, must_stop: Callable[[], bool]) -> bool:
        """Returns whether the list is complete. `must_stop` is asked often, on the calling thread."""
        levels = self._ellipsoid.levels
        count = len(levels.first)
        centres, loads = (np.zeros((count + 1, len(each))) for each in (levels.start, levels.tables[5]))
        centres[0] = levels.start
        walk = Walk(centres, loads, np.zeros(count), *(np.zeros(size, dtype=np.int64) for size in (count, count, 2)))
        if threads == 1 or widths.sum() < _SHARED:
            return self._follow(walk, must_stop, lambda _: None)
        return self._on_threads(walk, threads, must_stop)

    def _on_threads(self, first: Walk, threads: int, must_stop: Callable[[], bool]) -> bool:
        halt, vacancies = threading.Event(), threading.Semaphore(_WALKS * threads - 1)
        futures: list[Future[bool]] = []

        def start(walk: Walk) -> None:
            futures.append(future := pool.submit(self._follow, walk, halt.is_set, share))
            future.add_done_callback(lambda _: vacancies.release())

        def share(walk: Walk) -> None:
            if vacancies.acquire(blocking=False):
                start(walk.split())

        with ThreadPoolExecutor(threads) as pool:
            try:
                start(first)
                # A walk adds its offshoots to the list before it ends, so this loop misses none.
                for future in futures:
                    while not (stopped := must_stop()) and wait([future], timeout=0.05).not_done:
                        pass
                    if stopped or not future.result():
                        return False
                return True
            finally:
                halt.set()

    def _follow(self, walk: Walk, must_stop: Callable[[], bool], share: Callable[[Walk], None]) -> bool:
        ellipsoid, levels = self._ellipsoid, self._ellipsoid.levels
        self._counters.append(walk.counters)
        while not must_stop():
            radius = ellipsoid.radius(self._incumbent.target) - levels.spent
            reason = decoder.descend(levels.tables, levels.first, radius, *walk, _SLICE // (len(levels.start) + 40))
            if reason == decoder.FINISHED:
                return True
            if reason == decoder.LEAF:
                self._incumbent.offer(ellipsoid.point(walk.x))
            share(walk)
        return False
