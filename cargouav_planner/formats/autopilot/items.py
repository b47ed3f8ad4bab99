"""MAVLink mission items."""

from dataclasses import dataclass

MAX_ITEMS = 500  # what PX4 holds on flight hardware
WAYPOINT, LOITER_TIME, RETURN, LAND, TAKEOFF, PAYLOAD_PLACE = 16, 19, 20, 21, 22, 94
JUMP, SPEED, GRIPPER = 177, 178, 211
SEA_LEVEL, NO_POSITION, ABOVE_HOME, ABOVE_TERRAIN = 0, 2, 3, 10
Params = tuple[float | None, ...]


@dataclass(frozen=True)
class Item:
    command: int
    frame: int
    params: Params = (0, 0, 0, 0)
    lat: float = 0.0
    lon: float = 0.0
    altitude_m: float = 0.0


@dataclass(frozen=True)
class Mission:
    home: tuple[float, float, float]  # latitude, longitude, metres above sea level
    items: list[Item]
    autopilot: str
