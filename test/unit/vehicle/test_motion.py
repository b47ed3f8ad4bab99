import math

import numpy as np
import pytest
from builders import ideal

from cargouav_planner.vehicle import motion


def vehicle(autopilot="ardupilot", **changes):
    settings = {"fidelity": "field", "export.autopilot": autopilot, "vehicle": changes}
    return ideal(settings).settings.vehicle


def round_a_corner(aircraft, turn_deg, stop=False):
    turn_rad = math.radians(turn_deg)
    spans_m = 300 * np.array([(1, 0, 0), (math.cos(turn_rad), math.sin(turn_rad), 0)])
    return motion.flown(aircraft, spans_m, np.full(2, 12.0), np.array([stop]))


def integrated_s(length_m, speed_mps, accel_mps2, jerk_mps3, step_s=1e-3):
    """The quickest symmetric S-curve, by trying peak speeds and summing small steps."""
    for peak_mps in np.arange(speed_mps, 0, -0.01):
        most_mps2 = min(accel_mps2, math.sqrt(peak_mps * jerk_mps3))
        ramp_s = peak_mps / most_mps2 + most_mps2 / jerk_mps3
        times_s = np.arange(0, ramp_s, step_s)
        accels = np.minimum(most_mps2, jerk_mps3 * np.minimum(times_s, ramp_s - times_s))
        ramps_m = 2 * np.cumsum(accels).sum() * step_s**2
        if ramps_m <= length_m:
            return 2 * ramp_s + (length_m - ramps_m) / peak_mps
    raise AssertionError


@pytest.mark.parametrize("length_m", [3, 20, 60, 500])
def test_a_segment_takes_what_its_limits_on_acceleration_and_jerk_allow(length_m):
    profile = motion.straight(vehicle(), (length_m, 0, 0), 12)
    assert profile.times_s[-1] == pytest.approx(integrated_s(length_m, 12, 2.5, 1), rel=0.005)
    assert profile.distances_m[[0, -1]] == pytest.approx([0, length_m])


@pytest.mark.parametrize(
    ("autopilot", "turn_deg", "flown_mps"),
    [
        *(("ardupilot", *pair) for pair in [(7, 11.9), (16, 11.3), (21, 9.5), (28, 7.9)]),
        *(("ardupilot", *pair) for pair in [(34, 7.0), (41, 6.2), (49, 5.3), (60, 4.4)]),
    ],
)
def test_the_speed_in_a_corner_is_that_of_the_autopilot(autopilot, turn_deg, flown_mps):
    """From ArduCopter 4.6.2's simulator."""
    before_s, after_s = round_a_corner(vehicle(autopilot), turn_deg).time_s(
        np.array([299.5, 300.5])
    )
    # The aircraft cuts the corner, so it is slower than its progress along the two segments.
    speed_mps = math.cos(math.radians(turn_deg) / 2) / (after_s - before_s)
    assert speed_mps == pytest.approx(flown_mps, abs=0.3)


@pytest.mark.parametrize(
    ("corner_m", "turn_deg", "lost_s"),
    [
        *((2, *pair) for pair in [(8, 0.1), (17, 0.4), (25, 1.0), (35, 1.5), (50, 2.3)]),
        *((0.4, *pair) for pair in [(4, 0.8), (8, 1.8), (12, 2.4), (17, 3.0)]),
    ],
)
def test_px4_loses_the_time_in_a_corner_that_its_simulator_does(corner_m, turn_deg, lost_s):
    """Flown at 12 m/s, with acceptance radii of 10 m and of 2 m."""
    profile = round_a_corner(vehicle("px4", corner_m=corner_m), turn_deg)
    (took_s,) = np.diff(profile.time_s(np.array([200.0, 400.0])))
    assert took_s - 200 / 12 == pytest.approx(lost_s, abs=0.45)


@pytest.mark.parametrize(
    ("turn_deg", "changes", "stop", "ramps"),
    [
        (0, {}, False, 1),
        (0, {}, True, 2),
        (0, {"corner_m": 0}, False, 1),
        (20, {"corner_m": 0}, False, 2),
    ],
)
def test_a_waypoint_costs_a_ramp_where_the_aircraft_stops(turn_deg, changes, stop, ramps):
    ramp_s = 12 / 2.5 + 2.5 / 1
    profile = round_a_corner(vehicle(**changes), turn_deg, stop)
    assert profile.times_s[-1] == pytest.approx(600 / 12 + ramps * ramp_s, abs=0.1)


@pytest.mark.parametrize("turn_deg", [10, 25, 45, 90, 170])
def test_the_searchs_table_agrees_with_the_profile(turn_deg):
    profile, delays = round_a_corner(vehicle(), turn_deg), motion.CornerDelays(vehicle())
    row = delays.rows(np.array([math.sin(math.radians(turn_deg) / 2)]))
    beyond_m = np.array([5.0, 20, 100])
    lost_s = profile.time_s(300 + beyond_m) - profile.time_s(np.array(300.0)) - beyond_m / 12
    assert delays.within_s(row, beyond_m) == pytest.approx(lost_s, abs=0.15)


def test_a_spline_is_flown_at_the_speed_that_its_radius_allows():
    angles_rad = np.linspace(0, 4 * math.pi, 201)
    circle_m = 20 * np.column_stack([np.cos(angles_rad), np.sin(angles_rad), 0 * angles_rad])
    inner = np.ones(199, bool)
    profile = motion.flown(vehicle(), np.diff(circle_m, axis=0), np.full(200, 12.0), ~inner, inner)
    (middle_s,) = np.diff(profile.time_s(np.array([100.0, 150.0])))
    assert 50 / middle_s == pytest.approx(math.sqrt(2.5 * 20), rel=0.01)
