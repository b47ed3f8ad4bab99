"""Exact tests of segments against upright prisms: shapes with a margin, between two heights."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..runtime.arrays import Bools, Floats, Ints, Values
from .polyline import cut
from .terrain import Terrain

ARC_SEGMENTS = 64  # in a quarter circle
_LEEWAY_M = 5.0


@dataclass(frozen=True, eq=False)
class Pieces:
    """Short pieces of segments over a terrain, in the local frame."""

    segment: Ints
    starts_m: Floats
    ends_m: Floats
    top_m: Floats  # of the ground near each
    bottom_m: Floats
    leeway_m: Floats  # the room that a real profile needs above and below it

    @classmethod
    def of(cls, terrain: Terrain, starts_m: Floats, ends_m: Floats, *, follows: bool) -> "Pieces":
        """A segment that `follows` the ground has heights above it as z."""
        segment, starts_m, ends_m = cut(starts_m, ends_m, terrain.step_m)
        tops_m, bottoms_m = zip(*map(terrain.bounds_m, (starts_m, ends_m)), strict=True)
        top_m, bottom_m = np.maximum(*tops_m), np.minimum(*bottoms_m)
        leeway_m = np.fmin(top_m - bottom_m, _LEEWAY_M) * follows
        for at_m in (starts_m, ends_m) if follows else ():
            at_m[:, 2] += np.nan_to_num(terrain.ground_m(at_m))
        return cls(segment, starts_m, ends_m, top_m, bottom_m, leeway_m)


def enters(
    shapes: Any, reach_m: Values, heights_m: tuple[Values, Values], starts_m: Floats, ends_m: Floats
) -> Bools:
    """Which segments come within reach of a shape, between a floor and a ceiling.

    The shape, its reach and its heights are each one for all, or one for each segment.
    """
    import shapely

    floor_m, ceiling_m = (np.reshape(limit_m, (-1, 1, 1)) for limit_m in heights_m)
    tracks_m, spans_m = np.stack([starts_m, ends_m], axis=1), ends_m - starts_m
    z_m = tracks_m[:, :, 2:]
    between = ((z_m >= floor_m).any(axis=1) & (z_m <= ceiling_m).any(axis=1)).ravel()
    slopes = spans_m[:, :2] / np.where(spans_m[:, 2:] == 0, 1.0, spans_m[:, 2:])
    tracks_m = tracks_m[:, :, :2] + (np.clip(z_m, floor_m, ceiling_m) - z_m) * slopes[:, None]
    lines = np.full(len(between), None)
    lines[between] = lines_of(tracks_m[between])
    return np.asarray(shapely.dwithin(shapes, lines, reach_m))


def lines_of(tracks_m: Floats) -> Any:
    """From [line, end, (x, y)]. One of no length becomes a point, which GEOS needs."""
    import shapely

    lines = shapely.linestrings(tracks_m)
    upright = (tracks_m[:, 0] == tracks_m[:, 1]).all(axis=1)
    lines[upright] = shapely.points(tracks_m[upright, 0])
    return lines
