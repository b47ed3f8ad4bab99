"""MAVLink mission items, and the items that fly a route."""

from dataclasses import dataclass

from ...errors import InputError
from ...runtime.arrays import Floats
from ...world.projection import LocalProjection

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


@dataclass(frozen=True)
class Delivery:
    ways_m: list[Floats]  # one, or out and back
    speed_mps: float
    hover_s: float
    has_parcel: bool


def mission_for(
    delivery: Delivery, frame: LocalProjection, elevation_m: float, autopilot: str
) -> Mission:
    """The way home is flown as waypoints: an autopilot's own return ignores coverage."""
    yaw = None if autopilot == "px4" else 0  # each one's "as the vehicle chooses"

    def at(command: int, point_m: Floats, first: float = 0.0, z_m: float | None = None) -> Item:
        lat, lon = (round(float(degrees), 8) for degrees in frame.to_geographic(*point_m[:2]))
        height_m = float(point_m[2]) if z_m is None else z_m
        return Item(command, ABOVE_HOME, (first, 0, 0, yaw), lat, lon, height_m)

    out_m, goal_m = delivery.ways_m[0], delivery.ways_m[0][-1]
    speed = Item(SPEED, NO_POSITION, (1, delivery.speed_mps, -1, 0))  # 1 is over the ground
    release = Item(GRIPPER, NO_POSITION, (1, 0, 0, 0))
    items = [at(TAKEOFF, out_m[0]), speed, *(at(WAYPOINT, point_m) for point_m in out_m[:-1])]
    items.append(at(WAYPOINT, goal_m, delivery.hover_s))
    if len(delivery.ways_m) == 1:
        items += [at(LAND, goal_m, z_m=0.0), *[release] * delivery.has_parcel]
    else:
        back_m = delivery.ways_m[1]
        if autopilot == "px4":
            items += [at(LAND, goal_m, z_m=0.0), release, at(TAKEOFF, back_m[0])]
        else:  # ArduPilot disarms on landing; this command sets down, releases and climbs back
            items.append(at(PAYLOAD_PLACE, goal_m))
        items += [
            speed,
            *(at(WAYPOINT, point_m) for point_m in back_m),
            at(LAND, back_m[-1], z_m=0.0),
        ]
    if len(items) >= MAX_ITEMS:  # home takes a row too
        raise InputError(
            f"The mission has {len(items) + 1} items, over an autopilot's limit of {MAX_ITEMS}: "
            "set route.smooth to true, or split the flight."
        )
    return Mission((items[0].lat, items[0].lon, elevation_m), items, autopilot)
