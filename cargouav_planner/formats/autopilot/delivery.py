"""The mission items that fly a delivery, in the form that each autopilot completes."""

from collections.abc import Iterator
from dataclasses import dataclass

from ...errors import InputError
from ...runtime.arrays import Floats
from ...world.projection import LocalProjection
from ..text.digits import rounded_deg
from . import items as mav
from .items import Item, Mission

SAME_LEVEL_M = 1.0
_LEAST_HEIGHT_M = 0.01
_OVER_THE_GROUND, _SAME_THROTTLE = 1, -1
_RELEASE = Item(mav.GRIPPER, mav.NO_POSITION, (1, 0, 0, 0))  # gripper 1, action 0
_GRAB = Item(mav.GRIPPER, mav.NO_POSITION, (1, 1, 0, 0))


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

    @property
    def sets_down(self) -> bool:
        """Whether the mission goes on after the aircraft touches the ground at a stop."""
        return self.ways[0].has_parcel or len(self.ways) > 1


def mission_for(
    delivery: Delivery, frame: LocalProjection, elevation_m: float, autopilot: str
) -> Mission:
    """The way home is flown as waypoints: an autopilot's own return ignores coverage.

    `elevation_m` is that of home.
    """
    items = list(_Items(frame, autopilot).of(delivery))
    if len(items) >= mav.MAX_ITEMS:  # home takes a row too
        raise InputError(
            f"The mission has {len(items) + 1} items, over an autopilot's limit of "
            f"{mav.MAX_ITEMS}: set route.smooth to true, or split the flight."
        )
    return Mission((items[0].lat, items[0].lon, elevation_m), items, autopilot)


@dataclass(frozen=True)
class _Items:
    frame: LocalProjection
    autopilot: str

    def of(self, delivery: Delivery) -> Iterator[Item]:
        ways, is_open = delivery.ways, False
        # PX4 rejects a second take-off. Both autopilots climb to a later way's first waypoint.
        yield self._at(mav.TAKEOFF, ways[0].points_m[0])
        for count, way in enumerate(ways, start=1):
            first, *others = self._cruise(way)
            yield first
            opens = not way.is_home and self._opens(way, last=count == len(ways))
            if (
                is_open and opens
            ):  # an open gripper releases nothing, and ArduCopter would not place
                yield _GRAB
            is_open |= opens
            yield from others
            if way.is_home and count > 1:
                yield self._at(mav.LAND, way.points_m[-1], z_m=way.ground_m)
                continue
            if opens and not way.has_parcel and any(later.has_parcel for later in ways[count:]):
                raise InputError(
                    f"Leg {count} ends at a stop with no parcel, where ArduCopter would either "
                    "disarm or release the next one: give that stop a drop_kg, or serve it last."
                )
            yield from self._drop(delivery, way, last=count == len(ways))

    def _opens(self, way: Way, *, last: bool) -> bool:
        """ArduCopter lands and flies on only by placing, which opens the gripper."""
        return way.has_parcel or (self.autopilot == "ardupilot" and not last)

    def _cruise(self, way: Way) -> Iterator[Item]:
        set_mps = None
        for index, point_m in enumerate(way.points_m):
            yield self._at(mav.WAYPOINT, point_m, hold_s=way.waits_s[index])
            # A speed follows a waypoint, since older ArduCopter ignores one after the take-off.
            if index < len(way.speeds_mps) and way.speeds_mps[index] != set_mps:
                set_mps = way.speeds_mps[index]
                params = _OVER_THE_GROUND, set_mps, _SAME_THROTTLE, 0
                yield Item(mav.SPEED, mav.NO_POSITION, params)

    def _drop(self, delivery: Delivery, way: Way, *, last: bool) -> Iterator[Item]:
        goal_m = way.points_m[-1]
        landing = self._at(mav.LAND, goal_m, z_m=way.ground_m)
        low_m = min(float(goal_m[2]), way.ground_m + delivery.land_below_m)
        places = self.autopilot == "ardupilot" and self._opens(way, last=last)
        # Placing descends at the landing speed all the way, and so does a landing below home.
        if low_m < goal_m[2] and (places or way.ground_m < -SAME_LEVEL_M):
            yield self._at(mav.WAYPOINT, goal_m, z_m=low_m)
        if not places:
            yield landing
            if way.has_parcel:
                yield _RELEASE
            return
        # ArduCopter disarms at a landing, and never reaches a later item. Placing keeps it armed.
        yield self._at(mav.PAYLOAD_PLACE, goal_m, z_m=low_m)
        if last:
            yield landing

    def _at(
        self, command: int, point_m: Floats, *, hold_s: float = 0.0, z_m: float | None = None
    ) -> Item:
        lat, lon = (rounded_deg(float(deg)) for deg in self.frame.to_geographic(*point_m[:2]))
        height_m = float(point_m[2]) if z_m is None else z_m
        if command != mav.LAND and abs(height_m) < _LEAST_HEIGHT_M:
            height_m = _LEAST_HEIGHT_M  # ArduCopter takes a height of 0 as "keep the height"
        yaw = None if self.autopilot == "px4" else 0  # each one's "as the vehicle chooses"
        return Item(command, mav.ABOVE_HOME, (hold_s, 0, 0, yaw), lat, lon, height_m)
