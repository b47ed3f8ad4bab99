"""MAVLink mission items."""

from dataclasses import dataclass

MAX_ITEMS = 500  # what PX4 holds on flight hardware
WAYPOINT, LOITER_TIME, RETURN, LAND, TAKEOFF, PAYLOAD_PLACE = 16, 19, 20, 21, 22, 94
JUMP, SPEED, GRIPPER = 177, 178, 211
SPLINE, DELAY = 82, 93  # these are read, and never written
HOLDS = (WAYPOINT, LOITER_TIME, SPLINE)
MOVES = (*HOLDS, TAKEOFF, LAND, PAYLOAD_PLACE)
SEA_LEVEL, NO_POSITION, ABOVE_HOME, ABOVE_TERRAIN = 0, 2, 3, 10
_SAME_FRAME = {5: SEA_LEVEL, 6: ABOVE_HOME, 11: ABOVE_TERRAIN}  # their integer forms

Params = tuple[float | None, ...]


@dataclass(frozen=True)
class Item:
    command: int
    frame: int
    params: Params = (0, 0, 0, 0)
    lat: float = 0.0
    lon: float = 0.0
    altitude_m: float = 0.0

    @property
    def datum(self) -> int:
        """The frame that its altitude is in."""
        return _SAME_FRAME.get(self.frame, self.frame)

    @property
    def releases(self) -> bool:
        """Whether it opens the gripper."""
        return self.command == PAYLOAD_PLACE or (self.command == GRIPPER and not self.params[1])


@dataclass(frozen=True)
class Mission:
    home: tuple[float, float, float]  # latitude, longitude, metres above sea level
    items: list[Item]
    firmware: int  # MAVLink's MAV_AUTOPILOT
