"""What the planner's stages achieve, on missions that the grid's first answer would get wrong."""

from itertools import product

import numpy as np
import pytest
from builders import FIELD, among_islands, grazing_the_battery, on_map, plan

from benchmarks import flown
from cargouav_planner import Planner


@pytest.mark.slow
def test_routes_are_as_cheap_as_the_best_of_all_with_one_turn():
    """Trying every turning point on a lattice needs no search, repair or smoothing."""
    ratios = []
    for seed in range(12):
        scenario = flown.mission(seed)
        start_m, goal_m = scenario.place_m("start"), scenario.place_m("goal")
        low_m, high_m = np.min([start_m, goal_m], 0) - 200, np.max([start_m, goal_m], 0) + 200
        turns_m = product(*np.linspace(low_m, high_m, 5).T)
        checked = [Planner(scenario).check([start_m, at_m, goal_m]) for at_m in turns_m]
        if costs := [one.cost for one in checked if one.ok]:
            result = plan(scenario)
            assert result.ok, seed
            ratios.append(result.cost / min(costs))
    assert len(ratios) >= 5
    assert max(ratios) <= 1.01  # the default gap


@pytest.mark.slow
def test_a_route_that_only_just_fits_the_battery_is_found_on_tiles_far_too_coarse(tmp_path):
    result = plan(grazing_the_battery(tmp_path), {"limits.outage_s": None})
    assert result.ok
    assert result.battery_used > 0.99


@pytest.mark.slow
def test_a_route_among_islands_of_coverage_is_no_staircase():
    result = plan(among_islands(0.08))
    assert result.ok
    assert len(result.waypoints) < result.length_m / 30


def test_a_passage_between_the_grids_headings_is_found_by_tacking():
    serving = np.ones((30, 60), int)
    serving[12:18, 25:35] = 0
    wind = {"wind": {"speed_mps": 6.5, "from_deg": 270}, "vehicle.max_airspeed_mps": 7}
    scenario = on_map(serving, (50, 300), (1100, 300), {**wind, "vehicle.speed_mps": 12}, step_m=20)
    result = plan(scenario)
    spans_m = np.diff(result.waypoints, axis=0)[:, :2]
    velocities_mps = 12 * spans_m / np.hypot(*spans_m.T)[:, None]
    assert np.hypot(*(velocities_mps - (6.5, 0)).T).max() <= 7 + 1e-6


def test_a_way_that_turns_at_the_edge_of_a_hole_is_given_up_for_one_that_does_not():
    serving = np.zeros((60, 32), int)
    serving[0, :30] = serving[6:, 29] = 1  # the short way turns, and at once crosses 50 m of hole
    serving[:, 0] = serving[59, :30] = 1
    limits = {"outage_ratio": 1, "outage_s": 50 / 12 + 1.2}
    scenario = on_map(serving, (5, 5), (295, 305), {**FIELD, "limits": limits})
    assert Planner(scenario).check([(5, 5), (295, 5), (295, 305)]).status == "outage_limit"
    assert plan(scenario).ok
