"""Refuse work that cannot fit in memory, before any of it is allocated."""

import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import psutil

from .cgroups import cgroup_memory
from .errors import InputError

#: Requests below this are not worth asking the operating system about.
_NEGLIGIBLE = 50e6


class OutOfMemoryError(InputError, MemoryError):
    """An allocation has failed, although the work was expected to fit."""


def machine_memory() -> float:
    """The bytes that this process and any that it starts can still take together, within their container's limit."""
    return min(float(psutil.virtual_memory().available), cgroup_memory())


def available_memory() -> float:
    """The bytes that this process can still take."""
    return min(machine_memory(), _address_space())


def _address_space() -> float:
    """What is left under `ulimit -v` and `ulimit -d`, which hold for each process alone. Only Linux enforces them."""
    if sys.platform != "linux":
        return math.inf
    process = psutil.Process()
    used = process.memory_info()
    limits = ((process.rlimit(psutil.RLIMIT_AS)[0], used.vms), (process.rlimit(psutil.RLIMIT_DATA)[0], used.data))
    return min((max(0.0, limit - size) for limit, size in limits if limit != psutil.RLIM_INFINITY), default=math.inf)


def fits_in_memory(size: float) -> bool:
    """Whether `size` more bytes can be had."""
    return size < _NEGLIGIBLE or size <= available_memory()


def check_memory(size: float, what: str, advice: str) -> None:
    """Raise if `what` needs `size` bytes and they cannot be had. `advice` is the way out, as a sentence."""
    if not fits_in_memory(size):
        raise InputError(
            f"{what} needs about {_gigabytes(size)} of memory, and {_gigabytes(available_memory())} are available. "
            f"{advice}"
        )


@contextmanager
def explaining_memory_errors() -> Iterator[None]:
    """For a public call: an allocation that no check foresaw fails with the library's error, and NumPy's figures."""
    try:
        yield
    except MemoryError as error:
        if isinstance(error, OutOfMemoryError):
            raise
        request = f" {error}." if str(error) else ""
        raise OutOfMemoryError(
            f"The memory has run out, with {_gigabytes(available_memory())} left.{request} "
            "Use a smaller problem, a sparse matrix, or a larger machine."
        ) from None


def _gigabytes(size: float) -> str:
    return f"{size / 1e9:,.{1 if size >= 1e9 else 2}f} GB"
