"""Refuse work that cannot fit in memory, before any of it is allocated."""

from pathlib import Path

import psutil

from .errors import InputError

#: Requests below this are not worth asking the operating system about.
_NEGLIGIBLE = 50e6
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def available_memory() -> float:
    """The bytes that this process can still take, within its container's limit if it has one."""
    available = float(psutil.virtual_memory().available)
    for name in _CONTAINER_LIMITS:
        try:
            available = min(available, int(Path(name).read_text()) - psutil.Process().memory_info().rss)
        except (OSError, ValueError):
            continue
    return available


def fits_in_memory(size: float) -> bool:
    """Whether `size` more bytes can be had."""
    return size < _NEGLIGIBLE or size <= available_memory()


def check_memory(size: float, what: str, advice: str) -> None:
    """Raise if `what` needs `size` bytes and they cannot be had. `advice` is the way out, as a sentence."""
    if not fits_in_memory(size):
        raise InputError(
            f"{what} needs about {size / 1e9:,.1f} GB of memory, and {available_memory() / 1e9:,.1f} GB are "
            f"available. {advice}"
        )
