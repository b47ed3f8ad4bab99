"""Reads the tab-separated QGC WPL file, .waypoints."""

from ...autopilot.items import MOVES, SEA_LEVEL, TAKEOFF, WAYPOINT, Item
from ...autopilot.stored import Entry, StoredMission
from ...errors import InputError
from ..text.json_file import number

_WITH_HOME, _WITHOUT_HOME = "QGC WPL 110", "QGC WPL 120"


def parse_wpl(text: str, autopilot: str) -> StoredMission:
    first, *rows = [
        line.split() for line in text.splitlines() if line.strip()[:1] not in ("", "#")
    ] or [[]]
    if (header := " ".join(first)) not in (_WITH_HOME, _WITHOUT_HOME):
        raise InputError(f"its first line is {header[:40]!r}: give {_WITH_HOME} or 120.")
    entries = [_entry(f"item {index}", row) for index, row in enumerate(rows)]
    if not entries:
        raise InputError("it has no rows: give home, and then the mission.")
    if _starts_with_home(entries, header):
        home = entries[0].item
        altitude_m = home.altitude_m if home.datum == SEA_LEVEL else 0.0
        return StoredMission((home.lat, home.lon, altitude_m), entries[1:], autopilot)
    lost = (
        f"A ground station takes the first row of {_WITH_HOME} as home, so {entries[0].name} "
        "would not be flown: put a home row before it."
    )
    return StoredMission((0, 0, 0), entries, autopilot, [lost] if header == _WITH_HOME else [])


def _starts_with_home(entries: list[Entry], header: str) -> bool:
    """Version 110 should and 120 should not, but files of both are written either way."""
    first, *later = (entry.item for entry in entries)
    moves = [item.command for item in later if item.command in MOVES]
    on_ground = first.datum == SEA_LEVEL or first.altitude_m == 0
    if header == _WITHOUT_HOME:
        return first.command == WAYPOINT and on_ground and moves[:1] == [TAKEOFF]
    if first.command in (0, WAYPOINT):
        return on_ground or moves[:1] == [TAKEOFF]
    return first.command in MOVES and first.altitude_m == 0


def _entry(label: str, row: list[str]) -> Entry:
    if len(row) != 12:
        raise InputError(f"{label} has {len(row)} fields: give twelve.")
    values = [
        0.0 if text.lower() == "nan" else number(text.replace(",", "."), label)
        for text in row[2:11]
    ]
    item = Item(int(values[1]), int(values[0]), tuple(values[2:6]), *values[6:])
    return Entry(label, item, continues=row[11] != "0")
