"""How high above the ground a cruise is."""

import math
from dataclasses import dataclass

import numpy as np

from ..runtime.arrays import Floats
from ..world.polyline import Point, cut
from ..world.terrain import Terrain

_SAMPLE_M = 1.0
_COLUMN_M = 1.0  # this near an end, the aircraft is taking off or landing


@dataclass(frozen=True)
class Extreme:
    height_m: float  # NaN over unknown ground
    place_m: Point = (0.0, 0.0)
    stepped: bool = False  # whether it arises only where the autopilot changes height first


@dataclass(frozen=True)
class CruiseHeights:
    lowest: Extreme = Extreme(math.inf)  # over the highest ground nearby
    highest: Extreme = Extreme(0.0)

    def with_worst_of(self, other: "CruiseHeights") -> "CruiseHeights":
        return CruiseHeights(
            min(self.lowest, other.lowest, key=lambda one: one.height_m),
            max(self.highest, other.highest, key=lambda one: one.height_m),
        )


def heights_of(terrain: Terrain | None, points_m: Floats, *, level: bool = False) -> CruiseHeights:
    """With `level`, each segment is flown at the height of its end, as by the newest PX4."""
    starts_m, ends_m = points_m[:-1].copy(), points_m[1:]
    if level:
        starts_m[:, 2] = ends_m[:, 2]
    if terrain is not None:
        points_m = np.vstack([cut(starts_m, ends_m, _SAMPLE_M)[1], points_m[1:]])
    top_m, bottom_m = (0.0, 0.0) if terrain is None else terrain.bounds_m(points_m)
    clearances_m, heights_m = points_m[:, 2] - top_m, points_m[:, 2] - bottom_m
    for end_m in (starts_m[0], ends_m[-1]):
        near = np.hypot(*(points_m[:, :2] - end_m[:2]).T) <= _COLUMN_M
        if (column := near & ~(heights_m < -_COLUMN_M)).any():  # no landing goes under the ground
            clearances_m[column] = clearances_m[column].max()
    lowest, highest = int(clearances_m.argmin()), int(heights_m.argmax())  # each finds a NaN first
    return CruiseHeights(
        Extreme(float(clearances_m[lowest]), tuple(points_m[lowest, :2].tolist()), level),
        Extreme(float(heights_m[highest]), tuple(points_m[highest, :2].tolist()), level),
    )
