"""Opens a table: delimited text, a workbook, or the points of GeoJSON or a GIS file."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import IO, TypeVar

from ...errors import InputError
from . import gis, notations
from .delimited import checked_rows, loose_rows, separators
from .files import format_of, open_lines, plain_name
from .headers import folded, is_unit, split_unit
from .json_file import read_json
from .kinds import TABLES, not_read
from .numbers import decimal_mark
from .points import SAMPLE_ROWS, geojson_table, layer_table
from .table import Row, Table, is_number
from .workbook import Sheet, open_sheets

_HEADER_WITHIN = 30
# Gives the row itself if it is the header, or titles of its own if it knows a headerless row.
HeaderTest = Callable[[Row], Row | None]
Part = TypeVar("Part", Sheet, gis.Layer)


@contextmanager
def open_table(
    path: Path, is_header: HeaderTest, wanted: str, sheet: str | None = None, choice: str = ""
) -> Iterator[Table]:
    """`wanted` names the columns that a header needs, and `choice` the setting of the `sheet`."""
    kind = format_of(path)
    if kind in (".xlsx", ".xlsm"):
        with open_sheets(path) as sheets:
            yield _of_sheets(_chosen(sheets, sheet, choice), is_header, wanted, choice)
    elif gis.is_gis(path):
        yield _of_layers(_chosen(gis.layers(path), sheet, choice), choice)
    elif sheet is not None:
        raise InputError(f"{choice} is set, but the file has no sheets or layers: remove it.")
    elif kind in (".geojson", ".json"):
        yield _of_json(read_json(path))
    else:
        with open_lines(path) as lines:
            yield _delimited(lines, is_header, wanted)


def _of_json(document: object) -> Table:
    if not isinstance(document, dict) or not document.keys() & {"features", "geometry", "type"}:
        raise not_read("JSON with no GeoJSON features", TABLES)
    return geojson_table(document)


def _chosen(parts: list[Part], name: str | None, choice: str) -> list[Part]:
    """By its name, or else by its number."""
    if name is None:
        return parts
    named = [part for part in parts if folded(part.name) == folded(name)]
    numbered = [part for count, part in enumerate(parts, start=1) if str(count) == name]
    if not (found := named or numbered):
        names = ", ".join(repr(plain_name(part.name)) for part in parts)
        raise InputError(f"{choice} is {name!r}: give one of {names}.")
    return found[:1]


def _of_layers(layers: list[gis.Layer], choice: str) -> Table:
    first, *others = layers
    try:
        table = layer_table(first)
    except InputError:
        if not others:
            raise
        table = _of_layers(others, choice)
        others = [first]
    table.notes += _only("layer", [layer.name for layer in others], choice)
    return table


def _of_sheets(sheets: list[Sheet], is_header: HeaderTest, wanted: str, choice: str) -> Table:
    samples = [list(islice(sheet.rows, SAMPLE_ROWS)) for sheet in sheets]
    for sheet, sample in sorted(zip(sheets, samples, strict=True), key=lambda one: one[0].hidden):
        if table := _under_header(sample, chain(sample, sheet.rows), is_header):
            others = [
                other.name
                for other, rows in zip(sheets, samples, strict=True)
                if other is not sheet and any(sum(map(bool, row)) > 1 for row in rows)
            ]
            table.notes += _only("sheet", others, choice)
            return replace(table, unit="row")
    raise _no_header(max(samples, key=len, default=[]), wanted)


def _only(what: str, others: list[str], choice: str) -> list[str]:
    fix = f"choose with {choice}" if choice else "save any that is meant as a file of its own"
    names = ", ".join(repr(plain_name(name)) for name in others)
    return [f"one {what} is read, and not {names}: {fix}."] if others else []


def _delimited(lines: IO[str], is_header: HeaderTest, wanted: str) -> Table:
    head = list(islice(lines, SAMPLE_ROWS))
    if not "".join(head).strip():
        raise InputError("the file is empty: check that it was saved.")
    samples = {separator: loose_rows(head, separator) for separator in separators(head)}
    for separator, sample in samples.items():
        if table := _under_header(sample, checked_rows(chain(head, lines), separator), is_header):
            plain = any(re.fullmatch(r"\s*[-+]?\d+\.\d+\s*", c) for c in chain(*table.sample))
            doubt = "," if separator == ";" and not plain else None
            return replace(table, mark=table.mark or doubt)
    raise _no_header(next(iter(samples.values())), wanted)


def _under_header(sample: list[Row], rows: Iterator[Row], is_header: HeaderTest) -> Table | None:
    """`rows` begin with those of the sample, and are not touched if there is no header."""
    crs = None
    if (found := _find_header(sample, is_header)) is None and (
        column := notations.one_column(sample)
    ):
        split, crs = column
        sample, rows = list(map(split, sample)), map(split, rows)
        found = _find_header(sample, is_header)
    if found is None:
        return None
    titles, skipped = found
    axes, above = notations.sexagesimal(titles), sample[: max(skipped - 1, 0)]
    titles = notations.retitled(titles)
    if _holds_units(units := next(iter(sample[skipped:]), [])):
        units, skipped = units + [""] * len(titles), skipped + 1
        titles = list(map(_with_unit, titles, units))
    next(islice(rows, skipped, skipped), None)
    data = sample[skipped:]
    table = Table(titles, rows, skipped + 1, decimal_mark(chain(*data)), sample=data, crs=crs)
    if lost := sum(len(row) >= len(titles) and sum(map(is_number, row)) > 1 for row in above):
        table.notes.append(f"rows of numbers above its header are left out ({lost}).")
    return notations.with_joined_degrees(table, axes) if axes else table


def _with_unit(title: str, cell: str) -> str:
    if not is_unit(cell):
        return title
    if (own := split_unit(title)[1]) is None:
        return f"{title} {cell}"
    if split_unit(f"x {cell}")[1] not in (own, None):
        raise InputError(f"column {title!r} has the unit {cell!r} under it: keep one unit.")
    return title


def _holds_units(row: Row) -> bool:
    return any(map(is_unit, row)) and not any(re.match(r"\W*\d", cell) for cell in row)


def _find_header(rows: Sequence[Row], is_header: HeaderTest) -> tuple[Row, int] | None:
    """The titles, and how many rows come before the data."""
    for index, row in enumerate(rows[:_HEADER_WITHIN]):
        if 1 < len(row) <= 1000:
            asked = notations.retitled(row)
            if (titles := is_header(asked)) is not None:
                return (row, index + 1) if titles is asked else (titles, index)
    return None


def _no_header(rows: Sequence[Row], wanted: str) -> InputError:
    widest = max(rows[:_HEADER_WITHIN], key=len, default=[])
    return InputError(f"no header was found in {', '.join(widest)[:100]!r}: give {wanted}.")
