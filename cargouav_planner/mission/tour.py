"""Matches the legs of a route that came from anywhere to the entries of `mission.stops`."""

import math
from collections.abc import Sequence

import numpy as np

from ..errors import InputError
from ..runtime.arrays import Floats
from ..world.polyline import Point
from .request import Stop, home_stop, numbered, stated_stops
from .world import World

Span = tuple[int, int]  # the first and last waypoint of a leg
AT_STOP_M = 1.0
LANDED_AT_STOP_M = 30.0  # for a flown track, with its error of position


def spans_at_stops(world: World, points_m: Floats) -> list[Span]:
    """For a route that does not say where it lands: at its first waypoint over each stop."""
    stops, ends = stated_stops(world), list[int]()
    in_turn = world.settings.mission.order == "given"
    for stop in stops:
        is_over = np.hypot(*(points_m[:, :2] - stop.place_m).T) <= AT_STOP_M
        free = [index for index in np.flatnonzero(is_over).tolist() if index and index not in ends]
        if not free:
            raise _missed(stop)
        later = [index for index in free if in_turn and index > max(ends, default=0)]
        ends.append((later or free)[0])
    ends, last = sorted(ends), len(points_m) - 1
    if np.hypot(*(points_m[ends[-1] :, :2] - points_m[ends[-1], :2]).T).max() > AT_STOP_M:
        ends.append(last)
    return list(zip([0, *ends[:-1]], [*ends[:-1], last], strict=True))


def stops_at(world: World, landings_m: Sequence[Point], within_m: float) -> tuple[Stop, ...]:
    """The stop of each landing. One more landing after them all is the way home."""
    mission, waiting, served = world.settings.mission, list(stated_stops(world)), []
    if mission.order == "best":  # of two parcels for one place, the heavier is left first
        waiting.sort(key=lambda stop: -stop.drop_kg)
    for count, place_m in enumerate(landings_m, start=1):
        stop = min(waiting, key=lambda stop: math.dist(stop.place_m, place_m), default=None)
        if stop is not None and math.dist(stop.place_m, place_m) <= within_m:
            waiting.remove(stop)
            served.append(stop.moved_to(place_m))
        elif count < len(landings_m):
            raise InputError(
                f"Leg {count} lands at ({place_m[0]:.0f}, {place_m[1]:.0f}), where no stop is "
                f"left to serve within {within_m:g} m: add that place to mission.stops."
            )
        else:
            served.append(home_stop(place_m))
    if waiting:
        raise _missed(waiting[0])
    if mission.round_trip and served[-1].number:
        raise InputError(
            "mission.round_trip is true, but the route ends at its last stop: set it to false."
        )
    return numbered(served)


def _missed(stop: Stop) -> InputError:
    return InputError(
        f"The route does not land at the {stop.described}: give a route that does, "
        f"or remove {stop.setting}."
    )
