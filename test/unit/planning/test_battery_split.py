import numpy as np
import pytest
from builders import (
    KJ_PER_M,
    banded,
    ends,
    grazing_the_battery,
    ideal,
    on_map,
    open_sky,
    plan,
    said,
)

from cargouav_planner import Layout, Planner, pipeline
from cargouav_planner.mission.request import PlanRequest, Stop
from cargouav_planner.reporting.view import result_of
from cargouav_planner.runtime.stop import StopToken


def test_a_small_battery_is_told_what_it_needs():
    scenario = open_sky((0, 0), (1800, 750), {"vehicle": {"speed_mps": 30, "vertical": "paper"}})
    result = plan(scenario, {"battery.capacity_wh": 45})
    needed_wh = (1950 + 200) * KJ_PER_M / 3.6
    assert result.status == "battery_limit"
    assert result.nearest["battery.capacity_wh"] == pytest.approx(40 + needed_wh, abs=0.1)
    assert plan(scenario, result.nearest).ok  # though the grid's staircase would not fit


def test_a_battery_too_small_for_the_detour_says_so():
    serving = banded(101, 40, 60, rows=101)
    serving[90:] = 1
    scenario = on_map(serving, (5, 5), (1005, 5), {"vehicle.vertical": "paper"})
    result = plan(scenario, {"battery.capacity_wh": 40 + 1500 * KJ_PER_M / 3.6})
    assert result.status == "battery_limit"
    assert "holds the link" in result.message
    detour = plan(scenario, result.nearest)
    assert detour.ok
    assert "times as long as the straight line" in said(detour)


def test_a_binding_battery_trades_handoffs_for_length():
    serving = np.ones((31, 61), int)
    serving[:25, 20:40] = 2
    scenario = on_map(
        serving, (5, 5), (605, 5), {"weights.handoff": 10, "vehicle.vertical": "paper"}
    )
    assert plan(scenario).handoffs == 0
    assert plan(scenario, {"battery.capacity_wh": 40 + 850 * KJ_PER_M / 3.6}).handoffs == 2


def two_choices(cruise_m):
    """Each way is 600 m with two handoffs, or about 840 m with none."""
    serving = np.ones((31, 61), int)
    serving[:25, 20:40] = 2
    settings = {"weights.handoff": 10, "vehicle.vertical": "paper", "mission.round_trip": True}
    return on_map(
        serving,
        (5, 5),
        (605, 5),
        {**settings, "battery.capacity_wh": 40 + (cruise_m + 400) * KJ_PER_M / 3.6},
    )


@pytest.mark.parametrize("detours", [0, 3, 7])
@pytest.mark.slow
def test_many_legs_take_as_many_detours_as_the_battery_allows(detours):
    stops = [{"x": 605, "y": 5}, {"x": 5, "y": 5}] * 5
    needed_m = 10 * (600 + 200) + (detours + 0.5) * 240
    tour = {"mission.stops": stops, "mission.round_trip": False}
    result = plan(two_choices(0), {**tour, "battery.capacity_wh": 40 + needed_m * KJ_PER_M / 3.6})
    assert result.battery_used <= 1
    assert [leg.handoffs for leg in result.legs].count(0) == detours


@pytest.mark.parametrize(("cruise_m", "handoffs"), [(1800, [0, 0]), (1550, [0, 2]), (1250, [2, 2])])
def test_both_ways_share_one_battery(cruise_m, handoffs):
    result = plan(two_choices(cruise_m))
    assert sorted(leg.handoffs for leg in result.legs) == handoffs
    assert result.battery_used <= 1
    assert Planner(two_choices(cruise_m)).check(result.waypoints).legs == result.legs


def test_a_battery_for_one_way_only_is_refused():
    result = plan(two_choices(1100))
    assert result.status == "battery_limit"
    assert plan(two_choices(1100), result.nearest).ok


def test_the_bound_of_a_split_battery_is_that_of_the_whole_battery():
    result, ample = plan(two_choices(1550)), plan(two_choices(1800))
    assert result.search.lower_bound <= ample.search.cost
    assert result.search.gap == pytest.approx(result.cost / result.search.lower_bound - 1)


@pytest.mark.slow
def test_the_advised_battery_allows_for_the_detour_that_the_link_needs():
    masts = Layout([662, 439, 416, 625, 323, 394], [324, 332, 444, 239, 949, 742])
    settings = {
        **ends((823, 926.7), (528.9, 557.2)),
        "mission": {"altitude_m": 150, "hover_s": 31.8},
        "radio": {"cells": "site", "environment": "umi", "reconnect_s": 3, "threshold_db": -2.4},
        "limits": {"outage_ratio": 0.02, "outage_s": 5},
        "vehicle.model": "dji_m100",
        "battery.reserve_wh": 40,
        "wind": {"from_deg": 134, "speed_mps": 3.5},
    }
    scenario = ideal(settings, layout=masts)
    refusal = plan(scenario, {"battery.capacity_wh": 65.6})
    assert refusal.status == "battery_limit"
    assert plan(scenario, refusal.nearest).ok


def test_a_mission_that_fails_on_battery_and_link_is_told_of_both():
    scenario = on_map(banded(101, 35, 65), (5, 205), (1005, 205), {"vehicle.vertical": "paper"})
    refusal = plan(scenario, {"battery.capacity_wh": 41})
    assert refusal.status == "battery_limit"
    assert refusal.nearest == {
        "limits.outage_ratio": 0.3,
        "battery.capacity_wh": pytest.approx(40 + 1200 * KJ_PER_M / 3.6, abs=0.1),
    }
    assert plan(scenario, refusal.nearest).ok


@pytest.mark.slow
def test_dropping_the_limit_on_the_longest_outage_keeps_a_route_that_just_fits(tmp_path):
    scenario = grazing_the_battery(tmp_path)
    assert plan(scenario).ok
    assert plan(scenario, {"limits.outage_s": None}).ok


@pytest.mark.parametrize(("cruise_m", "detours"), [(2700, 3), (2400, 2), (2150, 1), (1850, 0)])
def test_three_legs_share_one_battery(cruise_m, detours):
    world = two_choices(cruise_m + 200).world  # the third take-off and landing
    places_m = [(605, 5), (5, 5), (605, 5)]
    stops = tuple(Stop("goal", f"leg {index}", at_m) for index, at_m in enumerate(places_m))
    result = result_of(pipeline.plan(world, PlanRequest((5, 5), stops), StopToken()))
    assert [leg.waypoints[-1][:2] for leg in result.legs] == places_m
    assert [leg.handoffs for leg in result.legs].count(0) == detours
    assert result.battery_used <= 1


@pytest.mark.parametrize(("start_m", "home_m", "handoffs"), [(5, 1205, [2, 0]), (1205, 5, [0, 2])])
def test_the_spare_energy_goes_to_the_leg_that_gains_most_from_it(start_m, home_m, handoffs):
    serving = np.ones((31, 121), int)
    serving[:25, 20:40] = 2
    serving[:25, 80:90], serving[:25, 90:100] = 2, 3  # so the eastern detour saves more
    settings = {
        "weights.handoff": 10,
        "vehicle.vertical": "paper",
        "mission": {"round_trip": True, "home": {"x": home_m, "y": 5}},
        "battery.capacity_wh": 40 + (1550 + 400) * KJ_PER_M / 3.6,  # enough for one detour
    }
    result = plan(on_map(serving, (start_m, 5), (605, 5), settings))
    assert [leg.handoffs for leg in result.legs] == handoffs
