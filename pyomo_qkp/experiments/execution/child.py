"""The process of one run. It reads the run from a folder, and writes what happens there, an event a line."""

import faulthandler
import json
import pickle
import sys
import threading
from pathlib import Path
from typing import Any

TASK, EVENTS, LOG = "task", "events", "log"
#: Seconds past the hard limit after which a process that has lost its parent ends itself.
_ORPHAN = 10.0


def hard_limit(seconds: float) -> float:
    """A method that keeps its time limit has returned by then."""
    return seconds + max(1.0, 0.1 * seconds)


def serve() -> None:
    folder = Path(sys.argv[1])
    faulthandler.enable()
    from .measurement import measure

    with (folder / EVENTS).open("a", encoding="utf-8", buffering=1) as events:

        def callback(kind: str, content: Any) -> None:
            if kind == "allow" and content is not None and content < threading.TIMEOUT_MAX / 2:
                # This watchdog is written in C, and works where a solver keeps every Python thread waiting.
                faulthandler.dump_traceback_later(hard_limit(content) + _ORPHAN, exit=True)
            events.write(json.dumps([kind, content]) + "\n")

        measure(pickle.loads((folder / TASK).read_bytes()), callback)
