"""The vertical parts of a leg: the climb, and the hover with the descent."""

from dataclasses import dataclass

import numpy as np

from ..runtime.arrays import Floats
from ..world.polyline import Point

PIECE_M = 0.25  # half a second of the slowest descent


@dataclass(frozen=True, eq=False)
class Column:
    """Short pieces of flight, in their order."""

    points_m: Floats  # the midpoints, as [piece, (x, y, z)]
    durations_s: Floats

    @property
    def duration_s(self) -> float:
        return float(self.durations_s.sum())

    def above(self, z_m: float) -> "Column":
        kept = self.points_m[:, 2] > z_m
        return Column(self.points_m[kept], self.durations_s[kept])

    def raised(self, by_m: float) -> "Column":
        return Column(self.points_m + np.array([0, 0, by_m]), self.durations_s) if by_m else self

    def backwards(self) -> "Column":
        return Column(self.points_m[::-1], self.durations_s[::-1])

    def __add__(self, later: "Column") -> "Column":
        points_m = np.vstack([self.points_m, later.points_m])
        return Column(points_m, np.concatenate([self.durations_s, later.durations_s]))


def hold(place_m: Point, z_m: float, duration_s: float) -> Column:
    return Column(np.array([(*place_m, z_m)], float), np.array([float(duration_s)]))


def midpoints_m(place_m: Point, from_m: float, to_m: float, count: int) -> Floats:
    """The middles of equal pieces between two heights."""
    z_m = from_m + (to_m - from_m) * ((np.arange(count) + 0.5) / max(count, 1))
    return np.column_stack([np.tile(place_m, (count, 1)), z_m])


def logged(points_m: Floats, times_s: Floats) -> Column:
    """From a flown track. A sparse one is filled in, so that no thin hole is stepped over."""
    counts = np.ceil(np.linalg.norm(np.diff(points_m, axis=0), axis=1) / PIECE_M)
    counts = np.maximum(counts, 1).astype(int)
    durations_s = np.repeat(np.diff(times_s) / counts, counts)
    middles_s = times_s[0] + np.cumsum(durations_s) - durations_s / 2
    return Column(
        np.column_stack([np.interp(middles_s, times_s, at) for at in points_m.T]), durations_s
    )
