"""A table as plain text, Markdown or LaTeX."""

import math
import re
from typing import Any

#: A header and then rows, of text, numbers and None.
Cells = list[list[Any]]


def as_text(cells: Cells) -> str:
    return "\n".join("  ".join(row).rstrip() for row in _aligned([list(map(_text, row)) for row in cells]))


def as_markdown(cells: Cells) -> str:
    def escaped(cell: Any) -> str:
        return re.sub(r"([\\`*_\[\]<>|$&~])", r"\\\1", _text(cell))

    header, *body = _aligned([list(map(escaped, row)) for row in cells])
    rule = ["-" * (len(name) - bool(k)) + ":" * bool(k) for k, name in enumerate(header)]
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *body))


def as_latex(cells: Cells) -> str:
    """A `tabular` for the package booktabs."""
    words = {"\\": "backslash", "~": "asciitilde", "^": "asciicircum", "<": "less", ">": "greater", "|": "bar"}
    table = {mark: f"\\text{word}{{}}" for mark, word in words.items()} | {mark: f"\\{mark}" for mark in "&%$#_{}"}
    escapes = str.maketrans(table | {"[": "{[}", "*": "{*}"})
    texts = [
        [{None: "--", math.inf: r"$\infty$"}.get(cell) or _text(cell).translate(escapes) for cell in row]
        for row in cells
    ]
    header, *body = (" & ".join(row) + r" \\" for row in _aligned(texts))
    opening = f"\\begin{{tabular}}{{l{'r' * (len(cells[0]) - 1)}}}"
    return "\n".join([opening, r"\toprule", header, r"\midrule", *body, r"\bottomrule", r"\end{tabular}"])


def _text(cell: Any) -> str:
    if isinstance(cell, str):
        return " ".join(cell.split())
    return "-" if cell is None else format(cell, ".2f" if isinstance(cell, float) else ",")


def _aligned(rows: list[list[str]]) -> list[list[str]]:
    widths = [max(3, *map(len, column)) for column in zip(*rows, strict=True)]
    return [[(cell.rjust if k else cell.ljust)(widths[k]) for k, cell in enumerate(row)] for row in rows]
