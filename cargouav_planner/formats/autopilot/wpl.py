"""The tab-separated QGC WPL 110 file, .waypoints. Its row 0 is home, which is not flown."""

from ...errors import InputError
from ..text.json_file import number
from .items import SEA_LEVEL, WAYPOINT, Item, Mission

HEADER = "QGC WPL 110"


def parse_wpl(text: str, autopilot: str) -> Mission:
    header, *rows = [
        line.split() for line in text.splitlines() if line.strip()[:1] not in ("", "#")
    ]
    if header != HEADER.split():
        raise InputError(
            f"its first line is {' '.join(header)[:40]!r}: give a {HEADER} file, which has a home."
        )
    items = [_item(f"item {index}", row) for index, row in enumerate(rows)]
    if not items:
        raise InputError("it has no rows: give home, and then the mission.")
    home, *flown = items
    if (home.command, home.frame) != (WAYPOINT, SEA_LEVEL) and home.altitude_m != 0:
        raise InputError(
            f"item 0 (command {home.command}, frame {home.frame}) is not home: put home first."
        )
    return Mission((home.lat, home.lon, home.altitude_m), flown, autopilot)


def _item(name: str, row: list[str]) -> Item:
    if len(row) != 12:
        raise InputError(f"{name} has {len(row)} fields: give twelve.")
    values = [
        0.0 if text.lower() == "nan" else number(text.replace(",", "."), name) for text in row[2:11]
    ]
    return Item(int(values[1]), int(values[0]), tuple(values[2:6]), *values[6:])
