"""The cores that a run may use, and the threads of its linear algebra."""

import os
from contextlib import AbstractContextManager, nullcontext
from functools import cache, partial
from typing import Any

from .shared import SharedSetting

#: Below this order, a second BLAS thread costs more in waiting than it saves.
_THREADED_ORDER = 500
_BLAS = SharedSetting()


def core_count() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def blas_threads(order: int, threads: int | None = None) -> AbstractContextManager[Any]:
    """Hold BLAS to one thread for small matrices, and to at most `threads` for large ones."""
    limit = 1 if order < _THREADED_ORDER else threads
    return (
        nullcontext() if limit is None else _BLAS.changed(partial(_controller().limit, limits=limit, user_api="blas"))
    )


@cache
def _controller() -> Any:
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded before the controller looks for it)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
