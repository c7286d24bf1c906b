"""A CSV file as a sheet, whatever separates its cells."""

import csv
import re
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from ...problem import InputError
from ...problem.arrays import Array
from ..source import Source, located
from .cells import points_are_decimal
from .sheets import TOP, Row, Sheet

_DELIMITERS = ",;\t|"


def csv_sheet(source: Source, delimiter: str | None, is_header: Callable[[Row], bool]) -> Sheet:
    """Unless it is given, the delimiter is the one under which a row `is_header`."""
    text, place = source.text, str(source.path)
    if declared := re.match(r'"?sep=(.)"?[ ,;\t]*\n', text, re.IGNORECASE):
        text, delimiter = text[declared.end() - 1 :], delimiter or declared[1]
    delimiter = "\t" if delimiter in ("tab", r"\t") else delimiter or _delimiter(text, is_header)
    if not isinstance(delimiter, str) or len(delimiter) != 1 or delimiter in '"\n\r':
        raise InputError(f"delimiter must be one character, such as ';'; got {delimiter!r}.")
    # Spaces after a closing quote are harmless, but a strict reader is needed to notice one that never closes.
    if '" ' in text and delimiter != " ":
        ends = re.escape(delimiter) + r"\n"
        text = re.sub(rf'(?<![^{ends}]) *((?:"[^"]*")+)(?: +(?![^{ends}]))?', r"\1", text)
    lines = text.split("\n")
    return Sheet(place, partial(_numbered, place, lines, delimiter), text=lines, delimiter=delimiter)


def tidy_rows(
    sheet: Sheet, header: int | None, converters: Mapping[Any, Callable[[str], int]], decimal: str | None
) -> Array | None:
    """The rows below `header` as one array, if a program could have written them; otherwise None.

    This is several times faster than reading cell by cell, which takes every other table and finds the place of an
    error. A column holds plain numbers, or else its converter turns each cell into one.
    """
    lines = list(filter(None, islice(sheet.text, 0 if header is None else sheet.line(header), None)))
    if not lines or (not points_are_decimal(sheet, decimal) and any("." in line for line in lines)):
        return None
    try:
        values = np.loadtxt(
            lines, delimiter=sheet.delimiter, converters=converters, comments=None, quotechar='"', ndmin=2
        )
    except ValueError:
        return None
    # A quote that is never closed takes in the lines after it.
    return values if len(values) == len(lines) and np.isfinite(values).all() else None


def _numbered(place: str, lines: list[str], delimiter: str) -> Iterator[tuple[int, Row]]:
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True, strict=True)
    start = 1
    try:
        for row in reader:
            if any(map(str.strip, row)):
                yield start, row
            start = reader.line_num + 1
    except csv.Error as error:
        raise located(place, start, f"{error}. Check that each quote on this line is closed.") from None


def _delimiter(text: str, is_header: Callable[[Row], bool]) -> str:
    top = list(islice((line for line in text[:1_000_000].split("\n") if line.strip(f" {_DELIMITERS}")), TOP))

    def split(line: str, delimiter: str) -> Row:
        try:
            return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            return []

    for line in top:
        for delimiter in f"{_DELIMITERS} ":
            if is_header(split(line, delimiter)):
                return delimiter
    # With no header to go by: a comma may be a decimal mark or part of a name, and the others seldom are.
    for delimiter in "\t;|, ":
        if 2 * sum(len(split(line, delimiter)) > 1 for line in top) > len(top):
            return delimiter
    return ","
