"""What has happened since take-off, which no setting says and no plan may guess."""

import math
from dataclasses import dataclass

from ..world.polyline import Point

_LANDED_M = 2.0  # above the ground, with room for a barometer's drift
_STILL_M, _STILL_S = 2.0, 1.0


@dataclass
class Journey:
    home_m: Point | None = None  # where it took off
    aboard_kg: float = 0.0
    knows_progress: bool = False  # which stops have been served
    has_fixed_home: bool = False  # whether mission.home is a plan's, and not the user's
    is_under_way: bool = False  # from take-off until the last landing
    is_aloft: bool = False
    has_flown: bool = False  # since it last stood on the ground
    has_taken_off: bool = False  # ever, after which the ground under it may be any stop's
    _stood_m: Point | None = None
    _low: tuple[Point, float] | None = None  # where it came down, and when

    def watch(
        self, place_m: Point, above_m: float, altitude_m: float, now_s: float, *, is_due: bool
    ) -> bool:
        """Follow the aircraft's height. Return whether it has just landed.

        Where no landing is due, one false height must not end the flight: it has to stand still.
        """
        if not above_m < _LANDED_M:  # unknown ground is NaN, and changes nothing
            self._low = None
            self.is_aloft |= above_m >= _LANDED_M
            if above_m > altitude_m / 2:
                self.home_m = self.home_m or (None if self.has_taken_off else self._stood_m)
                self.has_flown = self.is_under_way = self.has_taken_off = True
            return False
        if self._low is None or math.dist(place_m, self._low[0]) > _STILL_M:
            self._low = place_m, now_s
        if self.has_flown and not is_due and now_s < self._low[1] + _STILL_S:
            return False
        landed, self.has_flown, self.is_aloft = self.has_flown, False, False
        self.knows_progress |= not self.has_taken_off
        self._stood_m = place_m
        return landed
