"""The memory that Linux's control groups leave to this process, as in a container or a batch job."""

import math
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

#: For version 2 and version 1: the files of a group's limit and of its usage, and the prefix of its totals.
_FILES = {
    "cgroup2": ("memory.max", "memory.current", ""),
    "cgroup": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
}


def cgroup_memory(process: Path = Path("/proc/self")) -> float:
    """The least that the process's group, or any group above it, has left. Infinite where there is no limit."""
    try:
        return min((_left(kind, folder) for kind, folder in _groups(process)), default=math.inf)
    except (OSError, ValueError):  # another operating system, or no /proc
        return math.inf


def _groups(process: Path) -> Iterator[tuple[str, Path]]:
    """The type of file system and the folder of each group that holds the process, as far up as they are mounted."""
    paths = {}
    for line in (process / "cgroup").read_text().splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or "memory" in controllers.split(","):
            paths["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    for line in (process / "mountinfo").read_text(errors="replace").splitlines():
        mount, _, system = line.partition(" - ")
        kind, *_, options = system.split(" ")
        if kind in paths and (kind == "cgroup2" or "memory" in options.split(",")):
            # A container's mount begins at its own group, which is then the `root`.
            root, top = (
                re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), each) for each in mount.split()[3:5]
            )
            parts = paths[kind].relative_to(root).parts if paths[kind].is_relative_to(root) else ()
            yield from ((kind, Path(top, *parts[:depth])) for depth in range(len(parts) + 1))


def _left(kind: str, folder: Path) -> float:
    """The limit less the usage. Cached files do not count, since the kernel drops them before it kills a process."""
    limit_file, usage_file, prefix = _FILES[kind]
    totals = {name: int(value) for name, value in map(str.split, _text(folder / "memory.stat").splitlines())}
    own = _text(folder / limit_file)
    # Version 1 also gives the least limit of the groups above, which a container cannot see.
    limit = min(int(own) if own.isdigit() else math.inf, totals.get("hierarchical_memory_limit", math.inf))
    cached = sum(totals.get(f"{prefix}{state}_file", 0) for state in ("active", "inactive"))
    return max(0.0, limit - max(0, int(_text(folder / usage_file) or 0) - cached))


def _text(path: Path) -> str:
    try:
        return path.read_text().strip()
    except OSError:
        return ""
