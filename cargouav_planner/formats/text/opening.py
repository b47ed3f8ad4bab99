"""Opens any file as features, or as tables: delimited text, sheets, or layers of points."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import IO

from ...errors import InputError
from . import gis, notations
from .delimited import checked_rows, loose_rows, separators
from .features import POINT, Feature, geojson_features
from .files import open_lines, plain_name
from .headers import POSITIONS, index_of, is_unit, recognise, split_unit
from .json_file import read_json
from .kinds import Kind, kind_of
from .numbers import cell_text, decimal_mark
from .table import Row, Table, is_number
from .workbook import open_sheets
from .xml_file import xml_features

_HEADER_WITHIN, _SAMPLE_ROWS, _MOST_COLUMNS = 30, 200, 1000
# Gives the row itself if it is the header, or titles of its own if it knows a headerless row.
HeaderTest = Callable[[Row], Row | None]
Parts = dict[str, Callable[[], Table | None]]  # by name; None for a sheet that holds no data


def read_features(path: Path, kind: Kind) -> list[Feature]:
    """Return those of every layer."""
    if kind is Kind.GIS:
        return [feature for layer in gis.layers(path) for feature in layer.features()]
    return xml_features(path) if kind is Kind.XML else geojson_features(read_json(path))


@contextmanager
def open_parts(path: Path, is_header: HeaderTest, wanted: str) -> Iterator[Parts]:
    """`wanted` names the columns that a header needs. A file of one part names it ""."""
    if (kind := kind_of(path)) is Kind.WORKBOOK:
        with open_sheets(path) as sheets:
            yield {name: partial(_sheet, rows, is_header, wanted) for name, rows in sheets.items()}
    elif kind is Kind.GIS:
        yield {one.name: partial(_points, one.features) for one in gis.layers(path)}
    elif kind in (Kind.TEXT, Kind.WAYPOINTS):
        with open_lines(path) as lines:
            yield {"": partial(_delimited, lines, is_header, wanted)}
    else:
        yield {"": partial(_points, partial(read_features, path, kind))}


@contextmanager
def open_table(
    path: Path, is_header: HeaderTest, wanted: str, sheet: str | None = None, choice: str = ""
) -> Iterator[Table]:
    """Open the first part that fits, or the `sheet` that the setting `choice` names."""
    with open_parts(path, is_header, wanted) as parts:
        names, faults, tables = list(parts), [], {}
        if sheet is not None:
            if "" in parts:
                raise InputError(
                    f"{choice} is set, but the file has no sheets or layers: remove it."
                )
            if (index := index_of(sheet, names)) is None:
                raise InputError(f"{choice} is {sheet!r}: give one of {_quoted(names)}.")
            names = [names[index]]
        for name in names:
            try:
                tables[name] = parts[name]()
            except InputError as error:
                faults.append(error)
        if (first := next((name for name in tables if tables[name]), None)) is None:
            raise faults[0] if faults else _no_header([], wanted)
        table = tables[first]
        assert table is not None
        if others := [name for name in names if name != first and tables.get(name, True)]:
            fix = f"choose with {choice}" if choice else "save any that is meant as a file"
            table.notes.append(f"one sheet or layer is read, and not {_quoted(others)}: {fix}.")
        yield table


def _quoted(names: list[str]) -> str:
    return ", ".join(repr(plain_name(name)) for name in names)


def _points(read: Callable[[], list[Feature]]) -> Table:
    features, rows = read(), []
    titles = dict.fromkeys(chain.from_iterable(one.properties for one in features))
    if len(titles) > _MOST_COLUMNS:
        raise InputError(f"it has more than the limit of {_MOST_COLUMNS:,} properties: drop some.")
    # The geometry outranks any copy of it in the properties.
    fields = [title for title in titles if not recognise([title], POSITIONS)]
    for feature in features:
        cells = [*map(cell_text, map(feature.properties.get, fields))]
        rows += [] if feature.shapes else [["", "", *cells]]
        for kind, rings, _ in feature.shapes:
            if kind != POINT:
                raise InputError(f"{feature} is a {kind!r}: give Points.")
            rows.append([repr(rings[0].item(0)), repr(rings[0].item(1)), *cells])
    crs = features[0].crs if features else None
    return Table(["lon", "lat", *fields], iter(rows), 1, None, "feature", rows[:_SAMPLE_ROWS], crs)


def _sheet(rows: Iterator[Row], is_header: HeaderTest, wanted: str) -> Table | None:
    sample = list(islice(rows, _SAMPLE_ROWS))
    if table := _under_header(sample, chain(sample, rows), is_header):
        return replace(table, unit="row")
    if any(sum(bool(re.search(r"\d", cell)) for cell in row) > 1 for row in sample):
        raise _no_header(sample, wanted)
    return None


def _delimited(lines: IO[str], is_header: HeaderTest, wanted: str) -> Table:
    head = list(islice(lines, _SAMPLE_ROWS))
    samples = {separator: loose_rows(head, separator) for separator in separators(head)}
    for separator, sample in samples.items():
        if table := _under_header(sample, checked_rows(chain(head, lines), separator), is_header):
            return replace(table, mark=table.mark or ("," if separator == ";" else None))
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
    table.rows_above = sum(
        len(one) >= len(titles) and sum(map(is_number, one)) > 1 for one in above
    )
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
        if 1 < len(row) <= _MOST_COLUMNS:
            asked = notations.retitled(row)
            if (titles := is_header(asked)) is not None:
                return (row, index + 1) if titles is asked else (titles, index)
    return None


def _no_header(rows: Sequence[Row], wanted: str) -> InputError:
    widest = max(rows[:_HEADER_WITHIN], key=len, default=[])
    return InputError(f"no header was found in {', '.join(widest)[:100]!r}: give {wanted}.")
