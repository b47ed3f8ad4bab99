"""What each part of a flight takes from the battery."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..settings.schema import VehicleSettings
from .rotorcraft import Rotorcraft

KJ_PER_WH = 3.6


@dataclass(frozen=True)
class Flight:
    craft: Rotorcraft
    vehicle: VehicleSettings

    def cruise_kj_per_m(self, east_m: Floats, north_m: Floats) -> Floats:
        """For legs in the given directions."""
        return np.full(np.shape(east_m), self._level_kj_per_m)

    def vertical_kj(self, rise_m: float) -> float:
        """For a climb, or for a descent where `rise_m` is negative."""
        if self.vehicle.vertical == "paper":
            return abs(rise_m) * self._level_kj_per_m
        # Momentum theory fails in a slow descent, where measured power is close to hover's.
        power_w = self.craft.climb_w(self.vehicle.climb_mps) if rise_m > 0 else self.craft.hover_w
        return power_w * self.vertical_s(rise_m) / 1000

    def vertical_s(self, rise_m: float) -> float:
        return abs(rise_m) / (self.vehicle.climb_mps if rise_m > 0 else self.vehicle.descent_mps)

    @property
    def _level_kj_per_m(self) -> float:
        return float(self.craft.level_w(self.vehicle.speed_mps)) / self.vehicle.speed_mps / 1000
