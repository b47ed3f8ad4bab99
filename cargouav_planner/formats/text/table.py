"""A table's header and rows, from delimited text, a workbook or GeoJSON points."""

import csv
import re
import reprlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any

import numpy as np

from ...errors import InputError
from ...runtime.arrays import Floats
from .files import format_of, open_archive, open_lines
from .headers import METRES, Column
from .json_file import expect, features, read_json
from .numbers import decimal_mark, parse_number

MAX_WORKBOOK_BYTES = 500 * 10**6
_HEADER_WITHIN = 30
_SAMPLE_ROWS = 200
Row = list[str]
# Gives the titles if a row is the header, or titles of its own if it knows a headerless row.
HeaderTest = Callable[[Row], Row | None]


@dataclass
class Table:
    titles: Row
    rows: Iterator[Row]
    first_line: int  # the number of the first row after the header
    mark: str | None = "."  # for decimals
    unit: str = "line"

    def fitted(self, line: int, row: Row) -> Row | None:
        """The row at the header's width, or None for one that is blank or a comment."""
        width = len(self.titles)
        if not "".join(row).strip("\x1a \t") or (row[0].startswith("#") and len(row) != width):
            return None
        if "".join(row[width:]).strip():
            raise InputError(
                f"{self.unit} {line} has {len(row)} fields, but the header has {width}: "
                "quote any field that holds the separator, such as a decimal comma."
            )
        return None if row == self.titles else row[:width] + [""] * (width - len(row))

    def whole(self, most: int) -> "Rows":
        numbered = ((n, self.fitted(n, row)) for n, row in enumerate(self.rows, self.first_line))
        kept = list(islice(((n, row) for n, row in numbered if row is not None), most + 1))
        if len(kept) > most:
            raise InputError(f"it has more than the limit of {most:,} rows: split it.")
        return Rows(self, [n for n, _ in kept], [row for _, row in kept])


@dataclass
class Rows:
    """Some rows of a table, read by column."""

    table: Table
    lines: list[int]
    rows: list[Row]

    def texts(self, column: Column) -> list[str]:
        return [row[column.index].strip() for row in self.rows]

    def numbers(self, column: Column) -> Floats:
        """NaN where a value is missing."""
        cells = [row[column.index] for row in self.rows]
        if self.table.mark != "," and "_" not in "".join(cells):
            try:
                values = np.array([float(cell or "nan") for cell in cells])
                if not np.isinf(values).any():
                    return values
            except ValueError:
                pass
        return np.array([self._number(index, column) for index in range(len(cells))], float)

    def metres(self, column: Column) -> Floats:
        if column.unit not in METRES:
            raise InputError(f"column {column.title!r} is in {column.unit}: give metres.")
        return np.clip(self.numbers(column), -1e300, 1e300) * METRES[column.unit]

    def require(self, good: Any, column: Column, fix: str) -> None:
        if not np.all(good):
            raise self.fault(int(np.argmin(good)), column, fix)

    def degrees(self, lat: Column, lon: Column) -> tuple[Floats, Floats]:
        lats, lons = self.numbers(lat), self.numbers(lon)
        fix = "give WGS 84 degrees, and check whether latitude and longitude are swapped"
        self.require(~(np.abs(lats) > 90), lat, fix)
        self.require(~(np.abs(lons) > 180), lon, fix)
        return lats, lons

    def fault(self, index: int, column: Column, fix: str) -> InputError:
        value = reprlib.repr(self.rows[index][column.index])
        return InputError(
            f"{self.table.unit} {self.lines[index]}: {column.title} is {value}: {fix}."
        )

    def _number(self, index: int, column: Column) -> float:
        try:
            return parse_number(self.rows[index][column.index], self.table.mark)
        except ValueError as error:
            raise self.fault(index, column, str(error)) from None


@contextmanager
def open_table(path: Path, is_header: HeaderTest, wanted: str) -> Iterator[Table]:
    """`wanted` names the columns that a header needs, for the error where there is none."""
    kind = format_of(path)
    if kind in (".xls", ".ods", ".zip"):
        raise InputError(f"{kind} files are not read: save the table as .csv or .xlsx.")
    if kind in (".geojson", ".json"):
        yield _points(read_json(path))
    elif kind in (".xlsx", ".xlsm"):
        with _workbook(path) as sheets:
            yield _under_header(sheets, is_header, wanted)
    else:
        with open_lines(path) as lines:
            yield _delimited(lines, is_header, wanted)


