"""Numbers as people type them into a spreadsheet: 1234.5, 1234,5, 1.234,5 or 1 234,50 with a currency sign."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ...problem import InputError
from ...problem.arrays import Array
from ..source import NUMBER, quoted
from .sheets import Formula, Sheet

#: One mark before exactly three digits: a thousand and more, or a little over one.
_DOUBTFUL = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED = re.compile(r"([+-]?[1-9][0-9]{0,2}([., '’])(?:[0-9]{2,3}\2)*[0-9]{3})(?:(?!\2)([.,])([0-9]*))?")  # noqa: RUF001
#: East Asian keyboards have wide forms of the digits and signs.
_FULL_WIDTH = {ord(each) + 0xFEE0: each for each in "0123456789+-.,"}
_OTHER = {".": ",", ",": "."}


def points_are_decimal(sheet: Sheet, decimal: str | None) -> bool:
    """Whether 1.234 is a little over one where no other cell says otherwise. Semicolons suggest that it is not."""
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ','; got {decimal!r}.")
    return sheet.delimiter != ";" if decimal is None else decimal == "."


class Numbers:
    """All the numeric cells of one table, whose decimal mark is given or else shown by the cells themselves."""

    def __init__(self, sheet: Sheet, cells: Sequence[Any], decimal: str | None) -> None:
        self._cells, self._decimal, self._usual = cells, decimal, points_are_decimal(sheet, decimal)

    def read(self, error: Callable[[int, str], InputError], blank: float | None = None) -> Array:
        """The cells' values. `error(k, cause)` makes the error for cell k, and `blank` stands for an empty one."""
        if (plain := self._plain(blank)) is not None:
            return plain
        known: dict[Any, float] = {} if blank is None else {"": blank}
        for k, cell in enumerate(self._cells):
            if cell not in known:
                try:
                    known[cell] = self._value(cell)
                except ValueError as cause:
                    raise error(k, str(cause)) from None
        return np.array([known[cell] for cell in self._cells], dtype=float)

    def _plain(self, blank: float | None) -> Array | None:
        """Most tables hold only digits and one mark, which is the decimal one. They need no look at each cell."""
        try:
            text = "\n".join(self._cells)
            marks = [mark for mark in ".," if mark in text]
            if "_" in text or not text.isascii() or len(marks) > 1 or not all(map(self._is_sole_decimal, marks)):
                return None
            cells = text.replace(",", ".").split("\n") if "," in marks else self._cells
            values = np.array([cell or blank for cell in cells], dtype=float)
        except (TypeError, ValueError):
            return None
        return values if len(values) == len(self._cells) and np.isfinite(values).all() else None

    def _is_sole_decimal(self, mark: str) -> bool:
        """Whether the only mark in the cells is the decimal one."""
        if self._decimal is not None:
            return mark == self._decimal
        is_shown = any(mark in cell and not _DOUBTFUL.fullmatch(cell.strip()) for cell in self._cells)
        return is_shown or (mark == "." and self._usual)

    @cached_property
    def _shown(self) -> tuple[set[str], set[str]]:
        """The marks that some cell uses for decimals beyond doubt, and those that some cell uses for thousands."""
        decimals, thousands = set(), set()
        for text in (_bare(cell) for cell in set(self._cells) if isinstance(cell, str)):
            if not _DOUBTFUL.fullmatch(text):
                if grouped := _GROUPED.fullmatch(text):
                    thousands.add(grouped[2])
                    decimals.add(grouped[3])
                elif NUMBER.fullmatch(text.replace(",", ".")):
                    decimals.update(mark for mark in ".," if mark in text)
        return decimals - {None}, thousands

    def _value(self, cell: Any) -> float:
        if not isinstance(cell, str):
            return float(cell)
        if isinstance(cell, Formula):
            raise ValueError(Formula.CAUSE)
        text = _bare(cell)
        if not text:
            raise ValueError("is empty. Give it a number")
        if doubtful := _DOUBTFUL.fullmatch(text):
            mark = doubtful[1]
            return float(text.replace(mark, "." if self._is_decimal(mark, text) else ""))
        if grouped := _GROUPED.fullmatch(text):
            text = f"{grouped[1].replace(grouped[2], '')}.{grouped[4] or 0}"
        elif self._decimal is None or _OTHER[self._decimal] not in text:
            text = text.replace(",", ".")
        else:
            raise ValueError(f"is {quoted(cell)}, but the decimal mark was given as {self._decimal!r}")
        if not NUMBER.fullmatch(text) or not math.isfinite(float(text)):
            raise ValueError(f"is {quoted(cell)}, which is not a finite number")
        return float(text)

    def _is_decimal(self, mark: str, text: str) -> bool:
        if self._decimal is not None:
            return mark == self._decimal
        decimals, thousands = self._shown
        if mark in thousands and mark not in decimals:
            return False
        if mark not in thousands and (decimals == {mark} or (mark == "." and self._usual and not decimals)):
            return True
        raise ValueError(
            f"is {text!r}, which is ambiguous: {text.replace(mark, '')} or {float(text.replace(mark, '.')):g}? "
            "Give the decimal mark, as decimal='.' or decimal=',' (--decimal)"
        )


def _bare(cell: str) -> str:
    """The cell without a currency sign, with ordinary spaces and an ordinary minus."""
    text = "".join(each for each in " ".join(cell.split()) if unicodedata.category(each) != "Sc").strip()
    text = text.replace("\N{MINUS SIGN}", "-").replace("\N{EN DASH}", "-").translate(_FULL_WIDTH)
    # Accountants put a loss in brackets. A currency sign alone is not an empty cell.
    return f"-{text[1:-1].strip()}" if text[:1] == "(" and text[-1:] == ")" else text or cell.strip()
