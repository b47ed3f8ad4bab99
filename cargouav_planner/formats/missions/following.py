"""A segment in frame 10, on which ArduCopter holds its height above the terrain."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...errors import InputError
from ..heights import Ground
from .sortie import Waypoint
from .spline import TOLERANCE_M

_SAMPLE_M = 1.0
_LONGEST_M = 100_000.0
_STRETCH = 1000.0  # of distances, so that the tolerance is vertical on any slope


def over_terrain(waypoints: list[Waypoint], ground: Ground) -> list[Waypoint]:
    """The same flight, with each way that keeps to the terrain as short straight segments."""
    flown = waypoints[:1]
    for start, end in pairwise(waypoints):
        flown += [*_between(start, end, ground), end] if end.follows else [end]
    return flown


def _between(start: Waypoint, end: Waypoint, ground: Ground) -> list[Waypoint]:
    """The height above the ground changes steadily."""
    import shapely

    if (length_m := math.dist(start.place_m, end.place_m)) > _LONGEST_M:
        raise InputError(
            f"a segment in frame 10 is {length_m / 1000:,.0f} km long: check its coordinates."
        )
    count = math.ceil(length_m / _SAMPLE_M) + 2
    points_m = np.linspace(start.point_m, end.point_m, count)
    ground_m = ground.under_m(points_m)
    points_m[:, 2] += ground_m - np.linspace(ground_m[0], ground_m[-1], count)
    profile = shapely.LineString(np.column_stack([np.arange(count) * _STRETCH, points_m[:, 2]]))
    kept = shapely.get_coordinates(profile.simplify(TOLERANCE_M, preserve_topology=False))
    passed = Waypoint(end.place_m, end.z_m, end.speed_mps, on_curve=True)
    return [
        replace(passed, place_m=(x_m, y_m), z_m=z_m)
        for x_m, y_m, z_m in points_m[np.rint(kept[1:-1, 0] / _STRETCH).astype(int)].tolist()
    ]
