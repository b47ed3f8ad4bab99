"""Turns waypoints that came from anywhere into an itinerary, with a line for each leg."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..radio.channel import HIGHEST_M, LOWEST_M
from ..radio.layout import FARTHEST_M
from ..runtime.arrays import Bools, Floats
from .itinerary import Itinerary
from .line import Line
from .request import PlanRequest, VehicleState, request_through
from .track import flights_of
from .world import World

MAX_WAYPOINTS = 100_000
MAX_LENGTH_M = 1_000_000.0
_AT_GOAL_M = 1.0
_UPRIGHT_M = 0.1


@dataclass(frozen=True, eq=False)
class GivenRoute:
    """As `Planner.check` takes it."""

    waypoints: ArrayLike
    speeds_mps: ArrayLike | None = None
    waits_s: ArrayLike | None = None
    times_s: ArrayLike | None = None
    place_from_m: float | None = None  # where the slow descent at the goal begins
    goal_index: int | None = None  # the first leg's last waypoint, if the second starts after it
    on_curve: Bools | None = None


def itinerary_of(world: World, given: GivenRoute) -> tuple[Itinerary, list[Line]]:
    """With the cruise of each leg."""
    points_m = _checked(
        given.waypoints, world.settings.mission.altitude_m, given.times_s is not None
    )
    if given.times_s is not None:
        return _of_track(world, given, points_m)
    speeds_mps = _numbers("speeds_mps", given.speeds_mps, len(points_m) - 1, 0.1, 100)
    waits_s = _numbers("waits_s", given.waits_s, len(points_m), 0, 1e5)
    if speeds_mps is not None:
        speeds_mps = np.nan_to_num(speeds_mps, nan=world.settings.vehicle.speed_mps)
    lines = []
    for first, last in _split(world, points_m, given.goal_index):
        if world.settings.vehicle.motion != "instant":
            first, last = _without_columns(points_m, waits_s, first, last)
        speeds = None if speeds_mps is None else speeds_mps[first:last]
        waits = None if waits_s is None else np.nan_to_num(waits_s[first : last + 1])
        on_curve = None if given.on_curve is None else given.on_curve[first : last + 1]
        lines.append(Line(points_m[first : last + 1], speeds, waits, on_curve))
        if waits_s is not None:
            waits_s[last] = 0.0  # the goal that two legs share waits once
    request = _request(world, lines)
    goal = replace(request.stops[0], place_from_m=given.place_from_m)
    request = replace(request, stops=(goal, *request.stops[1:]))
    return Itinerary(world, request, main_altitude_m(world, points_m)), lines


def itinerary_along(
    world: World, lines: Sequence[Line], state: VehicleState | None = None
) -> Itinerary:
    altitude_m = main_altitude_m(world, np.vstack([line.points_m for line in lines]))
    return Itinerary(world, _request(world, lines, state), altitude_m)


def _without_columns(
    points_m: Floats, waits_s: Floats | None, first: int, last: int
) -> tuple[int, int]:
    """Waypoints straight below the ends belong to the climb and the descent, unless one waits."""

    def inward(end: int, other: int, step: int) -> int:
        top = end
        for index in range(end, other, step):
            waits = waits_s is not None and waits_s[index] > 0
            if waits or math.dist(points_m[index + step, :2], points_m[end, :2]) > _UPRIGHT_M:
                return top
            low = points_m[index + step, 2] < points_m[top, 2]
            top = top if low else index + step
        return end  # it never leaves its place

    top_first, top_last = inward(first, last, 1), inward(last, first, -1)
    return (top_first, top_last) if top_first < top_last else (first, last)


def _of_track(world: World, given: GivenRoute, points_m: Floats) -> tuple[Itinerary, list[Line]]:
    if given.speeds_mps is not None or given.waits_s is not None:
        raise InputError("A route has times, and also speeds or waits: give one or the other.")
    times_s = _numbers("times_s", given.times_s, len(points_m), -1e11, 1e11)
    assert times_s is not None
    flights = flights_of(world, points_m, times_s)
    lines = [flight.cruise for flight in flights]
    request = _request(world, lines)
    stops = [
        replace(stop, hover_s=0.0, logged=(flight.climb, flight.descent))
        for stop, flight in zip(request.stops, flights, strict=True)
    ]
    altitude_m = main_altitude_m(world, np.vstack([line.points_m for line in lines]))
    return Itinerary(world, replace(request, stops=tuple(stops)), altitude_m), lines


def _request(world: World, lines: Sequence[Line], state: VehicleState | None = None) -> PlanRequest:
    ends_m = [lines[0].points_m[0], *(line.points_m[-1] for line in lines)]
    places_m = [(float(x_m), float(y_m)) for x_m, y_m, _ in ends_m]
    return request_through(world.settings.mission, places_m, state)


def _numbers(
    name: str, given: ArrayLike | None, count: int, low: float, high: float
) -> Floats | None:
    """NaN is left for the caller to read as "not given"."""
    if given is None:
        return None
    try:
        values = np.array(given, dtype=float)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.shape != (count,) or (values < low).any() or (values > high).any():
        raise InputError(
            f"{name} does not fit the route: give {count} numbers from {low:g} to {high:g}."
        )
    return values


def _checked(waypoints: ArrayLike, altitudes_m: tuple[float, ...], logged: bool) -> Floats:
    try:
        points_m = np.array(waypoints, dtype=float)
    except (TypeError, ValueError):
        points_m = np.empty(0)
    if (
        points_m.ndim != 2
        or points_m.shape[1] not in (2, 3)
        or not 2 <= len(points_m) <= MAX_WAYPOINTS
    ):
        raise InputError(
            f"A route needs 2 to {MAX_WAYPOINTS:,} waypoints, each [x, y] or [x, y, z]."
        )
    if points_m.shape[1] == 2:
        if len(altitudes_m) > 1:
            raise InputError("mission.altitude_m is a list, and the waypoints have no z: give one.")
        points_m = np.column_stack([points_m, np.full(len(points_m), altitudes_m[0])])
    if logged:  # a barometer drifts below the ground
        points_m[:, 2] = np.maximum(points_m[:, 2], 0.0)
    good = (np.abs(points_m) <= (FARTHEST_M, FARTHEST_M, HIGHEST_M)).all(axis=1) & (
        points_m[:, 2] >= 0
    )
    if not good.all():
        index = int(np.argmin(good))
        raise InputError(
            f"Waypoint {index + 1} is {points_m[index].tolist()}: give finite metres, "
            f"with z from 0 to {HIGHEST_M:g}, the range of the radio model."
        )
    if (length_m := np.linalg.norm(np.diff(points_m, axis=0), axis=1).sum()) > MAX_LENGTH_M:
        raise InputError(
            f"The route is {length_m / 1000:,.0f} km long, over the limit of "
            f"{MAX_LENGTH_M / 1000:,.0f} km: check its coordinates."
        )
    return points_m


def main_altitude_m(world: World, points_m: Floats) -> float:
    """The height of the longest segment, which then gets the fast kernel."""
    if world.coverage is not None:
        return world.coverage.altitude_m
    longest = int(np.hypot(*np.diff(points_m[:, :2], axis=0).T).argmax())
    return max(float(points_m[longest + 1, 2]), LOWEST_M)


def _split(world: World, points_m: Floats, goal_index: int | None) -> list[tuple[int, int]]:
    """The first and last waypoint of each leg.

    A round trip turns at the goal; without one, at the waypoint farthest from the start.
    """
    mission = world.settings.mission
    if not mission.round_trip or mission.phase == "return":
        return [(0, len(points_m) - 1)]
    if goal_index is not None and 0 < goal_index < len(points_m) - 2:
        return [(0, goal_index), (goal_index + 1, len(points_m) - 1)]
    inner_m, goal_m = points_m[1:-1, :2], world.place_m("goal")
    away_m = np.hypot(*(inner_m - (goal_m or points_m[0, :2])).T)
    if len(inner_m) == 0 or (goal_m is not None and away_m.min(initial=math.inf) > _AT_GOAL_M):
        raise InputError(
            "mission.round_trip is true, but the route does not turn back at mission.goal: "
            "set that goal, or set mission.round_trip to false."
        )
    turn = 1 + int(away_m.argmin() if goal_m else away_m.argmax())
    # A mission that takes off again from the goal lists it twice.
    twice = turn + 2 < len(points_m) and np.array_equal(points_m[turn], points_m[turn + 1])
    return [(0, turn), (turn + twice, len(points_m) - 1)]
