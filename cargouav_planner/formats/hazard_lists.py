"""Lists of obstacles or landing sites: every sheet or layer, and only the entries nearby."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..runtime.arrays import Floats
from ..world.zone_index import bounds_of
from .hazards import REACH_M, Fields, HazardRule
from .text.crs import Crs, lon_lat
from .text.features import LINE, POINT, Shape, within
from .text.files import plain_name
from .text.headers import POSITIONS, folded, position_header, recognise
from .text.kinds import Kind, kind_of
from .text.opening import open_parts, read_features
from .text.places import NAMES, need_frame, places_m
from .text.table import Rows, Table, not_read

_WANTED = "columns lat and lon, or x and y"
_ROWS_AT_ONCE = 20_000


class Entry(NamedTuple):
    where: str  # its row or its feature
    name: str
    fields: Fields
    shape: Shape  # in local metres


def entries(path: Path, rule: HazardRule, notes: list[str]) -> Iterator[Entry]:
    """Yield those nearby. Once the caller has read their fields, note what is left."""
    is_table = (kind := kind_of(path)) in (Kind.TEXT, Kind.WORKBOOK)
    found = list(_of_parts(path, rule) if is_table else _of_features(path, kind, rule))
    near = [one for one in found if one is not None]
    rule.require_some_near(len(found), bool(near), path.name, REACH_M)
    yield from near
    if far := len(found) - len(near):
        notes.append(f"entries over {REACH_M / 1000:g} km from the origin are left out ({far:,}).")
    if unread := list(dict.fromkeys(title for one in near for title in one.fields.unread)):
        notes.append(not_read(unread))


def _of_parts(path: Path, rule: HazardRule) -> Iterator[Entry | None]:
    """None stands for each entry that is far off."""
    with open_parts(path, position_header, _WANTED) as parts:
        for name in (name for name in parts if not rule.ignores(name)):
            try:
                if table := parts[name]():
                    yield from _of_table(table, rule, f"sheet {name!r}, " * (len(parts) > 1))
            except InputError as error:
                if len(parts) == 1:
                    raise
                rule.refuse(f"sheet {name!r}: {str(error).rstrip('.')}", name)


def _of_table(table: Table, rule: HazardRule, sheet: str) -> Iterator[Entry | None]:
    if table.rows_above:
        raise InputError("it has rows of numbers above its header: move the header to the top.")
    columns, table.skips_totals = recognise(table.titles, {**POSITIONS, "name": NAMES}), False
    kind = recognise(table.titles, {"kind": "type kind"}).get("kind")
    others: dict[int, str] = {}
    for one in table.unread(()):  # a title that repeats must not hide the first
        others[one.index] = one.title + f" (column {one.index + 1})" * (
            one.title in others.values()
        )
    used = [plain_name(one.title) for one in (*columns.values(), kind) if one]
    is_numbered = "oas" in map(folded, table.titles)  # the FAA's names are bare numbers

    def name_of(rows: Rows, at: int) -> str:
        row, line = rows.rows[at], f"{table.unit} {rows.lines[at]}"
        what, name = (row[one.index].strip() if one else "" for one in (kind, columns.get("name")))
        return plain_name(name if name and not is_numbered else f"{what} {name or line}")

    for rows in table.parts(_ROWS_AT_ONCE):
        x_m, y_m = places_m(rows, columns, rule.frame)
        if not (near := np.hypot(x_m, y_m) <= REACH_M).all() and rule.frame:
            lat, lon = rule.frame.to_geographic(x_m, y_m)
            rule.require_no_slip(np.column_stack([lon, lat, lon, lat]), partial(name_of, rows))
        yield from [None] * int((~near).sum())
        for at in np.flatnonzero(near).tolist():
            if not rule.ignores(name := name_of(rows, at)):
                cells = {title: rows.rows[at][index] for index, title in others.items()}
                point = Shape(POINT, [np.array([[x_m[at], y_m[at], np.nan]])], {})
                line = f"{table.unit} {rows.lines[at]}"
                where = sheet + line + f" ({name!r})" * (name != line)
                yield Entry(where, name, Fields(cells, rule, table.mark, used), point)


def _of_features(path: Path, kind: Kind, rule: HazardRule) -> Iterator[Entry | None]:
    frame, placed = need_frame(rule.frame), []
    for feature in read_features(path, kind):
        name = feature.name or f"feature {feature.number}"
        with within(feature):
            if not feature.shapes or {one.kind for one in feature.shapes} - {POINT, LINE}:
                fix = "An area, such as a building, goes in zones.file, with a ceiling_m"
                rule.refuse(f"it is no point or line: give one. {fix}", name)
            elif not rule.ignores(name):
                crs = Crs.of(feature.crs)
                placed += [
                    (feature, name, one, lon_lat(one.rings[0], crs)) for one in feature.shapes
                ]
    bounds_deg: Floats = np.reshape([bounds_of(degrees) for *_, degrees in placed], (-1, 4))
    rule.require_no_slip(bounds_deg, lambda index: placed[index][1])
    for (feature, name, shape, degrees), is_near in zip(placed, rule.near(bounds_deg), strict=True):
        if is_near:
            ring_m = np.column_stack([*frame.to_local(*degrees.T[::-1]), shape.rings[0][:, 2]])
            fields = Fields(feature.properties, rule, ".", ("name", "id"))
        yield Entry(str(feature), name, fields, shape._replace(rings=[ring_m])) if is_near else None
