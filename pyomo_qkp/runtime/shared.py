"""Settings of the whole process that runs on several threads change for a while, and must leave as they were."""

import gc
import logging
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import Any

Change = Callable[[], AbstractContextManager[Any]]


def after_fork(function: Callable[[], None]) -> None:
    """Have a forked process call `function` first. It has none of its parent's other threads, but has their locks."""
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=function)


class SharedSetting:
    """A setting that has the change of the latest run that still needs one, and is as it was once none does.

    Saving and restoring it in each run would not do: the second run saves the first one's change, and may end last.
    """

    def __init__(self) -> None:
        self._lock, self._undo = threading.Lock(), ExitStack()
        self._users: dict[object, tuple[int, Change]] = {}
        after_fork(self._forget_other_threads)

    @contextmanager
    def changed(self, change: Change) -> Iterator[None]:
        key = object()
        try:
            with self._lock:
                self._users[key] = threading.get_ident(), change
                self._apply()
            yield
        finally:
            with self._lock:
                self._users.pop(key, None)
                self._apply()

    def _apply(self) -> None:
        self._undo.close()
        for _, change in list(self._users.values())[-1:]:
            self._undo.enter_context(change())

    def _forget_other_threads(self) -> None:
        self._lock = threading.Lock()
        self._users = {key: user for key, user in self._users.items() if user[0] == threading.get_ident()}
        self._apply()


_COLLECTOR = SharedSetting()


def paused_collector() -> AbstractContextManager[None]:
    """Rest the garbage collector while many objects are made: it would walk them again and again."""
    return _COLLECTOR.changed(_disabled_collector)


@contextmanager
def _disabled_collector() -> Iterator[None]:
    was_enabled = gc.isenabled()
    gc.disable()
    yield
    if was_enabled:
        gc.enable()


_pyomo_lock = threading.RLock()


@contextmanager
def pyomo_alone() -> Iterator[None]:
    """Call Pyomo's own solvers or transformations, one thread at a time, and without their messages on the terminal.

    They swap standard output, the garbage collector and a stack of scratch files, all of which the process shares.
    """
    thread, handlers = threading.get_ident(), list(logging.getLogger("pyomo").handlers)

    def is_from_elsewhere(record: logging.LogRecord) -> bool:
        return record.thread != thread

    with _pyomo_lock, ExitStack() as stack:
        for handler in handlers:
            handler.addFilter(is_from_elsewhere)
            stack.callback(handler.removeFilter, is_from_elsewhere)
        yield


def _renew_pyomo_lock() -> None:
    global _pyomo_lock
    _pyomo_lock = threading.RLock()


after_fork(_renew_pyomo_lock)
