"""A table's titles and rows, and what was left unread."""

import re
import reprlib
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import islice
from typing import Any

import numpy as np

from ...errors import InputError
from ...runtime.arrays import Floats
from .degrees import is_anatel, parse_degrees
from .files import plain_name
from .headers import Column, folded, split_unit
from .numbers import parse_number
from .times import has_stamps, parse_time_s
from .units import size_of

Row = list[str]
_TOTAL = re.compile(
    r"\W*((grand |sub-?)?totals?|sum|summe|gesamt|totaal|totale|somme|soma|average|mean)\W*", re.I
)
_NUMBER = re.compile(r"\s*[-+]?\d[\d.,]*(e[-+]\d+)?\s*")
_WITH_UNIT = re.compile(r"(.*\d)\s*([A-Za-z%][A-Za-z/ .]{0,20}|[°'])")
_MOST_NAMED = 40


@dataclass
class Table:
    titles: Row
    rows: Iterator[Row]
    first_line: int  # the number of the first row after the header
    mark: str | None = "."  # for decimals
    unit: str = "line"
    sample: list[Row] = field(default_factory=list)  # the first rows, which `rows` also gives
    crs: str | None = None  # where the file states one
    notes: list[str] = field(default_factory=list)  # of what was not read
    merged: set[int] = field(default_factory=set)  # the columns that were read as part of another
    rows_above: int = 0  # of numbers, over its header
    skips_totals: bool = True
    _totals: set[int] = field(default_factory=set, init=False)

    def cells(self, index: int) -> list[str]:
        """Those of the sample that are filled."""
        filled = (row[index].strip() for row in self.sample if len(row) > index)
        return [cell for cell in filled if cell]

    def unread(self, used: Iterable[Column], known: Collection[str] = ()) -> list[Column]:
        """`known` are the folded names of columns that are understood, and do not matter."""
        read = self.merged | {column.index for column in used}
        return [
            Column(index, plain_name(title) or f"column {index + 1}", split_unit(title)[1])
            for index, title in enumerate(self.titles)
            if index not in read
            and known_name(title) not in known
            and (title.strip() or self.cells(index))
        ]

    def losses(self, unread: list[Column], fix: str = "") -> list[str]:
        """Each is a sentence that follows the file's name. Ask once the rows have been read."""
        notes = list(self.notes)
        if self.rows_above:
            notes.append(f"rows of numbers above its header are left out ({self.rows_above}).")
        if self._totals:
            lines = ", ".join(map(str, sorted(self._totals)[:5]))
            notes.append(f"{self.unit} {lines} is taken as a total, and is left out.")
        if unread:
            notes.append(f"{not_read([column.title for column in unread])} {fix}".strip())
        return notes

    def fitted(self, line: int, row: Row) -> Row | None:
        """The row at the header's width, or None for one that is blank, a comment or a total."""
        width = len(self.titles)
        if not (text := "".join(row).strip("\x1a \t-")):
            return None
        if (
            text[0] == "#"
            and len(row) != width
            and sum(one[:1].isdigit() or is_number(one) for one in row) < 2
        ):
            return None
        if self.skips_totals and _TOTAL.match(text) and _is_total(row):
            self._totals.add(line)
            return None
        if "".join(row[width:]).strip():
            raise InputError(
                f"{self.unit} {line} has {len(row)} fields, but the header has {width}: "
                "quote any field that holds the separator, such as a decimal comma."
            )
        return None if row == self.titles else row[:width] + [""] * (width - len(row))

    def parts(self, size: int) -> Iterator["Rows"]:
        fitted = ((n, self.fitted(n, row)) for n, row in enumerate(self.rows, self.first_line))
        numbered = ((n, row) for n, row in fitted if row is not None)
        while part := list(islice(numbered, size)):
            yield Rows(self, [n for n, _ in part], [row for _, row in part])

    def whole(self, most: int) -> "Rows":
        rows = next(self.parts(most + 1), Rows(self, [], []))
        if len(rows.rows) > most:
            raise InputError(f"it has more than the limit of {most:,} rows: split it.")
        return rows


