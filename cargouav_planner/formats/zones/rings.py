"""Rings of longitude and latitude at the date line and the poles, and lines that close."""

import numpy as np
import shapely

from ...runtime.arrays import Floats

_WIDEST_DEG, _POLAR_DEG = 90.0, 60.0
_GAP_SHARE = 0.1  # of a line's length: an outline drawn by hand seldom ends just where it began
_GRID_EDGE, _MOST_CUTS = 500.0, 2000  # an edge this short is as straight in degrees as in a grid


def closed(ring: Floats) -> Floats:
    is_ring = len(ring) > 3 and ring[0].tolist() == ring[-1].tolist()
    return ring if is_ring else np.vstack([ring, ring[:1]])


def densified(line: Floats) -> Floats:
    """Return a line in a national grid with enough vertices to be bent into degrees."""
    line = line[:, :2]
    if not np.abs(line).max() < 1e9 or (span := np.ptp(line, axis=0).max()) < _GRID_EDGE:
        return line
    cut = shapely.segmentize(shapely.LineString(line), max(_GRID_EDGE, span / _MOST_CUTS))
    return np.asarray(shapely.get_coordinates(cut))


def unwrapped(rings: list[Floats]) -> list[Floats]:
    """An edge of over 180 degrees crosses the date line, unless the ring is a mask of the world."""
    outline, *holes = (_continuous(ring) for ring in rings)
    middle = (outline[:, 0].min() + outline[:, 0].max()) / 2
    turned = [hole - (360 * np.round((hole[0, 0] - middle) / 360), 0) for hole in holes]
    if holes and not any(_inside(hole, outline) for hole in turned):
        return [rings[0], *holes]
    return [outline, *turned]


def is_closed(line: Floats) -> bool:
    if len(line) < 4:
        return False
    steps = np.diff(np.vstack([line, line[:1]]), axis=0)
    steps[:, 0] = (steps[:, 0] + 180) % 360 - 180
    lengths = np.hypot(*steps.T)
    return bool(lengths[-1] <= _GAP_SHARE * lengths[:-1].sum())


def _continuous(ring: Floats) -> Floats:
    lon, lat = np.unwrap(ring[:, 0], period=360), ring[:, 1]
    if abs(lon[-1] - lon[0]) < 180:
        crosses = 1e-3 < np.ptp(lon) < _WIDEST_DEG and np.ptp(lat) < _WIDEST_DEG
        return np.column_stack([lon, lat]) if crosses else ring
    if not _POLAR_DEG < np.abs(lat).min() <= np.abs(lat).max() < 90 or np.ptp(np.sign(lat)):
        return ring
    pole = np.copysign(90, lat[0])  # it runs round one
    return np.vstack([np.column_stack([lon, lat]), (lon[-1], pole), (lon[0], pole), ring[0]])


def _inside(hole: Floats, outline: Floats) -> bool:
    return bool(shapely.intersects_xy(shapely.Polygon(outline), *hole.T).any())
