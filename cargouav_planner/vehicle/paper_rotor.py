"""The paper's aircraft, which changes its speed and heading in no time."""

import math

import numpy as np

from ..runtime.arrays import Bools, Floats
from ..world.polyline import Point
from .base import Landing, Vehicle
from .column import Column, hold, midpoints_m
from .motion import Profile

_PIECE_M = 1.0


class PaperRotor(Vehicle):
    instant = True

    def ground_mps(self, east_m: Floats, north_m: Floats) -> Floats:
        """It never slows down, so a strong wind closes headings."""
        return np.full(np.shape(east_m), self.settings.speed_mps)

    def climb(self, place_m: Point, from_m: float, to_m: float, *, climbing: bool) -> Column:
        return self._vertical(place_m, from_m, to_m)

    def descent(self, place_m: Point, from_m: float, landing: Landing) -> Column:
        return hold(place_m, from_m, landing.hover_s) + self._vertical(place_m, from_m, 0.0)

    def fly(
        self, spans_m: Floats, speeds_mps: Floats, stops: Bools, on_curve: Bools | None = None
    ) -> Profile:
        lengths_m = np.linalg.norm(spans_m, axis=1)
        return Profile(np.cumsum([0.0, *lengths_m]), np.cumsum([0.0, *lengths_m / speeds_mps]))

    def ramp_s(self, speed_mps: float) -> float:
        return 0.0

    def _vertical(self, place_m: Point, from_m: float, to_m: float) -> Column:
        count = math.ceil(abs(to_m - from_m) / _PIECE_M)
        each_s = self.vertical_s(to_m - from_m) / max(count, 1)
        return Column(midpoints_m(place_m, from_m, to_m, count), np.full(count, each_s))
