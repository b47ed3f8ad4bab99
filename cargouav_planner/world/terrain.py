"""The ground under the local frame: a lattice of heights, read block by block as it is needed."""

import math
import threading
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ..errors import InputError
from ..runtime.arrays import Bools, Floats, Ints
from .grid import Bounds, Grid

NEARBY_M = 10.0  # clearance counts from the highest ground this near
_BLOCK = 256  # cells along a side
_MOST_BLOCKS = 256  # of 0.8 MB each
_GROUND, _TOP, _BOTTOM = range(3)


@dataclass(frozen=True, eq=False)
class Heights:
    """Metres above sea level as [row, column], row 0 southmost. NaN where nothing is known."""

    ground_m: Floats  # at each tile's centre
    highest_m: Floats  # within each tile, where a file is finer than that or a void was filled
    lowest_m: Floats
    filled: Bools  # the tiles that rest on a filled void
    sunken: Bools | None = None  # those that are taken as water, though nobody said that they are


class Elevation(Protocol):
    """Elevation data, in the local frame. It can be pickled, and any thread may read it."""

    step_m: float  # of a lattice that is fine enough for it
    hash: str

    def read(self, grid: Grid) -> Heights:
        """A tile's values do not depend on the extent of its grid."""


@dataclass(frozen=True, eq=False)
class _Blocks:
    slots: dict[tuple[int, int], int]  # by row and column
    layers: Floats  # [slot, layer, row, column]; neighbours repeat their common edge
    filled: dict[tuple[int, int], Floats]  # each block's nodes in filled voids, as (x, y)


