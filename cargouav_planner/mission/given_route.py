"""Turns waypoints that came from anywhere into an itinerary, with a line for each leg."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..radio.layout import FARTHEST_M
from ..radio.model.channel import HIGHEST_M, LOWEST_M
from ..runtime.arrays import Bools, Floats
from ..world.projection import LocalProjection, look_like_degrees
from ..world.terrain import above_ground_m, placed_m
from .itinerary import Itinerary
from .line import Line
from .request import PlanRequest, Stop, VehicleState, request_through
from .tour import AT_STOP_M, LANDED_AT_STOP_M, Span, spans_at_stops, stops_at
from .track import flights_of
from .world import World

MAX_WAYPOINTS = 100_000
MAX_LENGTH_M = 1_000_000.0
_AT_GOAL_M = 1.0
_UPRIGHT_M = 0.1
_RELIEF_M = 10_000.0
_DRIFT_M = 20.0  # of a barometer, with the error of an elevation file


@dataclass(frozen=True, eq=False)
class GivenRoute:
    """As `Planner.check` takes it."""

    waypoints: ArrayLike
    speeds_mps: ArrayLike | None = None
    waits_s: ArrayLike | None = None
    times_s: ArrayLike | None = None
    places_from_m: Sequence[float | None] | None = None  # where each slow descent begins
    goal_index: int | None = None  # the first leg's last waypoint, if the second starts after it
    on_curve: Bools | None = None
    spans: Sequence[Span] | None = None  # of each leg of a tour
    hovers_s: Sequence[float] | None = None  # at the end of each leg of a tour's mission
    state: VehicleState = field(default_factory=VehicleState)  # before take-off
    faults: Sequence[str] = ()  # why its autopilot would not complete the mission that holds it


def refuse_degrees(waypoints: ArrayLike, frame: LocalProjection | None) -> None:
    """For bare numbers from a user, which no title or format says to be metres."""
    try:
        x, y = np.array(waypoints, dtype=float).T[:2]
    except (TypeError, ValueError, IndexError):
        return  # `itinerary_of` says what is wrong
    if np.ndim(x) == 1 and np.isfinite([x, y]).all() and look_like_degrees(x, y, frame):
        raise InputError(
            "The waypoints look like degrees: give metres from the origin, "
            "as Scenario.to_local(lat, lon) makes them."
        )


def itinerary_of(world: World, given: GivenRoute) -> tuple[Itinerary, list[Line]]:
    """With the cruise of each leg."""
    points_m = _checked(world, given.waypoints, given.times_s is not None)
    if given.times_s is not None:
        return _of_track(world, given, points_m)
    speeds_mps = _numbers("speeds_mps", given.speeds_mps, len(points_m) - 1, 0.1, 100)
    waits_s = _numbers("waits_s", given.waits_s, len(points_m), 0, 1e5)
    moves = np.hypot(*np.diff(points_m[:, :2], axis=0).T) > _UPRIGHT_M
    if len(world.speeds_mps) > 1 and (speeds_mps is None or np.isnan(speeds_mps[moves]).any()):
        raise InputError("vehicle.speed_mps is a list, and the route states no speed: give one.")
    lines, above_m = (
        [],
        above_ground_m(world.terrain, points_m, world.settings.mission.altitude_m[0]),
    )
    above_m = above_m - np.outer(world.pads.under_m(above_m), (0, 0, 1))
    for first, last in _at_own_heights(_split(world, points_m, given), moves):
        if world.settings.vehicle.motion != "instant":
            first, last = _without_columns(above_m, waits_s, first, last)
        speeds = None if speeds_mps is None else speeds_mps[first:last]
        waits = None if waits_s is None else np.nan_to_num(waits_s[first : last + 1])
        on_curve = None if given.on_curve is None else given.on_curve[first : last + 1]
        lines.append(Line(points_m[first : last + 1], speeds, waits, on_curve))
        if waits_s is not None:
            waits_s[last] = 0.0  # the goal that two legs share waits once
    request = _request(world, lines, given.state)
    stops = list(request.stops)
    for index, from_m in enumerate(given.places_from_m or ()):
        stops[index] = replace(stops[index], place_from_m=from_m)
    for index, hover_s in enumerate(given.hovers_s or ()):
        stops[index] = replace(stops[index], hover_s=hover_s)
    request = replace(request, stops=tuple(stops))
    return Itinerary(world, request, main_altitude_m(world, points_m)), lines


def itinerary_along(
    world: World,
    lines: Sequence[Line],
    state: VehicleState | None = None,
    stops: Sequence[Stop] = (),
) -> Itinerary:
    """`stops` has one for each line, where they are not simply the scenario's."""
    altitude_m = main_altitude_m(world, np.vstack([line.points_m for line in lines]))
    return Itinerary(world, _request(world, lines, state, stops), altitude_m)


def _at_own_heights(spans: list[Span], moves: Bools) -> list[Span]:
    """A leg that leaves a stop at another height begins at its own waypoint there."""
    return spans[:1] + [
        (first + (first == before and moves[first:last][:2].tolist() == [False, True]), last)
        for (_, before), (first, last) in pairwise(spans)
    ]


