"""The cells of a CSV file or of a workbook's sheet, each row with its place."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

from ...problem import InputError
from ...runtime.shared import paused_collector
from ..source import located

#: A header is looked for in this many rows at the top.
TOP = 50

Row = list[Any]


class Formula(str):
    """A formula that no spreadsheet program has computed yet, so that the workbook has no value for it."""

    CAUSE = "is a formula that has never been computed. Open the workbook and save it again"


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty. A cell is text, or a number that a workbook stored as one.

    Attributes:
        place: The file, with the sheet's `title` if it has one.
        numbered: Gives each row after the number of its line. A tidy table is read with no more than its `top`.
        text: The lines of a CSV file, in which `delimiter` stands between the cells.
    """

    place: str
    numbered: Callable[[], Iterable[tuple[int, Row]]]
    title: str = ""
    text: Sequence[str] = ()
    delimiter: str = ""

    @cached_property
    def top(self) -> list[Row]:
        return [row for _, row in islice(self.numbered(), TOP)]

    @cached_property
    def rows(self) -> list[Row]:
        with paused_collector():
            return [row for _, row in self.numbered()]

    def line(self, row: int) -> int:
        return next((line for line, _ in islice(self.numbered(), row, None)), 1)

    def error(self, row: int, cause: str) -> InputError:
        return located(self.place, self.line(row), cause)


def label(cell: Any) -> str:
    """A cell as text, with no space around it, and with accents in one form."""
    return unicodedata.normalize("NFC", str(cell)).strip().strip("\u200b\ufeff")


def heading(cell: Any) -> str:
    """A column's name, whatever its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", label(cell).casefold()) or label(cell)


def column(rows: Sequence[Row], k: int) -> list[Any]:
    """Cell k of each row; empty where a row ends sooner."""
    try:
        return [row[k] for row in rows]
    except IndexError:
        return [row[k] if k < len(row) else "" for row in rows]
