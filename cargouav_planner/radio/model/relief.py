"""The terrain as radio paths see it: a fine and a coarse lattice, over tens of kilometres."""

import math
import threading
from collections import OrderedDict
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...runtime.arrays import Bools, Floats, Ints
from ...runtime.stop import StopToken
from ...world.grid import Grid
from ...world.terrain import Terrain

UNKNOWN_M = -1e9  # so low that it hides nothing, and shows in any interpolation
_FINE_M, _COARSE_M = 20.0, 100.0
_FINE_FEET_M = 15_000.0  # masts this near the origin stand on the fine lattice
_FARTHEST_FEET_M = 150_000.0  # masts beyond take the ground here
_BLOCK = 256  # nodes along a side
_MOST_BLOCKS = 160  # of 0.26 MB each


class Window(NamedTuple):
    """Part of a lattice whose node (0, 0) is at the origin."""

    ground_m: Floats  # row by row from the south-west
    width: int
    first_row: int
    first_column: int
    step_m: float

    def at(self, points_m: Floats) -> Floats:
        """Bilinear. NaN where the ground is not known."""
        (columns, rows), (east, north) = np.divmod(points_m[:, :2].T / self.step_m, 1)
        width = self.width
        corner = ((rows - self.first_row) * width + columns - self.first_column).astype(np.int64)
        corners_m = self.ground_m.take(corner + np.array([[0], [width], [1], [width + 1]]))
        south_m, north_m = corners_m[:2] * (1 - east) + corners_m[2:] * east
        known = corners_m.min(axis=0) > UNKNOWN_M
        return np.where(known, south_m + (north_m - south_m) * north, np.nan)


class Raster:
    """One lattice of ground heights, read block by block."""

    def __init__(self, terrain: Terrain, step_m: float) -> None:
        self._terrain, self._step_m, self._lock = terrain, step_m, threading.Lock()
        self._blocks: OrderedDict[tuple[int, int], Floats] = OrderedDict()
        self._last: tuple[range, range, Window] | None = None

    def window(self, low_m: Floats, high_m: Floats, token: StopToken) -> Window:
        """It holds the box between these corners, with a node to spare on each side."""
        columns, rows = (
            range(
                math.floor((low / self._step_m - 2) / _BLOCK),
                math.floor((high / self._step_m + 3) / _BLOCK) + 1,
            )
            for low, high in zip(low_m, high_m, strict=True)
        )
        if (last := self._last) and {*rows} <= {*last[0]} and {*columns} <= {*last[1]}:
            return last[2]
        blocks = [[self._block(row, column, token) for column in columns] for row in rows]
        window = Window(
            np.block(blocks).ravel(),
            len(columns) * _BLOCK,
            rows[0] * _BLOCK,
            columns[0] * _BLOCK,
            self._step_m,
        )
        self._last = rows, columns, window
        return window

    def at(self, points_m: Floats, token: StopToken) -> Floats:
        ground_m = np.zeros(len(points_m))
        for part in by_square(points_m, _BLOCK * self._step_m):
            places_m = points_m[part, :2]
            window = self.window(places_m.min(axis=0), places_m.max(axis=0), token)
            ground_m[part] = window.at(places_m)
        return ground_m

    def _block(self, row: int, column: int, token: StopToken) -> Floats:
        token.check()
        with self._lock:
            if (row, column) not in self._blocks:
                west_m, south_m = ((index * _BLOCK - 0.5) * self._step_m for index in (column, row))
                ground_m = self._terrain.on(Grid((west_m, south_m), self._step_m, (_BLOCK, _BLOCK)))
                self._blocks[row, column] = np.nan_to_num(ground_m, nan=UNKNOWN_M).astype("f4")
            self._blocks.move_to_end((row, column))
            if len(self._blocks) > _MOST_BLOCKS:
                self._blocks.popitem(last=False)
            return self._blocks[row, column]


class Relief:
    def __init__(self, terrain: Terrain) -> None:
        self.fine = Raster(terrain, _FINE_M)
        self.coarse = Raster(terrain, _COARSE_M)

    def feet_m(self, x_m: Floats, y_m: Floats) -> tuple[Floats, Bools]:
        """The ground under masts, and which of them had none and took the nearest."""
        places_m = np.clip(np.column_stack([x_m, y_m]), -_FARTHEST_FEET_M, _FARTHEST_FEET_M)
        feet_m, near = np.zeros(len(x_m)), np.abs(places_m).max(axis=1) <= _FINE_FEET_M
        feet_m[near] = self.fine.at(places_m[near], StopToken())
        feet_m[~near] = self.coarse.at(places_m[~near], StopToken())
        if (unknown := np.isnan(feet_m)).any():
            feet_m[unknown] = self._nearest_m(places_m[unknown])
        return feet_m, unknown

    def _nearest_m(self, places_m: Floats) -> Floats:
        """The search includes the origin, whose ground is 0."""
        from scipy.ndimage import binary_erosion
        from scipy.spatial import KDTree

        low_m, high_m = np.minimum(places_m.min(axis=0), 0), np.maximum(places_m.max(axis=0), 0)
        window = self.coarse.window(low_m, high_m, StopToken())
        ground_m = window.ground_m.reshape(-1, window.width)
        if not (known := ground_m > UNKNOWN_M).any():
            return np.zeros(len(places_m))
        first = window.first_column, window.first_row
        nodes = places_m / window.step_m - first
        candidates = known & ~binary_erosion(known)
        own = tuple(np.round(nodes).astype(int).T[::-1])  # a void may be smaller than a step
        candidates[own] = known[own]
        rows, columns = np.nonzero(candidates)
        nearest = KDTree(np.column_stack([columns, rows])).query(nodes)[1]
        return np.asarray(ground_m[rows[nearest], columns[nearest]], float)


@lru_cache(maxsize=2)
def relief_of(terrain: Terrain) -> Relief:
    return Relief(terrain)


def by_square(points_m: Floats, side_m: float) -> list[Ints]:
    """The indices of the points in each square of a grid that has a corner at the origin."""
    columns, rows = (np.floor(points_m[:, axis] / side_m).astype(np.int64) for axis in (0, 1))
    keys = (rows << 32) + columns
    order = np.argsort(keys, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if len(order) else []
