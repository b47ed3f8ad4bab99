"""What each part of a flight takes from the battery."""

import math
from dataclasses import dataclass

import numpy as np

from ..runtime.arrays import Floats
from ..settings.schema import VehicleSettings, WindSettings
from .rotorcraft import Rotorcraft

KJ_PER_WH = 3.6


@dataclass(frozen=True)
class Flight:
    """The aircraft holds its ground speed, so in wind its power depends on its heading."""

    craft: Rotorcraft
    vehicle: VehicleSettings
    wind: WindSettings

    def airspeed_mps(self, east_m: Floats, north_m: Floats) -> Floats:
        """For segments in the given directions."""
        speed_mps, wind_mps = self.vehicle.speed_mps, self.wind.speed_mps
        off_wind_rad = np.arctan2(east_m, north_m) - math.radians(self.wind.from_deg)
        headwind_mps = wind_mps * np.cos(off_wind_rad)
        return np.asarray(np.hypot(speed_mps + headwind_mps, wind_mps * np.sin(off_wind_rad)))

    def too_fast(self, east_m: Floats, north_m: Floats) -> Floats:
        most_mps = self.vehicle.max_airspeed_mps or math.inf
        return np.asarray(self.airspeed_mps(east_m, north_m) > most_mps + 1e-9)

    def cruise_kj_per_m(self, east_m: Floats, north_m: Floats) -> Floats:
        power_w = self.craft.level_w(self.airspeed_mps(east_m, north_m))
        return power_w / self.vehicle.speed_mps / 1000

    def segment_s(self, ground_m: Floats, rise_m: Floats) -> Floats:
        """A slope is flown straight, as fast as the slower of its two motions allows."""
        rate_mps = np.where(rise_m > 0, self.vehicle.climb_mps, self.vehicle.descent_mps)
        return np.asarray(np.maximum(ground_m / self.vehicle.speed_mps, np.abs(rise_m) / rate_mps))

    def path_kj(self, spans_m: Floats) -> float:
        """For segments given as [segment, (east, north, up)]."""
        east_m, north_m, rise_m = spans_m.T
        ground_m = np.hypot(east_m, north_m)
        level_kj = (self.cruise_kj_per_m(east_m, north_m) * ground_m).sum()
        slopes = zip(ground_m[rise_m != 0], rise_m[rise_m != 0], strict=True)
        return float(level_kj + sum(self._slope_kj(*slope_m) for slope_m in slopes))

    def _slope_kj(self, ground_m: float, rise_m: float) -> float:
        """What a change of height adds to level flight over the same ground.

        Level flight has paid for staying aloft while it lasts, so for that time a climb adds only
        its potential energy, and a descent nothing. The rest is billed as vertical flight.
        """
        overlap = min(ground_m / self.vehicle.speed_mps / self.vertical_s(rise_m), 1.0)
        vertical_kj = self.vertical_kj(rise_m)
        lift_kj = self.craft.weight_n * max(rise_m, 0.0) / self.craft.efficiency / 1000
        return overlap * min(lift_kj, vertical_kj) + (1 - overlap) * vertical_kj

    def vertical_kj(self, rise_m: float) -> float:
        """For a climb, or for a descent where `rise_m` is negative."""
        if self.vehicle.vertical == "paper":
            speed_mps = self.vehicle.speed_mps
            return float(self.craft.level_w(speed_mps)) * abs(rise_m) / speed_mps / 1000
        # Momentum theory fails in a slow descent, where measured power is close to hover's.
        power_w = self.craft.climb_w(self.vehicle.climb_mps) if rise_m > 0 else self.craft.hover_w
        return power_w * self.vertical_s(rise_m) / 1000

    def vertical_s(self, rise_m: float) -> float:
        return abs(rise_m) / (self.vehicle.climb_mps if rise_m > 0 else self.vehicle.descent_mps)

    def hover_kj(self, duration_s: float) -> float:
        """A strong wind adds to hover power; the saving from a light one is not counted on."""
        power_w = max(self.craft.hover_w, float(self.craft.level_w(self.wind.speed_mps)))
        return power_w * duration_s / 1000
