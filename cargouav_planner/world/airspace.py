"""No-fly zones in local metres, and exact tests of legs against them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..runtime.arrays import Floats, Ints
from .grid import Bounds, Grid
from .prisms import ARC_SEGMENTS, Pieces, enters
from .schedule import Interval, Period, in_force
from .terrain import NEARBY_M, Terrain

if TYPE_CHECKING:
    from .zone_index import ZoneIndex

_WORLD_M = 4e7
_AREA_STEP_M = 2000.0
_MANY_VERTICES, _FEW_VERTICES = 500, 16


@dataclass(frozen=True, eq=False)
class Zone:
    """A Shapely shape grown by `radius_m`, between two heights.

    An inclusion zone is one that the aircraft must stay inside.
    """

    name: str
    shape: Any
    radius_m: float = 0.0
    floor_m: float = 0.0
    ceiling_m: float = math.inf
    inclusion: bool = False
    # A limit follows the ground, unless it is a level: a z in the local frame.
    floor_is_level: bool = False
    ceiling_is_level: bool = False
    needs_authorisation: bool = False  # for a flight under it
    periods: tuple[Period, ...] = ()  # in which it is in force; with none, it always is

    def footprint(self) -> Any:
        return self.shape.buffer(self.radius_m, ARC_SEGMENTS) if self.radius_m else self.shape


class ZoneMap:
    """Zones with their margins. It holds prepared shapes, so it serves one thread.

    It takes from the index the zones of the area that it has been asked about, which can grow.
    """

    def __init__(
        self,
        index: "ZoneIndex",
        margins_m: tuple[float, float],
        terrain: Terrain | None,
        times_s: Sequence[Interval] = (),
    ) -> None:
        """The margins are sideways and vertical. `times_s` are when the aircraft may be aloft."""
        self._index, self._terrain, self._times_s = index, terrain, times_s
        self._margin_m, self._vertical_m = margins_m
        self._low_m, self._high_m = np.full(2, math.inf), np.full(2, -math.inf)
        self._forbidden: dict[Zone, tuple[Any, float]] = {}

    def _around(self, *points_m: Floats) -> list[tuple[Zone, tuple[Any, float]]]:
        """At least the zones whose margins reach the box round some points."""
        if not self._index or len(points_m[0]) == 0:
            return []
        low_m = np.array([min(np.nanmin(at[:, axis]) for at in points_m) for axis in (0, 1)])
        high_m = np.array([max(np.nanmax(at[:, axis]) for at in points_m) for axis in (0, 1)])
        if (low_m < self._low_m).any() or (high_m > self._high_m).any():
            self._low_m = np.minimum(
                self._low_m, np.floor(low_m / _AREA_STEP_M - 0.5) * _AREA_STEP_M
            )
            self._high_m = np.maximum(
                self._high_m, np.ceil(high_m / _AREA_STEP_M + 0.5) * _AREA_STEP_M
            )
            (west_m, south_m), (east_m, north_m) = self._low_m.tolist(), self._high_m.tolist()
            zones = self._index.within((west_m, south_m, east_m, north_m), self._margin_m + 1)
            self._forbidden = {
                zone: self._forbidden.get(zone) or _forbidden(zone, self._margin_m)
                for zone in zones
                if in_force(zone.periods, self._times_s)
            }
        return list(self._forbidden.items())

    def hits(
        self, starts_m: Floats, ends_m: Floats, *, follows: bool
    ) -> Iterator[tuple[str, Ints]]:
        """Each zone that is entered, with the segments that do it."""
        if not (around := self._around(starts_m, ends_m)):
            return
        least_m, most_m = np.minimum(starts_m, ends_m)[:, :2], np.maximum(starts_m, ends_m)[:, :2]
        for zone, (shape, reach_m) in around:
            low_m, high_m = np.reshape(shape.bounds, (2, 2))
            near = ((most_m >= low_m - reach_m) & (least_m <= high_m + reach_m)).all(axis=1)
            if len(segments := np.flatnonzero(near)) == 0:
                continue
            ends, heights_m = (starts_m[segments], ends_m[segments]), self._heights_m(zone)
            if self._terrain is not None and np.isfinite(heights_m).any():
                pieces = Pieces.of(self._terrain, *ends, follows=follows)
                floor_m, ceiling_m = self._heights_m(zone, pieces.top_m, pieces.bottom_m)
                heights_m = floor_m - pieces.leeway_m, ceiling_m + pieces.leeway_m
                segments, ends = segments[pieces.segment], (pieces.starts_m, pieces.ends_m)
            if len(found := segments[enters(shape, reach_m, heights_m, *ends)]):
                yield zone.name, found

    def corners_m(self, around_m: Floats) -> Floats:
        """Some vertices of every part of each zone that reaches the box round some points."""
        corners_m: list[Floats] = [np.empty((0, 2))]
        for _, (shape, _) in self._around(around_m):
            import shapely

            parts = shapely.get_parts(shapely.get_parts(shape))
            points_m, part = shapely.get_coordinates(parts, return_index=True)
            stride = -(-len(points_m) // _FEW_VERTICES) or 1
            corners_m += [points_m[::stride], points_m[np.diff(part, prepend=-1) > 0]]
        return np.concatenate(corners_m)

    def prisms_over(self, pieces: Pieces) -> Iterator[tuple[Ints, Floats, Floats]]:
        """The pieces that pass over, under or through each zone, with its floor and ceiling."""
        for zone, (shape, reach_m) in self._around(pieces.starts_m, pieces.ends_m):
            near = enters(shape, reach_m, (-math.inf, math.inf), pieces.starts_m, pieces.ends_m)
            heights_m = self._heights_m(zone, pieces.top_m[near], pieces.bottom_m[near])
            yield np.flatnonzero(near), *heights_m

    def edge_points_m(self, altitude_m: float, bounds_m: Bounds, spacing_m: float) -> Floats:
        """Points along the margin of every zone that may bind at an altitude."""
        points_m: list[Floats] = [np.empty((0, 2))]
        for zone, (shape, reach_m) in self._around(np.reshape(bounds_m, (2, 2))):
            floor_m, ceiling_m = self._heights_m(zone)
            if self._terrain is not None or floor_m <= altitude_m <= ceiling_m:
                import shapely

                seen = shapely.box(*bounds_m).buffer(reach_m + 1, join_style="mitre")
                if not shape.intersects(seen):
                    continue
                if shapely.get_num_coordinates(shape) > _MANY_VERTICES:
                    shape = shape.intersection(seen)
                grown = shape.buffer(max(reach_m, 1e-3), ARC_SEGMENTS)
                edge = grown.boundary.intersection(shapely.box(*bounds_m))
                points_m.append(shapely.get_coordinates(shapely.segmentize(edge, spacing_m)))
                if self._terrain is not None and np.isfinite([floor_m, ceiling_m]).any():
                    points_m.append(self._patches_m(zone, grown, altitude_m, bounds_m, spacing_m))
        return np.concatenate(points_m)

    def _patches_m(
        self, zone: Zone, grown: Any, altitude_m: float, bounds_m: Bounds, spacing_m: float
    ) -> Floats:
        """Over terrain, a zone also has an edge where the cruise meets one of its limits."""
        import shapely

        assert self._terrain is not None
        grid = Grid.spanning(bounds_m, 2 * spacing_m)
        points_m = grid.points_m
        points_m = points_m[shapely.contains_xy(grown, *points_m.T)]
        top_m, bottom_m = self._terrain.bounds_m(points_m)
        within_m = (top_m - bottom_m) * (2 + spacing_m / NEARBY_M) + 1
        off_m = np.abs(np.subtract(self._heights_m(zone, top_m, bottom_m), top_m + altitude_m))
        return np.asarray(points_m[(off_m <= 2 * within_m).any(axis=0)])

    def _heights_m(self, zone: Zone, top_m: Any = 0.0, bottom_m: Any = 0.0) -> tuple[Any, Any]:
        """A zone's floor and ceiling over some ground. Over unknown ground it has neither."""
        floor_m = zone.floor_m + bottom_m * (not zone.floor_is_level) - self._vertical_m
        ceiling_m = zone.ceiling_m + top_m * (not zone.ceiling_is_level) + self._vertical_m
        grounded = zone.floor_m <= 0 and not zone.floor_is_level
        return (
            np.where(grounded | np.isnan(floor_m), -math.inf, floor_m),
            np.where(np.isnan(ceiling_m), math.inf, ceiling_m),
        )


def _forbidden(zone: Zone, margin_m: float) -> tuple[Any, float]:
    """A shape, and the distance to keep from it. A circle stays exact as its centre."""
    import shapely

    if zone.inclusion:
        world = shapely.box(-_WORLD_M, -_WORLD_M, _WORLD_M, _WORLD_M)
        shape, reach_m = world.difference(zone.footprint()), margin_m
    else:
        # A copy, since a prepared shape must not be shared between threads.
        shape, reach_m = shapely.from_wkb(zone.shape.wkb), margin_m + zone.radius_m
    shapely.prepare(shape)
    return shape, reach_m


def outlines_m(zone: Zone) -> list[Floats]:
    """A zone's rings and lines, for drawing."""
    import shapely

    parts = shapely.get_parts(shapely.get_parts(zone.footprint()))
    lines = (line for part in parts for line in (shapely.get_rings(part) if part.area else [part]))
    return [shapely.get_coordinates(line) for line in lines]
