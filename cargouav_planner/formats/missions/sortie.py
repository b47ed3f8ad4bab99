"""One flight of a mission, from the ground to the ground."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...autopilot.base import Autopilot
from ...world.polyline import Point
from ..routes.route_file import SAME_PLACE_M

_SAME_M = 1e-4


@dataclass
class Waypoint:
    place_m: Point
    z_m: float
    speed_mps: float = math.nan  # on the way here
    wait_s: float = 0.0
    curved: bool = False  # the way here is a spline
    on_curve: bool = False  # it is only one of the points that stand for a spline
    stops: bool = False  # even without a wait
    follows: bool = False  # the way here keeps to the terrain
    buried: bool = False  # it is under the terrain

    @property
    def point_m(self) -> tuple[float, float, float]:
        return *self.place_m, self.z_m

    def is_over(self, place_m: Point) -> bool:
        return math.dist(self.place_m, place_m) <= SAME_PLACE_M


def without_climb(waypoints: list[Waypoint]) -> list[Waypoint]:
    """Drops the first waypoints where the aircraft only passes them on its way straight up."""
    for index, (low, high) in enumerate(pairwise(waypoints)):
        if (
            low.wait_s
            or low.buried
            or low.z_m >= high.z_m
            or not high.is_over(waypoints[0].place_m)
        ):
            return waypoints[index:]
    return waypoints[-1:]


def without_descent(waypoints: list[Waypoint]) -> list[Waypoint]:
    """Drops the last waypoints where the aircraft only passes them on its way straight down."""
    return without_climb(waypoints[::-1])[::-1]


def unsplit(waypoints: list[Waypoint], autopilot: Autopilot) -> list[Waypoint]:
    """Join the equal parts that an export has cut a long segment into.

    The aircraft flies straight through them, and the check then samples what the plan sampled.
    """
    points_m, kept, first = np.array([one.point_m for one in waypoints]), waypoints[:1], 0
    spans_m = np.diff(points_m, axis=0)
    while first < len(spans_m):
        last = first + 1
        while (
            last < len(spans_m)
            and np.allclose(spans_m[last], spans_m[first], rtol=0, atol=_SAME_M)
            and waypoints[last + 1].speed_mps == waypoints[last].speed_mps
            and not waypoints[last].wait_s
        ):
            last += 1
        length_m = math.dist(waypoints[first].place_m, waypoints[last].place_m)
        was_cut = autopilot.parts_of(length_m) == last - first
        kept += waypoints[last if was_cut else first + 1 : last + 1]
        first = last
    return kept
