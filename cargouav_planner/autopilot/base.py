"""What every autopilot offers, and the part of a mission that they all share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ..errors import InputError
from ..notice import Notice
from ..runtime.arrays import Floats
from ..runtime.digits import rounded_deg
from ..settings.schema import VehicleSettings
from . import items as mav
from .delivery import SAME_LEVEL_M, Delivery, Procedure, Way
from .items import Item, Mission
from .parameters import Parameter
from .stored import Entry

_LEAST_HEIGHT_M = 0.01
_OVER_THE_GROUND, _SAME_THROTTLE = 1, -1
RELEASE = Item(mav.GRIPPER, mav.NO_POSITION, (1, 0, 0, 0))  # gripper 1, action 0
_GRAB = Item(mav.GRIPPER, mav.NO_POSITION, (1, 1, 0, 0))
OTHER_AUTOPILOT = "If the mission is for another autopilot, say so in export.autopilot."


@dataclass(frozen=True)
class FenceRoom:
    """An autopilot's storage for fences, and what each thing takes of it."""

    size: int
    circle: int
    polygon: int
    vertex: int


class Autopilot(ABC):
    key: ClassVar[str]  # as in export.autopilot
    name: ClassVar[str]
    firmware: ClassVar[int]  # MAVLink's MAV_AUTOPILOT
    free_yaw: ClassVar[float | None]  # its "as the vehicle chooses"
    fence_room: ClassVar[FenceRoom]
    rally_room: ClassVar[int]  # in every version; newer ones hold more
    own_speed: ClassVar[tuple[str, float]]  # the parameter of its cruise, and that default in m/s
    own_return: ClassVar[tuple[str, float]]  # the same of its return's height, in m
    least_return_mps: ClassVar[float]
    mission_mode: ClassVar[int]  # its heartbeat's custom_mode while it flies a mission
    bytewise_integers: ClassVar[bool] = False  # in parameter messages
    sets_current_by_command: ClassVar[bool] = False  # and not by the older message
    stores_home: ClassVar[bool] = False  # as item 0 of its mission
    overwrites_mission: ClassVar[bool] = False  # item by item, while it flies that mission
    failsafe_hold_s: ClassVar[float] = 0.0  # in place, before it returns
    critical_charge: ClassVar[float] = 0.0  # where its battery failsafe acts by default
    arrival_m: ClassVar[float] = 0  # the acceptance radius over a stop, where it needs its own
    longest_segment_m: ClassVar[float | None] = None
    changes_height_first: ClassVar[bool] = False  # and then flies a sloping segment level
    moves_home: ClassVar[bool] = False  # to each stop that it lifts off from
    climbs_after_release: ClassVar[bool] = False  # even at the end of a mission
    keeps_height_at_zero: ClassVar[bool] = False
    takes_off_in_place: ClassVar[bool] = False  # wherever the item says

    def mission(self, delivery: Delivery) -> Mission:
        """The way home is flown as waypoints: an autopilot's own return ignores coverage."""
        items = list(self._items(delivery))
        if len(items) >= mav.MAX_ITEMS:  # home takes a row too
            raise InputError(
                f"The mission has {len(items) + 1} items, over an autopilot's limit of "
                f"{mav.MAX_ITEMS}: set route.smooth to true, or split the flight."
            )
        lat, lon = (
            rounded_deg(float(deg)) for deg in delivery.frame.to_geographic(*delivery.home_m)
        )
        return Mission((lat, lon, delivery.elevation_m), items, self.firmware)

    @abstractmethod
    def motion_parameters(self, craft: VehicleSettings, top_mps: float) -> list[Parameter]:
        """The parameters that make it fly a route as the route was judged."""

    @abstractmethod
    def failsafe_parameters(self, procedure: Procedure) -> list[Parameter]:
        """What it does on losing the link or the hand controller, at a fence, and when low."""

    @abstractmethod
    def fence_parameters(self) -> list[Parameter]:
        """The parameters that turn a mission's fences on."""

    @abstractmethod
    def parameter_file(self, parameters: list[Parameter]) -> str:
        """The text that its usual ground station loads."""

    @abstractmethod
    def rally_m(self, rise_m: float, return_m: float) -> float:
        """The height above home of the rally point for a site that lies `rise_m` above home."""

    @abstractmethod
    def return_floor_m(self, rally_m: Floats, return_m: float, away_m: Floats) -> Floats:
        """The height above home that each return climbs to, if it is lower.

        `rally_m` is its destination's, and 0 for home. `away_m` is the distance to that.
        """

    @abstractmethod
    def commanded_rate(self, item: Item) -> tuple[str, float] | None:
        """The `vehicle` setting that a speed item changes, and to what. NaN restores its own."""

    @abstractmethod
    def faults(self, entries: list[Entry]) -> Iterator[str]:
        """Why it would reject a mission, or would not fly it to its end as it is written."""

    @abstractmethod
    def notices(self, entries: list[Entry]) -> Iterator[Notice]:
        """What else there is to know of a mission on this autopilot."""

    @abstractmethod
    def _opens(self, way: Way, *, last: bool) -> bool:
        """Whether it opens the gripper at the end of a way."""

    @abstractmethod
    def _set_down(self, delivery: Delivery, leg: int) -> Iterator[Item]:
        """The items after the last waypoint of a way to a stop."""

    def _datum(self, delivery: Delivery, leg: int) -> int:
        return mav.ABOVE_HOME

    def _items(self, delivery: Delivery) -> Iterator[Item]:
        ways, is_open = delivery.ways, delivery.is_aloft  # an earlier drop may have opened it
        # PX4 rejects a second take-off. Both autopilots climb to a later way's first waypoint.
        if not delivery.is_aloft:
            yield self._at(delivery, 0, mav.TAKEOFF, ways[0].points_m[0])
        for leg, way in enumerate(ways):
            first, *others = self._cruise(delivery, leg)
            yield first
            opens = not way.is_home and self._opens(way, last=way is ways[-1])
            if is_open and opens:  # an open gripper releases nothing
                yield _GRAB
            is_open |= opens
            yield from others
            if opens and not way.has_parcel and any(later.has_parcel for later in ways[leg:]):
                raise InputError(
                    f"Leg {leg + 1} ends at a stop with no parcel, where {self.name} would either "
                    "disarm or release the next one: give that stop a drop_kg, or serve it last."
                )
            yield from self._land(delivery, leg) if way.is_home else self._set_down(delivery, leg)

    def _cruise(self, delivery: Delivery, leg: int) -> Iterator[Item]:
        way, set_mps = delivery.ways[leg], None
        for index, point_m in enumerate(way.points_m):
            item = self._at(delivery, leg, mav.WAYPOINT, point_m, hold_s=way.waits_s[index])
            if index == len(way.speeds_mps):
                yield replace(item, params=(item.params[0], self.arrival_m, *item.params[2:]))
                return
            yield item
            # A speed follows a waypoint, since older ArduCopter ignores one after the take-off.
            if way.speeds_mps[index] != set_mps:
                set_mps = way.speeds_mps[index]
                params = _OVER_THE_GROUND, set_mps, _SAME_THROTTLE, 0
                yield Item(mav.SPEED, mav.NO_POSITION, params)
            span_m = way.points_m[index + 1] - point_m
            parts = self.parts_of(float(np.hypot(*span_m[:2])))
            for part in range(1, parts):
                yield self._at(delivery, leg, mav.WAYPOINT, point_m + span_m * part / parts)

    def parts_of(self, length_m: float) -> int:
        """The number of equal parts that a segment is written in."""
        return math.ceil(length_m / (self.longest_segment_m or math.inf)) or 1

    def _land(self, delivery: Delivery, leg: int) -> Iterator[Item]:
        way = delivery.ways[leg]
        # A landing slows down at home's level, so a waypoint leads down to lower ground.
        homes_m = [0.0, delivery.ways[leg - 1].ground_m] if leg and self.moves_home else [0.0]
        if way.ground_m < max(homes_m) - SAME_LEVEL_M:
            yield from self._low_waypoint(delivery, leg)
        yield self._at(delivery, leg, mav.LAND, way.points_m[-1], z_m=way.ground_m)

    def _low_waypoint(self, delivery: Delivery, leg: int) -> Iterator[Item]:
        """Where the slow descent begins, unless the way ends lower."""
        way = delivery.ways[leg]
        if (low_m := way.ground_m + delivery.land_below_m) < way.points_m[-1, 2]:
            yield self._at(delivery, leg, mav.WAYPOINT, way.points_m[-1], z_m=low_m)

    def _at(
        self,
        delivery: Delivery,
        leg: int,
        command: int,
        point_m: Floats,
        *,
        hold_s: float = 0.0,
        z_m: float | None = None,
    ) -> Item:
        lat, lon = (rounded_deg(float(deg)) for deg in delivery.frame.to_geographic(*point_m[:2]))
        height_m, datum = float(point_m[2]) if z_m is None else z_m, self._datum(delivery, leg)
        height_m += delivery.elevation_m if datum == mav.SEA_LEVEL else 0.0
        if command != mav.LAND and abs(height_m) < _LEAST_HEIGHT_M:
            height_m = _LEAST_HEIGHT_M  # ArduCopter takes a height of 0 as "keep the height"
        return Item(
            command, datum, (hold_s, 0, 0, self.free_yaw), lat, lon, round(height_m, 9) + 0.0
        )
