"""Reads QGroundControl's .plan file."""

import reprlib
from typing import Any

from ...autopilot import AUTOPILOTS
from ...autopilot.items import Item
from ...autopilot.stored import Entry, StoredMission
from ...errors import InputError
from ..text.json_file import expect, number

_HIGHEST_RALLY_M = 10_000.0
_CALCULATED = 3  # the AltitudeMode "Calculated Above Terrain"


def parse_plan(plan: dict[str, Any], autopilot: str) -> StoredMission:
    """`autopilot` is for a plan that names neither firmware."""
    body = expect(plan.get("mission"), dict, "mission")
    home = expect(body.get("plannedHomePosition") or [0, 0, 0], list, "plannedHomePosition")
    lat, lon = (number(value, "plannedHomePosition") for value in [*home, None][:2])
    altitude_m = number([*home, None][2] or 0, "plannedHomePosition")
    entries = [
        entry
        for count, given in enumerate(expect(body.get("items"), list, "items"), start=1)
        for entry in _entries(f"item {count}", given)
    ]
    named = (one.key for one in AUTOPILOTS.values() if one.firmware == body.get("firmwareType"))
    home_at, fence = (lat, lon, altitude_m), plan.get("geoFence")
    return StoredMission(home_at, entries, next(named, autopilot), rally=_rally(plan), fence=fence)


def _rally(plan: dict[str, Any]) -> list[tuple[float, float, float]]:
    """Latitude, longitude and height above home."""
    points = []
    listed = expect(plan.get("rallyPoints") or {}, dict, "rallyPoints").get("points") or []
    for count, given in enumerate(expect(listed, list, "the rally points"), start=1):
        label = f"rally point {count}"
        if len(values := expect(given, list, label)) != 3:
            raise InputError(f"{label} has {len(values)} numbers: give lat, lon and height.")
        lat, lon, height_m = (number(value, label) for value in values)
        if abs(height_m) > _HIGHEST_RALLY_M:
            raise InputError(f"{label} is {height_m:g} m above home: check its height.")
        points.append((lat, lon, height_m))
    return points


def _entries(label: str, given: object) -> list[Entry]:
    """A survey or a corridor scan keeps the items that it uploads, as `Items`."""
    item = expect(given, dict, label)
    if item.get("type") == "ComplexItem":
        for part in (item, *item.values()):
            if isinstance(part, dict) and part.get("Items"):
                listed = expect(part["Items"], list, f"the Items of {label}")
                return [_entry(f"{label}.{n}", inner) for n, inner in enumerate(listed, start=1)]
    return [_entry(label, item)]


def _entry(label: str, given: object) -> Entry:
    item = expect(given, dict, label)
    if item.get("type") != "SimpleItem":
        kind = reprlib.repr(item.get("complexItemType") or item.get("type"))
        raise InputError(
            f"{label} is a {kind} without its waypoints, which cannot be judged: "
            "turn it into waypoints."
        )
    # Older files keep the last three parameters apart.
    params = [
        *expect(item.get("params"), list, label),
        *expect(item.get("coordinate", []), list, label),
    ]
    if len(params) != 7:
        raise InputError(f"{label} has {len(params)} parameters: give seven.")
    values = [
        0.0 if value is None else number(value, f"a parameter of {label}") for value in params
    ]
    command, frame = (
        int(number(item.get(key), f"the {key} of {label}")) for key in ("command", "frame")
    )
    continues = item.get("autoContinue") is not False
    above_m = None
    if item.get("AltitudeMode") == _CALCULATED and item.get("Altitude") is not None:
        above_m = number(item["Altitude"], f"the Altitude of {label}")
    own = tuple(
        None if given is None else value for given, value in zip(params[:4], values, strict=False)
    )
    return Entry(label, Item(command, frame, own, *values[4:]), continues, above_m)
