"""A slow function of place, tabulated on a fixed lattice as it is asked for, and interpolated."""

import threading
from collections import OrderedDict
from collections.abc import Callable

import numpy as np

from ...runtime.arrays import Floats, Ints
from ...runtime.jit import kernel
from ...runtime.stop import StopToken
from ...runtime.threads import run_all
from .bins import BOX_M, FAR, NEAR_M, Places, weight_at

_SIDE = 16  # steps along a block, which has one level
_KEPT_BLOCKS = 12_000  # of 5 kB each
_POINTS_AT_ONCE = 65_536
_BEYOND = FAR + float(np.linalg.norm(BOX_M / NEAR_M))  # no nearer point interpolates from here
_Key = tuple[int, int, int]


class Lattice:
    """`function` maps [point, axis] to [point, channel]. Several threads may ask at once."""

    def __init__(self, function: Callable[[Floats], Floats], channels: int) -> None:
        self._function, self._channels = function, channels
        self._blocks: OrderedDict[_Key, Floats] = OrderedDict()
        self._lock = threading.Lock()

    def at(self, points_m: Floats, token: StopToken) -> Floats:
        """As [point, channel]."""
        values = np.zeros((len(points_m), self._channels))
        for start in range(0, len(points_m), _POINTS_AT_ONCE):
            token.check()
            part = slice(start, start + _POINTS_AT_ONCE)
            steps = np.ascontiguousarray(points_m[part] / BOX_M)
            corners = np.floor(steps / (_SIDE, _SIDE, 1)).astype(np.int64)
            upper = steps[:, 2] - corners[:, 2]
            values[part] = (1 - upper[:, None]) * self._on_level(steps, corners, token)
            if len(between := np.flatnonzero(upper)):
                above = self._on_level(steps[between], corners[between] + (0, 0, 1), token)
                values[start + between] += upper[between, None] * above
        return values

    def _on_level(self, steps: Floats, corners: Ints, token: StopToken) -> Floats:
        low = corners.min(axis=0)
        numbers = np.ravel_multi_index(tuple((corners - low).T), corners.max(axis=0) - low + 1)
        # Points come in runs along a line, so far fewer than all need sorting.
        runs = np.flatnonzero(np.diff(numbers, prepend=-1))
        _, firsts, run_block = np.unique(numbers[runs], return_index=True, return_inverse=True)
        blocks = self._held([(x, y, z) for x, y, z in corners[runs[firsts]].tolist()], token)
        block = np.repeat(run_block, np.diff(runs, append=len(numbers)))
        values = np.empty((len(steps), self._channels))
        _interpolate(blocks, block, steps, corners, values)
        return values

    def _held(self, keys: list[_Key], token: StopToken) -> Floats:
        with self._lock:
            found = {key: self._blocks[key] for key in keys if key in self._blocks}

        def compute(key: _Key) -> None:
            north, east = np.mgrid[: _SIDE + 1, : _SIDE + 1].reshape(2, -1)
            steps = np.column_stack([east, north, 0 * east]) + np.multiply(key, (_SIDE, _SIDE, 1))
            values = self._function(steps * BOX_M).astype(np.float32)
            found[key] = values.reshape(_SIDE + 1, _SIDE + 1, -1)

        run_all(compute, [key for key in keys if key not in found], token)
        with self._lock:
            for key, block in found.items():
                self._blocks[key] = block
                self._blocks.move_to_end(key)
            while len(self._blocks) > _KEPT_BLOCKS:
                self._blocks.popitem(last=False)
        return np.stack([found[key] for key in keys])


@kernel
def _interpolate(blocks: Floats, block: Ints, steps: Floats, corners: Ints, values: Floats) -> None:
    for point in range(len(values)):
        x, y = (
            steps[point, 0] - _SIDE * corners[point, 0],
            steps[point, 1] - _SIDE * corners[point, 1],
        )
        column, row = min(int(x), _SIDE - 1), min(int(y), _SIDE - 1)
        east, north = x - column, y - row
        low, high = blocks[block[point], row], blocks[block[point], row + 1]
        for channel in range(values.shape[1]):
            below = (1 - east) * low[column, channel] + east * low[column + 1, channel]
            above = (1 - east) * high[column, channel] + east * high[column + 1, channel]
            values[point, channel] = (1 - north) * below + north * above


class NearLogs:
    """A function that means something only near logged places, and the weight that it has."""

    def __init__(self, places: Places, function: Callable[[Floats], Floats], channels: int) -> None:
        self._low_m = places.points_m.min(axis=0) - _BEYOND * NEAR_M
        self._high_m = places.points_m.max(axis=0) + _BEYOND * NEAR_M
        self._channels = channels

        def at_nodes(points_m: Floats) -> Floats:
            values = np.zeros((len(points_m), 1 + channels))
            values[:, 0] = places.distances(points_m, _BEYOND)
            if (near := values[:, 0] < _BEYOND).any():
                values[near, 1:] = function(points_m[near])
            return values

        self._lattice = Lattice(at_nodes, 1 + channels)

    def at(self, points_m: Floats, token: StopToken) -> Floats:
        """As [(weight, *channels), point]."""
        values = np.zeros((1 + self._channels, len(points_m)))
        inside = ((points_m > self._low_m) & (points_m < self._high_m)).all(axis=1)
        values[:, inside] = self._lattice.at(points_m[inside], token).T
        values[0, inside] = weight_at(values[0, inside])
        return values
