"""Lines of straight segments, as [waypoint, (x, y)] or [waypoint, (x, y, z)] in metres."""

import numpy as np
from numpy.typing import ArrayLike

from ..runtime.arrays import Floats, Ints

Point = tuple[float, float]  # x east and y north, on the ground
_AGAINST_M = 20.0  # a segment that runs against the heading counts as this much farther


def corners(points_m: Floats) -> Floats:
    """The line without the points that lie on a straight segment."""
    spans_m = np.diff(points_m, axis=0)
    before, after = spans_m[:-1], spans_m[1:]
    turn_m2 = before[:, 0] * after[:, 1] - before[:, 1] * after[:, 0]
    bends = (np.abs(turn_m2) > 1e-7) | ((before * after).sum(axis=1) < 0)
    return points_m.compress(np.concatenate([[True], bends, [True]]), axis=0)


def with_midpoints(points_m: Floats) -> Floats:
    middles_m = (points_m[:-1] + points_m[1:]) / 2
    return np.insert(points_m, np.arange(1, len(points_m)), middles_m, axis=0)


def ground_length_m(points_m: Floats) -> float:
    return float(np.hypot(*np.diff(points_m[:, :2], axis=0).T).sum())


def simplified_length_m(points_m: Floats, tolerance_m: float) -> float:
    """Over the ground, without the bends that stay within the tolerance (Douglas and Peucker)."""
    import shapely

    return float(shapely.LineString(points_m).simplify(tolerance_m, preserve_topology=False).length)


def project_m(points_m: Floats, x_m: float, y_m: float) -> float:
    """The distance over the ground along a line to its point nearest (x, y)."""
    return progress_m(points_m, (x_m, y_m))[0]


def head_of(points_m: Floats, along_m: float) -> Floats:
    """Return a line up to a distance over the ground."""
    return rest_of(points_m[::-1], ground_length_m(points_m) - along_m)[::-1]


def rest_of(points_m: Floats, along_m: float) -> Floats:
    """What lies beyond a distance over the ground. It has two points or more."""
    import shapely.ops

    line = shapely.LineString(points_m)
    if along_m >= line.length:
        return points_m[[-1, -1]]
    rest_m = np.array(shapely.ops.substring(line, along_m, line.length).coords)
    rest_m[-1] = points_m[-1]  # not an interpolation of it
    return rest_m


def cut(starts_m: Floats, ends_m: Floats, most_m: float) -> tuple[Ints, Floats, Floats]:
    """Segments in equal pieces of at most this ground length: each one's segment, start and end."""
    spans_m = ends_m - starts_m
    counts = np.maximum(np.ceil(np.hypot(spans_m[:, 0], spans_m[:, 1]) / most_m), 1).astype(int)
    segment = np.repeat(np.arange(len(counts)), counts)
    index = np.arange(len(segment)) - (np.cumsum(counts) - counts)[segment]
    strides_m = (spans_m / counts[:, None])[segment]
    firsts_m = starts_m[segment] + strides_m * index[:, None]
    return segment, firsts_m, firsts_m + strides_m


def at_height(track_m: Floats, z_m: float) -> Floats:
    return np.column_stack([track_m[:, :2], np.full(len(track_m), z_m)])


def distances_along_m(points_m: Floats) -> Floats:
    """From the first point to each, slopes included."""
    return np.cumsum([0, *np.linalg.norm(np.diff(points_m, axis=0), axis=1)])


def progress_m(
    points_m: Floats, place_m: ArrayLike, heading: ArrayLike = (0.0, 0.0)
) -> tuple[float, float]:
    """Return the ground distance along a line to its point nearest a place, and from there to it.

    Where the line turns back on itself, a heading tells the way out from the way back.
    """
    starts_m, spans_m = points_m[:-1, :2], np.diff(points_m[:, :2], axis=0)
    lengths_m, from_m = np.hypot(*spans_m.T), np.ravel(place_m) - starts_m
    shares = np.clip((from_m * spans_m).sum(axis=1) / np.maximum(lengths_m**2, 1e-18), 0, 1)
    aside_m = np.hypot(*(from_m - shares[:, None] * spans_m).T)
    at = int(np.argmin(aside_m + _AGAINST_M * (spans_m @ np.asarray(heading) < 0)))
    return float(lengths_m[:at].sum() + shares[at] * lengths_m[at]), float(aside_m[at])
