"""Obstacles with their margins, and exact tests of segments against them."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from ..runtime.arrays import Floats, Ints
from .grid import Bounds
from .obstacles import Obstacles
from .polyline import cut
from .prisms import Pieces, enters, lines_of
from .terrain import Terrain

_ROUNDING_M = 1e-6  # a route at exactly the margin is clear


class ObstacleMap:
    """`reach_m` is each one's margin sideways. It serves one thread."""

    def __init__(
        self, obstacles: Obstacles, reach_m: Floats, margin_m: float, terrain: Terrain | None
    ) -> None:
        self._obstacles, self._terrain = obstacles, terrain
        self._reach_m, self._margin_m = reach_m, margin_m
        # On terrain they are found when needed, so that no ground is read under far ones.
        self._ceilings_m = np.full(len(obstacles), np.nan)
        self._highest_m = math.inf if len(obstacles) else -math.inf
        if terrain is None:
            self._ceilings_m = np.fmax(obstacles.heights_m, obstacles.tops_m) + margin_m
            self._highest_m = float(self._ceilings_m.max(initial=-math.inf))

    def hits(
        self, starts_m: Floats, ends_m: Floats, *, follows: bool
    ) -> Iterator[tuple[str, Ints]]:
        """Each obstacle that is come too near, with the segments that do it."""
        low = np.flatnonzero(np.minimum(starts_m[:, 2], ends_m[:, 2]) < self._highest_m)
        segments, near = self._pairs(starts_m[low], ends_m[low])
        if len(near) == 0:
            return
        segments = low[segments]
        leeway_m: Floats = np.zeros(1)
        ends = starts_m[segments], ends_m[segments]
        if self._terrain is not None and follows:
            pieces = Pieces.of(self._terrain, *ends, follows=True)
            segments, near = segments[pieces.segment], near[pieces.segment]
            ends, leeway_m = (pieces.starts_m, pieces.ends_m), pieces.leeway_m
        heights_m = -math.inf, self._ceilings(near) + leeway_m - _ROUNDING_M
        hit = enters(self._tree.geometries[near], self._reach_m[near], heights_m, *ends)
        for obstacle in dict.fromkeys(near[hit].tolist()):
            yield self._obstacles.names[obstacle], segments[hit & (near == obstacle)]

    def ends_m(self, bounds_m: Bounds, above_m: float) -> Floats:
        """Both ends of each obstacle in an area that may reach over a z."""
        if above_m >= self._highest_m:
            return np.empty((0, 2))
        ends_m = self._obstacles.spans_m[~(self._ceilings_m <= above_m)].reshape(-1, 2)
        return np.asarray(ends_m[((ends_m >= bounds_m[:2]) & (ends_m <= bounds_m[2:])).all(axis=1)])

    def prisms_over(self, pieces: Pieces) -> Iterator[tuple[Ints, Floats, Floats]]:
        """The pieces that pass over or through obstacles, with the floor and ceiling of each."""
        found, near = self._pairs(pieces.starts_m, pieces.ends_m)
        yield found, np.full(len(near), -math.inf), self._ceilings(near)

    def tops_near(self, starts_m: Floats, ends_m: Floats) -> tuple[Ints, Ints, Floats]:
        """Segments and obstacles within the margin of each other, and the z of each one's top."""
        segments, near = self._pairs(starts_m, ends_m)
        return segments, near, self.tops_m(near)

    def tops_m(self, which: Ints) -> Floats:
        """As z in the local frame. Infinite on unknown ground."""
        return self._ceilings(which) - self._margin_m

    def edge_points_m(self, altitude_m: float, bounds_m: Bounds, spacing_m: float) -> Floats:
        """Points along the margin of every obstacle that may bind at an altitude."""
        if altitude_m >= self._highest_m:
            return np.empty((0, 2))
        import shapely

        box = shapely.box(*bounds_m)
        near = self._tree.query(box, "dwithin", self._margin_m)
        near = near[~(self._ceilings_m[near] <= altitude_m)] if self._terrain is None else near
        edges = shapely.boundary(shapely.buffer(self._tree.geometries[near], self._margin_m + 1e-3))
        edges = shapely.segmentize(shapely.intersection(edges, box), spacing_m)
        return np.asarray(shapely.get_coordinates(edges))

    @cached_property
    def _tree(self) -> Any:
        import shapely

        lines, radii_m = lines_of(self._obstacles.spans_m), self._obstacles.radii_m
        wide = radii_m > 0  # as polygons that hold their circles
        lines[wide] = shapely.buffer(
            lines[wide], radii_m[wide] / math.cos(math.pi / 32), quad_segs=8
        )
        return shapely.STRtree(lines)

    def _pairs(self, starts_m: Floats, ends_m: Floats) -> tuple[Ints, Ints]:
        """Segments and obstacles that are within the margin of each other, seen from above."""
        if len(starts_m) == 0 or len(self._obstacles) == 0:
            return np.zeros(0, int), np.zeros(0, int)
        lines = lines_of(np.stack([starts_m[:, :2], ends_m[:, :2]], axis=1))
        segments, near = self._tree.query(lines, "dwithin", self._margin_m)
        counts = self._reach_m[near] >= 0
        return segments[counts], near[counts]

    def _ceilings(self, near: Ints) -> Floats:
        """With the margin. A height on unknown ground has no end."""
        if self._terrain is not None and len(
            new := np.unique(near[np.isnan(self._ceilings_m[near])])
        ):
            spans_m, heights_m = self._obstacles.spans_m[new], self._obstacles.heights_m[new]
            span, *ends_m = cut(spans_m[:, 0], spans_m[:, 1], self._terrain.step_m)
            grounds_m = np.maximum(*map(self._terrain.ground_m, ends_m))
            bases_m = np.full(len(new), -math.inf)
            np.maximum.at(bases_m, span, np.where(np.isnan(grounds_m), math.inf, grounds_m))
            tops_m = np.fmax(bases_m + heights_m, self._obstacles.tops_m[new])
            self._ceilings_m[new] = tops_m + self._margin_m
        return self._ceilings_m[near]
