"""Coverage from a given map. It is exact: a segment is cut wherever it crosses a tile's edge."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..errors import InputError
from ..runtime.arrays import Floats, Ints
from ..runtime.stop import StopToken
from ..world.grid import Grid
from ..world.terrain import Terrain, above_ground_m
from .coverage import ROUNDING_M, CoverageMap, grid_of
from .link_model import LinkModel
from .samples import Pieces, Samples, ragged

_SLIVER_M = 1e-5  # a segment through a corner does not enter the tiles that only touch it there


def require_on_map(
    grid: Grid | None, altitude_m: float, points_m: Floats, over: Terrain | None
) -> None:
    """A map holds for one height, unless a route follows the terrain."""
    for x_m, y_m, z_m in points_m.tolist():
        off_height = over is None and abs(z_m - altitude_m) > 0.01
        if off_height or (grid is not None and not grid.contains(x_m, y_m, ROUNDING_M)):
            raise InputError(
                f"The waypoint ({x_m:g}, {y_m:g}, {z_m:g}) is off the coverage map, which is "
                f"for {altitude_m:g} m: give a map that holds the route, or a layout."
            )


class MapSource:
    resolution_m = 0.0
    is_dear = False
    tiles_are_exact = True
    knows_heights = False
    threshold_db: float | None = None
    modems: Sequence[Any] = ()

    def __init__(self, coverage: CoverageMap, link: LinkModel) -> None:
        self.link = link
        self._map, self._grid = coverage, grid_of(coverage)
        self.own_grid: Grid | None = self._grid
        self.altitude_m = coverage.altitude_m

    def coverage(self, grid: Grid, token: StopToken) -> CoverageMap:
        return self._map

    def roughly(self) -> "MapSource":
        return self

    def halved(self, coverage: CoverageMap, token: StopToken) -> CoverageMap:
        serving = coverage.serving.repeat(2, axis=0).repeat(2, axis=1)
        return CoverageMap(serving, coverage.origin_m, coverage.step_m / 2, coverage.altitude_m)

    def sample(
        self, starts_m: Floats, ends_m: Floats, token: StopToken, over: Terrain | None = None
    ) -> Samples:
        require_on_map(self._grid, self.altitude_m, np.vstack([starts_m, ends_m[-1:]]), over)
        firsts, lengths_m, points_m = self._cut(starts_m, ends_m)
        tiles = self._grid.tiles_at(points_m[:, 0], points_m[:, 1])
        sinr_db = None if self._map.sinr_db is None else self._map.sinr_db.ravel()[tiles]
        serving = self._map.serving.ravel()[tiles]
        points_m = above_ground_m(over, points_m, self.altitude_m)
        return Samples(firsts, lengths_m, serving, points_m, sinr_db, self._map.cell_names)

    def sketch(self, starts_m: Floats, ends_m: Floats, token: StopToken, *, fine: bool) -> Pieces:
        firsts, lengths_m, points_m = self._cut(starts_m, ends_m)
        places = np.column_stack([firsts[:-1], firsts[1:]]).ravel()
        points_m = np.insert(points_m, places, np.hstack([starts_m, ends_m]).reshape(-1, 2), axis=0)
        serving = self._map.serving.ravel()[self._grid.tiles_at(*points_m.T)]
        return Pieces(firsts + 2 * np.arange(len(firsts)), np.insert(lengths_m, places, 0), serving)

    def exactly(self, points_m: Floats, token: StopToken, *, judging: bool) -> tuple[Ints, Floats]:
        return self.quickly(points_m[:, 0], points_m[:, 1], token)

    def quickly(self, x_m: Floats, y_m: Floats, token: StopToken) -> tuple[Ints, Floats]:
        tiles, sinr_db = self._grid.tiles_at(x_m, y_m), self._map.sinr_db
        on_it = self._grid.holds(np.column_stack([x_m, y_m]), ROUNDING_M)
        found_db = np.where(on_it, np.nan if sinr_db is None else sinr_db.ravel()[tiles], -np.inf)
        return self._map.serving.ravel()[tiles] * on_it, found_db

    def serving_at(self, points_m: Floats) -> Ints:
        return self._map.serving.ravel()[self._grid.tiles_at(points_m[:, 0], points_m[:, 1])]

    def lead_db(self, cell: int, other: int, points_m: Floats) -> Floats | None:
        return None

    def _cut(self, starts_m: Floats, ends_m: Floats) -> tuple[Ints, Floats, Floats]:
        """Each segment's first piece, and each piece's length and midpoint."""
        every: Ints = np.arange(len(starts_m))
        segments, shares = [every, every], [np.zeros(len(every)), np.ones(len(every))]
        for axis, origin_m in enumerate(self._grid.origin_m):
            start, end = ((at[:, axis] - origin_m) / self._grid.step_m for at in (starts_m, ends_m))
            low, high = np.floor(np.minimum(start, end)), np.floor(np.maximum(start, end))
            _, segment, index = ragged((high - low).astype(np.int64))
            segments.append(segment)
            shares.append((low[segment] + 1 + index - start[segment]) / (end - start)[segment])
        segment, share = np.concatenate(segments), np.concatenate(shares)
        order = np.lexsort((share, segment))
        segment, share = segment[order], share[order]
        spans_m = ends_m - starts_m
        lengths_m = np.diff(share) * np.linalg.norm(spans_m, axis=1)[segment[:-1]]
        kept = np.flatnonzero(lengths_m > _SLIVER_M)  # between segments the share falls
        middles = (share[kept] + share[kept + 1]) / 2
        points_m = starts_m[segment[kept]] + spans_m[segment[kept]] * middles[:, None]
        return (
            np.searchsorted(segment[kept], np.arange(len(starts_m) + 1)),
            lengths_m[kept],
            points_m,
        )
