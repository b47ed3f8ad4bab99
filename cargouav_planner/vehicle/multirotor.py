"""A multirotor under an autopilot: it accelerates, slows for corners and wind, and lands gently."""

import math

import numpy as np

from ..runtime.arrays import Bools, Floats
from ..world.polyline import Point
from . import motion
from .base import AT_CRUISE_M, Landing, Vehicle
from .column import PIECE_M, Column, hold, midpoints_m
from .motion import Profile

_ROUNDING = 0.02  # of a piece, so that a height that a file has rounded adds none


class Multirotor(Vehicle):
    instant = False

    def ground_mps(self, east_m: Floats, north_m: Floats) -> Floats:
        """Slower than the cruise speed where the wind would need too much airspeed."""
        speed_mps = np.full(np.shape(east_m), self.settings.speed_mps)
        if (most_mps := self.settings.max_airspeed_mps) is None:
            return speed_mps
        headwind_mps, crosswind_mps = self.winds_mps(east_m, north_m)
        possible_mps = np.sqrt(np.maximum(most_mps**2 - crosswind_mps**2, 0)) - headwind_mps
        tenths = np.maximum(np.floor(possible_mps * 10 + 1e-9), 1)  # as a mission file states it
        return np.asarray(np.where(speed_mps <= possible_mps + 1e-9, speed_mps, tenths / 10))

    def climb(self, place_m: Point, from_m: float, to_m: float, *, climbing: bool) -> Column:
        if from_m > 0 and abs(to_m - from_m) < AT_CRUISE_M:  # it mends that as it cruises
            return hold(place_m, to_m, 0.0)
        if climbing and from_m < to_m:
            column = self._vertical(place_m, 0.0, to_m).above(from_m)
        else:
            column = self._vertical(place_m, from_m, to_m)
        return column + hold(place_m, to_m, self.settings.pause_s)

    def descent(self, place_m: Point, from_m: float, landing: Landing) -> Column:
        settings = self.settings
        slow_m = min(landing.slow_from_m or settings.land_below_m, from_m)
        setting_down = self._vertical(place_m, slow_m, 0.0, settings.land_mps)
        column = hold(place_m, from_m, landing.hover_s + settings.pause_s)
        column += self._vertical(place_m, from_m, slow_m) + setting_down
        if landing.drops:
            column += hold(place_m, 0.0, settings.drop_s)
        if landing.hops:
            column += self._vertical(place_m, 0.0, slow_m) + hold(place_m, slow_m, settings.pause_s)
            column += setting_down
        return column

    def fly(
        self, spans_m: Floats, speeds_mps: Floats, stops: Bools, on_curve: Bools | None = None
    ) -> Profile:
        return motion.flown(self.settings, spans_m, speeds_mps, stops, on_curve)

    def ramp_s(self, speed_mps: float) -> float:
        settings = self.settings
        build_up_s = settings.accel_mps2 / settings.jerk_mps3 + settings.lag_s
        return speed_mps / settings.accel_mps2 + build_up_s

    def _vertical(
        self, place_m: Point, from_m: float, to_m: float, most_mps: float = math.inf
    ) -> Column:
        """Straight up or down, from rest to rest."""
        rise_m, settings = float(to_m - from_m), self.settings
        count = math.ceil(abs(rise_m) / PIECE_M - _ROUNDING)
        rate_mps = min(settings.climb_mps if rise_m > 0 else settings.descent_mps, most_mps)
        profile = motion.straight(settings, (0.0, 0.0, rise_m), rate_mps)
        durations_s = np.diff(profile.time_s(np.linspace(0, abs(rise_m), count + 1)))
        return Column(midpoints_m(place_m, from_m, to_m, count), durations_s)
