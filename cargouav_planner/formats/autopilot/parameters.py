"""The autopilot parameters that a plan rests on, and the files that ground stations load.

Names, units, types and ranges are those in the sources of ArduCopter 4.6 and of PX4.
"""

import math
from dataclasses import dataclass

from ...settings.presets import MOTIONS
from ...settings.schema import Settings
from ..text.digits import in_full

_CM_PER_M = 100
_LEAST_RADIUS_M = 0.5  # an aircraft may never come nearer to a waypoint, and so never go on
_PX4_TOP_MPS, _PX4_TOP_CLIMB_MPS, _PX4_TOP_DESCENT_MPS = 12.0, 3.0, 1.5  # its defaults
_INT32, _REAL32 = 6, 9  # MAV_PARAM_TYPE
_CRUISE = "vehicle.speed_mps"


@dataclass(frozen=True)
class Parameter:
    name: str
    assumed: float  # by the plan, in the autopilot's unit
    setting: str = ""  # that it follows
    least: float = -math.inf
    most: float = math.inf
    is_whole: bool = False

    @property
    def in_range(self) -> bool:
        return self.least <= round(self.assumed, 6) <= self.most

    @property
    def value(self) -> float:
        """Held to the range, except that a lower cruise speed would lengthen every outage."""
        most = math.inf if self.setting == _CRUISE else self.most
        value = round(min(max(self.assumed, self.least), most), 6)
        return math.ceil(value) if self.is_whole else value

    def __str__(self) -> str:
        return f"{self.name}={in_full(self.value)}"


def flight_parameters(settings: Settings, top_mps: float, *, sets_down: bool) -> list[Parameter]:
    if settings.export.autopilot == "px4":
        return _px4(settings, top_mps)
    return _ardupilot(settings, top_mps) + (_placing(settings) if sets_down else [])


def fence_parameters(autopilot: str) -> list[Parameter]:
    if autopilot == "px4":
        return [Parameter("GF_ACTION", 2, is_whole=True)]  # hold
    # Polygons and circles only: the default type adds a ceiling at 100 m and a circle round home.
    return [Parameter("FENCE_ENABLE", 1, is_whole=True), Parameter("FENCE_TYPE", 4, is_whole=True)]


def return_parameters(autopilot: str, return_m: float) -> list[Parameter]:
    """Straight to the nearest of home and the rally points, and down without a wait."""
    if autopilot == "px4":
        return [
            Parameter("RTL_TYPE", 0, is_whole=True),
            Parameter("RTL_RETURN_ALT", return_m),
            Parameter("RTL_LAND_DELAY", 0),
        ]
    # A speed of 0 is WPNAV_SPEED, and a limit of 0 is none.
    zeros = "RTL_ALT_TYPE RTL_ALT_FINAL RTL_CLIMB_MIN RTL_SPEED RTL_LOIT_TIME RALLY_LIMIT_KM"
    return [
        Parameter("RTL_ALT", return_m * _CM_PER_M, is_whole=True),
        *(Parameter(name, 0, is_whole=True) for name in zeros.split()),
        Parameter("RALLY_INCL_HOME", 1, is_whole=True),
    ]


def params_text(parameters: list[Parameter], autopilot: str) -> str:
    """Mission Planner's format for ArduPilot, and QGroundControl's for PX4."""
    if autopilot == "ardupilot":
        return "".join(f"{entry.name},{in_full(entry.value)}\n" for entry in parameters)
    rows = ["# Onboard parameters for Vehicle 1", "#", "# Vehicle-Id Component-Id Name Value Type"]
    for entry in parameters:
        kind = _INT32 if entry.is_whole else _REAL32
        rows.append(f"1\t1\t{entry.name}\t{in_full(entry.value)}\t{kind}")
    return "\n".join(rows) + "\n"


