"""The process of one run. It reads the run from a folder, and writes what happens there, an event a line."""

import faulthandler
import json
import os
import pickle
import shutil
import signal
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

TASK, EVENTS, LOG = "task", "events", "log"
#: Seconds past the hard limit after which a process that has lost its parent ends itself.
_ORPHAN = 10.0


def hard_limit(seconds: float) -> float:
    """A method that keeps its time limit has returned by then."""
    return seconds + max(1.0, 0.1 * seconds)


def serve() -> None:
    folder = Path(sys.argv[1])
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    faulthandler.enable()
    threading.Thread(target=_end_with_parent, args=(folder,), daemon=True).start()
    from .measurement import measure

    with (folder / EVENTS).open("a", encoding="utf-8", buffering=1) as events:

        def callback(kind: str, content: Any) -> None:
            if kind == "allow" and content is not None and content < threading.TIMEOUT_MAX / 2:
                # This watchdog is written in C, and works where a solver keeps every Python thread waiting.
                faulthandler.dump_traceback_later(hard_limit(content) + _ORPHAN, exit=True)
            events.write(json.dumps([kind, content]) + "\n")

        measure(pickle.loads((folder / TASK).read_bytes()), callback)
    os._exit(0)


def kill_all(processes: list[Any]) -> None:
    for process in processes:
        with suppress(psutil.Error):
            process.kill()


def _end_with_parent(folder: Path) -> None:
    """Nothing is ever written to standard input, so reading it returns when the parent has gone."""
    os.read(0, 1)
    kill_all(psutil.Process().children(recursive=True))
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(1)
