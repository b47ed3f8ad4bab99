"""A delivery as an autopilot is given it: the ways to fly, and what to do on a lost link."""

from dataclasses import dataclass

from ..runtime.arrays import Floats
from ..world.polyline import Point
from ..world.projection import LocalProjection

SAME_LEVEL_M = 1.0


@dataclass(frozen=True, eq=False)
class Way:
    """The cruise from one take-off to the next landing. Its heights are above home."""

    points_m: Floats
    speeds_mps: list[float]  # from each point to the next
    waits_s: list[float]  # at each point
    ground_m: float = 0.0  # where it lands
    has_parcel: bool = False  # to leave there
    is_home: bool = False


@dataclass(frozen=True)
class Delivery:
    ways: list[Way]  # one for each leg
    land_below_m: float
    frame: LocalProjection
    home_m: Point
    elevation_m: float  # of home, above sea level
    drop_s: float  # on the ground at each stop
    is_aloft: bool  # at its start


@dataclass(frozen=True)
class Procedure:
    """What the autopilot does when the link is lost."""

    returns: bool  # else it finishes the mission
    return_m: float
    speed_mps: float  # of a return
    timeout_s: float
