"""Which setting each column of a batch gives, and in which unit."""

import re
from dataclasses import replace

from ..errors import InputError
from ..settings.tree import FIELDS, unknown_key
from .text.files import plain_name
from .text.headers import POSITIONS, Column, folded, words
from .text.places import ADDRESSES
from .text.table import Row, Table
from .text.units import UNITS, own_unit, size_of, without_unit

FILTERS = tuple(
    f"layout.{name}"
    for name in ("operator", "net", "mcc", "technology", "carrier_mhz", "radius_km")
)
ID, ADDRESS, GOAL = "id", "address", "mission.goal."
_IDS = ("id", "name", "mission")
# Files and the origin are the scenario's, so that every row shares its ground and its frame.
_PER_ROW = [
    key
    for key in FIELDS
    if key.split(".")[0]
    not in ("layout", "coverage", "modems", "origin", "export", "report", "population", "hazards")
    and key not in ("zones.file", "zones.crs", "obstacles.file", "terrain.file", "terrain.unit")
    and key not in ("terrain.datum", "terrain.crs", "terrain.below_sea")
    and key not in ("contingency.sites", "mission.stops", "mission.order")
] + list(FILTERS)
_NAMES = {
    **{key: key for key in _PER_ROW},
    **{
        k.partition(".")[2]: k for k in _PER_ROW if k.startswith(("mission.", "limits.", "layout."))
    },
    **{
        f"{end}.{spelling}": f"mission.{end}.{axis}"
        for end in ("start", "goal", "home")
        for axis, spellings in POSITIONS.items()
        for spelling in spellings.split()
    },
    **{spelling: axis for axis, listed in POSITIONS.items() for spelling in listed.split()},
    "speed_mps": "vehicle.speed_mps",
    "charge": "battery.charge",
}
_WHOLE = {folded(name): key for name, key in _NAMES.items()}
_STEMS = {folded(without_unit(name)): key for name, key in _NAMES.items()}


def header(row: Row) -> Row | None:
    keys = {_meaning(title)[0] for title in row} - {""}
    placed = any(key in POSITIONS or key.startswith((GOAL, "mission.start.")) for key in keys)
    addressed = any(folded(title) in ADDRESSES.split() for title in row)
    return row if placed or (keys and not addressed) else None


def batch_columns(table: Table) -> dict[str, Column]:
    """By setting, with `ID` and `ADDRESS`. Notes in the table which units it assumes."""
    columns: dict[str, Column] = {}
    for index, title in enumerate(table.titles):
        key, unit = _meaning(title)
        if not key and re.search(r"[A-Za-z_]{2}\.[A-Za-z_]{2}", title):
            raise unknown_key(title.strip(), _PER_ROW)
        column = Column(index, plain_name(title), unit)
        if not key or not _holds_setting(table, key, column):
            continue
        if key in columns:
            raise InputError(f"two columns give {key}: remove one.")
        if unit is not None:
            _check_unit(key, column)
        columns[key] = column
    plain = {axis: columns.pop(axis) for axis in POSITIONS if axis in columns}
    if not any(GOAL + axis in columns for axis in POSITIONS):
        axes = ("lat", "lon") if plain.keys() & {"lat", "lon"} else ("x", "y")
        columns |= {GOAL + axis: plain[axis] for axis in axes if axis in plain}
    titles = [folded(title) for title in table.titles]
    for key, spellings in ((ID, _IDS), (ADDRESS, ADDRESSES.split())):
        for index in [titles.index(name) for name in spellings if name in titles][:1]:
            columns[key] = Column(index, table.titles[index], None)
    return {
        key: replace(column, unit=_angle(column.unit)) if key.endswith((".lat", ".lon")) else column
        for key, column in columns.items()
    }


def _meaning(title: str) -> tuple[str, str | None]:
    """The setting, or an axis alone, and the folded unit that follows it."""
    spelt = [word for word in words(title[:100]) if word not in ("in", "agl")]
    bracketed = len(words(re.split(r"[(\[]", title[:100])[0]))
    for count in range(len(spelt), 0, -1):
        name, unit = "".join(spelt[:count]), "".join(spelt[count:])
        key = _WHOLE.get(name) or _STEMS.get(name)
        if key and (not unit or unit in UNITS or count == bracketed):
            return key, unit or None
    return "", None


def _holds_setting(table: Table, key: str, column: Column) -> bool:
    """Without a unit, a title such as "payload" or "carrier" may well be over words."""
    spelt = [word for word in words(column.title) if word not in ("in", "agl")]
    if column.unit is not None or "".join(spelt) in _WHOLE:
        return True
    cells = table.cells(column.index)
    if any(re.fullmatch(r"[-+]?[\d.,]+(e[-+]\d+)?", cell) for cell in cells):
        table.notes.append(f"column {column.title!r} states no unit, and is read as {key}.")
    return any(re.match(r"[-+.]?\d", cell) for cell in cells)


def _check_unit(key: str, column: Column) -> None:
    try:
        size = size_of(column.unit, own_unit(key))
    except ValueError as error:
        raise InputError(f"column {column.title!r}: {error}.") from None
    if size != 1 and own_unit(key) in words(column.title)[:-1] and "/" not in column.title:
        raise InputError(f"column {column.title!r} states two units: keep one.")


def _angle(unit: str | None) -> str:
    return "rad" if unit in ("rad", "radians") else "deg"
