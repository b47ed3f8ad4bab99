"""How an autopilot moves along a line: jerk-limited S-curves that overlap at corners.

Each segment is planned from rest to rest. The next one begins early, by as much as keeps the
aircraft within `vehicle.corner_m` of the corner, so a gentle bend costs no time and a sharp one
nearly a whole stop. PX4 has a rule of its own for the speed in a corner, which sets the overlap.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..runtime.arrays import Bools, Floats, Ints, Values
from ..settings.schema import PX4_TURN_SHARE, VehicleSettings

VERTICAL_ACCEL_MPS2 = 1.0  # ArduCopter's; PX4 has more
_VERTICAL_JERK_MPS3 = 5.0
_RAMP_SHARES = np.linspace(0, 1, 33)


@dataclass(frozen=True, eq=False)
class Profile:
    """When each distance along a line is reached. It is linear between its entries."""

    distances_m: Floats
    times_s: Floats

    def time_s(self, distances_m: Floats) -> Floats:
        return np.asarray(np.interp(distances_m, self.distances_m, self.times_s))

    def distance_m(self, times_s: Values) -> Floats:
        return np.asarray(np.interp(times_s, self.times_s, self.distances_m))


@dataclass(frozen=True, eq=False)
class Ramps:
    """S-curves from rest to a peak speed, one for each segment. Braking mirrors them."""

    peak_mps: Floats
    jerk_mps3: Floats
    jerk_s: Floats  # while the acceleration builds up, and again while it dies away
    duration_s: Floats

    @classmethod
    def of(
        cls, vehicle: VehicleSettings, lengths_m: Floats, speeds_mps: Floats, accel_mps2: Floats
    ) -> "Ramps":
        """A short segment has to brake before it reaches its speed."""
        build_up_s = accel_mps2 / vehicle.jerk_mps3 + vehicle.lag_s
        jerk_mps3, knee_mps = accel_mps2 / build_up_s, accel_mps2 * build_up_s
        at_full_accel_mps = np.sqrt(knee_mps**2 / 4 + accel_mps2 * lengths_m) - knee_mps / 2
        below_it_mps = np.cbrt(lengths_m**2 * jerk_mps3 / 4)
        reached_mps = np.where(below_it_mps < knee_mps, below_it_mps, at_full_accel_mps)
        peak_mps = np.minimum(speeds_mps, reached_mps)
        jerk_s = np.minimum(build_up_s, np.sqrt(peak_mps / jerk_mps3))
        return cls(peak_mps, jerk_mps3, jerk_s, peak_mps / (jerk_mps3 * jerk_s) + jerk_s)

    def distance_m(self, ramp: Ints | int, time_s: Floats) -> Floats:
        """From rest, and at the peak speed once the ramp is over."""
        duration_s, jerk_s = self.duration_s[ramp], self.jerk_s[ramp]
        within_s = np.clip(time_s, 0, duration_s)
        cubes = within_s**3 - np.maximum(within_s - jerk_s, 0) ** 3
        cubes -= np.maximum(within_s - duration_s + jerk_s, 0) ** 3
        beyond_m = self.peak_mps[ramp] * np.maximum(time_s - duration_s, 0)
        return np.asarray(self.jerk_mps3[ramp] / 6 * cubes + beyond_m)

    def lead_s(self, ramp: Ints | int, half_turn_sines: Floats, vehicle: VehicleSettings) -> Floats:
        """How long before its nearest point to a corner the aircraft may begin the next ramp."""
        jerk_mps3, jerk_s = self.jerk_mps3[ramp], self.jerk_s[ramp]
        if vehicle.cornering == "px4":
            # Half way through an overlap, each ramp gives half of the corner's speed.
            half_mps = _px4_corner_mps(vehicle, half_turn_sines) / 2
            building_s, steady_s = (
                np.sqrt(2 * half_mps / jerk_mps3),
                half_mps / (jerk_mps3 * jerk_s),
            )
        else:
            # Half way through an overlap, both ramps are this far from the corner.
            reach_m = (vehicle.corner_m + 1e-6) / np.maximum(2 * half_turn_sines, 1e-12)
            building_s = np.cbrt(6 * reach_m / jerk_mps3)
            steady_s = np.sqrt(np.maximum(2 * reach_m / (jerk_mps3 * jerk_s) - jerk_s**2 / 12, 0))
        lead_s = np.where(building_s < jerk_s, building_s, jerk_s / 2 + steady_s)
        return np.asarray(np.minimum(lead_s, self.duration_s[ramp] / 2))


def _px4_corner_mps(vehicle: VehicleSettings, half_turn_sines: Floats) -> Floats:
    """PX4 turns on the circle that touches both segments at its acceptance radius."""
    sines = np.clip(half_turn_sines, 1e-12, 1)
    circle_m = (vehicle.acceptance_m + 1e-6) * np.sqrt(1 - sines**2) / sines
    return np.asarray(np.sqrt(PX4_TURN_SHARE * vehicle.accel_mps2 * circle_m))


def half_turn_sines(before_m: Floats, after_m: Floats) -> Floats:
    """For the corners between pairs of spans: 0 straight on, and 1 for a turn back."""
    before, after = (
        spans_m / np.maximum(np.linalg.norm(spans_m, axis=1, keepdims=True), 1e-12)
        for spans_m in (before_m, after_m)
    )
    return np.asarray(np.linalg.norm(after - before, axis=1) / 2)


def flown(
    vehicle: VehicleSettings,
    spans_m: Floats,
    speeds_mps: Floats,
    stops: Bools,
    on_curve: Bools | None = None,
) -> Profile:
    """From rest to rest, along segments that have a length.

    `stops` says at which corners to halt, and `on_curve` which are only points of a spline.
    """
    lengths_m = np.linalg.norm(spans_m, axis=1)
    steepness = np.maximum(np.abs(spans_m[:, 2]) / lengths_m, 1e-9)
    accel_mps2 = np.minimum(vehicle.accel_mps2, VERTICAL_ACCEL_MPS2 / steepness)
    sines = half_turn_sines(spans_m[:-1], spans_m[1:])
    if on_curve is not None:
        # A curve is one segment, at the speed that its tightest bend allows.
        radii_m = (lengths_m[:-1] + lengths_m[1:]) / np.maximum(4 * sines, 1e-9)
        bends_mps = np.append(
            np.where(on_curve, np.sqrt(vehicle.accel_mps2 * radii_m), np.inf), np.inf
        )
        firsts = np.flatnonzero(np.append(True, ~on_curve))
        speeds_mps = np.minimum.reduceat(np.minimum(speeds_mps, bends_mps), firsts)
        lengths_m, accel_mps2 = (
            np.add.reduceat(lengths_m, firsts),
            np.minimum.reduceat(accel_mps2, firsts),
        )
        sines, stops = sines[~on_curve], stops[~on_curve]
    ramps, corners = Ramps.of(vehicle, lengths_m, speeds_mps, accel_mps2), np.arange(len(stops))
    before_s, after_s = (ramps.lead_s(corners + side, sines, vehicle) for side in (0, 1))
    return _overlapped(ramps, lengths_m, np.where(stops, 0.0, 2 * np.minimum(before_s, after_s)))


def _overlapped(ramps: Ramps, lengths_m: Floats, overlaps_s: Floats) -> Profile:
    """The sum of the segments' motions, of which at most two are under way at once."""
    brakes_s = lengths_m / ramps.peak_mps  # after each segment's own start
    strides_s = (brakes_s + ramps.duration_s)[:-1] - overlaps_s
    starts_s = np.concatenate([[0], np.cumsum(strides_s)])

    def progress_m(segment: Ints, times_s: Floats) -> Floats:
        own_s = times_s - starts_s[segment]
        braked_m = ramps.distance_m(segment, own_s - brakes_s[segment])
        return ramps.distance_m(segment, own_s) - braked_m

    within_s = starts_s[:, None] + ramps.duration_s[:, None] * _RAMP_SHARES
    times_s = np.unique([within_s, within_s + brakes_s[:, None]])
    latest = np.searchsorted(starts_s, times_s, "right") - 1
    earlier = np.maximum(latest - 1, 0)
    still_to_fly_m = np.where(latest > 0, lengths_m[earlier] - progress_m(earlier, times_s), 0.0)
    distances_m = (np.cumsum(lengths_m) - lengths_m)[latest] + progress_m(latest, times_s)
    return Profile(np.maximum.accumulate(distances_m - still_to_fly_m), times_s)