def _delimited(lines: IO[str], is_header: HeaderTest, wanted: str) -> Table:
    sample = list(islice(lines, _SAMPLE_ROWS))
    if not "".join(sample).strip():
        raise InputError("the file is empty: check that it was saved.")
    stated = re.match(r'"?sep=(.)', sample[0], re.IGNORECASE)
    # The separator that cuts the sample into most fields is tried first.
    marks = [stated[1]] if stated else sorted(",;\t|", key=lambda m: -"".join(sample[:5]).count(m))
    readings = [(mark, _sample_rows(sample, mark)) for mark in marks]
    for separator, rows in readings:
        if (found := _find_header(rows, is_header)) is not None:
            titles, skipped = found
            mark = decimal_mark(chain.from_iterable(rows[skipped:]))
            reader = csv.reader(chain(sample, lines), delimiter=separator, skipinitialspace=True)
            next(islice(reader, skipped, skipped), None)
            doubt = "," if separator == ";" and not _has_points(rows[skipped:]) else None
            return Table(titles, reader, skipped + 1, mark or doubt)
    raise _no_header(readings[0][1], wanted)


def _has_points(rows: list[Row]) -> bool:
    return any(re.fullmatch(r"\s*[-+]?\d+\.\d+\s*", cell) for row in rows for cell in row)


def _sample_rows(sample: list[str], separator: str) -> list[Row]:
    return list(csv.reader(sample, delimiter=separator, skipinitialspace=True))


def _find_header(rows: Sequence[Row], is_header: HeaderTest) -> tuple[Row, int] | None:
    """The titles, and how many rows come before the data."""
    for index, row in enumerate(rows[:_HEADER_WITHIN]):
        if 1 < len(row) <= 1000 and (titles := is_header(row)) is not None:
            return titles, index + (titles is row)
    return None


def _no_header(rows: Sequence[Row], wanted: str) -> InputError:
    widest = max(rows[:_HEADER_WITHIN], key=len, default=[])
    return InputError(f"no header was found in {', '.join(widest)[:100]!r}: give {wanted}.")


def _under_header(sheets: list[Iterator[Row]], is_header: HeaderTest, wanted: str) -> Table:
    samples = []
    for rows in sheets:
        samples.append(sample := list(islice(rows, _SAMPLE_ROWS)))
        if (found := _find_header(sample, is_header)) is not None:
            titles, skipped = found
            mark = decimal_mark(chain.from_iterable(sample[skipped:]))
            return Table(titles, chain(sample[skipped:], rows), skipped + 1, mark, "row")
    raise _no_header(samples[0] if samples else [], wanted)


@contextmanager
def _workbook(path: Path) -> Iterator[list[Iterator[Row]]]:
    import warnings

    import openpyxl

    def rows(sheet: Any) -> Iterator[Row]:
        sheet.reset_dimensions()  # some writers state a wrong size
        with _damage_named():
            for row in sheet.iter_rows(values_only=True):
                yield [_text(value) for value in row]

    with open_archive(path, MAX_WORKBOOK_BYTES), _damage_named(), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles, which do not matter here
        book = openpyxl.load_workbook(path, read_only=True, data_only=True)
    try:
        yield [rows(sheet) for sheet in book.worksheets if sheet.sheet_state == "visible"]
    finally:
        book.close()


@contextmanager
def _damage_named() -> Iterator[None]:
    try:
        yield
    except (SyntaxError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"the workbook is damaged ({error}): save it again.") from None


def _points(document: object) -> Table:
    records = []
    for count, feature in enumerate(features(document), start=1):
        properties = expect(feature.get("properties") or {}, dict, f"feature {count}'s properties")
        geometry = expect(feature.get("geometry") or {"type": "Point"}, dict, f"feature {count}")
        if geometry.get("type") != "Point":
            raise InputError(
                f"feature {count} is a {reprlib.repr(geometry.get('type'))}: give Points."
            )
        place = expect(geometry.get("coordinates") or [], list, f"feature {count}'s coordinates")
        # The geometry outranks any copy of it in the properties.
        kept = {
            key: value for key, value in properties.items() if key.lower() not in ("lon", "lat")
        }
        records.append({**kept, **dict(zip(("lon", "lat"), place, strict=False))})
    titles = list(dict.fromkeys(chain(("lon", "lat"), *records)))[:1000]
    rows = ([_text(record.get(title)) for title in titles] for record in records)
    return Table(titles, rows, 1, None, "feature")


def _text(value: object) -> str:
    """A true number gets an exponent, so that its point cannot pass for a thousands mark."""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e15 else f"{value:.17e}"
    return "" if value is None else str(value)
