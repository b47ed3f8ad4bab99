"""ArduCopter. Names, units, ranges and behaviour are those in the source of 4.6 and 4.7."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..notice import Code, Notice
from ..runtime.arrays import Floats
from ..runtime.digits import in_full
from ..settings.presets import MOTIONS
from ..settings.schema import VehicleSettings
from . import items as mav
from .base import OTHER_AUTOPILOT, Autopilot, FenceRoom
from .delivery import Delivery, Procedure, Way
from .items import Item
from .parameters import LEAST_RADIUS_M, Parameter, choices
from .stored import Entry, named

_CM_PER_M = 100
_METRIC = (4, 7)  # the version that moved these from centimetres to metres
_IN_METRES = {
    "WPNAV_SPEED": "WP_SPD",
    "WPNAV_SPEED_UP": "WP_SPD_UP",
    "WPNAV_SPEED_DN": "WP_SPD_DN",
    "WPNAV_ACCEL": "WP_ACC",
    "WPNAV_RADIUS": "WP_RADIUS_M",
    "LAND_SPEED": "LAND_SPD_MS",
    "LAND_SPEED_HIGH": "LAND_SPD_HIGH_MS",
    "LAND_ALT_LOW": "LAND_ALT_LOW_M",
    "RTL_ALT": "RTL_ALT_M",
    "RTL_ALT_FINAL": "RTL_ALT_FINAL_M",
    "RTL_CLIMB_MIN": "RTL_CLIMB_MIN_M",
    "RTL_SPEED": "RTL_SPEED_MS",
}
_CONE_SLOPE = 10.0  # its steepest: a return climbs to no more than this times its length
_RATES = {0: "speed_mps", 1: "speed_mps", 2: "climb_mps", 3: "descent_mps"}  # by speed type
# The bits of FS_OPTIONS.
_AUTO_WITHOUT_RC, _AUTO_WITHOUT_LINK, _KEEP_LANDING, _PILOT_WITHOUT_LINK = 1, 2, 8, 16


class ArduCopter(Autopilot):
    key, name, firmware, free_yaw = "ardupilot", "ArduCopter", 3, 0
    fence_room = FenceRoom(555, 13, 2, 8)  # a Pixhawk's 560 bytes, of which 5 frame the list
    rally_room = 10
    own_speed, own_return = ("WPNAV_SPEED", 10.0), ("RTL_ALT", 15.0)
    least_return_mps = 0.5
    climbs_after_release = keeps_height_at_zero = takes_off_in_place = True
    mission_mode = 3  # AUTO
    stores_home = overwrites_mission = sets_current_by_command = True

    def motion_parameters(self, craft: VehicleSettings, top_mps: float) -> list[Parameter]:
        radius_m = max(craft.corner_m, LEAST_RADIUS_M)
        land, low = "vehicle.land_mps", "vehicle.land_below_m"
        delay_s = max(0.0, craft.drop_s - MOTIONS[self.key]["drop_s"])
        jerk = Parameter("WPNAV_JERK", craft.jerk_mps3, "vehicle.jerk_mps3", 1, 20)
        return [
            _in_cm("WPNAV_SPEED", top_mps, "vehicle.speed_mps"),
            _in_cm("WPNAV_SPEED_UP", craft.climb_mps, "vehicle.climb_mps", 0.1, 10),
            _in_cm("WPNAV_SPEED_DN", craft.descent_mps, "vehicle.descent_mps", 0.1, 5),
            _in_cm("WPNAV_ACCEL", craft.accel_mps2, "vehicle.accel_mps2", 0.5, 5),
            replace(jerk, renamed=replace(jerk, name="WP_JERK", since=_METRIC)),
            _in_cm("WPNAV_RADIUS", radius_m, "vehicle.corner_m", 0.05, 10),
            _in_cm("LAND_SPEED", craft.land_mps, land, 0.3, 2),
            _in_cm("LAND_SPEED_HIGH", 0, "vehicle.descent_mps"),  # as WPNAV_SPEED_DN
            _in_cm("LAND_ALT_LOW", craft.land_below_m, low, 1, 100),
            Parameter("PLDP_SPEED_DN", 0, land),  # as LAND_SPEED
            Parameter("PLDP_DELAY", delay_s, "vehicle.drop_s", 0, 120),
        ]

    def failsafe_parameters(self, procedure: Procedure) -> list[Parameter]:
        returns = procedure.returns
        options = _AUTO_WITHOUT_RC | _KEEP_LANDING | _PILOT_WITHOUT_LINK
        options |= 0 if returns else _AUTO_WITHOUT_LINK
        return [
            # Each action is a return, or else a landing. The options exempt a mission.
            *choices("contingency.action", FS_OPTIONS=options, FS_GCS_ENABLE=1 if returns else 5),
            Parameter("FS_GCS_TIMEOUT", max(procedure.timeout_s, 2), "export.link_timeout_s"),
            *choices("the hand controller", FS_THR_ENABLE=1 if returns else 3),
            *choices("the battery", BATT_FS_LOW_ACT=2 if returns else 1, BATT_FS_CRT_ACT=1),
            *choices("a fence", FENCE_ACTION=2),  # land: no return from off the route was judged
            _in_cm("RTL_ALT", procedure.return_m, "contingency.return_m"),
            _in_cm("RTL_SPEED", procedure.speed_mps, "a return"),
            Parameter("RTL_CONE_SLOPE", _CONE_SLOPE, "a return"),
            # Straight to the nearest, at any distance, and down without a wait.
            *(_in_cm(name, 0, "a return") for name in ("RTL_ALT_FINAL", "RTL_CLIMB_MIN")),
            *choices("a return", RTL_ALT_TYPE=0, RTL_LOIT_TIME=0),
            *choices("a return", RALLY_LIMIT_KM=0, RALLY_INCL_HOME=1),
        ]

    def fence_parameters(self) -> list[Parameter]:
        """Polygons and circles only: the default adds a ceiling and a circle round home."""
        return choices("the fences of a .plan", FENCE_ENABLE=1, FENCE_TYPE=4)

    def parameter_file(self, parameters: list[Parameter]) -> str:
        """Mission Planner's format."""
        return "".join(f"{entry.name},{in_full(entry.value)}\n" for entry in parameters)

    def rally_m(self, rise_m: float, return_m: float) -> float:
        """It takes a rally point's height as the one to fly at, and keeps whole metres."""
        return float(np.ceil(rise_m + return_m - 0.01)) + 0.0

    def return_floor_m(self, rally_m: Floats, return_m: float, away_m: Floats) -> Floats:
        return np.asarray(np.minimum(np.maximum(rally_m, return_m), _CONE_SLOPE * away_m))

    def commanded_rate(self, item: Item) -> tuple[str, float] | None:
        rate, speed_mps = _RATES.get(int(item.params[0] or 0)), item.params[1] or 0.0
        return (rate, speed_mps) if rate and speed_mps > 0 else None

    def faults(self, entries: list[Entry]) -> Iterator[str]:
        moves = [entry for entry in entries if entry.item.command in mav.MOVES]
        if moves and moves[0].item.command != mav.TAKEOFF:
            yield (
                f"ArduCopter would not start from the ground, since {moves[0].name} comes before "
                "any take-off: put one first."
            )
        landed = next((at for at, one in enumerate(entries) if one.item.command == mav.LAND), None)
        later = [] if landed is None else entries[landed + 1 :]
        if missed := [one for one in later if one in moves or one.item.releases]:
            assert landed is not None
            yield (
                f"ArduCopter disarms at the landing of {entries[landed].name}, and would never "
                f"reach {named(missed)}: set a parcel down with NAV_PAYLOAD_PLACE (94). "
                f"{OTHER_AUTOPILOT}"
            )

    def notices(self, entries: list[Entry]) -> Iterator[Notice]:
        items = [entry.item for entry in entries]
        if any(item.command in mav.MOVES and item.datum == mav.ABOVE_TERRAIN for item in items):
            yield Code.MISSION.warning(
                "ArduCopter would not arm without terrain data for frame 10: load it, or use "
                "frame 3."
            )
        if any(item.command == mav.PAYLOAD_PLACE for item in items):
            yield Code.MISSION.info(
                "ArduCopter does not set down at a stop with an open gripper: close it first."
            )
        if any(item.command in mav.HOLDS and (item.params[0] or 0) % 1 for item in items):
            yield Code.MISSION.info(
                "ArduCopter holds for whole seconds, and drops the fraction of a wait."
            )

    def _opens(self, way: Way, *, last: bool) -> bool:
        """It lands and flies on only by placing, which opens the gripper."""
        return way.has_parcel or not last

    def _set_down(self, delivery: Delivery, leg: int) -> Iterator[Item]:
        way = delivery.ways[leg]
        last, goal_m = way is delivery.ways[-1], way.points_m[-1]
        if not self._opens(way, last=last):
            yield from self._land(delivery, leg)
            return
        # It disarms at a landing. Placing keeps it armed, but is at the landing speed all the way.
        yield from self._low_waypoint(delivery, leg)
        low_m = min(float(goal_m[2]), way.ground_m + delivery.land_below_m)
        yield self._at(delivery, leg, mav.PAYLOAD_PLACE, goal_m, z_m=low_m)
        if last:
            yield self._at(delivery, leg, mav.LAND, goal_m, z_m=way.ground_m)


def _in_cm(
    name: str, value_m: float, follows: str, least_m: float = -math.inf, most_m: float = math.inf
) -> Parameter:
    """Return a parameter in centimetres, with its later form in metres."""
    metric = Parameter(_IN_METRES[name], value_m, follows, least_m, most_m, since=_METRIC)
    value, least, most = (metres * _CM_PER_M for metres in (value_m, least_m, most_m))
    is_whole = not name.startswith("WPNAV")
    return Parameter(name, value, follows, least, most, is_whole, renamed=metric)
