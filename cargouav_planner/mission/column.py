"""The vertical parts of a leg: the climb, and the hover with the descent."""

import math
from dataclasses import dataclass

import numpy as np

from ..runtime.arrays import Floats
from ..vehicle import motion
from ..vehicle.flight import Flight

_STEADY_PIECE_M = 1.0
_FLOWN_PIECE_M = 0.25  # half a second of the slowest descent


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

    def backwards(self) -> "Column":
        return Column(self.points_m[::-1], self.durations_s[::-1])

    def __add__(self, later: "Column") -> "Column":
        points_m = np.vstack([self.points_m, later.points_m])
        return Column(points_m, np.concatenate([self.durations_s, later.durations_s]))


def hold(point_m: Floats, duration_s: float) -> Column:
    return Column(point_m[None], np.array([float(duration_s)]))


def vertical(flight: Flight, from_m: Floats, to_z_m: float, most_mps: float = math.inf) -> Column:
    """Straight up or down, from rest to rest."""
    rise_m, vehicle = float(to_z_m - from_m[2]), flight.vehicle
    count = math.ceil(abs(rise_m) / (_STEADY_PIECE_M if flight.instant else _FLOWN_PIECE_M))
    points_m = np.tile(from_m, (count, 1))
    points_m[:, 2] += rise_m * ((np.arange(count) + 0.5) / max(count, 1))
    if flight.instant:
        return Column(points_m, np.full(count, flight.vertical_s(rise_m) / max(count, 1)))
    rate_mps = min(vehicle.climb_mps if rise_m > 0 else vehicle.descent_mps, most_mps)
    profile = motion.straight(vehicle, (0.0, 0.0, rise_m), rate_mps)
    return Column(points_m, np.diff(profile.time_s(np.linspace(0, abs(rise_m), count + 1))))


def logged(points_m: Floats, times_s: Floats) -> Column:
    """From a flown track. A sparse one is filled in, so that no thin hole is stepped over."""
    counts = np.ceil(np.linalg.norm(np.diff(points_m, axis=0), axis=1) / _FLOWN_PIECE_M)
    counts = np.maximum(counts, 1).astype(int)
    durations_s = np.repeat(np.diff(times_s) / counts, counts)
    middles_s = times_s[0] + np.cumsum(durations_s) - durations_s / 2
    return Column(
        np.column_stack([np.interp(middles_s, times_s, at) for at in points_m.T]), durations_s
    )
