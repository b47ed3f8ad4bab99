"""What the one loop promises: the line as a candidate, tried advice, and closed returns."""

from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest
from builders import FLYABLE, box, ends, open_sky, plan, zone_file

from benchmarks import risk
from cargouav_planner import Layout, Planner, Scenario
from cargouav_planner.planning.pool import cheapest_mix


@pytest.mark.parametrize("seed", range(10))
def test_the_knapsack_equals_exhaustive_search(seed):
    random = np.random.default_rng(seed)
    options = [
        [SimpleNamespace(energy_kj=kj, cost=cost) for kj, cost in random.uniform(1, 9, (4, 2))]
        for _ in range(4)
    ]
    budget_kj = random.uniform(8, 24)
    fitting = [mix for mix in product(*options) if sum(o.energy_kj for o in mix) <= budget_kj]
    best = min(fitting, key=lambda mix: sum(one.cost for one in mix), default=None)
    assert cheapest_mix(options, budget_kj, lambda one: one.cost) == (best and list(best))


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "handoff"), list(product(range(4), (1, 20))))
def test_no_route_is_dearer_than_a_line_that_holds_and_each_has_few_legs(seed, handoff):
    result = plan(
        risk.mission(seed),
        {"limits": {"outage_ratio": 1, "outage_s": 3000}, "weights.handoff": handoff},
    )
    assert result.straight.status == "ok"
    assert result.cost <= result.straight.cost
    assert len(result.waypoints) <= 8


def behind_a_zone(folder, settings=None):
    """From the east end of the straight second leg, the way home would cross the zone."""
    stops = [{"x": 0, "y": 1000}, {"x": 1000, "y": -100}]
    tour = {"mission.goal": None, "mission.stops": stops, "contingency.action": "return"}
    tour["export.autopilot"] = "ardupilot"  # whose home stays where it is
    zone = {"zones.file": zone_file(folder, box(200, 200, 300, 300))}
    return open_sky((0, 0), (0, 1000), {**FLYABLE, **tour, **zone}).replace(settings)


@pytest.mark.slow
def test_a_stated_return_sends_the_route_where_returns_are_safe(tmp_path):
    scenario = behind_a_zone(tmp_path)
    assert len(plan(scenario, {"contingency.action": "continue"}).legs[1].waypoints) == 2
    result = plan(scenario)
    assert (result.status, result.contingency.unsafe) == ("ok", [])
    assert result.straight.length_m < result.length_m
    # It crosses the diagonal between home and the zone, since the zone's shadow lies beyond.
    x_m, y_m, _ = np.transpose(result.legs[1].waypoints)
    assert np.interp(0, x_m - y_m, x_m) < 200


def test_a_goal_whose_own_return_is_unsafe_is_refused(tmp_path):
    result = plan(behind_a_zone(tmp_path, {"mission.stops": [{"x": 600, "y": 600}]}))
    assert (result.status, result.waypoints) == ("return_limit", [])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_a_refusal_names_only_limits_that_give_a_route(seed):
    masts = Layout(*np.random.default_rng(seed).uniform(-600, 600, (2, 5)))
    settings = {
        **ends((-70, -220), (170, 410)),
        "mission.round_trip": True,
        "radio.threshold_db": -3,
        "limits": {"outage_ratio": 0.05, "outage_s": 10},
        "battery": {"capacity_wh": (200, 5)[seed % 2], "reserve_wh": 0},
    }
    scenario = Scenario.from_dict(settings, layout=masts)
    refusal = plan(scenario)
    assert (refusal.ok, bool(refusal.nearest)) == (False, True)
    assert plan(scenario, refusal.nearest).ok


def test_advice_that_there_was_no_time_to_try_is_not_given(clock):
    scenario = open_sky((0, 0), (1800, 750), {"battery.capacity_wh": 41, "route.smooth": False})
    clock.reading_s = 1
    whole = plan(scenario, {"search.time_limit_s": 1e6})
    limits_s = np.linspace(0.1, 1, 10) * whole.search.seconds
    hurried = [Planner(scenario.replace({"search.time_limit_s": s})).plan() for s in limits_s]
    assert whole.nearest
    assert any(one.status == "battery_limit" and not one.nearest for one in hurried)
