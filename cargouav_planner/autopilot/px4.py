"""PX4. Names, ranges and behaviour are those in its source of March 2026."""

import math
from collections.abc import Iterator

import numpy as np

from ..notice import Code, Notice
from ..runtime.arrays import Floats
from ..runtime.digits import in_full
from ..settings.presets import MOTIONS
from ..settings.schema import PX4_TURN_SHARE, VehicleSettings
from . import items as mav
from .base import OTHER_AUTOPILOT, RELEASE, Autopilot, FenceRoom
from .delivery import SAME_LEVEL_M, Delivery, Procedure, Way
from .items import Item
from .parameters import LEAST_RADIUS_M, Parameter, choices
from .stored import Entry, named

_TOP_MPS, _TOP_CLIMB_MPS, _TOP_DESCENT_MPS = 12.0, 3.0, 1.5  # its defaults
_ACCEPTANCE_M = 10.0
_CONE_M = 10.0  # this near its destination, a return does not climb all the way
_OWN_SPEED = -2  # MAVLink's "back to the default"
_INT32, _REAL32 = 6, 9  # MAV_PARAM_TYPE


class Px4(Autopilot):
    key, name, firmware, free_yaw = "px4", "PX4", 12, None
    fence_room = FenceRoom(64, 1, 0, 1)  # it counts items
    rally_room = 7
    own_speed, own_return = ("MPC_XY_CRUISE", 5.0), ("RTL_RETURN_ALT", 30.0)
    least_return_mps = 3.0
    failsafe_hold_s = 5.0
    arrival_m = 2  # else it begins to descend 10 m short of the column that was judged
    critical_charge = 0.07  # BAT_CRIT_THR
    longest_segment_m = 890.0  # older versions reject over 900 m, measured on a sphere
    changes_height_first = moves_home = bytewise_integers = True
    mission_mode = 4 << 24 | 4 << 16  # AUTO, and its MISSION

    def motion_parameters(self, craft: VehicleSettings, top_mps: float) -> list[Parameter]:
        up_mps, down_mps, low_m = craft.climb_mps, craft.descent_mps, craft.land_below_m
        climb, descent, low = "vehicle.climb_mps", "vehicle.descent_mps", "vehicle.land_below_m"
        radius_m = max(craft.acceptance_m, LEAST_RADIUS_M)
        return [
            Parameter("MPC_XY_VEL_MAX", max(top_mps, _TOP_MPS), "vehicle.speed_mps"),
            Parameter("MPC_TKO_SPEED", up_mps, climb, 1, 5),
            Parameter("MPC_Z_V_AUTO_UP", up_mps, climb, 0.5, 8),
            Parameter("MPC_Z_VEL_MAX_UP", max(up_mps, _TOP_CLIMB_MPS), climb, 0.5, 8),
            Parameter("MPC_Z_V_AUTO_DN", down_mps, descent, 0.5, 4),
            Parameter("MPC_Z_VEL_MAX_DN", max(down_mps, _TOP_DESCENT_MPS), descent, 0.5, 4),
            Parameter("MPC_ACC_HOR", craft.accel_mps2, "vehicle.accel_mps2", 2, 15),
            Parameter("MPC_JERK_AUTO", craft.jerk_mps3, "vehicle.jerk_mps3", 1, 80),
            Parameter("NAV_ACC_RAD", radius_m, "vehicle.corner_m", 0.05, 200),
            Parameter("MPC_XY_TRAJ_P", PX4_TURN_SHARE, "vehicle.corner_m"),
            Parameter("MPC_LAND_SPEED", craft.land_mps, "vehicle.land_mps", 0.6),
            Parameter("MPC_LAND_ALT1", low_m, low, 0, 122),
            Parameter("MPC_LAND_ALT2", low_m / 2, low, 0, 61),  # must be the lower one
            # The mission holds its own wait at a drop. This one would also stall it in the air.
            Parameter("MIS_COMMAND_TOUT", 0, "vehicle.drop_s", since=(1, 16)),
        ]

    def failsafe_parameters(self, procedure: Procedure) -> list[Parameter]:
        returns, action = procedure.returns, "contingency.action"
        # Only 0 lets a mission go on in every version: older ones have no COM_DLL_EXCEPT.
        timeout_s = max(procedure.timeout_s, 5)
        return [
            *choices(action, NAV_DLL_ACT=2 if returns else 0),
            *(choices(action, (1, 16), COM_DLL_EXCEPT=0) if returns else ()),
            Parameter("COM_DL_LOSS_T", timeout_s, "export.link_timeout_s", is_whole=True),
            Parameter("COM_FAIL_ACT_T", self.failsafe_hold_s * returns, action),
            # A mission goes on without the hand controller. Outside one: return, or land.
            *choices("the hand controller", COM_RCL_EXCEPT=1, NAV_RCL_ACT=2 if returns else 3),
            # Return at the critical level, or land. The estimate of time left returns, or warns.
            *choices("the battery", COM_LOW_BAT_ACT=3 if returns else 2),
            *choices("the battery", (1, 15), COM_FLTT_LOW_ACT=3 if returns else 1),
            *choices("a fence", GF_ACTION=5),  # land: no return from off the route was judged
            *choices("a return", RTL_TYPE=0, RTL_CONE_ANG=45),  # straight to the nearest
            Parameter("RTL_MIN_DIST", _CONE_M, "a return"),
            Parameter("RTL_RETURN_ALT", procedure.return_m, "contingency.return_m"),
            Parameter("RTL_LAND_DELAY", 0, "a return"),
            # A mission has speed items of its own, so this one is the return's.
            Parameter("MPC_XY_CRUISE", procedure.speed_mps, "a return"),
        ]

    def fence_parameters(self) -> list[Parameter]:
        return []  # it keeps to any fence that is loaded

    def parameter_file(self, parameters: list[Parameter]) -> str:
        """QGroundControl's format."""
        rows = [
            "# Onboard parameters for Vehicle 1",
            "#",
            "# Vehicle-Id Component-Id Name Value Type",
        ]
        for entry in parameters:
            kind = _INT32 if entry.is_whole else _REAL32
            rows.append(f"1\t1\t{entry.name}\t{in_full(entry.value)}\t{kind}")
        return "\n".join(rows) + "\n"

    def rally_m(self, rise_m: float, return_m: float) -> float:
        """It takes a rally point's height as that of the ground."""
        return round(rise_m, 2) + 0.0

    def return_floor_m(self, rally_m: Floats, return_m: float, away_m: Floats) -> Floats:
        return rally_m + np.where(away_m <= _CONE_M, np.minimum(2 * away_m, return_m), return_m)

    def commanded_rate(self, item: Item) -> tuple[str, float] | None:
        """It cruises at a speed of any type."""
        if (speed_mps := item.params[1] or 0.0) == _OWN_SPEED:
            return "speed_mps", math.nan
        return ("speed_mps", speed_mps) if speed_mps > 0 else None

    def faults(self, entries: list[Entry]) -> Iterator[str]:
        moves = [entry for entry in entries if entry.item.command in mav.MOVES]
        if late := [entry for entry in moves[1:] if entry.item.command == mav.TAKEOFF]:
            yield (
                f"PX4 would reject the mission, since {named(late)} is a take-off that does not "
                "come first: make it a waypoint."
            )
        if unknown := [one for one in moves if one.item.command in (mav.PAYLOAD_PLACE, mav.SPLINE)]:
            yield (
                f"PX4 would reject the mission, since it does not know {named(unknown)}. "
                f"{OTHER_AUTOPILOT}"
            )
        if over_terrain := [entry for entry in moves if entry.item.datum == mav.ABOVE_TERRAIN]:
            yield (
                f"PX4 would reject the mission, since {named(over_terrain)} is in frame 10, above "
                "terrain: use frame 3."
            )
        if len(entries) > mav.MAX_ITEMS:
            yield (
                f"PX4 would reject the mission's {len(entries)} items, since flight hardware holds "
                f"{mav.MAX_ITEMS}: split it."
            )
        yield from _faults_in_flight(entries)

    def notices(self, entries: list[Entry]) -> Iterator[Notice]:
        speeds = [entry for entry in entries if entry.item.command == mav.SPEED]
        if vertical := [entry for entry in speeds if entry.item.params[0] in (2, 3)]:
            yield Code.MISSION.warning(
                f"PX4 would cruise at the vertical rate of {named(vertical)}: remove it."
            )

    def _opens(self, way: Way, *, last: bool) -> bool:
        return way.has_parcel

    def _set_down(self, delivery: Delivery, leg: int) -> Iterator[Item]:
        yield from self._land(delivery, leg)
        if delivery.ways[leg].has_parcel:
            yield RELEASE
        stays = delivery.ways[leg] is not delivery.ways[-1]
        if stays and (wait_s := delivery.drop_s - MOTIONS[self.key]["drop_s"]) > 0:
            yield Item(mav.DELAY, mav.NO_POSITION, (round(wait_s, 3), -1, -1, -1))

    def _datum(self, delivery: Delivery, leg: int) -> int:
        """Sea level, once home may have moved to a stop at another level."""
        moved = any(abs(way.ground_m) > SAME_LEVEL_M for way in delivery.ways[:leg])
        return mav.SEA_LEVEL if moved else mav.ABOVE_HOME


def _faults_in_flight(entries: list[Entry]) -> Iterator[str]:
    waypoints = [entry for entry in entries if entry.item.command in mav.HOLDS]
    if grounded := [entry for entry in waypoints if entry.item.altitude_m == 0]:
        yield f"PX4 would fly down to the height 0 of {named(grounded)}. {OTHER_AUTOPILOT}"
    if wide := [
        entry
        for entry in waypoints
        if entry.item.command == mav.WAYPOINT and (entry.item.params[1] or 0) > _ACCEPTANCE_M
    ]:
        yield (
            f"PX4 would leave the route {wide[0].item.params[1]:g} m before {named(wide)}: "
            f"lower its acceptance radius to {_ACCEPTANCE_M:g} m or less."
        )
    if paused := [entry for entry in entries[:-1] if not entry.continues]:
        yield f"PX4 would wait for the operator at {named(paused)}: turn its autocontinue on."
