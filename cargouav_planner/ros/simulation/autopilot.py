"""A simulated multirotor that moves as the planner expects an autopilot to."""

import numpy as np

from ...evaluation.timing import as_flown
from ...mission.leg import Leg
from ...mission.line import Line
from ...mission.request import Stop, VehicleState
from ...runtime.arrays import Floats
from ...vehicle import motion
from ...vehicle.base import Vehicle
from ...vehicle.column import Column
from ...world.pads import Pads
from ...world.polyline import Point, distances_along_m, project_m, rest_of
from ...world.terrain import Terrain, ground_at_m
from .airframe import PositionError

_PHASES = ("climb", "cruise", "descent", "landed")


class AutopilotAirframe:
    """It has the interface of `Airframe`. A new route in flight is begun from rest."""

    def __init__(
        self,
        start_m: Point,
        error_m: float,
        seed: int,
        vehicle: Vehicle,
        terrain: Terrain | None = None,
        pads: Pads | None = None,
    ) -> None:
        self.vehicle, self._error = vehicle, PositionError(error_m, seed)
        self._terrain, self._pads = terrain, pads or Pads()
        self._point_m = np.array([*start_m, self._surface_m(np.array(start_m))])
        self.velocity_mps, self.climb_mps, self.phase = np.zeros(2), 0.0, "waiting"
        self._times_s: Floats = np.zeros(1)
        self._track_m: Floats = self._point_m[None]
        self._ends_s: Floats = np.zeros(3)  # of the climb, the cruise and the descent
        self._now_s = 0.0

    @property
    def believed_m(self) -> Floats:
        return np.asarray(self._point_m + np.append(self._error.offset_m, 0.0))

    def follow(self, route_m: Floats, hover_s: float) -> None:
        stop = Stop("goal", "outbound", tuple(route_m[-1, :2]), hover_s=hover_s)
        first_m, last_m = (self._surface_m(route_m[end]) for end in (0, -1))
        # While the route was being planned, a cruising aircraft has flown on.
        rest_m = rest_of(route_m, project_m(route_m, *self._point_m[:2]))
        above_m = self._point_m[2] + (route_m[0, 2] - rest_m[0, 2]) - first_m
        state = VehicleState(above_m if self.phase in _PHASES[:-1] else 0.0)
        leg = Leg(tuple(route_m[0, :2]), stop, state, self.vehicle)
        climb_s, climb_m = _timed(leg.climb(route_m[0, 2] - first_m), 0.0, first_m)
        profile, cruise_m = self._cruise(route_m)
        cruise_s = climb_s[-1] + profile.times_s
        descent_s, descent_m = _timed(leg.descent(route_m[-1, 2] - last_m), cruise_s[-1], last_m)
        self._times_s = np.concatenate([climb_s, cruise_s, descent_s])
        self._track_m = np.vstack([climb_m, cruise_m, descent_m])
        self._track_m[-1, 2] = last_m
        self._ends_s = np.array([climb_s[-1], cruise_s[-1], descent_s[-1]])
        flown_m = distances_along_m(route_m)[-1] - distances_along_m(rest_m)[-1]
        flown_m = max(flown_m, 0.0) if climb_s[-1] == 0 else 0.0
        self._now_s = float(profile.time_s(np.array(flown_m)))
        self._move()

    def step(self, vehicle: Vehicle, step_s: float) -> None:
        self._error.drift(step_s)
        before_m, self._now_s = self._point_m, self._now_s + step_s
        self._move()
        velocity_mps = (self._point_m - before_m) / step_s
        self.velocity_mps, self.climb_mps = velocity_mps[:2], float(velocity_mps[2])

    def _surface_m(self, place_m: Floats) -> float:
        return ground_at_m(self._terrain, place_m) + self._pads.at_m(place_m)

    def _move(self) -> None:
        self._point_m = np.array(
            [np.interp(self._now_s, self._times_s, at) for at in self._track_m.T]
        )
        self.phase = _PHASES[int(np.searchsorted(self._ends_s, self._now_s, "right"))]

    def _cruise(self, route_m: Floats) -> tuple[motion.Profile, Floats]:
        """With the point for each of the profile's entries."""
        vehicle, spans_m = self.vehicle, np.diff(route_m, axis=0)
        lengths_m = np.linalg.norm(spans_m, axis=1)
        if not lengths_m.all():
            return motion.Profile(np.zeros(1), np.zeros(1)), route_m[:1]
        steady_s = vehicle.steady_s(spans_m, vehicle.ground_mps(*spans_m.T[:2]))
        profile = as_flown(vehicle, Line(route_m), steady_s)
        along_m = np.cumsum([0, *lengths_m])
        return profile, np.column_stack(
            [np.interp(profile.distances_m, along_m, at) for at in route_m.T]
        )


def _timed(column: Column, start_s: float, ground_m: float) -> tuple[Floats, Floats]:
    """When each piece ends, and where it is."""
    return start_s + np.cumsum(column.durations_s), np.add(column.points_m, (0, 0, ground_m))
