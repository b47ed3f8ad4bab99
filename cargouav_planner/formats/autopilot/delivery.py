"""The mission items that fly a delivery, in the form that each autopilot completes."""

from collections.abc import Iterator
from dataclasses import dataclass

from ...errors import InputError
from ...runtime.arrays import Floats
from ...world.projection import LocalProjection
from ..text.digits import rounded_deg
from . import items as mav
from .items import Item, Mission

_OVER_THE_GROUND, _SAME_THROTTLE = 1, -1
_RELEASE = Item(mav.GRIPPER, mav.NO_POSITION, (1, 0, 0, 0))  # gripper 1, action 0


@dataclass(frozen=True, eq=False)
class Way:
    """The cruise from one take-off to the next landing."""

    points_m: Floats
    speeds_mps: list[float]  # from each point to the next
    waits_s: list[float]  # at each point


@dataclass(frozen=True)
class Delivery:
    ways: list[Way]  # one, or out and back
    has_parcel: bool
    land_below_m: float

    @property
    def sets_down(self) -> bool:
        """Whether the mission goes on after the aircraft touches the ground at the goal."""
        return self.has_parcel or len(self.ways) > 1


def mission_for(
    delivery: Delivery, frame: LocalProjection, elevation_m: float, autopilot: str
) -> Mission:
    """The way home is flown as waypoints: an autopilot's own return ignores coverage."""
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
        out, *later = delivery.ways
        yield self._at(mav.TAKEOFF, out.points_m[0])
        yield from self._cruise(out)
        yield from self._drop(delivery, out.points_m[-1])
        for back in later:
            # PX4 rejects a second take-off. Both autopilots climb to the way's first waypoint.
            yield from self._cruise(back)
            yield self._at(mav.LAND, back.points_m[-1], z_m=0.0)

    def _cruise(self, way: Way) -> Iterator[Item]:
        set_mps = None
        for index, point_m in enumerate(way.points_m):
            yield self._at(mav.WAYPOINT, point_m, hold_s=way.waits_s[index])
            # A speed follows a waypoint, since older ArduCopter ignores one after the take-off.
            if index < len(way.speeds_mps) and way.speeds_mps[index] != set_mps:
                set_mps = way.speeds_mps[index]
                params = _OVER_THE_GROUND, set_mps, _SAME_THROTTLE, 0
                yield Item(mav.SPEED, mav.NO_POSITION, params)

    def _drop(self, delivery: Delivery, goal_m: Floats) -> Iterator[Item]:
        landing = self._at(mav.LAND, goal_m, z_m=0.0)
        if self.autopilot == "px4" or not delivery.sets_down:
            yield landing
            if delivery.has_parcel:
                yield _RELEASE
            return
        # ArduCopter disarms at a landing, and never reaches an item after it. Placing keeps it
        # armed, but descends at the landing speed all the way, so it starts low.
        low_m = min(float(goal_m[2]), delivery.land_below_m)
        if low_m < goal_m[2]:
            yield self._at(mav.WAYPOINT, goal_m, z_m=low_m)
        yield self._at(mav.PAYLOAD_PLACE, goal_m, z_m=low_m)
        if len(delivery.ways) == 1:
            yield landing

    def _at(
        self, command: int, point_m: Floats, *, hold_s: float = 0.0, z_m: float | None = None
    ) -> Item:
        lat, lon = (rounded_deg(float(deg)) for deg in self.frame.to_geographic(*point_m[:2]))
        # ArduCopter takes a height of 0 as "keep the height".
        height_m = max(float(point_m[2]), 0.01) if z_m is None else z_m
        yaw = None if self.autopilot == "px4" else 0  # each one's "as the vehicle chooses"
        return Item(command, mav.ABOVE_HOME, (hold_s, 0, 0, yaw), lat, lon, height_m)
