"""The progress bar of an experiment."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(done: int, total: int, shown: bool | None) -> Iterator[Callable[[str], None]]:
    """Gives a function to call with a line on each run that ends. By default only a terminal is shown anything.

    A log file has no use for a bar, and gets the lines alone.
    """
    if not (sys.stderr.isatty() if shown is None else shown):
        yield lambda _: None
        return
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
    columns = (
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
    )
    with progress.Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("", total=total, completed=done)

        def advance(line: str) -> None:
            bar.advance(task)
            console.print(f"[{bar.tasks[0].completed:.0f}/{total}] {line}")

        yield advance
