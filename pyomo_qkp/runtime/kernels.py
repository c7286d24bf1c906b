"""Kernels: functions that numba compiles when they are first called."""

import logging
from collections.abc import Callable
from functools import cache, wraps
from typing import Any, TypeVar

logger = logging.getLogger(__name__)

Function = TypeVar("Function", bound=Callable[..., Any])

_INLINED: list[Callable[..., Any]] = []


def inlined(function: Function) -> Function:
    """Let the kernels of the same file call `function`."""
    _INLINED.append(function)
    return function


def lean_kernel(function: Function) -> Function:
    """A `kernel` that makes no arrays. It is spared the counting of references, which can take most of a tight loop."""
    return kernel(function, _nrt=False)


def kernel(function: Function, **more: Any) -> Function:
    """Compile `function` with numba when it is first called. It releases the GIL, and may call `inlined` functions.

    The machine code is cached on disk: beside the source, or else in the user's cache. Where neither can be written,
    each process compiles for itself. Sums may be reordered, but NaN and infinity keep their meaning.
    """

    @cache
    def compiled() -> Any:
        import numba

        options = {"nogil": True, "fastmath": {"reassoc", "contract", "nsz"}, "error_model": "numpy"}
        with numba.core.compiler_lock.global_compiler_lock:  # another thread may be about to compile with them
            while _INLINED:
                numba.extending.register_jitable(forceinline=True, _nrt=False, **options)(_INLINED.pop())
        try:
            return numba.njit(cache=True, **options, **more)(function)
        except RuntimeError:
            logger.info("No writable cache for %s; compiling it for this process only", function.__name__)
            return numba.njit(**options, **more)(function)

    @wraps(function)
    def call(*arguments: Any) -> Any:
        return compiled()(*arguments)

    return call  # type: ignore[return-value]
