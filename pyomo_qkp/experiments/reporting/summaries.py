"""An experiment in one table, a method a row."""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterable, Sequence

from ..records import FAILURES, Record
from .layouts import Cells

#: Added to each time before the geometric mean, so that the shortest runs do not decide it.
SHIFT = 1.0
PROVEN = ("optimal", "infeasible", "unbounded")
_SETTINGS = ("time_limit", "memory_limit", "threads", "gap_limit", "method_key")


def with_distinct_names(rows: Sequence[Record]) -> list[Record]:
    """The rows, in which two problems or two methods that differ never have one name.

    A folder keeps the runs of earlier calls, whose data, limits or code may have been others.
    """
    data, settings = defaultdict(set), defaultdict(set)
    for row in rows:
        data[row["problem"]].add(row["data"])
        for name in _SETTINGS:
            settings[row["method"], name].add(row.get(name))

    def renamed(row: Record) -> Record:
        differing = [name for name in _SETTINGS if len(settings[row["method"], name]) > 1]
        marks = ", ".join(_mark(name, row.get(name)) for name in differing)
        method = f"{row['method']} [{marks}]" if marks else row["method"]
        problem = f"{row['problem']} #{row['data'][:6]}" if len(data[row["problem"]]) > 1 else row["problem"]
        return row | {"method": method, "problem": problem}

    return list(map(renamed, rows))


def _mark(setting: str, value: float | str | None) -> str:
    if isinstance(value, str):
        return f"#{value[:6]}"
    return f"{setting}={'-' if value is None else format(value, 'g')}"


def by_method(rows: Iterable[Record]) -> dict[str, list[Record]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row["method"]].append(row)
    return dict(groups)


def summary(rows: Sequence[Record]) -> Cells:
    cells: Cells = [["method", "runs", "solved", "failed", "conflicts", "seconds", "gap %", "root gap %", "nodes"]]
    for method, runs in by_method(rows).items():
        # A run that failed at once must not look fast.
        times = [run.get("seconds") if run["status"] in PROVEN else _spent(run) for run in runs]
        logs = mean(math.log(each + SHIFT) for each in times if each is not None)
        nodes = mean(run.get("nodes") for run in runs)
        cells.append(
            [
                method,
                len(runs),
                sum(run["status"] in PROVEN for run in runs),
                sum(run["status"] in FAILURES for run in runs),
                sum(bool(run["conflict"]) for run in runs),
                None if logs is None else math.exp(logs) - SHIFT,
                mean((run["gap"] for run in runs), 100),
                mean((run["root_gap"] for run in runs), 100),
                None if nodes is None else round(nodes),
            ]
        )
    return cells


def _spent(run: Record) -> float:
    return float(max(run.get("time_limit") or 0.0, run.get("seconds") or 0.0))


def mean(values: Iterable[float | None], factor: float = 1.0) -> float | None:
    """The mean of those that are there, times `factor`."""
    known = [value for value in values if value is not None]
    return factor * statistics.fmean(known) if known else None
