"""A table in a sheet: its header, wherever that stands, and its columns by name."""

import re
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ...problem import InputError
from ...problem.arrays import Array
from ..source import NUMBER, quoted
from .cells import Numbers
from .sheets import Formula, Row, Sheet, column, heading, label


def find_column(row: Row, name: str) -> list[int]:
    """Where a header has this name; failing that, its plural, or the name with a unit as in "Weight (kg)"."""
    wanted = heading(name)
    if wanted.isalnum() and wanted not in heading(" ".join(map(str, row))):
        return []  # one look at the whole row, since a matrix has long ones
    exact = [k for k, cell in enumerate(row) if heading(cell) == wanted]
    return exact or [
        k for k, cell in enumerate(row) if heading(re.split(r"[(\[]", str(cell))[0]) in (wanted, f"{wanted}s")
    ]


def has_columns(row: Row, names: Sequence[str]) -> bool:
    return all(find_column(row, name) for name in names)


def header_row(sheet: Sheet, names: Sequence[str]) -> int | None:
    """The first row that has all these names."""
    return next((k for k, row in enumerate(sheet.top) if has_columns(row, names)), None)


def missing_header(sheet: Sheet, names: Sequence[str], options: str) -> InputError:
    """The error for a sheet with no header that has these names, at the row that comes nearest."""
    top = sheet.top
    if not top:
        return InputError(f"{sheet.place} is empty.")
    k = max(range(len(top)), key=lambda k: (sum(has_columns(top[k], [name]) for name in names), len(top[k])))
    absent = " or ".join(repr(name) for name in names if not find_column(top[k], name))
    found = ", ".join(quoted(label(cell)) for cell in top[k][:10])
    return sheet.error(k, f"there is no column {absent} among {found}. Name the columns with {options}.")


@dataclass(frozen=True)
class Table:
    """The rows of `sheet` below the row `header`."""

    sheet: Sheet
    header: int

    @property
    def names(self) -> Row:
        return self.sheet.top[self.header]

    def error(self, row: int, cause: str) -> InputError:
        return self.sheet.error(self.header + 1 + row, cause)

    def line(self, row: int) -> int:
        return self.sheet.line(self.header + 1 + row)

    def position(self, name: str) -> int:
        places = find_column(self.names, name)
        if len(places) > 1:
            raise self.error(-1, f"{len(places)} columns are called {name!r}. Rename all but one.")
        return places[0]

    def cells(self, name: str) -> list[Any]:
        cells = column(self.sheet.rows[self.header + 1 :], self.position(name))
        if Formula in (kinds := list(map(type, cells))):
            raise self.error(kinds.index(Formula), f"the {name} {Formula.CAUSE}.")
        return cells

    def numbers(self, names: Sequence[str], decimal: str | None) -> Array:
        """Some columns of numbers, which share one decimal mark, as the rows of an array."""
        cells = [cell for name in names for cell in self.cells(name)]
        height = len(cells) // len(names)

        def error(k: int, cause: str) -> InputError:
            return self.error(k % height, f"the {names[k // height]} {cause}.")

        return Numbers(self.sheet, cells, decimal).read(error).reshape(len(names), height)

    def check_widths(self) -> None:
        """Raise for a row with a cell too many: an unquoted 1,234 shifts the cells after it."""
        rows, named = self.sheet.rows[self.header + 1 :], max(k for k, cell in enumerate(self.names) if label(cell)) + 1
        widths = list(map(len, rows))
        if not self.sheet.delimiter or set(widths) <= {named}:
            return
        usual, least = max(len(self.names), statistics.median_low(widths)), min(widths)
        for k, row in enumerate(rows):
            if "".join(row[named:]).strip():
                cause = f"has {len(row)} cells, and the header has {named}"
            elif self.sheet.delimiter == "," and named > 3 and _has_split_number(row, named, usual, least):
                cause = f"has {len(row)} cells, and other rows have {least}"
            else:
                continue
            raise self.error(
                k,
                f"{quoted(self.sheet.delimiter.join(row))} {cause}. Write a number such as 1,234 as 1234 or 1.234, "
                "quote a label that holds the delimiter, and give each row as many cells as the header.",
            )


def _has_split_number(row: Row, named: int, usual: int, least: int) -> bool:
    """Where the last column is optional, the cell too many is an empty one, or a number that has slid into it."""
    if len(row) > usual:
        return any(row[k - 1][-1:].isdigit() and row[k][:1].isdigit() for k in range(1, named))
    has_slid = least < named <= len(row) and NUMBER.fullmatch(row[named - 1].strip())
    return bool(has_slid and re.search(r"(^|,)-?[0-9]{1,3},[0-9]{3}[,.]", ",".join([*row, ""])))
