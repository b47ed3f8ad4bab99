import math

import numpy as np
import pytest
from builders import KJ_PER_M, ORIGIN, banded, box, ideal, on_map, open_sky, zone_file

from benchmarks import flown
from cargouav_planner import InputError, Layout, Planner
from cargouav_planner.radio.model.network import Network


def check(scenario, waypoints, settings=None):
    return Planner(scenario.replace(settings)).check(waypoints)


def test_a_map_is_measured_exactly_tile_by_tile():
    result = check(on_map(banded(50, 20, 23), (0, 0), (0, 0)), [(1, 2), (401, 302)])
    assert result.outage_m == pytest.approx(30 * 5 / 4)
    assert result.terminal_outage_s is None


def test_a_corner_does_not_enter_the_tiles_that_touch_it():
    result = check(on_map(np.eye(9), (0, 0), (0, 0)), [(5, 5), (85, 85)])
    assert (result.outage_m, result.reconnects) == (0, 0)


@pytest.mark.parametrize(
    ("reconnect_s", "longest_m"), [(0, 50), (20 / 30, 70), (1, 40 + 20 + 50 + 30)]
)
def test_brushing_coverage_does_not_reset_the_clock(reconnect_s, longest_m):
    serving = [[1] * 5 + [0] * 4 + [1] * 2 + [0] * 5 + [1] * 9]
    result = check(
        on_map(serving, (0, 0), (0, 0)), [(0, 5), (250, 5)], {"radio.reconnect_s": reconnect_s}
    )
    assert (result.longest_outage_s, result.reconnects) == (pytest.approx(longest_m / 30), 2)


FACING = ideal(
    {"radio": {"noise": False, "elements": 1}, "mission.altitude_m": 120},
    layout=Layout([-2000, 2000], [0, 0], ["West", "East"], azimuth_deg=[90, 270]),
)


def test_a_handoff_is_where_the_cells_are_equal_and_has_their_names():
    (event,) = check(FACING, [(-300, 0), (300, 0)]).events
    assert (event.kind, event.from_cell, event.to_cell, event.x) == ("handoff", "West", "East", 0)


@pytest.mark.parametrize(("reach_m", "expected"), [(150, 0), (260, 3)])
def test_a_modem_waits_for_two_decibels(reach_m, expected):
    # The lead is 22 lg((2000 + x) / (2000 - x)), which passes 2 dB at about 208 m.
    result = check(FACING, [(-reach_m, 0), (reach_m, 0), (-reach_m, 0), (reach_m, 0)])
    assert (result.handoffs, result.handoffs_a3) == (3, expected)


@pytest.mark.parametrize(("speed_mps", "expected"), [(30, 2), (100, 0)])
def test_a_modem_waits_for_160_milliseconds(speed_mps, expected):
    scenario = on_map([[1, 1, 2, 1, 1]], (0, 0), (0, 0), {"vehicle.speed_mps": speed_mps})
    assert check(scenario, [(0, 5), (50, 5)]).handoffs_a3 == expected


def test_the_terminal_outage_is_that_of_hover_and_descent():
    deaf = open_sky((0, 0), (0, 0), {"radio": {"noise": True, "threshold_db": 60, "power_dbm": 0}})
    result = check(
        deaf,
        [(0, 0), (24, 0)],
        {"mission.hover_s": 7, "limits": {"outage_s": 5, "outage_ratio": 1}},
    )
    assert (result.status, result.longest_outage_s) == ("ok", pytest.approx(2))
    assert result.terminal_outage_s == pytest.approx(7 + 100 / 2)
    assert any("Take-off or landing" in line for line in result.warnings)


def test_each_leg_is_measured_at_its_own_height(town):
    high, low = [(0, 200, 250), (1200, 700, 250)], [(1200, 700, 40), (2500, 1250, 40)]
    network, outage_m = Network(town.layout, town.settings.radio), 0
    for start_m, end_m in (high, (high[1], low[0]), low):
        count = math.ceil(math.dist(start_m, end_m))
        points_m = np.linspace(start_m, end_m, 2 * count + 1)[1::2]
        outage_m += np.mean(network.best_cell(*points_m.T)[1] < -3) * math.dist(start_m, end_m)
    assert check(town, high + low).outage_m == pytest.approx(outage_m)


def test_a_route_that_breaks_a_limit_keeps_its_figures():
    scenario = on_map(banded(101, 35, 65), (0, 0), (0, 0))
    result = check(scenario, [(5, 5), (1005, 5)])
    assert (result.status, result.outage_ratio) == ("outage_limit", pytest.approx(0.3))
    assert result.energy_budget_kj["cruise"] == pytest.approx(1000 * KJ_PER_M, rel=1e-4)
    assert (
        check(scenario, [(5, 5), (1005, 5)], {"battery.capacity_wh": 41}).status == "battery_limit"
    )


