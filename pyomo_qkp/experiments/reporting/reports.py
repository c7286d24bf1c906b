"""`report`: an experiment's folder as tables and pictures."""

from pathlib import Path
from typing import NamedTuple

from ...io.spreadsheets.table_files import write_table
from ...io.writing import write_lines
from ...problem.storage import PathLike
from ..records import FAILURES, Folder, Record
from .comparison import COLUMNS, compared, conflicts
from .layouts import Cells, as_latex, as_markdown
from .plots import draw
from .summaries import SHIFT, summary, with_distinct_names

_NOTE = (
    f"`seconds` is the geometric mean, shifted by {SHIFT:g} s; a run that proved nothing counts as its time limit. "
    "`gap`, `root gap` and `nodes` are means over the runs that have one. "
    "The root gap is taken against the best solution that any run found."
)


class Report(NamedTuple):
    summary: Cells
    conflicts: list[str]
    files: list[Path]


def report(folder: PathLike, out: PathLike | None = None) -> Report:
    """Write the summary, every run, a performance profile and the gap against time to `out`, or to `folder`/report."""
    rows = compared(with_distinct_names(Folder(folder).records()))
    target = Folder(Path(folder, "report") if out is None else out)
    target.prepare()
    cells, found = summary(rows), conflicts(rows)
    files = [target.path / name for name in ("summary.md", "summary.tex", "summary.csv", "runs.csv")]
    write_lines(_page(rows, cells), files[0])
    write_lines([r"% Needs \usepackage{booktabs}.", as_latex(cells)], files[1])
    write_table(cells, files[2])
    write_table([COLUMNS, *([row.get(name) for name in COLUMNS] for row in rows)], files[3])
    return Report(cells, found, files + draw(rows, target.path))


def _page(rows: list[Record], cells: Cells) -> list[str]:
    def listed(chosen: list[Record], *names: str) -> list[str]:
        return [as_markdown([list(names), *([row.get(name) for name in names] for row in chosen)]), ""]

    page = []
    if contradicted := [row for row in rows if row["conflict"]]:
        page += ["# CONFLICT: runs contradict each other", "", *listed(contradicted, "problem", "method", "conflict")]
    page += ["# Summary", "", as_markdown(cells), "", _NOTE, ""]
    if failed := [row for row in rows if row["status"] in FAILURES]:
        page += ["# Failed runs", "", *listed(failed, "problem", "method", "status", "message")]
    return [*page, "# Runs", "", *listed(rows, "problem", "method", "status", "value", "bound", "seconds", "nodes")]
