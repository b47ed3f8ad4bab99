"""A mission as the text of a .plan or a .waypoints file."""

import json
from typing import Any

from .items import NO_POSITION, SEA_LEVEL, WAYPOINT, Item, Mission

_HEADER = "QGC WPL 110"
_FIRMWARE = {"px4": 12, "ardupilot": 3}
_QUADROTOR = 2
_RELATIVE = 1  # QGroundControl's own altitude mode, which is not the MAVLink frame


def plan_text(mission: Mission, speed_mps: float, fence: dict[str, Any]) -> str:
    plan = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "cargouav_planner",
        "mission": {
            "version": 2,
            "firmwareType": _FIRMWARE[mission.autopilot],
            "vehicleType": _QUADROTOR,
            "cruiseSpeed": speed_mps,
            "hoverSpeed": speed_mps,
            "globalPlanAltitudeMode": _RELATIVE,
            "plannedHomePosition": mission.home,
            "items": [_entry(count, item) for count, item in enumerate(mission.items, start=1)],
        },
        "geoFence": fence,
        "rallyPoints": {"version": 2, "points": []},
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
        "AltitudeMode": _RELATIVE,
        "AMSLAltAboveTerrain": None,
    }


def wpl_text(mission: Mission) -> str:
    rows = [_HEADER]
    for index, item in enumerate(
        [Item(WAYPOINT, SEA_LEVEL, (0, 0, 0, 0), *mission.home), *mission.items]
    ):
        # The format has no null. Ground stations read "nan", which leaves the yaw to the vehicle.
        params = ("nan" if value is None else f"{value:g}" for value in item.params)
        place = f"{item.lat:.8f}", f"{item.lon:.8f}", f"{item.altitude_m:.3f}"
        rows.append(
            "\t".join(
                map(str, (index, int(index == 0), item.frame, item.command, *params, *place, 1))
            )
        )
    return "\n".join(rows) + "\n"
