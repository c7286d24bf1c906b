"""Enumerate the points of an ellipsoid, on several threads."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import NamedTuple

import numpy as np

from ...problem.arrays import Array
from . import decoder
from .ellipsoid import Ellipsoid
from .screening import Screen

#: A kernel returns after about this many updates of a centre, which take about a thousandth of a second.
_SLICE = 2_000_000
#: A search of fewer nodes than this is not shared out. A larger one keeps up to this many subtrees for each thread.
_SHARED, _SUBTREES = 100_000, 2
#: Leaves are screened in batches of at most this many.
_LEAVES = 512


class Subtree(NamedTuple):
    """The state of `decoder.descend`: a path, and for each of its levels how many values have been tried."""

    centres: Array
    loads: Array
    used: Array
    x: Array
    tried: Array
    counters: Array

    def split(self) -> "Subtree":
        """Hand every other untried branch to a new subtree.

        No fixed cut at one level would do: most of the tree lies below the few paths that keep near the centre.
        """
        other, level = Subtree(*(each.copy() for each in self)), self.counters[0]
        untried = np.flatnonzero(self.tried[:level] == 1)
        self.tried[untried[::2]] = other.tried[untried[1::2]] = other.tried[level] = 2
        other.counters[1] = 0
        return other


class Enumeration:
    """Offers the incumbent every point of the ellipsoid that can beat it. `nodes` counts the work."""

    def __init__(self, ellipsoid: Ellipsoid, screen: Screen) -> None:
        self._ellipsoid, self._screen = ellipsoid, screen
        self._counters: list[Array] = []

    @property
    def nodes(self) -> int:
        return sum(int(counters[1]) for counters in self._counters)

    def run(self, widths: Array, threads: int, must_stop: Callable[[], bool]) -> bool:
        """Returns whether it has reached the end. `must_stop` is asked often, on the calling thread."""
        levels = self._ellipsoid.levels
        count = len(levels.first)
        centres, loads = (np.zeros((count + 1, len(each))) for each in (levels.start, levels.tables[5]))
        centres[0] = levels.start
        path, tried, counters = np.zeros(count, dtype=np.int8), np.zeros(count, dtype=np.int64), np.zeros(2, np.int64)
        subtree = Subtree(centres, loads, np.zeros(count), path, tried, counters)
        if threads == 1 or widths.sum() < _SHARED:
            return self._follow(subtree, must_stop, lambda _: None)
        return self._on_threads(subtree, threads, must_stop)

    def _on_threads(self, first: Subtree, threads: int, must_stop: Callable[[], bool]) -> bool:
        halt, vacancies = threading.Event(), threading.Semaphore(_SUBTREES * threads - 1)
        futures: list[Future[bool]] = []

        def start(subtree: Subtree) -> None:
            futures.append(future := pool.submit(self._follow, subtree, halt.is_set, share))
            future.add_done_callback(lambda _: vacancies.release())

        def share(subtree: Subtree) -> None:
            if vacancies.acquire(blocking=False):
                start(subtree.split())

        with ThreadPoolExecutor(threads) as pool:
            try:
                start(first)
                # A subtree adds its offshoots to the list before it ends, so this loop misses none.
                for future in futures:
                    while not (stopped := must_stop()) and wait([future], timeout=0.05).not_done:
                        pass
                    if stopped or not future.result():
                        return False
                return True
            finally:
                halt.set()

    def _follow(self, subtree: Subtree, must_stop: Callable[[], bool], share: Callable[[Subtree], None]) -> bool:
        ellipsoid, levels = self._ellipsoid, self._ellipsoid.levels
        self._counters.append(subtree.counters)
        leaves, budget = np.empty((_LEAVES, len(levels.first)), dtype=np.int8), _SLICE // (len(levels.start) + 40)
        while not must_stop():
            radius = ellipsoid.radius(self._screen.incumbent.target) - levels.spent
            found = decoder.descend(levels.tables, levels.checks, levels.first, radius, *subtree, leaves, budget)
            if found:
                self._screen.offer(ellipsoid.in_order(leaves[:found]))
            if subtree.counters[0] < 0:
                return True
            share(subtree)
        return False
