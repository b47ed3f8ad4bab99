"""Each heuristic earns its place: on a mission that needs it, the planner does worse without it."""

import numpy as np
import pytest
from builders import FIELD, among_islands, grazing_the_battery, on_map, plan
from missions import mixed_mission

from benchmarks import flown
from cargouav_planner import pipeline
from cargouav_planner.mission.request import stated_request
from cargouav_planner.planning.tuning import Tuning
from cargouav_planner.runtime.stop import StopToken

NEVER = 1e9


def with_and_without(scenario, **switched_off):
    world, tuning = scenario.world, Tuning(**switched_off)
    return plan(scenario), pipeline.plan(world, stated_request(world), StopToken(), tuning=tuning)


@pytest.mark.parametrize(
    ("seed", "switched_off", "dearer"),
    [
        pytest.param(159, {"repair_threshold": NEVER}, 1.5, id="repair"),
        pytest.param(111, {"strip_aims": 1}, 1.1, id="aiming inside a missed limit"),
        pytest.param(219, {"shortcut_skips": (1,)}, 1.05, id="short cuts"),
        pytest.param(41, {"shifts": ()}, 1.5, id="shifts"),
        pytest.param(42, {"edge_scatter": 0}, 1.01, id="aiming inside the scatter"),
        pytest.param(208, {"rescue_miss": -NEVER}, 1.03, id="rescue"),
    ],
)
@pytest.mark.slow
def test_without_a_stage_the_route_costs_more(seed, switched_off, dearer, tmp_path):
    whole, without = with_and_without(mixed_mission(seed, tmp_path), **switched_off)
    assert without.cost > dearer * whole.cost


@pytest.mark.parametrize(
    ("seed", "switched_off", "dearer"),
    [
        pytest.param(46, {"repair_rounds": 1}, 1.2, id="later rounds"),
        pytest.param(144, {"search_again_threshold": NEVER}, 1.03, id="searching again"),
        pytest.param(55, {"runner_up_share": 0}, 1.03, id="the runner-up's strip"),
    ],
)
@pytest.mark.slow
def test_without_a_part_of_repair_the_route_costs_more(seed, switched_off, dearer):
    whole, without = with_and_without(flown.mission(seed), **switched_off)
    assert without.cost > dearer * whole.cost


def test_smoothing_lowers_the_price_of_a_waypoint_until_it_can_afford_a_path(tmp_path):
    cheap_handoffs = {"weights": {"handoff": 0.02, "reconnect": 0.02}, "area.step_m": 20}
    scenario = mixed_mission(56, tmp_path).replace(cheap_handoffs)
    whole, without = with_and_without(scenario, waypoint_price_shares=(1.0,))
    assert without.cost > 1.01 * whole.cost


@pytest.mark.parametrize(
    ("seed", "switched_off"),
    [
        pytest.param(245, {"most_finer_tiles": 0}, id="refine"),
        pytest.param(302, {"battery_binds": 0}, id="least energy"),
    ],
)
@pytest.mark.slow
def test_without_a_stage_the_route_is_lost(seed, switched_off, tmp_path):
    whole, without = with_and_without(mixed_mission(seed, tmp_path), **switched_off)
    assert (whole.ok, without.ok) == (True, False)


@pytest.mark.parametrize("switched_off", [{"polish_rounds": 0}, {"most_finer_tiles": 0}], ids=str)
@pytest.mark.slow
def test_a_near_miss_of_the_battery_needs_polish_and_smaller_tiles(switched_off, tmp_path):
    scenario = grazing_the_battery(tmp_path).replace({"limits.outage_s": None})
    whole, without = with_and_without(scenario, **switched_off)
    assert (whole.ok, without.ok) == (True, False)


def test_a_diagnosis_that_corrects_its_graph_advises_a_lower_ratio(tmp_path):
    whole, without = with_and_without(mixed_mission(87, tmp_path), diagnosis_rounds=1)
    assert whole.nearest["limits.outage_ratio"] < without.nearest["limits.outage_ratio"] - 0.02


@pytest.mark.slow
def test_without_unpadding_a_staircase_is_returned():
    whole, without = with_and_without(among_islands(0.08), stairs=NEVER)
    assert 3 * len(whole.waypoints) < len(without.waypoints)


def test_without_tacking_a_passage_between_the_grids_headings_is_missed():
    serving = np.ones((30, 60), int)
    serving[12:18, 25:35] = 0
    wind = {"wind": {"speed_mps": 6.5, "from_deg": 270}, "vehicle.max_airspeed_mps": 7}
    scenario = on_map(serving, (50, 300), (1100, 300), {**wind, "vehicle.speed_mps": 12}, step_m=20)
    whole, without = with_and_without(scenario, turns_across=0)
    assert (whole.ok, without.ok) == (True, False)


def test_without_thinning_a_path_that_no_pass_improves_keeps_its_stairs():
    whole, without = with_and_without(flown.mission(235), thinning=False)
    assert len(whole.waypoints) + 5 < len(without.waypoints)


def test_without_sliding_its_corners_a_flown_route_costs_more():
    whole, without = with_and_without(
        flown.mission(29).replace({**FIELD, "fidelity": "ideal", "vehicle.motion": "autopilot"}),
        slides=(),
    )
    assert without.cost > 1.03 * whole.cost


def test_a_way_that_turns_at_the_edge_of_a_hole_is_given_up_for_one_that_does_not():
    serving = np.zeros((60, 32), int)
    serving[0, :30] = serving[6:, 29] = 1  # the short way turns, and at once crosses 50 m of hole
    serving[:, 0] = serving[59, :30] = 1
    limits = {"outage_ratio": 1, "outage_s": 50 / 12 + 1.2}
    scenario = on_map(serving, (5, 5), (295, 305), {**FIELD, "limits": limits})
    whole, without = with_and_without(scenario, corner_rounds=1)
    assert (whole.ok, without.ok) == (True, False)
