"""Pads that stand above the ground, as on a roof."""

from dataclasses import dataclass

import numpy as np

from ..runtime.arrays import Floats
from .obstacles import Obstacles
from .polyline import Point

ON_PAD_M = 15.0


@dataclass(frozen=True)
class Pads:
    """The places of a mission with their heights, which are 0 for those on the ground."""

    heights_m: tuple[tuple[Point, float], ...] = ()

    def __bool__(self) -> bool:
        return any(height_m for _, height_m in self.heights_m)

    def __add__(self, later: "Pads") -> "Pads":
        """A roof stays where it is once it has been stated, until its height is stated anew."""
        return Pads(tuple((dict(self.heights_m) | dict(later.heights_m)).items()))

    def under_m(self, points_m: Floats) -> Floats:
        """Return the height of the nearest place under each point, or 0 away from all."""
        if not self:
            return np.zeros(len(points_m))
        places_m, heights_m = map(np.array, zip(*self.heights_m, strict=True))
        away_m = np.linalg.norm(points_m[:, None, :2] - places_m, axis=2)
        return np.where(away_m.min(axis=1) <= ON_PAD_M, heights_m[away_m.argmin(axis=1)], 0.0)

    def at_m(self, place_m: Point | Floats) -> float:
        return float(self.under_m(np.array([place_m], float))[0]) if self else 0.0

    @property
    def obstacles(self) -> Obstacles:
        raised = [(at_m, height_m) for at_m, height_m in self.heights_m if height_m]
        names = [f"at ({x_m:.0f}, {y_m:.0f})" for (x_m, y_m), _ in raised]
        return Obstacles.upright(names, [at_m for at_m, _ in raised], [m for _, m in raised])
