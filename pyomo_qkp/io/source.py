"""A file's content, read line by line with errors that say where."""

import re
from collections.abc import Iterator
from functools import cached_property
from itertools import compress
from pathlib import Path

import numpy as np

from ..problem import InputError
from ..problem.arrays import Array
from .decoding import archive_members, decode, file_bytes

#: A number as programs write it.
NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_FORTRAN_EXPONENT = re.compile("(?<=[0-9.])[dD](?=[+-]?[0-9])")


def located(path: object, line: int, cause: str) -> InputError:
    return InputError(f"{path}, line {line}: {cause}")


def quoted(text: str) -> str:
    """Some of the user's text, short enough for a message."""
    return repr(text if len(text) <= 40 else f"{text[:37]}...")


def unsupported(feature: str) -> str:
    """The cause of an error for a valid file."""
    return f"the file has {feature}, which pyomo-qkp does not support."


class Source:
    """A file, and a place among those of its lines that are not blank.

    With `has_remarks`, free text may follow the numbers that a line must hold.
    """

    def __init__(self, path: Path, encoding: str | None = None) -> None:
        self.path, self.encoding = path, encoding
        self.data = file_bytes(path)
        self.members = archive_members(self.data, path)
        self.name = Path(path.name.removesuffix(".gz")).stem
        self.has_remarks, self._next = False, 0

    @cached_property
    def text(self) -> str:
        return decode(self.data, self.path, self.encoding)

    @cached_property
    def _all_lines(self) -> list[str]:
        return self.text.split("\n")

    @cached_property
    def lines(self) -> list[str]:
        return list(filter(str.strip, self._all_lines))

    @cached_property
    def _line_numbers(self) -> list[int]:
        return list(compress(range(1, len(self._all_lines) + 1), map(str.strip, self._all_lines)))

    def numbered(self) -> Iterator[tuple[int, str]]:
        """Each line after its number."""
        return zip(self._line_numbers, self.lines, strict=True)

    def drop_comments(self, comment: str) -> None:
        """Forget whatever matches a pattern, which keeps within one line."""
        self._all_lines = re.sub(comment, "", self.text).split("\n")
        for stale in ("lines", "_line_numbers"):
            vars(self).pop(stale, None)

    def error(self, cause: str, back: int = 0) -> InputError:
        """An error at the line that was read last, or `back` lines before it."""
        return located(self.path, self._line_numbers[self._next - 1 - back] if self._next else 1, cause)

    def peek(self, ahead: int = 0) -> list[str]:
        """The words of a line that is still to be read; none past the end."""
        at = self._next + ahead
        return self.lines[at].split() if at < len(self.lines) else []

    def peek_count(self, ahead: int = 0) -> int | None:
        """The whole number that stands alone on a line that is still to be read, if one does."""
        words = self.peek(ahead)
        return int(words[0]) if len(words) == 1 and re.fullmatch("[0-9]{1,30}", words[0]) else None

    def is_numeric(self, ahead: int = 0) -> bool:
        """Whether a line that is still to be read holds numbers and nothing else."""
        words = self.peek(ahead)
        return bool(words) and all(map(NUMBER.fullmatch, words))

    def follows_blank(self, ahead: int = 0) -> bool:
        at = self._next + ahead
        return 0 < at < len(self.lines) and self._line_numbers[at] > self._line_numbers[at - 1] + 1

    def line(self, what: str) -> str:
        if self._next == len(self.lines):
            raise self.error(f"the file ends here, before {what}. It may be truncated.")
        self._next += 1
        return self.lines[self._next - 1].strip()

    def numbers(self, count: int | None, what: str, *, infinite: bool = False) -> Array:
        """The next line, which holds exactly `count` numbers, or any number of them."""
        line = self.line(what)
        if self.has_remarks and count is not None:
            line = _without_remark(line, count)
        try:
            values = np.loadtxt([line], comments=None, ndmin=1)
        except ValueError:
            word = next((word for word in line.split() if not NUMBER.fullmatch(word)), line)
            hint = " Write numbers with a decimal point, and spaces between them." if "," in word else ""
            raise self.error(f"expected {what}, but {quoted(word)} is not a number.{hint}") from None
        if count is not None and len(values) != count:
            raise self.error(f"expected {count:,} number{'s' * (count != 1)} for {what}, found {len(values):,}.")
        if (np.isnan(values) if infinite else ~np.isfinite(values)).any():
            raise self.error(f"{what} must be finite.")
        return values

    def count(self, what: str, limit: int | None = None) -> int:
        """The next line, which holds one whole number."""
        return self.as_count(self.numbers(1, what)[0], what, limit)

    def as_count(self, value: float, what: str, limit: int | None = None) -> int:
        """A number from the line that was read last, which counts something."""
        if value < 0 or value % 1:
            raise self.error(f"{what} must be a whole number, zero or more, not {value:g}.")
        if limit is not None and value > limit:
            raise self.error(f"{what} is {value:,.15g}, and the limit is {limit:,}.")
        return int(value)

    def table(self, rows: int, columns: int, what: str, *, infinite: bool = False) -> Array:
        """The next `rows` lines, each of which holds `what` as `columns` numbers."""
        left = len(self.lines) - self._next
        if rows > left:
            raise self.error(f"{rows:,} lines with {what} must follow, but only {left:,} do. It may be truncated.")
        if not rows:
            return np.zeros((0, columns))
        try:
            values = np.loadtxt(self.lines[self._next : self._next + rows], comments=None, ndmin=2)
            if values.shape == (rows, columns) and np.isfinite(values).all():
                self._next += rows
                return values
        except ValueError:
            pass
        # Line by line is slower, and finds the place.
        return np.array([self.numbers(columns, what, infinite=infinite) for _ in range(rows)])

    def positions(self, column: Array, size: int, what: str, first: int = 1) -> Array:
        """A column of the table that was read last, which numbers `size` things from `first`, as positions."""
        for k in np.flatnonzero((column < first) | (column >= first + size) | (column != np.floor(column))):
            cause = f"there is no {what} {column[k]:g}: they are numbered from {first} to {first + size - 1}."
            raise self.error(cause, back=len(column) - 1 - int(k))
        return np.asarray(column.astype(np.int64) - first)

    def check_distinct(self, keys: Array, what: str) -> None:
        """Raise if two lines of the table that was read last have the same key."""
        if repeat := first_repeat(keys):
            earlier, later = (self._line_numbers[self._next - len(keys) + k] for k in repeat)
            raise located(self.path, later, f"this {what} is given twice, first on line {earlier}. Keep one of them.")

    def triangle(self, n: int) -> Array:
        """The profits of single items and then the rows of the upper triangle, as a matrix."""
        singles = self.numbers(n, "the profits of single items")
        # The matrix is made last, when the file has shown that it is as large as it claims.
        rows = [self.numbers(n - i, f"row {i} of the triangle of pair profits") for i in range(1, n)]
        Q = np.diag(singles)
        for i, row in enumerate(rows):
            Q[i, i + 1 :] = row
        return Q

    def finish(self, what: str) -> None:
        """Raise if numbers follow `what`: leaving them out could change the problem. Free text may follow."""
        if self.is_numeric():
            self.line(what)
            raise self.error(f"there are more numbers after {what}. Check the counts at the top of the file.")


def _without_remark(line: str, count: int) -> str:
    """The first `count` words, with Fortran's exponents as in 1.0D+20 put right. More numbers alone are no remark."""
    words = _FORTRAN_EXPONENT.sub("e", re.split("[#!%]", line, maxsplit=1)[0]).split()
    return " ".join(words if all(map(NUMBER.fullmatch, words)) else words[:count]) or line


def first_repeat(keys: Array) -> tuple[int, int] | None:
    """The first place that repeats a key, after the place that it repeats."""
    if np.diff(np.sort(keys)).all():
        return None
    order = np.argsort(keys, kind="stable")
    same = np.flatnonzero(np.diff(keys[order]) == 0)
    k = same[np.argmin(order[same + 1])]
    return int(order[k]), int(order[k + 1])