class Terrain:
    """Its heights are z in the local frame, which is 0 at `elevation_m` above sea level.

    Each is NaN outside the files and in a large void.
    """

    def __init__(self, elevation: Elevation, elevation_m: float) -> None:
        self.elevation, self.elevation_m, self.step_m = elevation, elevation_m, elevation.step_m
        self.hash = f"{elevation.hash}{elevation_m:+.3f}"
        self._blocks = _Blocks({}, np.empty((0, 3, _BLOCK + 1, _BLOCK + 1), np.float32), {})
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return Terrain, (self.elevation, self.elevation_m)

    def ground_m(self, points_m: Floats) -> Floats:
        """Under points of [point, (x, y, ...)]."""
        return self._at(points_m, _GROUND)[0]

    def bounds_m(self, points_m: Floats) -> tuple[Floats, Floats]:
        """The highest ground nearby, and the lowest that the ground right below may be."""
        top_m, bottom_m = self._at(points_m, _TOP, _BOTTOM)
        return top_m, bottom_m

    def on(self, grid: Grid) -> Floats:
        """The ground as [row, column], straight from the files. It suits wide, coarse areas."""
        return np.round(self.elevation.read(grid).ground_m - self.elevation_m, 3)

    def require_dry(self, place_m: tuple[float, float]) -> None:
        """Refuse a take-off that may be lower than the water that is assumed there."""
        if self.ground_m(np.array([place_m]))[0] + self.elevation_m < 0.01:
            tile = Grid((place_m[0] - 0.5, place_m[1] - 0.5), 1.0, (1, 1))
            if (sunken := self.elevation.read(tile).sunken) is not None and sunken.any():
                raise InputError(
                    "terrain.file puts the take-off below sea level: set terrain.below_sea to land "
                    "if that ground is dry, or to water if the aircraft starts from a deck."
                )

    def has_filled_voids(self, bounds_m: Bounds) -> bool:
        """Of the ground that has been read so far."""
        return any(
            ((places_m >= bounds_m[:2]) & (places_m <= bounds_m[2:])).all(axis=1).any()
            for places_m in list(self._blocks.filled.values())
        )

    def _at(self, points_m: Floats, *layers: int) -> list[Floats]:
        """Bilinear."""
        if len(points_m) == 0:
            return [np.zeros(0) for _ in layers]
        east, north = points_m[:, 0] / self.step_m, points_m[:, 1] / self.step_m
        columns, rows = np.floor(east).astype(np.int64), np.floor(north).astype(np.int64)
        east, north = east - columns, north - rows
        values, slots = self._slots(rows // _BLOCK, columns // _BLOCK)
        side, found = _BLOCK + 1, []
        first = (slots * 3 * side + rows % _BLOCK) * side + columns % _BLOCK
        for layer in layers:
            corner = first + layer * side * side
            south_m, east_m, north_m, far_m = (
                values.take(corner + offset).astype(float) for offset in (0, 1, side, side + 1)
            )
            south_m += (east_m - south_m) * east
            found.append(south_m + (north_m + (far_m - north_m) * east - south_m) * north)
        return found

    def _slots(self, rows: Ints, columns: Ints) -> tuple[Floats, Ints]:
        """All the values, and the slot of each of these blocks. Neighbours mostly share one."""
        firsts = np.flatnonzero(np.append(True, (np.diff(rows) != 0) | (np.diff(columns) != 0)))
        keys = list(zip(rows[firsts].tolist(), columns[firsts].tolist(), strict=True))
        blocks = self._holding(set(keys))
        slots = np.repeat([blocks.slots[key] for key in keys], np.diff(firsts, append=len(rows)))
        return blocks.layers.ravel(), slots

    def _holding(self, keys: set[tuple[int, int]]) -> _Blocks:
        if keys <= (blocks := self._blocks).slots.keys():
            return blocks
        with self._lock:
            slots, layers = dict(self._blocks.slots), self._blocks.layers
            filled = dict(self._blocks.filled)
            if len(slots.keys() | keys) > _MOST_BLOCKS:
                slots, layers = {}, layers[:0]
            if (count := len(slots.keys() | keys)) > len(layers):
                more = np.empty((max(count - len(layers), len(layers)), *layers.shape[1:]), "f4")
                layers = np.concatenate([layers, more])
            for key in sorted(keys - slots.keys()):
                layers[len(slots)], filled[key] = self._block(*key)
                slots[key] = len(slots)
            self._blocks = _Blocks(slots, layers, filled)
            return self._blocks

    def _block(self, row: int, column: int) -> tuple[Floats, Floats]:
        from scipy.ndimage import correlate1d, maximum_filter

        rim = math.ceil(NEARBY_M / self.step_m)
        west_m, south_m = ((index * _BLOCK - rim - 0.5) * self.step_m for index in (column, row))
        grid = Grid((west_m, south_m), self.step_m, (_BLOCK + 1 + 2 * rim,) * 2)
        heights = self.elevation.read(grid)
        ground_m = heights.ground_m
        # Between two nodes a ridge can rise, or a valley fall, by up to half of their bend.
        bends_m = [correlate1d(ground_m, [1, -2, 1], axis) / 2 for axis in (0, 1)]
        highest_m = np.fmax(heights.highest_m, ground_m - np.minimum(bends_m, 0).sum(axis=0))
        bottom_m = np.fmin(heights.lowest_m, ground_m - np.maximum(bends_m, 0).sum(axis=0))
        top_m = maximum_filter(np.nan_to_num(highest_m, nan=np.inf), 2 * rim + 1)
        top_m[top_m > 1e6] = np.nan
        layers = np.stack([ground_m, top_m, bottom_m])[:, rim:-rim, rim:-rim]
        filled_m = np.column_stack(grid.centres_m(np.flatnonzero(heights.filled)))
        return np.round(layers - self.elevation_m, 3), filled_m


def above_ground_m(
    terrain: Terrain | None, points_m: Floats, unknown_m: float = math.nan
) -> Floats:
    """The same points with their height above the ground as z, or `unknown_m` where none is."""
    if terrain is None:
        return points_m
    above_m = np.round(points_m[:, 2] - terrain.ground_m(points_m), 6)
    return np.column_stack([points_m[:, :2], np.where(np.isnan(above_m), unknown_m, above_m)])


def placed_m(terrain: Terrain | None, points_m: Floats) -> Floats:
    """Points whose z is a height above the ground, in the local frame. NaN over unknown ground."""
    if terrain is None:
        return points_m
    return np.column_stack([points_m[:, :2], points_m[:, 2] + terrain.ground_m(points_m)])


def ground_at_m(terrain: Terrain | None, place_m: Floats | tuple[float, float]) -> float:
    """The z of the ground at one place. NaN where it is not known."""
    return 0.0 if terrain is None else float(terrain.ground_m(np.array([place_m], float))[0])
