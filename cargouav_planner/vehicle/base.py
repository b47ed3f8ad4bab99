"""What every kind of vehicle offers: its motion, and what each part of a flight takes."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..runtime.arrays import Bools, Floats, Values
from ..settings.schema import VehicleSettings, WindSettings
from ..world.polyline import Point
from .column import Column
from .motion import Profile
from .rotorcraft import Rotorcraft

KJ_PER_WH = 3.6
AT_CRUISE_M = 5.0  # this near its altitude, an aircraft is cruising


@dataclass(frozen=True)
class Landing:
    """How a leg ends, from over its stop to the ground."""

    hover_s: float = 0.0
    slow_from_m: float | None = None  # where the slow descent begins, if not at land_below_m
    drops: bool = False  # whether it waits on the ground with its rotors turning
    hops: bool = False  # whether it then lifts off again, only to land for good


@dataclass(frozen=True)
class Vehicle(ABC):
    """An aircraft with its load, in a wind. Each kind of vehicle has a module of its own.

    It holds its ground speed, so its power depends on its heading. Segments are given by their
    spans.
    """

    craft: Rotorcraft
    settings: VehicleSettings
    wind: WindSettings
    instant: ClassVar[bool]  # whether it changes speed and heading in no time

    @abstractmethod
    def ground_mps(self, east_m: Floats, north_m: Floats) -> Floats:
        """The speed at which a plan flies each heading."""

    @abstractmethod
    def climb(self, place_m: Point, from_m: float, to_m: float, *, climbing: bool) -> Column:
        """The way to the cruise, between two heights. `climbing` is false for one at rest."""

    @abstractmethod
    def descent(self, place_m: Point, from_m: float, landing: Landing) -> Column:
        """The way from the cruise to the ground, with the hover and the drop."""

    @abstractmethod
    def fly(
        self, spans_m: Floats, speeds_mps: Floats, stops: Bools, on_curve: Bools | None = None
    ) -> Profile:
        """Time a cruise from rest to rest. `stops` and `on_curve` have an entry for each corner."""

    @abstractmethod
    def ramp_s(self, speed_mps: float) -> float:
        """The time that is lost in getting up to a speed and stopping again."""

    def airspeed_mps(self, east_m: Floats, north_m: Floats, ground_mps: Values) -> Floats:
        headwind_mps, crosswind_mps = self.winds_mps(east_m, north_m)
        return np.asarray(np.hypot(ground_mps + headwind_mps, crosswind_mps))

    def too_fast(self, east_m: Floats, north_m: Floats) -> Floats:
        airspeed_mps = self.airspeed_mps(east_m, north_m, self.ground_mps(east_m, north_m))
        return np.asarray(airspeed_mps > (self.settings.max_airspeed_mps or math.inf) + 1e-9)

    def cruise_kj_per_m(
        self, east_m: Floats, north_m: Floats, ground_mps: Values | None = None
    ) -> Floats:
        ground_mps = self.ground_mps(east_m, north_m) if ground_mps is None else ground_mps
        power_w = self.craft.level_w(self.airspeed_mps(east_m, north_m, ground_mps))
        return np.asarray(power_w / ground_mps / 1000)

    def steady_s(self, spans_m: Floats, ground_mps: Floats) -> Floats:
        """With no acceleration. A slope is flown as fast as its slower motion allows."""
        east_m, north_m, rise_m = spans_m.T
        rate_mps = np.where(rise_m > 0, self.settings.climb_mps, self.settings.descent_mps)
        level_s = np.hypot(east_m, north_m) / ground_mps
        return np.asarray(np.maximum(level_s, np.abs(rise_m) / rate_mps))

    def steady_kj(self, spans_m: Floats, ground_mps: Floats) -> float:
        """For the time that `steady_s` gives. Any more is spent at hover power."""
        east_m, north_m, rise_m = spans_m.T
        ground_m = np.hypot(east_m, north_m)
        level_kj = (self.cruise_kj_per_m(east_m, north_m, ground_mps) * ground_m).sum()
        slopes_kj = self.slopes_kj(ground_m / ground_mps, rise_m).sum() if rise_m.any() else 0.0
        return float(level_kj + slopes_kj)

    def winds_mps(self, east_m: Floats, north_m: Floats) -> tuple[Floats, Floats]:
        """Against each heading, and across it."""
        off_wind_rad = np.arctan2(east_m, north_m) - math.radians(self.wind.from_deg)
        wind_mps = self.wind.speed_mps
        return wind_mps * np.cos(off_wind_rad), wind_mps * np.sin(off_wind_rad)

    def slopes_kj(self, level_s: Floats, rise_m: Floats) -> Floats:
        """What a change of height adds to level flight over the same ground.

        Level flight has paid for staying aloft while it lasts, so for that time a climb adds only
        its potential energy, and a descent nothing. The rest is billed as vertical flight.
        """
        up_m, down_m = np.maximum(rise_m, 0.0), np.maximum(-rise_m, 0.0)
        vertical_s = up_m * self.vertical_s(1) + down_m * self.vertical_s(-1)
        vertical_kj = up_m * self.vertical_kj(1) + down_m * self.vertical_kj(-1)
        overlap = np.minimum(level_s / np.maximum(vertical_s, 1e-12), 1.0)
        lift_kj = self.craft.weight_n * up_m / self.craft.efficiency / 1000
        return np.asarray(overlap * np.minimum(lift_kj, vertical_kj) + (1 - overlap) * vertical_kj)

    def vertical_kj(self, rise_m: float) -> float:
        """For a climb, or for a descent where `rise_m` is negative."""
        if self.settings.vertical == "paper":
            speed_mps = self.settings.speed_mps
            return float(self.craft.level_w(speed_mps)) * abs(rise_m) / speed_mps / 1000
        # Momentum theory fails in a slow descent, where measured power is close to hover's.
        power_w = self.craft.climb_w(self.settings.climb_mps) if rise_m > 0 else self.craft.hover_w
        return power_w * self.vertical_s(rise_m) / 1000

    def vertical_s(self, rise_m: float) -> float:
        return abs(rise_m) / (self.settings.climb_mps if rise_m > 0 else self.settings.descent_mps)

    def hover_kj(self, duration_s: float) -> float:
        """A strong wind adds to hover power; the saving from a light one is not counted on."""
        if duration_s == 0:
            return 0.0
        power_w = max(self.craft.hover_w, float(self.craft.level_w(self.wind.speed_mps)))
        return power_w * duration_s / 1000