def straight(
    vehicle: VehicleSettings, span_m: tuple[float, float, float], speed_mps: float
) -> Profile:
    """One level or vertical segment, from rest to rest."""
    if not any(span_m):
        return Profile(np.zeros(1), np.zeros(1))
    if span_m[2]:  # the lag and the limit on jerk are those of tilting
        vehicle = replace(vehicle, lag_s=0.0, jerk_mps3=_VERTICAL_JERK_MPS3)
    return flown(vehicle, np.array([span_m]), np.array([speed_mps]), np.zeros(0, bool))


class CornerDelays:
    """The time lost near a corner between two long level segments, as a table for the search."""

    def __init__(self, vehicle: VehicleSettings) -> None:
        self._vehicle, speed_mps = vehicle, vehicle.speed_mps
        self._ramp = Ramps.of(vehicle, *np.array([[1e9], [speed_mps], [vehicle.accel_mps2]]))
        self._ramp_s = float(self._ramp.duration_s[0])
        self.reach_m = speed_mps * self._ramp_s / 2  # beyond it, no corner slows the aircraft
        leads_s = _RAMP_SHARES[:, None] * self._ramp_s / 2
        times_s = (self._ramp_s - leads_s) * _RAMP_SHARES
        ahead_m, behind_m = (self._ramp.distance_m(0, leads_s + way * times_s) for way in (1, -1))
        self._delays_s = (times_s - (ahead_m - behind_m) / speed_mps).ravel()
        # The rows are laid end to end, so that one interpolation serves them all.
        rows_m = 2 * self.reach_m * np.arange(len(leads_s))[:, None]
        self._distances_m = (rows_m + ahead_m - behind_m).ravel()

    def rows(self, half_turn_sines: Floats) -> Ints:
        """The table's row for each corner, on the slow side. Row 0 is a stop."""
        leads_s = self._ramp.lead_s(0, half_turn_sines, self._vehicle)
        shares = leads_s / (self._ramp_s / 2) + 1e-9
        return np.asarray(shares * (len(_RAMP_SHARES) - 1)).astype(np.int64)

    def within_s(self, rows: Ints | int, distances_m: Floats) -> Floats:
        """Lost between the corner and a distance from it, on one side."""
        places_m = 2 * self.reach_m * rows + np.minimum(distances_m, self.reach_m)
        return np.asarray(np.interp(places_m, self._distances_m, self._delays_s))
