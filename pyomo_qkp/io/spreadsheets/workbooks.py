"""The sheets of an xlsx workbook."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ...problem import InputError
from ...runtime.shared import SharedSetting, paused_collector
from ..source import Source
from .sheets import Formula, Row, Sheet

#: The most cells that are read from one sheet. A few bytes of a workbook can place a cell a million rows down.
_MAX_CELLS = 50_000_000

_WARNINGS = SharedSetting()


@contextmanager
def _without_warnings() -> Iterator[None]:
    """They are about styles and extensions, which are not read."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")
        yield


def is_workbook(source: Source) -> bool:
    return any(name.startswith("xl/") for name in source.members)


def workbook_sheets(source: Source) -> list[Sheet]:
    import openpyxl

    try:
        with _WARNINGS.changed(_without_warnings), paused_collector():
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=only)
                for only in (True, False)
            )
            return [_sheet(source, each, formulas[each.title]) for each in values.worksheets]
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError(f"{source.path} is a damaged workbook ({error}). Open it and save it again.") from None


def _sheet(source: Source, values: Any, formulas: Any) -> Sheet:
    place = f"{source.path}, sheet {values.title!r}"
    values.reset_dimensions()  # the size that a file states is often wrong
    rows: dict[int, Row] = {}
    count = 0
    for line, cells in enumerate(values.iter_rows(), start=1):
        count += len(cells) + 1
        if count > _MAX_CELLS:
            raise InputError(f"{place} has more than {_MAX_CELLS:,} cells, which is the limit. Use CSV.")
        if cells:
            rows[line] = list(map(_content, cells))
    if any(None in row for row in rows.values()):
        # A formula with no value must not pass for an empty cell, and only a second reading tells them apart.
        formulas.reset_dimensions()
        for line, written in enumerate(formulas.iter_rows(values_only=True), start=1):
            for k, cell in enumerate(rows.get(line, ())):
                if cell is None:
                    rows[line][k] = "" if written[k] is None else Formula(written[k])
    filled = {line: row for line, row in rows.items() if any(str(cell).strip() for cell in row)}
    return Sheet(place, filled.items, values.title)


def _content(cell: Any) -> Any:
    value = cell.value
    if value is None:
        return "" if cell.data_type == "str" else None  # the type of a formula whose value is empty text
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, float) and (value % 1 or abs(value) >= 1e15):
        return value
    # A label such as 007 is often the number 7, shown with the format 000.
    return str(int(value)).zfill(len(cell.number_format) if set(cell.number_format) == {"0"} else 0)
