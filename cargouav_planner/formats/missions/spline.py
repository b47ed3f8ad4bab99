"""ArduCopter's spline waypoints: cubic Hermite curves, as in AC_WPNav and SplineCurve."""

import math
from dataclasses import replace

import numpy as np

from ...runtime.arrays import Floats
from .sortie import Waypoint

TOLERANCE_M = 0.25  # how far a segment may lie from the curve
_TANGENTS_PER_CHORD = 4.0  # ArduPilot's SPLINE_FACTOR, which limits the overshoot
_MAX_SEGMENTS = 200


def straightened(waypoints: list[Waypoint]) -> list[Waypoint]:
    """The same flight, with each curve as short straight segments."""
    points_m = np.array([waypoint.point_m for waypoint in waypoints])
    flown, leaving_m = waypoints[:1], np.zeros(3)
    for index, waypoint in enumerate(waypoints[1:], start=1):
        start_m, end_m = points_m[index - 1], points_m[index]
        if waypoint.stops or waypoint.wait_s or index + 1 == len(waypoints):
            arriving_m = np.zeros(3)
        elif not waypoint.curved:
            arriving_m = end_m - start_m
        else:
            arriving_m = points_m[index + 1] - (start_m if waypoints[index + 1].curved else end_m)
        if waypoint.curved:
            for x_m, y_m, z_m in _between_m(start_m, end_m, leaving_m, arriving_m).tolist():
                flown.append(Waypoint((x_m, y_m), z_m, waypoint.speed_mps, on_curve=True))
        flows_on = arriving_m.any() and (waypoint.curved or waypoints[index + 1].curved)
        flown.append(replace(waypoint, curved=False, on_curve=bool(flows_on)))
        leaving_m = arriving_m
    return flown


def _between_m(start_m: Floats, end_m: Floats, leaving_m: Floats, arriving_m: Floats) -> Floats:
    """Points on the curve with these tangents, without its ends."""
    chord_m = end_m - start_m
    most_m = _TANGENTS_PER_CHORD * math.hypot(*chord_m)
    if (tangents_m := math.hypot(*leaving_m) + math.hypot(*arriving_m)) > most_m:
        leaving_m, arriving_m = leaving_m * most_m / tangents_m, arriving_m * most_m / tangents_m
    square_m = 3 * chord_m - 2 * leaving_m - arriving_m
    cube_m = leaving_m + arriving_m - 2 * chord_m
    # n even steps stray by at most an n-squared eighth of the second derivative across the chord.
    bends_m2 = np.cross([2 * square_m, 2 * square_m + 6 * cube_m], chord_m)
    bend_m = np.linalg.norm(bends_m2, axis=1).max() / math.hypot(*chord_m)
    segments = min(math.ceil(math.sqrt(bend_m / (8 * TOLERANCE_M))), _MAX_SEGMENTS)
    share = np.linspace(0, 1, segments + 1)[1:-1, None]
    points_m: Floats = start_m + share * leaving_m + share**2 * square_m + share**3 * cube_m
    return points_m
