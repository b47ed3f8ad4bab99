"""Turns waypoints that came from anywhere into an itinerary, with a line for each leg."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..radio.channel import HIGHEST_M, LOWEST_M
from ..radio.layout import FARTHEST_M
from ..runtime.arrays import Floats
from .itinerary import Itinerary
from .request import VehicleState, request_through
from .world import World

MAX_WAYPOINTS = 100_000
MAX_LENGTH_M = 1_000_000.0
_AT_GOAL_M = 1.0


def lines_of(world: World, waypoints: ArrayLike) -> list[Floats]:
    """The cruise of each leg, as [waypoint, (x, y, z)]."""
    return _split(world, _checked(waypoints, world.settings.mission.altitude_m))


def itinerary_along(
    world: World, lines_m: Sequence[Floats], state: VehicleState | None = None
) -> Itinerary:
    ends_m = [lines_m[0][0], *(line_m[-1] for line_m in lines_m)]
    places_m = [(float(x_m), float(y_m)) for x_m, y_m, _ in ends_m]
    request = request_through(world.settings.mission, places_m, state)
    return Itinerary(world, request, main_altitude_m(world, np.vstack(lines_m)))


def _checked(waypoints: ArrayLike, altitudes_m: tuple[float, ...]) -> Floats:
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


def _split(world: World, points_m: Floats) -> list[Floats]:
    """A round trip turns at the goal; without one, at the waypoint farthest from the start."""
    mission = world.settings.mission
    if not mission.round_trip or mission.phase == "return":
        return [points_m]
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
    return [points_m[: turn + 1], points_m[turn + twice :]]
