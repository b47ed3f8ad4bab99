"""MAVLink mission items."""

from collections.abc import Sequence
from dataclasses import dataclass

MAX_ITEMS = 500  # what PX4 holds on flight hardware
WAYPOINT, LOITER_TIME, RETURN, LAND, TAKEOFF, PAYLOAD_PLACE = 16, 19, 20, 21, 22, 94
JUMP, SPEED, GRIPPER = 177, 178, 211
SPLINE, DELAY = 82, 93
POLYGON_IN, POLYGON_OUT, CIRCLE_IN, CIRCLE_OUT, RALLY_POINT = 5001, 5002, 5003, 5004, 5100
FENCES = (POLYGON_IN, POLYGON_OUT, CIRCLE_IN, CIRCLE_OUT)
HOLDS = (WAYPOINT, LOITER_TIME, SPLINE)
MOVES = (*HOLDS, TAKEOFF, LAND, PAYLOAD_PLACE)
SEA_LEVEL, NO_POSITION, ABOVE_HOME, ABOVE_TERRAIN = 0, 2, 3, 10
_SAME_FRAME = {5: SEA_LEVEL, 6: ABOVE_HOME, 11: ABOVE_TERRAIN}  # their integer forms
# The parameters that both autopilots store, and how far they may round them.
_STORED: dict[int, dict[int, float]] = {
    **{command: {0: 0.999} for command in (WAYPOINT, LOITER_TIME, SPLINE, DELAY)},
    **{command: {0: 0.01} for command in FENCES},
    SPEED: {1: 0.01},
    GRIPPER: {0: 0, 1: 0},
}
_SAME_DEG, _SAME_M = 2e-7, 0.02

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

    def is_stored_as(self, held: "Item") -> bool:
        """Whether an autopilot that was sent this item could give that one back."""
        if self.command != held.command or any(
            abs((self.params[at] or 0) - (held.params[at] or 0)) > most
            for at, most in _STORED.get(self.command, {}).items()
        ):
            return False
        if self.command not in (*MOVES, *FENCES, RALLY_POINT):
            return True
        if max(abs(self.lat - held.lat), abs(self.lon - held.lon)) > _SAME_DEG:
            return False
        same_height = self.datum == held.datum and abs(self.altitude_m - held.altitude_m) <= _SAME_M
        return same_height or self.command in FENCES


def stored_as(items: Sequence[Item], held: Sequence[Item]) -> bool:
    return len(items) == len(held) and all(map(Item.is_stored_as, items, held))


@dataclass(frozen=True)
class Mission:
    home: tuple[float, float, float]  # latitude, longitude, metres above sea level
    items: list[Item]
    firmware: int  # MAVLink's MAV_AUTOPILOT

    @property
    def has_sea_level(self) -> bool:
        return any(item.frame == SEA_LEVEL for item in self.items)