def _ardupilot(settings: Settings, top_mps: float) -> list[Parameter]:
    craft, cm = settings.vehicle, _CM_PER_M
    radius_m, timeout_s = max(craft.corner_m, _LEAST_RADIUS_M), settings.export.link_timeout_s
    return [
        Parameter("WPNAV_SPEED", top_mps * cm, _CRUISE, 10, 2000),
        Parameter("WPNAV_SPEED_UP", craft.climb_mps * cm, "vehicle.climb_mps", 10, 1000),
        Parameter("WPNAV_SPEED_DN", craft.descent_mps * cm, "vehicle.descent_mps", 10, 500),
        Parameter("WPNAV_ACCEL", craft.accel_mps2 * cm, "vehicle.accel_mps2", 50, 500),
        Parameter("WPNAV_JERK", craft.jerk_mps3, "vehicle.jerk_mps3", 1, 20),
        Parameter("WPNAV_RADIUS", radius_m * cm, "vehicle.corner_m", 5, 1000),
        Parameter("LAND_SPEED", craft.land_mps * cm, "vehicle.land_mps", 30, 200, is_whole=True),
        Parameter("LAND_SPEED_HIGH", 0, is_whole=True),  # as WPNAV_SPEED_DN
        Parameter(
            "LAND_ALT_LOW", craft.land_below_m * cm, "vehicle.land_below_m", 100, 1e4, is_whole=True
        ),
        Parameter("FS_GCS_ENABLE", 1, is_whole=True),  # return to launch
        Parameter("FS_GCS_TIMEOUT", timeout_s, "export.link_timeout_s", 2, 120),
    ]


def _placing(settings: Settings) -> list[Parameter]:
    delay_s = max(0.0, settings.vehicle.drop_s - MOTIONS["ardupilot"]["drop_s"])
    return [
        Parameter("PLDP_SPEED_DN", 0),  # as LAND_SPEED
        Parameter("PLDP_DELAY", delay_s, "vehicle.drop_s", 0, 120),
    ]


def _px4(settings: Settings, top_mps: float) -> list[Parameter]:
    craft, timeout_s = settings.vehicle, settings.export.link_timeout_s
    up_mps, down_mps, low_m = craft.climb_mps, craft.descent_mps, craft.land_below_m
    climb, descent, low = "vehicle.climb_mps", "vehicle.descent_mps", "vehicle.land_below_m"
    radius_m = max(craft.corner_m, _LEAST_RADIUS_M)
    return [
        # The mission's own speed items go below this one's least value.
        Parameter("MPC_XY_CRUISE", max(top_mps, 3), _CRUISE, 3, 20),
        Parameter("MPC_XY_VEL_MAX", max(top_mps, _PX4_TOP_MPS), _CRUISE, 0, 20),
        Parameter("MPC_TKO_SPEED", up_mps, climb, 1, 5),
        Parameter("MPC_Z_V_AUTO_UP", up_mps, climb, 0.5, 8),
        Parameter("MPC_Z_VEL_MAX_UP", max(up_mps, _PX4_TOP_CLIMB_MPS), climb, 0.5, 8),
        Parameter("MPC_Z_V_AUTO_DN", down_mps, descent, 0.5, 4),
        Parameter("MPC_Z_VEL_MAX_DN", max(down_mps, _PX4_TOP_DESCENT_MPS), descent, 0.5, 4),
        Parameter("MPC_ACC_HOR", craft.accel_mps2, "vehicle.accel_mps2", 2, 15),
        Parameter("MPC_JERK_AUTO", craft.jerk_mps3, "vehicle.jerk_mps3", 1, 80),
        Parameter("NAV_ACC_RAD", radius_m, "vehicle.corner_m", 0.05, 200),
        Parameter("MPC_LAND_SPEED", craft.land_mps, "vehicle.land_mps", 0.6),
        Parameter("MPC_LAND_ALT1", low_m, low, 0, 122),
        Parameter("MPC_LAND_ALT2", min(low_m, 122) / 2, low, 0, 122),  # must be the lower one
        Parameter("NAV_DLL_ACT", 2, is_whole=True),  # return
        Parameter("COM_DL_LOSS_T", timeout_s, "export.link_timeout_s", 5, 300, is_whole=True),
    ]
