"""QGroundControl's .plan file."""

import reprlib
from typing import Any

from ...errors import InputError
from ..text.json_file import expect, number
from .items import Item, Mission

_FIRMWARE = {"px4": 12, "ardupilot": 3}


def parse_plan(plan: dict[str, Any]) -> Mission:
    body = expect(plan.get("mission"), dict, "mission")
    home = expect(body.get("plannedHomePosition"), list, "plannedHomePosition")
    lat, lon, altitude_m = (
        number(value, "plannedHomePosition") for value in [*home, None, None, None][:3]
    )
    entries = expect(body.get("items"), list, "items")
    items = [_item(f"item {count}", entry) for count, entry in enumerate(entries, start=1)]
    autopilot = "ardupilot" if body.get("firmwareType") == _FIRMWARE["ardupilot"] else "px4"
    return Mission((lat, lon, altitude_m), items, autopilot)


def _item(name: str, given: object) -> Item:
    entry = expect(given, dict, name)
    if entry.get("type") != "SimpleItem":
        kind = reprlib.repr(entry.get("complexItemType") or entry.get("type"))
        raise InputError(f"{name} is a {kind}, which cannot be judged: turn it into waypoints.")
    # Older files keep the last three parameters apart.
    params = [
        *expect(entry.get("params"), list, name),
        *expect(entry.get("coordinate", []), list, name),
    ]
    if len(params) != 7:
        raise InputError(f"{name} has {len(params)} parameters: give seven.")
    values = [0.0 if value is None else number(value, f"a parameter of {name}") for value in params]
    command, frame = (
        int(number(entry.get(key), f"the {key} of {name}")) for key in ("command", "frame")
    )
    return Item(command, frame, tuple(values[:4]), *values[4:])
