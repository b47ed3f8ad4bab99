"""No-fly zones in local metres, and exact tests of legs against them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..runtime.arrays import Bools, Floats
from .grid import Bounds

_WORLD_M = 4e7
_ARC_SEGMENTS = 64  # in a quarter circle


@dataclass(frozen=True, eq=False)
class Zone:
    """A Shapely shape grown by `radius_m`, between two heights above ground.

    An inclusion zone is one that the aircraft must stay inside.
    """

    name: str
    shape: Any
    radius_m: float = 0.0
    floor_m: float = 0.0
    ceiling_m: float = math.inf
    inclusion: bool = False

    def footprint(self) -> Any:
        return self.shape.buffer(self.radius_m, _ARC_SEGMENTS) if self.radius_m else self.shape


class Airspace:
    def __init__(self, zones: tuple[Zone, ...] = (), margin_m: float = 0.0) -> None:
        self.zones = zones
        self._forbidden = [_forbidden(zone, margin_m) for zone in zones]

    def closed(self, starts_m: Floats, ends_m: Floats, altitude_m: float) -> Bools:
        """Which level legs come within the margin of a zone."""
        closed, z_m = np.zeros(len(starts_m), bool), np.full((len(starts_m), 1), altitude_m)
        for _, hits in self._hits(np.hstack([starts_m, z_m]), np.hstack([ends_m, z_m])):
            closed[hits] = True
        return closed

    def entered(self, points_m: Floats) -> list[str]:
        """The zones that a line in three dimensions comes within the margin of."""
        return list(dict.fromkeys(zone.name for zone, _ in self._hits(points_m[:-1], points_m[1:])))

    def edge_points_m(self, altitude_m: float, bounds_m: Bounds, spacing_m: float) -> Floats:
        """Points along the outer edge of the margin of every zone at an altitude."""
        points_m = [np.empty((0, 2))]
        for zone, (shape, reach_m) in zip(self.zones, self._forbidden, strict=True):
            if zone.floor_m <= altitude_m <= zone.ceiling_m:
                import shapely

                edge = shape.buffer(max(reach_m, 1e-3), _ARC_SEGMENTS).boundary
                edge = edge.intersection(shapely.box(*bounds_m))
                points_m.append(shapely.get_coordinates(shapely.segmentize(edge, spacing_m)))
        return np.concatenate(points_m)

    def _hits(self, starts_m: Floats, ends_m: Floats) -> Iterator[tuple[Zone, Any]]:
        if not self.zones:
            return
        import shapely

        least_m, most_m = np.minimum(starts_m, ends_m), np.maximum(starts_m, ends_m)
        for zone, (shape, reach_m) in zip(self.zones, self._forbidden, strict=True):
            west_m, south_m, east_m, north_m = shape.bounds
            low_m = west_m - reach_m, south_m - reach_m, zone.floor_m
            high_m = east_m + reach_m, north_m + reach_m, zone.ceiling_m
            legs = np.flatnonzero(((most_m >= low_m) & (least_m <= high_m)).all(axis=1))
            if len(legs) == 0:
                continue
            tracks_m = _between_heights(starts_m[legs], ends_m[legs], zone)
            lines = shapely.linestrings(tracks_m)
            upright = (tracks_m[:, 0] == tracks_m[:, 1]).all(axis=1)
            lines[upright] = shapely.points(tracks_m[upright, 0])
            if len(hits := legs[shapely.dwithin(shape, lines, reach_m)]):
                yield zone, hits


def _between_heights(starts_m: Floats, ends_m: Floats, zone: Zone) -> Floats:
    """The ground track of the part of each leg within a zone's heights, as [leg, end, (x, y)]."""
    tracks_m, spans_m = np.stack([starts_m, ends_m], axis=1), ends_m - starts_m
    beyond_m = np.clip(tracks_m[:, :, 2:], zone.floor_m, zone.ceiling_m) - tracks_m[:, :, 2:]
    slopes = spans_m[:, :2] / np.where(spans_m[:, 2:] == 0, 1.0, spans_m[:, 2:])
    return np.asarray(tracks_m[:, :, :2] + beyond_m * slopes[:, None])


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
