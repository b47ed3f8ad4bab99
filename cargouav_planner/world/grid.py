"""A grid of square tiles."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..runtime.arrays import Bools, Floats, Ints
from ..runtime.stop import StopToken

MAX_TILES = 16_000_000  # 80 km square at 20 m
_POINTS_AT_ONCE = 20_000  # bounds the memory, and the time between checks for a cancel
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

    @property
    def points_m(self) -> Floats:
        """The centre of every tile, as [tile, (x, y)]."""
        return np.column_stack(self.centres_m(np.arange(self.tiles)))

    def contains(self, x_m: float, y_m: float, margin_m: float = 0.0) -> bool:
        west_m, south_m, east_m, north_m = self.bounds_m
        return max(west_m - x_m, x_m - east_m, south_m - y_m, y_m - north_m) <= margin_m

    def holds(self, points_m: Floats, margin_m: float = 0.0) -> Bools:
        """Which of [point, (x, y, ...)] lie on it."""
        low_m, high_m = np.reshape(self.bounds_m, (2, 2))
        inside = (points_m[:, :2] >= low_m - margin_m) & (points_m[:, :2] <= high_m + margin_m)
        return np.asarray(inside.all(axis=1))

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

    def resampled(self, values: Floats, other: "Grid") -> Floats:
        """The same at every tile of another grid, one axis at a time."""
        for axis, count in enumerate(other.shape):
            centres_m = other.origin_m[1 - axis] + (np.arange(count) + 0.5) * other.step_m
            last = self.shape[axis] - 1
            places = np.clip((centres_m - self.origin_m[1 - axis]) / self.step_m - 0.5, 0, last)
            lower = places.astype(np.int64)
            low, high = (values.take(at, axis, mode="clip") for at in (lower, lower + 1))
            values = low + (high - low) * np.expand_dims(places - lower, 1 - axis)
        return values

    def anywhere(
        self, holds: Callable[[Floats], Bools], places_m: Floats, token: StopToken
    ) -> Bools:
        """Whether it holds in each tile: at its centre, at a corner, or at one of the places."""
        (west_m, south_m), (rows, columns), half_m = self.origin_m, self.shape, self.step_m / 2
        corners = Grid((west_m - half_m, south_m - half_m), self.step_m, (rows + 1, columns + 1))

        def at_each(points_m: Floats) -> Bools:
            parts = []
            for part_m in np.array_split(points_m, 1 + len(points_m) // _POINTS_AT_ONCE):
                token.check()
                parts.append(holds(part_m))
            return np.concatenate(parts)

        centre, at = (at_each(one.points_m).reshape(one.shape) for one in (self, corners))
        found = np.ravel(centre | at[1:, 1:] | at[1:, :-1] | at[:-1, 1:] | at[:-1, :-1])
        if len(places_m := places_m[self.holds(places_m)]):
            found[self.tiles_at(*places_m[at_each(places_m)].T)] = True
        return found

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
