"""A grid of square tiles."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..runtime.arrays import Floats, Ints

MAX_TILES = 16_000_000  # 80 km square at 20 m
Bounds = tuple[float, float, float, float]  # west, south, east, north, in metres


@dataclass(frozen=True)
class Grid:
    """Square tiles, numbered row by row from the south-west corner."""

    origin_m: tuple[float, float]
    step_m: float
    shape: tuple[int, int]  # rows, columns

    @classmethod
    def spanning(cls, bounds_m: Bounds, step_m: float) -> "Grid":
        """The fewest tiles that start at the south-west corner and cover the bounds."""
        west_m, south_m, east_m, north_m = bounds_m
        rows, columns = (
            max(1, math.ceil(side_m / step_m - 1e-9))
            for side_m in (north_m - south_m, east_m - west_m)
        )
        return cls((west_m, south_m), step_m, (rows, columns))

    @property
    def tiles(self) -> int:
        return self.shape[0] * self.shape[1]

    @property
    def bounds_m(self) -> Bounds:
        west_m, south_m = self.origin_m
        rows, columns = self.shape
        return west_m, south_m, west_m + columns * self.step_m, south_m + rows * self.step_m

    def contains(self, x_m: float, y_m: float, margin_m: float = 0.0) -> bool:
        west_m, south_m, east_m, north_m = self.bounds_m
        return max(west_m - x_m, x_m - east_m, south_m - y_m, y_m - north_m) <= margin_m

    def tiles_at(self, x_m: ArrayLike, y_m: ArrayLike) -> Ints:
        """A point on an edge belongs to the tile north or east of it, where there is one."""
        column = np.floor((np.asarray(x_m) - self.origin_m[0]) / self.step_m).astype(np.int64)
        row = np.floor((np.asarray(y_m) - self.origin_m[1]) / self.step_m).astype(np.int64)
        return np.asarray(np.ravel_multi_index((row, column), self.shape, mode="clip"))

    def centres_m(self, tiles: Ints) -> tuple[Floats, Floats]:
        row, column = np.divmod(tiles, self.shape[1])
        x_m = self.origin_m[0] + (column + 0.5) * self.step_m
        return x_m, self.origin_m[1] + (row + 0.5) * self.step_m

    def between(self, values: Floats, x_m: Floats, y_m: Floats) -> Floats:
        """Interpolates values of [row, column] at the tiles' centres."""
        from scipy.ndimage import map_coordinates

        places = np.array([y_m - self.origin_m[1], x_m - self.origin_m[0]]) / self.step_m - 0.5
        return np.asarray(map_coordinates(values, places, float, order=1, mode="nearest"))

    def window(self, part: "Grid") -> tuple[slice, slice] | None:
        """The rows and columns that `part` takes, if all its tiles are tiles of this grid."""
        if part.step_m != self.step_m:
            return None
        spans = []
        for axis in (0, 1):
            offset = (part.origin_m[1 - axis] - self.origin_m[1 - axis]) / self.step_m
            first = round(offset)
            if abs(offset - first) > 1e-9 or not 0 <= first <= self.shape[axis] - part.shape[axis]:
                return None
            spans.append(slice(first, first + part.shape[axis]))
        return spans[0], spans[1]
