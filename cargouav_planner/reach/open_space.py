"""Which steps of an area can be flown, and on which of its tiles an aircraft can land."""

import math
from collections.abc import Callable

import numpy as np

from ..mission.free_space import FreeSpace
from ..runtime.arrays import Bools, Floats
from ..runtime.stop import StopToken
from ..world.grid import Grid
from ..world.polyline import Point
from .tree import MOVES

_AT_ONCE = 20_000  # bounds the memory, and the time between checks for a cancel
_EDGE_TILES = 3  # a step into closed space starts this near a point of its edge


def open_steps(
    space: FreeSpace, grid: Grid, altitude_m: float, ends_m: list[Point], token: StopToken
) -> Bools:
    """[tile, move]. The steps across the edge of closed space are enough to keep routes out."""
    from scipy.ndimage import maximum_filter

    inside, (rows, columns) = np.pad(np.ones(grid.shape, bool), 2), grid.shape
    shifted = [inside[2 + north :, 2 + east :][:rows, :columns].ravel() for north, east in MOVES]
    is_open, near = np.column_stack(shifted), np.zeros(grid.shape, bool)
    near.ravel()[grid.tiles_at(*space.edge_points_m(altitude_m, grid).T)] = True
    tiles = np.flatnonzero(maximum_filter(near, 2 * _EDGE_TILES - 1))
    points_m = np.column_stack(grid.centres_m(np.arange(grid.tiles)))
    points_m[grid.tiles_at(*np.transpose(ends_m))] = ends_m
    half = len(MOVES) // 2
    for move, offset in enumerate(MOVES[:half] @ (columns, 1)):
        sources = tiles[is_open[tiles, move]]
        for part in np.array_split(sources, 1 + len(sources) // _AT_ONCE) if len(sources) else ():
            token.check()
            closed = part[space.closed(points_m[part], points_m[part + offset], altitude_m)]
            is_open[closed, move] = is_open[closed + offset, move + half] = False
    return is_open


def no_landing(
    space: FreeSpace, grid: Grid, altitude_m: float, addresses_m: Floats, token: StopToken
) -> Bools:
    """For each tile, whether a descent is closed in it. Closed space may be smaller than a tile."""
    landmarks_m = space.landmarks_m(np.reshape(grid.bounds_m, (2, 2)), -math.inf)
    places_m = np.vstack([addresses_m, landmarks_m])
    return _anywhere(lambda at_m: space.no_landing(at_m, altitude_m), grid, places_m, token)


def too_far(space: FreeSpace, grid: Grid, addresses_m: Floats, token: StopToken) -> Bools:
    """For each tile, whether part of it is beyond `contingency.max_divert_m`."""
    return _anywhere(lambda at_m: space.strays(at_m, at_m), grid, addresses_m, token)


def _anywhere(
    holds: Callable[[Floats], Bools], grid: Grid, places_m: Floats, token: StopToken
) -> Bools:
    """For each tile: at its centre, at a corner, or at one of the places that lies in it."""
    (west_m, south_m), (rows, columns), half_m = grid.origin_m, grid.shape, grid.step_m / 2
    corners = Grid((west_m - half_m, south_m - half_m), grid.step_m, (rows + 1, columns + 1))

    def at_each(points_m: Floats) -> Bools:
        parts = []
        for part_m in np.array_split(points_m, 1 + len(points_m) // _AT_ONCE):
            token.check()
            parts.append(holds(part_m))
        return np.concatenate(parts)

    centre, at = (
        at_each(np.column_stack(one.centres_m(np.arange(one.tiles)))).reshape(one.shape)
        for one in (grid, corners)
    )
    found = np.ravel(centre | at[1:, 1:] | at[1:, :-1] | at[:-1, 1:] | at[:-1, :-1])
    places_m = places_m[((places_m >= grid.bounds_m[:2]) & (places_m <= grid.bounds_m[2:])).all(1)]
    if len(places_m):
        found[grid.tiles_at(*places_m[at_each(places_m)].T)] = True
    return found
