"""A kinematic multirotor that follows waypoints, and the error of its satellite position."""

import math

import numpy as np

from ...runtime.arrays import Floats
from ...settings.schema import VehicleSettings
from ...vehicle.base import Vehicle
from ...world.pads import Pads
from ...world.polyline import project_m, rest_of
from ...world.terrain import Terrain, ground_at_m

ACCEPTANCE_M = 10.0  # PX4's default
MAX_ACCELERATION_MPS2 = 3.0
_DRIFT_S = 30.0  # satellite error wanders slowly; white noise would lengthen the track


class PositionError:
    def __init__(self, sigma_m: float, seed: int) -> None:
        self._random, self._sigma_m = np.random.default_rng(seed), sigma_m
        self.offset_m = self._random.normal(0, sigma_m, 2)

    def drift(self, step_s: float) -> None:
        kept = math.exp(-step_s / _DRIFT_S)
        fresh_m = self._random.normal(0, self._sigma_m * math.sqrt(1 - kept**2), 2)
        self.offset_m = kept * self.offset_m + fresh_m


class Airframe:
    """It climbs, cruises, hovers and lands. It steers by where it believes that it is."""

    def __init__(
        self,
        start_m: tuple[float, float],
        error_m: float,
        seed: int,
        terrain: Terrain | None = None,
        pads: Pads | None = None,
    ) -> None:
        self._error, self._terrain = PositionError(error_m, seed), terrain
        self._true_m, self._pads = np.array(start_m, float), pads or Pads()
        self.z_m, self.climb_mps = ground_at_m(terrain, start_m) + self._pads.at_m(start_m), 0.0
        self.velocity_mps = np.zeros(2)
        self.phase = "waiting"  # then climb, cruise, hover, descent, landed
        self._route_m: Floats = np.zeros((0, 3))
        self._next, self._hover_s = 0, 0.0

    @property
    def believed_m(self) -> Floats:
        return np.append(self._true_m + self._error.offset_m, self.z_m)

    def follow(self, route_m: Floats, hover_s: float) -> None:
        self._route_m, self._next, self._hover_s = route_m, 1, hover_s
        self.phase = "cruise" if abs(self._route_z_m() - self.z_m) < 0.5 else "climb"

    def step(self, vehicle: Vehicle, step_s: float) -> None:
        self._error.drift(step_s)
        change_mps = self._wanted_mps(vehicle.settings) - self.velocity_mps
        most_mps = MAX_ACCELERATION_MPS2 * step_s
        self.velocity_mps = self.velocity_mps + change_mps * most_mps / max(
            math.hypot(*change_mps), most_mps
        )
        self._true_m += self.velocity_mps * step_s
        self.climb_mps = 0.0
        if self.phase == "hover":
            self._hover_s -= step_s
            self.phase = "hover" if self._hover_s > 0 else "descent"
        elif self.phase in ("climb", "cruise", "descent"):
            rise_m = self._wanted_z_m() - self.z_m
            self.climb_mps = min(
                max(rise_m / step_s, -vehicle.settings.descent_mps), vehicle.settings.climb_mps
            )
            self.z_m += self.climb_mps * step_s
            if abs(rise_m - self.climb_mps * step_s) < 1e-6:
                self.phase = "landed" if self.phase == "descent" else "cruise"

    def _wanted_z_m(self) -> float:
        if self.phase == "descent":
            return ground_at_m(self._terrain, end_m := self._route_m[-1]) + self._pads.at_m(end_m)
        return self._route_z_m()

    def _route_z_m(self) -> float:
        """At its point nearest to the aircraft."""
        return float(rest_of(self._route_m, project_m(self._route_m, *self.believed_m[:2]))[0, 2])

    def _wanted_mps(self, vehicle: VehicleSettings) -> Floats:
        if self.phase != "cruise":
            return np.zeros(2)
        here_m, last = self.believed_m[:2], len(self._route_m) - 1
        while self._next < last and math.dist(here_m, self._route_m[self._next, :2]) < ACCEPTANCE_M:
            self._next += 1
        from_m, to_m = self._route_m[self._next - 1, :2], self._route_m[self._next, :2]
        left_m, speed_mps = math.dist(here_m, to_m), vehicle.speed_mps
        if rise_m := self._route_m[self._next, 2] - self._route_m[self._next - 1, 2]:
            rate_mps = vehicle.climb_mps if rise_m > 0 else vehicle.descent_mps
            speed_mps = min(speed_mps, rate_mps * math.dist(from_m, to_m) / abs(rise_m))
        if self._next == last:
            speed_mps = min(speed_mps, math.sqrt(MAX_ACCELERATION_MPS2 * left_m))
            self.phase = "hover" if left_m < 1 else "cruise"
        # Aim at a point a little ahead on the leg, which pulls the aircraft back on to it.
        beyond = max(left_m - 2 * speed_mps, 0) / max(math.dist(from_m, to_m), left_m, 1e-9)
        heading_m = to_m + (from_m - to_m) * beyond - here_m
        return np.asarray(heading_m * speed_mps / max(math.hypot(*heading_m), 1e-9))


def joined_from(here_m: Floats, route_m: Floats) -> Floats:
    """A new route, with the way to it if the aircraft has flown off while it was planned."""
    rest_m = rest_of(route_m, project_m(route_m, *here_m[:2]))
    far = math.dist(here_m[:2], rest_m[0, :2]) > ACCEPTANCE_M
    return np.vstack([here_m, rest_m]) if far else route_m


def power_w(vehicle: Vehicle, velocity_mps: Floats, climb_mps: float) -> float:
    """Drawn in the air at a velocity over the ground."""
    wind_rad = math.radians(vehicle.wind.from_deg)
    through_air_mps = velocity_mps + vehicle.wind.speed_mps * np.array(
        [math.sin(wind_rad), math.cos(wind_rad)]
    )
    level_w = float(vehicle.craft.level_w(math.hypot(*through_air_mps)))
    return level_w + vehicle.craft.climb_w(max(climb_mps, 0.0)) - vehicle.craft.hover_w