@pytest.mark.parametrize(
    "waypoints",
    [
        [],
        [(0, 0)],
        [(0, 0), (1,)],
        "abc",
        [(0, 0), (math.nan, 1)],
        [(0, 0, 9), (1, 1, 301)],
        [(0, 0), (9e6, 0)],
    ],
)
def test_bad_waypoints_are_refused(town, waypoints):
    with pytest.raises(InputError):
        check(town, waypoints)


def test_a_sliver_of_hole_between_two_samples_joins_two_outages():
    radio = {"threshold_db": -2, "reconnect_s": 3}
    scenario = flown.mission(18).replace(
        {"radio": radio, "limits": {"outage_s": 16, "outage_ratio": 1}}
    )
    result = check(scenario, [(1184, 1326), (1846, 144)])
    true_s = flown.fly(scenario, result.waypoints).longest_m / scenario.settings.vehicle.speed_mps
    assert true_s == pytest.approx(19.4, abs=0.1)
    assert result.status == "outage_limit"
    assert result.longest_outage_s == pytest.approx(true_s, abs=0.05)
    unlimited = check(scenario, result.waypoints, {"limits.outage_s": None})
    assert unlimited.longest_outage_s == result.longest_outage_s


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.slow
def test_a_limit_just_under_the_true_longest_outage_is_broken(seed):
    scenario = flown.mission(seed).replace({"limits.outage_ratio": 1, "radio.threshold_db": 0})
    line = check(scenario, [(100, 100), (1900, 1700)]).waypoints
    true_m = flown.fly(scenario, line).longest_m
    limit_s = (true_m - 2 * flown.FINE_M) / scenario.settings.vehicle.speed_mps
    assert check(scenario, line, {"limits.outage_s": limit_s}).status == "outage_limit"


def cruise_kj(*waypoints):
    return check(open_sky((0, 0), (1, 1)), waypoints).energy_budget_kj["cruise"]


def test_a_gentle_descent_costs_what_level_flight_does():
    level_kj = cruise_kj((0, 0, 100), (1200, 0, 100))
    assert cruise_kj((0, 0, 100), (1200, 0, 40)) == pytest.approx(level_kj)


def test_a_gentle_climb_adds_its_potential_energy():
    level_kj, weight_n = cruise_kj((0, 0, 100), (1200, 0, 100)), 20
    assert cruise_kj((0, 0, 40), (1200, 0, 100)) == pytest.approx(level_kj + weight_n * 60 / 1000)


def test_a_steep_descent_pays_for_each_of_its_seconds_once():
    # 30 s of descent at 2 m/s. Ten of them cover the ground, and the others are at hover power.
    hover_w = 168.49
    level_kj = cruise_kj((0, 0, 100), (120, 0, 100))
    expected_kj = level_kj + 20 * hover_w / 1000
    assert cruise_kj((0, 0, 100), (120, 0, 40)) == pytest.approx(expected_kj, rel=1e-4)
    assert cruise_kj((0, 0, 100), (0, 0, 40)) == pytest.approx(30 * hover_w / 1000, rel=1e-4)


@pytest.mark.parametrize("end_m", [(0, 0), (900, 0)])
def test_a_zone_under_the_cruise_blocks_the_climb_and_the_descent(end_m, tmp_path):
    ring = box(end_m[0] - 50, -50, end_m[0] + 50, 50)
    settings = {"origin": ORIGIN, "zones.file": zone_file(tmp_path, ring, ceiling_m=40)}
    scenario = open_sky((0, 0), (900, 0), settings)
    assert check(scenario, [(0, 0), (900, 0)]).status == "blocked"
    assert check(scenario, [(-200, 0), (1100, 0)]).ok


@pytest.mark.parametrize(("spare_m", "status"), [(5, "ok"), (-5, "battery_limit")])
def test_the_battery_must_hold_every_leg_with_its_climb_and_descent(spare_m, status):
    settings = {
        "mission.round_trip": True,
        "vehicle.vertical": "paper",
        "battery.capacity_wh": 40 + (2 * (100 + 900 + 100) + spare_m) * KJ_PER_M / 3.6,
    }
    scenario = on_map(banded(100, 0, 0), (5, 5), (905, 5), settings)
    assert check(scenario, [(5, 5), (905, 5), (5, 5)]).status == status
