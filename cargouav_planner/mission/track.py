"""Cuts a timed track into flights, and each into its climb, its cruise and its descent."""

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..runtime.arrays import Floats
from ..vehicle.base import AT_CRUISE_M
from ..vehicle.column import Column, logged
from .line import Line
from .world import World

_GROUND_M = 1.0  # a lower height is the drift of a barometer on the ground
_AIRBORNE_M = 3.0  # and a spell that stays lower than this is no flight
_IN_PLACE_M = 1.0
_AWAY_M = 10.0


@dataclass(frozen=True, eq=False)
class LoggedFlight:
    climb: Column
    cruise: Line
    descent: Column


def flights_of(world: World, points_m: Floats, times_s: Floats) -> list[LoggedFlight]:
    standing = ~np.diff(points_m, axis=0).any(axis=1)
    ordered = (np.diff(times_s) > 0) | (standing & (np.diff(times_s) == 0))
    if not ordered.all() or times_s[-1] == times_s[0]:
        raise InputError(
            f"The time of point {np.argmin(ordered) + 2} is missing or not after the one before: "
            "give one track, in the order of its times."
        )
    points_m, times_s = _from_ground_to_ground(world, points_m, times_s - times_s[0])
    aloft_m = points_m[:, 2] - world.pads.under_m(points_m)
    edges = np.flatnonzero(np.diff(aloft_m > _GROUND_M)).reshape(-1, 2)
    spells = [slice(before, last + 2) for before, last in edges.tolist()]
    flights = [
        _flight(world, points_m[spell], times_s[spell])
        for spell in spells
        if aloft_m[spell].max() > _AIRBORNE_M
    ]
    if not flights:
        raise InputError(
            f"The track never rises {_AIRBORNE_M:g} m above the ground: check its heights."
        )
    mission = world.settings.mission
    if mission.is_tour:
        return flights  # each is then matched to its stop
    if mission.round_trip and mission.phase == "outbound" and len(flights) == 1:
        raise InputError(
            "mission.round_trip is true, but the track lands only once: set it to false."
        )
    if len(flights) > (2 if mission.phase == "outbound" else 1):
        raise InputError(
            f"The track has {len(flights)} flights, which is more than mission.phase "
            f"{mission.phase} can have: set mission.stops, or check each delivery apart."
        )
    return flights


def _from_ground_to_ground(
    world: World, points_m: Floats, times_s: Floats
) -> tuple[Floats, Floats]:
    """Where a track begins or ends in the air, a steady climb or descent completes it."""
    ends_m, vehicle = points_m[[0, -1]], world.settings.vehicle
    ends_m[:, 2] = np.minimum(ends_m[:, 2], world.pads.under_m(ends_m))
    before_s = times_s[0] - (points_m[0, 2] - ends_m[0, 2]) / vehicle.climb_mps
    after_s = times_s[-1] + (points_m[-1, 2] - ends_m[1, 2]) / vehicle.descent_mps
    points_m = np.vstack([ends_m[0], points_m, ends_m[1]])
    return points_m, np.concatenate([[before_s], times_s, [after_s]])


def _flight(world: World, points_m: Floats, times_s: Floats) -> LoggedFlight:
    first = _departure(points_m)
    last = max(len(points_m) - 1 - _departure(points_m[::-1]), first)
    cruise = np.arange(first, last + 1) if last > first else np.array([first, first])
    cruise_m = points_m[cruise]
    for given in world.maps[:1]:  # a map is for one height, which no aircraft holds exactly
        near = np.abs(cruise_m[:, 2] - given.altitude_m) < AT_CRUISE_M
        cruise_m[near, 2] = given.altitude_m
    return LoggedFlight(
        logged(points_m[: first + 1], times_s[: first + 1]),
        Line(cruise_m, segments_s=np.diff(times_s[cruise])),
        logged(points_m[last:], times_s[last:]),
    )


def _departure(points_m: Floats) -> int:
    """Where the climb ends, before the track leaves for good; else its highest point."""
    away_m = np.hypot(*(points_m[:, :2] - points_m[0, :2]).T)
    if away_m.max() <= _AWAY_M:
        return int(points_m[:, 2].argmax())
    near = slice(np.argmax(away_m > _AWAY_M))
    last_in_place = np.flatnonzero(away_m[near] <= _IN_PLACE_M)[-1]
    # A climb drifts, so it also lasts until the height is reached at which the track leaves.
    first_at_height = np.argmax(points_m[near, 2] >= points_m[near, 2].max() - _IN_PLACE_M)
    return int(max(last_in_place, first_at_height))
