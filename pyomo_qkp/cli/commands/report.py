"""`pyomo-qkp report`."""

from pathlib import Path

import click

from ..output import show_summary


@click.command("report")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option("--out", type=click.Path(path_type=Path), help="The folder to write to. By default DIR/report.")
def command(folder: Path, out: Path | None) -> None:
    """Write tables and pictures of the experiment in DIR.

    The summary is Markdown, CSV and LaTeX. The performance profile and the gap against time are PDF and PNG.
    The exit code is 3 if runs contradict each other.
    """
    from ...experiments.reporting.reports import report

    made = report(folder, out)
    names = ", ".join(path.name for path in made.files)
    show_summary(made.summary, made.conflicts, f"Written to {made.files[0].parent}: {names}")
