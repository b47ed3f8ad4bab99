"""The sheets of an Excel workbook, as rows of text."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...errors import InputError
from .files import open_archive
from .numbers import cell_text
from .table import Row

MAX_WORKBOOK_BYTES = 500 * 10**6


@contextmanager
def open_sheets(path: Path) -> Iterator[dict[str, Iterator[Row]]]:
    """Give each sheet's rows by its name, the hidden ones last."""
    import openpyxl

    with open_archive(path, MAX_WORKBOOK_BYTES), path.open("rb") as file:
        with _damage_named(), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles, which do not matter here
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        sheets = sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible")
        yield {sheet.title: _rows(sheet) for sheet in sheets}


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some writers state a wrong size
    with _damage_named():
        for row in sheet.iter_rows():
            yield [_shown(cell) for cell in row]


def _shown(cell: Any) -> str:
    """A cell that shows 5% holds 0.05."""
    if cell.data_type == "n" and cell.value is not None and cell.number_format.endswith("%"):
        return f"{cell_text(round(cell.value * 100.0, 10))}%"
    return cell_text(cell.value)


@contextmanager
def _damage_named() -> Iterator[None]:
    try:
        yield
    except (SyntaxError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"the workbook is damaged ({error}): save it again.") from None