def _without_columns(
    points_m: Floats, waits_s: Floats | None, first: int, last: int
) -> tuple[int, int]:
    """Waypoints straight below the ends belong to the climb and the descent, unless one waits.

    One under the ground stays too, for the judge to find.
    """

    def inward(end: int, other: int, step: int) -> int:
        top = end
        for index in range(end, other, step):
            stays = points_m[index, 2] < -_UPRIGHT_M or (waits_s is not None and waits_s[index] > 0)
            if stays or math.dist(points_m[index + step, :2], points_m[end, :2]) > _UPRIGHT_M:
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
    above_m = above_ground_m(world.terrain, points_m, world.settings.mission.altitude_m[0])
    if world.terrain is not None and (depth_m := -above_m[:, 2].min()) > _DRIFT_M:
        raise InputError(
            f"Point {above_m[:, 2].argmin() + 1} of the track is {depth_m:.0f} m under the "
            "terrain: check what its heights are measured from, and terrain.file."
        )
    above_m[:, 2] = np.maximum(above_m[:, 2], 0.0)  # a barometer drifts below the ground
    flights = flights_of(world, above_m, times_s)
    lines = [replace(one.cruise, points_m=_placed(world, one.cruise.points_m)) for one in flights]
    request = _request(world, lines, within_m=LANDED_AT_STOP_M)
    stops = [
        replace(stop, hover_s=0.0, logged=(flight.climb, flight.descent))
        for stop, flight in zip(request.stops, flights, strict=True)
    ]
    altitude_m = main_altitude_m(world, np.vstack([line.points_m for line in lines]))
    return Itinerary(world, replace(request, stops=tuple(stops)), altitude_m), lines


def _request(
    world: World,
    lines: Sequence[Line],
    state: VehicleState | None = None,
    stops: Sequence[Stop] = (),
    within_m: float = AT_STOP_M,
) -> PlanRequest:
    ends_m = [lines[0].points_m[0], *(line.points_m[-1] for line in lines)]
    places_m = [(float(x_m), float(y_m)) for x_m, y_m, _ in ends_m]
    if not stops and world.settings.mission.is_tour:
        stops = stops_at(world, places_m[1:], within_m)
    if stops:
        return PlanRequest(places_m[0], tuple(stops), state or VehicleState())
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


def _checked(world: World, waypoints: ArrayLike, logged: bool) -> Floats:
    altitudes_m, terrain = world.settings.mission.altitude_m, world.terrain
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
    if level := points_m.shape[1] == 2:
        if len(altitudes_m) > 1:
            raise InputError("mission.altitude_m is a list, and the waypoints have no z: give one.")
        points_m = np.column_stack([points_m, np.full(len(points_m), altitudes_m[0])])
    low_m, high_m = (0, HIGHEST_M) if terrain is None else (-_RELIEF_M, _RELIEF_M)
    good = (np.abs(points_m[:, :2]) <= FARTHEST_M).all(axis=1) & (points_m[:, 2] <= high_m)
    good &= points_m[:, 2] >= (-_RELIEF_M if logged else low_m)
    if not good.all():
        index, why = int(np.argmin(good)), ", the range of the radio model" * (terrain is None)
        raise InputError(
            f"Waypoint {index + 1} is {points_m[index].tolist()}: give finite metres, "
            f"with z from {low_m:g} to {high_m:g}{why}."
        )
    if (length_m := np.linalg.norm(np.diff(points_m, axis=0), axis=1).sum()) > MAX_LENGTH_M:
        raise InputError(
            f"The route is {length_m / 1000:,.0f} km long, over the limit of "
            f"{MAX_LENGTH_M / 1000:,.0f} km: check its coordinates."
        )
    return _placed(world, points_m) if level else points_m


def _placed(world: World, heights_m: Floats) -> Floats:
    """Unknown ground, which the judge refuses, leaves a height as it is."""
    points_m = placed_m(world.terrain, heights_m)
    return np.where(np.isnan(points_m), heights_m, points_m)


def main_altitude_m(world: World, points_m: Floats) -> float:
    """The height of the longest segment, which then gets the fast kernel.

    Over terrain it is the nearest of the mission's altitudes, on which the ceiling depends.
    """
    if world.maps:
        return world.maps[0].altitude_m
    if world.terrain is not None:
        heights_m = above_ground_m(world.terrain, points_m, 0.0)[:, 2]
        return min(world.settings.mission.altitude_m, key=lambda m: abs(m - np.median(heights_m)))
    longest = int(np.hypot(*np.diff(points_m[:, :2], axis=0).T).argmax())
    return max(float(points_m[longest + 1, 2]), LOWEST_M)


def _split(world: World, points_m: Floats, given: GivenRoute) -> list[Span]:
    """The first and last waypoint of each leg.

    A round trip turns at the goal; without one, at the waypoint farthest from the start.
    """
    mission, goal_index = world.settings.mission, given.goal_index
    if any(last <= first for first, last in given.spans or ()):
        raise InputError("A leg of the tour has only one waypoint: give each two or more.")
    if mission.is_tour:
        return list(given.spans or spans_at_stops(world, points_m))
    if given.spans:
        raise InputError(
            "The route is a tour, whose parcels the scenario does not know: set mission.stops, "
            "with mission.phase outbound."
        )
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
