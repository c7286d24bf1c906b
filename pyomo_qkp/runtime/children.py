"""The one supervisor of child processes: none outlives its parent, or its use, and Ctrl-C reaches only the parent."""

import importlib
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

import psutil

#: Seconds between two looks at the parent.
_POLL_SECONDS = 0.1


@contextmanager
def child_process(
    main: Callable[[], object], *, folder: str = "", environment: Mapping[str, str] | None = None, **streams: Any
) -> Iterator["subprocess.Popen[bytes]"]:
    """A new interpreter that runs `main`. On leaving, it is killed with every process that it has started.

    It needs neither fork nor a `__main__` guard. `streams` are those of `Popen`. If it loses its parent, it removes its
    scratch `folder`, which is its first argument.
    """
    variables = {**os.environ, **(environment or {}), "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    # Python puts the working folder on the path, where a file such as random.py would hide the real module.
    script = f"import sys; sys.path = list(filter(None, sys.path)); from {__name__} import serve; serve()"
    command = [sys.executable, "-c", script, folder, str(os.getpid()), main.__module__, main.__name__]
    streams = {"stdin": subprocess.DEVNULL} | streams
    process = subprocess.Popen(command, env=variables, start_new_session=True, **streams)
    try:
        yield process
    finally:
        if process.poll() is None:
            kill_all(family(process.pid))
        process.wait()


def family(pid: int) -> list[Any]:
    """A process and all that it has started."""
    try:
        process = psutil.Process(pid)
        return [process, *process.children(recursive=True)]
    except psutil.Error:
        return []


def kill_all(processes: list[Any]) -> None:
    for process in processes:
        with suppress(psutil.Error):
            process.kill()


def serve() -> None:
    """The child's side."""
    folder, parent, module, name = sys.argv[1:]
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, args=(int(parent), folder), daemon=True).start()
    getattr(importlib.import_module(module), name)()
    os._exit(0)


def _end_with_parent(pid: int, folder: str) -> None:
    """It polls, since on Windows a thread that waits on a pipe can deadlock the import of NumPy."""
    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(pid)
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_POLL_SECONDS)
    kill_all(family(os.getpid())[1:])
    if folder:
        shutil.rmtree(folder, ignore_errors=True)
    os._exit(1)
