"""A table with one mission a row. A fault in a row belongs to that row alone."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..settings.rules import Choice, Switch
from ..settings.tree import FIELDS, unknown_key
from .text.files import about, plain_name
from .text.headers import folded, split_unit
from .text.numbers import parse_number
from .text.table import Row, Table, open_table

MAX_MISSIONS = 1_000_000
_WANTED = "columns such as id, start_x, start_y, goal_x and goal_y, or their lat and lon"
_NAME = "id"
# Files and the origin are the scenario's, so that every row shares its towers and its frame.
_PER_ROW = [
    key for key in FIELDS if key.split(".")[0] not in ("layout", "coverage", "origin", "export")
]
_PER_ROW.remove("zones.file")
_SPELLINGS = {
    **{folded(key): key for key in _PER_ROW},
    **{
        folded(key.partition(".")[2]): key
        for key in _PER_ROW
        if key.startswith(("mission.", "limits."))
    },
    **{
        f"{end}{long}": f"mission.{end}.{long[:3]}"
        for end in ("start", "goal")
        for long in ("latitude", "longitude")
    },
    **dict.fromkeys(("id", "name", "mission"), _NAME),
}


@dataclass(frozen=True)
class MissionRow:
    name: str
    settings: dict[str, Any] = field(default_factory=dict)
    error: str | None = None


def read_missions(path: Path) -> tuple[list[MissionRow], list[str]]:
    """The missions, and warnings about columns that were ignored."""
    with about(path), open_table(path, _header, _WANTED) as table:
        keys = [_key(title) for title in table.titles]
        for title, key in zip(table.titles, keys, strict=True):
            if key is None and "." in title:
                raise unknown_key(title.strip(), _PER_ROW)
            if key is not None and keys.count(key) > 1:
                raise InputError(f"two columns give {key}: remove one.")
        missions: list[MissionRow] = []
        for line, row in enumerate(table.rows, table.first_line):
            missions += filter(None, [_mission(table, keys, line, row, len(missions) + 1)])
            if len(missions) > MAX_MISSIONS:
                raise InputError(
                    f"it has more than the limit of {MAX_MISSIONS:,} missions: split it."
                )
        if not missions:
            raise InputError("it has no missions: give one a row.")
    ignored = [
        plain_name(t)
        for t, key in zip(table.titles, keys, strict=True)
        if key is None and t.strip()
    ]
    return missions, [f"Columns that name no setting were ignored: {', '.join(ignored)}."] * bool(
        ignored
    )


def _key(title: str) -> str | None:
    name, unit = split_unit(title)
    return _SPELLINGS.get(folded(title)) or (_SPELLINGS.get(name) if unit in ("m", "deg") else None)


def _header(row: Row) -> Row | None:
    return row if any(_key(title) not in (None, _NAME) for title in row) else None


def _mission(
    table: Table, keys: list[str | None], line: int, raw: Row, count: int
) -> MissionRow | None:
    given = raw[keys.index(_NAME)] if _NAME in keys[: len(raw)] else ""
    name = plain_name(given) or str(count)
    try:
        if (row := table.fitted(line, raw)) is None:
            return None
        cells = {
            key: cell.strip() for key, cell in zip(keys, row, strict=True) if key and key != _NAME
        }
        settings = {key: _value(table, key, cell) for key, cell in cells.items() if cell}
        for end in ("start", "goal"):  # an empty end must not become the scenario's unnoticed
            listed = [key for key in cells if key.startswith(f"mission.{end}.")]
            if listed and sum(key in settings for key in listed) < 2:
                raise InputError(f"The {end} is incomplete: give x and y, or lat and lon.")
    except InputError as error:
        return MissionRow(name, error=str(error))
    return MissionRow(name, settings)


def _value(table: Table, key: str, cell: str) -> Any:
    rule = FIELDS[key].metadata["rule"]
    if isinstance(rule, Switch):
        return {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}.get(
            cell.lower(), cell
        )
    if isinstance(rule, Choice):
        return cell
    try:
        value = parse_number(cell, table.mark)
    except ValueError as error:
        raise InputError(f"{key} is {cell[:40]!r}: {error}.") from None
    return cell if math.isnan(value) else value
