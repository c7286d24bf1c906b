"""A report's pictures, sized for a page, and readable in grey and by the colour-blind."""

import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...problem.storage import replacing
from ...runtime.errors import require
from ..records import Record
from .curves import gap_curves, performance_ratios

#: The palette of Okabe and Ito, without its yellow. The three lists' lengths differ, so no two styles are the same.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_DASHES = ("-", "--", "-.", ":")
_MARKERS = "os^Dv"
#: Fonts are embedded as TrueType, which publishers ask for, and a dollar in a name stays a dollar.
_STYLE = {"font.size": 9, "font.family": "serif", "pdf.fonttype": 42, "text.parse_math": False, "text.usetex": False}
#: Gaps below this percentage are drawn on a linear scale, so that zero has a place.
_LINEAR_GAPS = 0.01


def draw(rows: Sequence[Record], folder: Path) -> list[Path]:
    """Save the performance profile and the gap against time, each as PDF and PNG."""
    styles = {
        method: {"color": _COLOURS[k % 7], "linestyle": _DASHES[k % 4], "marker": _MARKERS[k % 5]}
        for k, method in enumerate(dict.fromkeys(row["method"] for row in rows))
    }
    # A bound proves no optimum, so it is in a profile only with other bounds.
    solves = [row for row in rows if row["kind"] == "solve"]
    with require("matplotlib", "experiments").rc_context(_STYLE):
        from matplotlib.figure import Figure

        written = []
        for name, paint, shown in (("profile", _profile, solves or rows), ("gap", _gaps, rows)):
            figure = Figure(figsize=(4.6, 3.2))
            axes = figure.subplots()
            lines = paint(axes, shown, styles)
            _finish(axes, lines)
            for path in (folder / f"{name}.pdf", folder / f"{name}.png"):
                with replacing(path) as scratch:
                    figure.savefig(scratch, dpi=200, bbox_inches="tight")
                written.append(path)
    return written


def _profile(axes: Any, rows: Sequence[Record], styles: dict[str, Any]) -> dict[str, Any]:
    ratios = performance_ratios(rows)
    end = 1.3 * max(2.0, *(each[np.isfinite(each)].max(initial=1.0) for each in ratios.values()))
    lines: dict[str, Any] = {}
    for method, each in ratios.items():
        at = np.unique([1.0, *each[np.isfinite(each)], end])
        lines[method] = _steps(
            axes, at, 100 * np.searchsorted(each, at, side="right") / len(each), styles[method], len(lines)
        )
    axes.set(xscale="log", xlim=(1, end), ylim=(-3, 103), xlabel="Time over that of the fastest method")
    axes.set_ylabel(f"Problems solved (% of {len(each)})")
    return lines


def _gaps(axes: Any, rows: Sequence[Record], styles: dict[str, Any]) -> dict[str, Any]:
    times, gaps = gap_curves(rows)
    lines = {method: _steps(axes, times, each, styles[method], k) for k, (method, each) in enumerate(gaps.items())}
    axes.set_yscale("symlog", linthresh=_LINEAR_GAPS, linscale=0.5)
    axes.set(xscale="log", xlim=(times[0], times[-1]), ylim=(-0.2 * _LINEAR_GAPS, 140))
    axes.set(xlabel="Time (s)", ylabel="Mean gap (%)")
    axes.set_yticks([0, 0.01, 0.1, 1, 10, 100], ["0", "0.01", "0.1", "1", "10", "100"])
    return lines


def _steps(axes: Any, x: Any, y: Any, style: dict[str, Any], k: int) -> Any:
    """A step line, with a few markers that are staggered so that lines on top of each other can be told apart."""
    places = x[0] * (x[-1] / x[0]) ** ((np.arange(4) + (0.2 + 0.618 * k) % 1) / 4)
    at = np.union1d(x, places)
    heights, marked = y[np.searchsorted(x, at, side="right") - 1], np.searchsorted(at, places).tolist()
    return axes.step(
        at, heights, where="post", linewidth=1.2, markevery=marked, markersize=4, markerfacecolor="w", **style
    )[0]


def _finish(axes: Any, lines: dict[str, Any]) -> None:
    from matplotlib import ticker

    low, high = axes.get_xlim()
    axes.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high / low < 1000 else (1,)))
    axes.xaxis.set_major_formatter(lambda value, _: f"{value:g}")
    axes.xaxis.set_minor_formatter(ticker.NullFormatter())
    axes.grid(color="0.9", linewidth=0.5)
    axes.spines[["top", "right"]].set_visible(False)
    # The legend stands beside the plot, where it hides no line however many there are.
    labels = [textwrap.fill(method, 32, subsequent_indent="  ") for method in lines]
    axes.legend(
        lines.values(),
        labels,
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        frameon=False,
        handlelength=3.2,
        ncols=1 + len(lines) // 17,
    )
