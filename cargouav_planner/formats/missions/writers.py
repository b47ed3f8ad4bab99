"""A mission as the text of a .plan or a .waypoints file."""

import json
from typing import Any

from ...autopilot.items import NO_POSITION, SEA_LEVEL, WAYPOINT, Item, Mission
from ...runtime.digits import in_full

_HEADER = "QGC WPL 110"
_QUADROTOR = 2
_AUTOCONTINUE = 1
_MIXED, _RELATIVE, _ABSOLUTE = 0, 1, 2  # QGroundControl's altitude modes, which are no frames


def plan_text(
    mission: Mission, speed_mps: float, fence: dict[str, Any], rally: list[list[float]]
) -> str:
    # Ground stations only estimate times from this, and Mission Planner reads it as an integer.
    shown_mps = max(1, round(speed_mps))
    plan = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "cargouav_planner",
        "mission": {
            "version": 2,
            "firmwareType": mission.firmware,
            "vehicleType": _QUADROTOR,
            "cruiseSpeed": shown_mps,
            "hoverSpeed": shown_mps,
            "globalPlanAltitudeMode": _MIXED if mission.has_sea_level else _RELATIVE,
            "plannedHomePosition": mission.home,
            "items": [_entry(count, item) for count, item in enumerate(mission.items, start=1)],
        },
        "geoFence": fence,
        "rallyPoints": {"version": 2, "points": rally},
    }
    return json.dumps(plan, indent=2, allow_nan=False) + "\n"


def _entry(count: int, item: Item) -> dict[str, Any]:
    entry = {
        "type": "SimpleItem",
        "doJumpId": count,
        "command": item.command,
        "frame": item.frame,
        "autoContinue": True,
        "params": [*item.params, item.lat, item.lon, item.altitude_m],
    }
    if item.frame == NO_POSITION:
        return entry
    return {
        **entry,
        "Altitude": item.altitude_m,
        "AltitudeMode": _ABSOLUTE if item.frame == SEA_LEVEL else _RELATIVE,
        "AMSLAltAboveTerrain": None,
    }


def wpl_text(mission: Mission) -> str:
    rows = [_HEADER]
    home = Item(WAYPOINT, SEA_LEVEL, (0, 0, 0, 0), *mission.home)
    for index, item in enumerate([home, *mission.items]):
        # The format has no null, and Mission Planner is reported to reject "nan".
        params = (value or 0 for value in item.params)
        is_current = int(index == 0)
        place = item.lat, item.lon, item.altitude_m
        values = index, is_current, item.frame, item.command, *params, *place, _AUTOCONTINUE
        rows.append("\t".join(map(in_full, values)))
    return "\n".join(rows) + "\n"
