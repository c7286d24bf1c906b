"""`experiment`: problems x formulations x solvers, each run in a process of its own and saved as it ends."""

import logging
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from ..problem.storage import PathLike
from ..runtime.errors import require
from . import plans
from .execution.executors import Finish, check_executor, execute
from .execution.progress_bar import progress_bar
from .records import FAILURES, LOST, Folder, Record, record_of
from .reporting.comparison import compared, conflicts, frame
from .runs import Run

logger = logging.getLogger(__name__)


class ConflictWarning(UserWarning):
    """Two runs of an experiment contradict each other, so one of them is wrong."""


def experiment(
    problems: Any,
    formulations: Any = None,
    solvers: Any = None,
    time_limit: float | None = 60,
    out: PathLike | None = "runs",
    executor: Any = None,
    *,
    bounds: Any = None,
    memory_limit: float | None = None,
    threads: int = 1,
    gap: float = 0.0,
    workers: int | None = None,
    retry: bool = False,
    progress: bool | None = None,
) -> Any:
    """Run every formulation with every solver, and every bound, on every problem. Returns a pandas table, a run a row.

    A run that fails is a row that says why. The same call again does only what is missing, and Ctrl-C returns the
    runs that have ended. Runs that contradict each other raise a `ConflictWarning` and fill the column `conflict`.

    Args:
        problems: A list of problems, files, folders and patterns; or a dict of problems or files by name.
        formulations: Names, or pairs of a name and its options such as `("ji", {"band": 3})`. By default `auto`,
            unless only bounds are asked for.
        solvers: Names, or pairs of a name and the solver's own options. By default `auto`.
        time_limit: Seconds for one run. One that has not returned soon after them is killed.
        out: The folder for the results, or None to keep none.
        executor: A `concurrent.futures` executor or a Dask client. By default this machine's cores are used.
        bounds: Names of relaxations, or pairs of a name and the options of `bound`.
        memory_limit: Gigabytes for one run. By default the runs on a machine share what it has free.
        threads: The threads of one run.
        gap: A run may stop at this relative gap, such as 0.01 for 1%.
        workers: The most runs at a time. There are never more threads than cores.
        retry: Repeat the saved runs that failed, as after installing a licence.
        progress: Whether to show the progress. By default it is shown on a terminal.
    """
    require("pandas", "experiments")
    check_executor(executor, workers)
    limits, methods = plans.limits(time_limit, memory_limit, threads, gap), plans.methods(formulations, solvers, bounds)
    runs = [Run(instance, method, limits) for instance in plans.instances(problems) for method in methods]
    rows = complete(runs, out, partial(execute, executor=executor, workers=workers), retry, progress)
    if found := conflicts(rows):
        warnings.warn("\n".join(["Runs contradict each other:", *found]), ConflictWarning, stacklevel=2)
    return frame(rows)


def complete(
    runs: Sequence[Run],
    out: PathLike | None,
    carry_out: Callable[[Sequence[Run], Finish], None],
    retry: bool,
    progress: bool | None,
) -> list[Record]:
    """The rows of the runs, in their order. Those that the folder lacks are carried out, and saved one by one."""
    folder = None if out is None else Folder(out)
    done: dict[str, Record] = {}
    if folder:
        folder.prepare()
        saved = filter(None, (folder.load(run.key) for run in runs))
        done = {record["key"]: record for record in saved if not (retry and record["status"] in FAILURES)}
    with progress_bar(len(done), len(runs), progress) as advance:

        def finish(run: Run, outcome: dict[str, Any]) -> None:
            record = record_of(run, outcome)
            if folder and record["status"] != LOST:
                folder.save(record)
            done[run.key] = record
            advance(f"{record['problem']}, {record['method']}: {record['status']}")

        try:
            carry_out([run for run in runs if run.key not in done], finish)
        except KeyboardInterrupt:
            logger.warning("Interrupted after %d of %d runs.", len(done), len(runs))
    return compared([done[run.key] for run in runs if run.key in done])
