"""A table with one mission a row. A fault in a row belongs to that row alone."""

import math
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..settings.rules import Number, Numbers, OneOrMore, Switch, checked
from ..settings.tree import FIELDS
from ..world.projection import LocalProjection, look_like_degrees
from .batch_columns import ADDRESS, GOAL, ID, batch_columns, header
from .text.crs import Crs
from .text.files import about, plain_name
from .text.headers import POSITIONS, Column
from .text.opening import open_table
from .text.places import degrees
from .text.table import Row, Rows, Table, quantity
from .text.units import own_unit
from .text.yaml_file import parse_yaml

MAX_MISSIONS = 1_000_000
_WANTED = (
    "columns such as id, start_x, start_y, goal_x and goal_y, or their lat and lon, "
    "or address, lat and lon (an address is not looked up)"
)
_PLACES = ("mission.start.", GOAL, "mission.home.")
_SWITCHES = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_IN_DEGREES = "look like degrees: give them in columns titled lon and lat."


@dataclass(frozen=True)
class MissionRow:
    name: str
    settings: dict[str, Any] = field(default_factory=dict)
    error: str | None = None
    address: str | None = None


def read_missions(
    path: Path, frame: LocalProjection | None = None
) -> tuple[list[MissionRow], list[str]]:
    """The missions, and warnings about what was not read."""
    with about(path), open_table(path, header, _WANTED) as table:
        reader, missions = _Reader(table), list[MissionRow]()
        for line, row in enumerate(table.rows, table.first_line):
            missions += filter(None, [reader.mission(line, row, len(missions) + 1)])
            if len(missions) > MAX_MISSIONS:
                raise InputError(
                    f"it has more than the limit of {MAX_MISSIONS:,} missions: split it."
                )
        if not missions:
            raise InputError("it has no missions: give one a row.")
        for place in _PLACES:
            if _in_degrees(missions, place, frame):
                x, y = (reader.columns[place + axis].title for axis in "xy")
                raise InputError(f"its {x} and {y} {_IN_DEGREES}")
        unread = table.unread(reader.columns.values())
        losses = table.losses(unread, "Title any that matters as its setting.")
    return [_in_metres(one, frame) for one in missions], [f"{path.name}: {s}" for s in losses]


def _in_degrees(missions: list[MissionRow], place: str, frame: LocalProjection | None) -> bool:
    x, y = (np.array([one.settings.get(place + a, np.nan) for one in missions]) for a in "xy")
    return look_like_degrees(x, y, frame)


def _in_metres(mission: MissionRow, frame: LocalProjection | None) -> MissionRow:
    """Among rows in metres, one in degrees gives itself away by its many decimals."""
    for place in _PLACES:
        x = mission.settings.get(place + "x", 0.0)
        if x != round(x, 2) and _in_degrees([mission], place, frame):
            return replace(mission, settings={}, error=f"{place}x and {place}y {_IN_DEGREES}")
    return mission


class _Reader:
    def __init__(self, table: Table) -> None:
        self._table, self.columns = table, batch_columns(table)
        self._crs = Crs.of(table.crs)

    def mission(self, line: int, raw: Row, count: int) -> MissionRow | None:
        name, address = (self._text(raw, key) for key in (ID, ADDRESS))
        named = MissionRow(name or address or str(count), address=address or None)
        try:
            row = self._table.fitted(line, raw)
            return None if row is None else replace(named, settings=self._settings(line, row))
        except InputError as error:
            return replace(named, error=str(error))

    def _text(self, raw: Row, key: str) -> str:
        column = self.columns.get(key)
        return plain_name(raw[column.index]) if column and column.index < len(raw) else ""

    def _settings(self, line: int, row: Row) -> dict[str, Any]:
        columns = {key: at for key, at in self.columns.items() if key not in (ID, ADDRESS)}
        settings = {
            key: _value(self._table, key, column, cell)
            for key, column in columns.items()
            if (cell := row[column.index].strip()) and not key.endswith((".lat", ".lon"))
        }
        for place in _PLACES:
            pair = {
                axis: columns[place + axis] for axis in ("lat", "lon") if place + axis in columns
            }
            filled = [axis for axis, column in pair.items() if row[column.index].strip()]
            if len(filled) == 2:
                # A layer's system is that of its geometry, which comes first.
                crs = self._crs if pair["lon"].index == 0 else None
                lat, lon = degrees(Rows(self._table, [line], [row]), pair, crs)
                settings |= {place + "lat": float(lat[0]), place + "lon": float(lon[0])}
            # An empty end must not become the scenario's unnoticed.
            axes = {place + axis for axis in POSITIONS}
            needed = place != "mission.home." and axes & columns.keys()
            if len(filled) == 1 or (needed and len(axes & settings.keys()) < 2):
                end = place.split(".")[1]
                raise InputError(f"The {end} is incomplete: give x and y, or lat and lon.")
        return settings


def _value(table: Table, key: str, column: Column, cell: str) -> Any:
    """A cell's own unit outranks its title's."""
    rule = FIELDS[key].metadata["rule"]
    if isinstance(rule, OneOrMore):
        if cell.startswith("[") and isinstance(listed := parse_yaml(cell), list):
            return checked(key, listed, rule, "")
        rule = rule.each
    if isinstance(rule, Switch):
        return _SWITCHES.get(cell.lower(), cell)
    if not isinstance(rule, Number | Numbers):
        return cell
    try:
        if math.isnan(value := quantity(cell, table.mark, own_unit(key) or "none", column.unit)):
            raise ValueError("give a number, or leave the cell empty")
    except ValueError as error:
        raise InputError(f"{key} is {cell[:40]!r}: {error}.") from None
    return float(f"{value:.15g}")
