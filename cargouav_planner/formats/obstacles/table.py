"""Obstacles in a table, such as the FAA's Digital Obstacle File. It is read in parts."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...world.projection import LocalProjection
from ..text.headers import POSITIONS, Column, folded, has_position, recognise
from ..text.opening import open_table
from ..text.places import places_m
from ..text.table import Row, Rows
from .listed import HEIGHTS, Listed, within_reach

_VOCABULARY = {
    **POSITIONS,
    **HEIGHTS,
    "name": "name label id oas",
    "kind": "type kind",
}
_WANTED = "columns lat and lon, or x and y, with height_m or height_ft"
_FAA_TITLES = {"latdec", "londec"}
_ROWS_AT_ONCE = 20_000


def read(path: Path, frame: LocalProjection | None) -> Listed:
    with open_table(path, _header, _WANTED) as table:
        columns = recognise(table.titles, _VOCABULARY)
        if not columns.keys() & HEIGHTS.keys():
            raise InputError(
                f"no column of {', '.join(table.titles)[:100]!r} gives a height: title it "
                "height_m or height_ft if above the ground, or top_m or top_ft if above sea level."
            )
        listed = Listed(national=_FAA_TITLES.issubset(map(folded, table.titles)))
        listed.note_extents(table.titles)
        if listed.national:
            columns = {meaning: _as_the_faa_gives(one) for meaning, one in columns.items()}
        table.skips_totals = False  # an obstacle too many is safe
        for rows in table.parts(_ROWS_AT_ONCE):
            _add(listed, rows, columns, frame)
    listed.notes += table.losses([] if listed.national else table.unread(columns.values()))
    return listed


def _header(row: Row) -> Row | None:
    return row if has_position(recognise(row, _VOCABULARY)) else None


def _as_the_faa_gives(column: Column) -> Column:
    return replace(column, unit="ft") if folded(column.title) in ("agl", "amsl") else column


def _add(
    listed: Listed, rows: Rows, columns: dict[str, Column], frame: LocalProjection | None
) -> None:
    points_m = np.column_stack(places_m(rows, columns, frame))
    spans_m = np.stack([points_m, points_m], axis=1)
    near = np.flatnonzero(within_reach(spans_m))
    listed.remote += len(spans_m) - len(near)
    rows = Rows(rows.table, [rows.lines[i] for i in near], [rows.rows[i] for i in near])
    heights_m, elevations_m = (
        rows.metres(columns[meaning]) if meaning in columns else np.full(len(near), np.nan)
        for meaning in ("height", "top")
    )
    blank = [""] * len(near)
    kinds, names = (
        rows.texts(columns[one]) if one in columns else blank for one in ("kind", "name")
    )
    names = [
        f"{kind} {name}" if listed.national else name or f"{kind} {rows.table.unit} {line}"
        for kind, name, line in zip(kinds, names, rows.lines, strict=True)
    ]
    listed.add(names, spans_m[near], heights_m, elevations_m)
