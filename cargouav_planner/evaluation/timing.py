"""When the aircraft is where along a line."""

from dataclasses import dataclass

import numpy as np

from ..mission.line import Line
from ..radio.samples import Samples
from ..runtime.arrays import Floats
from ..vehicle import motion
from ..vehicle.base import Vehicle
from ..vehicle.motion import Profile

_NO_LENGTH_M = 1e-6


@dataclass(frozen=True, eq=False)
class Timing:
    ground_mps: Floats  # the speed that each segment is flown at, once it is reached
    segments_s: Floats  # from leaving each waypoint to reaching the next
    waits_s: Floats  # at each waypoint
    durations_s: Floats  # of each sample, with the waits
    slower_s: float  # than steady flight with no waits


def timing(vehicle: Vehicle, line: Line, samples: Samples, *, corners: bool = True) -> Timing:
    """Without `corners`, an autopilot slows only at the two ends."""
    spans_m = np.diff(line.points_m, axis=0)
    lengths_m = np.hypot(np.hypot(spans_m[:, 0], spans_m[:, 1]), spans_m[:, 2])
    waits_s = np.zeros(len(line.points_m)) if line.waits_s is None else line.waits_s.copy()
    if line.segments_s is None:
        ground_mps = vehicle.ground_mps(spans_m[:, 0], spans_m[:, 1])
        if line.speeds_mps is not None:  # a commanded speed stands, whatever the wind
            ground_mps = np.where(np.isnan(line.speeds_mps), ground_mps, line.speeds_mps)
        segments_s = steady_s = vehicle.steady_s(spans_m, ground_mps)
    else:
        ground_mps = np.hypot(*spans_m.T[:2]) / np.maximum(line.segments_s, 1e-3)
        ground_mps = np.maximum(ground_mps, 1e-6)
        steady_s, standing = vehicle.steady_s(spans_m, ground_mps), np.diff(samples.firsts) == 0
        waits_s[1:] += line.segments_s * standing
        segments_s = line.segments_s * ~standing
    pace_s_per_m = segments_s / np.maximum(lengths_m, 1e-12)
    durations_s = samples.lengths_m * np.repeat(pace_s_per_m, np.diff(samples.firsts))
    if not vehicle.instant and line.segments_s is None and lengths_m.max() > _NO_LENGTH_M:
        profile = (
            as_flown(vehicle, line, steady_s)
            if corners
            else _cornerless(vehicle, lengths_m, steady_s)
        )
        segments_s = np.diff(profile.time_s(_running(lengths_m)))
        durations_s = np.diff(profile.time_s(_running(samples.lengths_m)))
    _add_waits(durations_s, samples, waits_s)
    slower_s = max(float(segments_s.sum() + waits_s.sum() - steady_s.sum()), 0.0)
    return Timing(ground_mps, segments_s, waits_s, durations_s, slower_s)


def as_flown(vehicle: Vehicle, line: Line, steady_s: Floats) -> Profile:
    """The rest of a line under way keeps the times that the whole line has."""
    spans_m = np.diff(line.points_m if line.whole_m is None else line.whole_m, axis=0)
    if line.whole_m is not None:
        steady_s = vehicle.steady_s(spans_m, vehicle.ground_mps(spans_m[:, 0], spans_m[:, 1]))
    lengths_m = np.linalg.norm(spans_m, axis=1)
    moving = np.flatnonzero(lengths_m > _NO_LENGTH_M)
    stops = np.zeros(len(moving) - 1, bool)
    if line.waits_s is not None:
        stops = np.diff(np.cumsum(line.waits_s)[moving]) > 0
    speeds_mps = lengths_m[moving] / steady_s[moving]
    on_curve = None if line.on_curve is None else line.on_curve[moving[1:]] & ~stops
    profile = vehicle.fly(spans_m[moving], speeds_mps, stops, on_curve)
    rest_m = np.linalg.norm(np.diff(line.points_m, axis=0), axis=1).sum()
    return Profile(profile.distances_m - (lengths_m.sum() - rest_m), profile.times_s)


def _cornerless(vehicle: Vehicle, lengths_m: Floats, steady_s: Floats) -> Profile:
    length_m = float(lengths_m.sum())
    speed_mps = length_m / float(steady_s.sum())
    ends = motion.straight(vehicle.settings, (length_m, 0.0, 0.0), speed_mps)
    distances_m = np.union1d(ends.distances_m, _running(lengths_m))
    delays_s = ends.time_s(distances_m) - distances_m / speed_mps
    steady = Profile(_running(lengths_m), _running(steady_s))
    return Profile(distances_m, steady.time_s(distances_m) + delays_s)


def _add_waits(durations_s: Floats, samples: Samples, waits_s: Floats) -> None:
    """To a sample beside the waypoint: on the edge of a hole, to the one in it."""
    if len(durations_s) and len(waypoints := np.flatnonzero(waits_s)):
        before = np.maximum(samples.firsts[waypoints] - 1, 0)
        after = np.minimum(samples.firsts[waypoints], len(durations_s) - 1)
        chosen = np.where(samples.serving[after] == 0, after, before)
        np.add.at(durations_s, chosen, waits_s[waypoints])


def _running(amounts: Floats) -> Floats:
    return np.concatenate([[0.0], np.cumsum(amounts)])