def not_read(titles: list[str]) -> str:
    named = ", ".join(repr(plain_name(title)) for title in titles[:_MOST_NAMED])
    more = f" and {len(titles) - _MOST_NAMED} more" * (len(titles) > _MOST_NAMED)
    return f"these columns are not read: {named}{more}."


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def _is_total(row: Row) -> bool:
    return _TOTAL.fullmatch(next(filter(str.strip, row), "")) is not None


def known_name(title: str) -> str:
    return split_unit(title)[0] or title.strip()


@dataclass
class Rows:
    """Some rows of a table, read by column."""

    table: Table
    lines: list[int]
    rows: list[Row]

    def texts(self, column: Column | None) -> list[str]:
        return [row[column.index].strip() if column else "" for row in self.rows]

    def numbers(self, column: Column, own: str | None = None) -> Floats:
        """Return its values in the unit `own`, or else in the column's. NaN is a missing one."""
        unit = column.unit if own else None
        try:
            size = size_of(unit, own or "")
        except ValueError as error:
            raise InputError(f"column {column.title!r}: {error}.") from None
        if self.table.mark != "," and (values := self._floats(column)) is not None:
            return values * size
        own = own or column.unit or ""
        return self._parsed(column, lambda cell: quantity(cell, self.table.mark, own, unit))

    def metres(self, column: Column) -> Floats:
        return self.numbers(column, "m")

    def times_s(self, column: Column) -> Floats:
        """Return seconds since 1970, since midnight, or else in the column's own count."""
        if has_stamps(self.table.cells(column.index)):
            return self._parsed(column, cache(parse_time_s))
        return self.numbers(column, "s")

    def require(self, good: Any, column: Column, fix: str) -> None:
        if not np.all(good):
            raise self.fault(int(np.argmin(good)), column, fix)

    def degrees(self, lat: Column, lon: Column) -> tuple[Floats, Floats]:
        lats, lons = self.angles_deg(lat, "lat"), self.angles_deg(lon, "lon")
        fix = "give WGS 84 degrees, and check whether latitude and longitude are swapped"
        self.require(~(np.abs(lats) > 90), lat, fix)
        self.require(~(np.abs(lons) > 180), lon, fix)
        return lats, lons

    def angles_deg(self, column: Column, axis: str) -> Floats:
        """In any notation. `axis` is lat or lon."""
        if column.unit not in (None, "deg", "rad"):
            raise InputError(f"column {column.title!r} is in {column.unit}: give degrees.")
        values = self._floats(column)
        # 0E300000 is half a degree east, though it also reads as a float.
        if values is None or any(is_anatel(row[column.index]) for row in self.rows[:1]):
            values = self._parsed(column, lambda cell: parse_degrees(cell, axis, self.table.mark))
        return np.degrees(np.clip(values, -1e9, 1e9)) if column.unit == "rad" else values

    def fault(self, index: int, column: Column, fix: str) -> InputError:
        value = reprlib.repr(self.rows[index][column.index])
        if _is_total(self.rows[index]):
            fix += ". If the row is a total, remove it"
        return InputError(
            f"{self.table.unit} {self.lines[index]}: {column.title} is {value}: {fix}."
        )

    def _floats(self, column: Column) -> Floats | None:
        """The quick way, for cells that are all plain."""
        cells = [row[column.index] for row in self.rows]
        try:
            values = np.array([float(cell or "nan") for cell in cells])
        except ValueError:
            return None
        # Python would read the longitude 11E30 as a power of ten.
        return None if "_" in "".join(cells) or (np.abs(values) > 1e15).any() else values

    def _parsed(self, column: Column, parse: Callable[[str], float]) -> Floats:
        values = np.empty(len(self.rows))
        for index, row in enumerate(self.rows):
            try:
                values[index] = parse(row[column.index])
            except ValueError as error:
                raise self.fault(index, column, str(error)) from None
        return np.clip(values, -1e100, 1e100)


def quantity(cell: str, mark: str | None, own: str, unit: str | None) -> float:
    """Return a cell in the unit `own`. A unit in the cell outranks `unit`, which is its title's."""
    if parts := _WITH_UNIT.fullmatch(cell[:200].strip()):
        cell, unit = parts[1], {"°": "deg", "'": "ft"}.get(parts[2]) or folded(parts[2])
    if not own and unit in ("db", "dbm", "deg"):  # a column that needs no unit, and states none
        unit = None
    return parse_number(cell, mark) * size_of(unit, own)
