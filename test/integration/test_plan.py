import math
import threading

import numpy as np
import pytest
from builders import KJ_PER_M, banded, on_map, open_sky, plan
from exhaustive import MOVES, World, answer

from cargouav_planner import Result, Status
from cargouav_planner.radio import cache


@pytest.mark.parametrize("goal", [(12, 11), (10, 10)])
def test_ends_within_one_tile_are_joined_directly(goal):
    result = plan(open_sky((10, 10), goal, {"area.step_m": 50}))
    assert result.ok
    assert result.waypoints == [(10, 10, 100), (*goal, 100)]
    assert (result.length_m, result.outage_ratio) == (pytest.approx(math.dist((10, 10), goal)), 0)


@pytest.mark.parametrize("smooth", [True, False])
def test_the_route_ends_on_the_points_asked_for(smooth):
    settings = {"area.step_m": 50, "route.smooth": smooth, "vehicle.speed_mps": 30}
    result = plan(open_sky((3, 7), (1013, 487), settings))
    assert (result.waypoints[0], result.waypoints[-1]) == ((3, 7, 100), (1013, 487, 100))
    length_m = np.linalg.norm(np.diff(result.waypoints, axis=0), axis=1).sum()
    assert result.cost == pytest.approx(length_m * KJ_PER_M, rel=1e-4)
    assert (len(result.waypoints) == 2) == smooth


def test_a_start_inside_a_hole_can_leave_it():
    result = plan(on_map(banded(202, 0, 5), (10, 205), (2010, 205), {"limits.outage_ratio": 0.1}))
    assert (result.status, result.outage_m) == ("ok", pytest.approx(40))


@pytest.mark.parametrize("max_gap", [0, 0.01])
@pytest.mark.parametrize("cap", [0.1, 0.29])
def test_a_band_is_refused_and_never_diluted(cap, max_gap):
    settings = {"limits.outage_ratio": cap, "search.max_gap": max_gap}
    result = plan(on_map(banded(101, 35, 65, rows=301), (5, 1505), (1005, 1505), settings))
    assert (result.status, result.waypoints, result.length_m) == (Status.OUTAGE_LIMIT, [], None)
    assert "30.0%" in result.message
    assert result.nearest == {"limits.outage_ratio": 0.3}


@pytest.mark.parametrize("reconnect_s", [0, 1, 2.5])
def test_the_longest_outage_counts_the_reconnection(reconnect_s):
    serving = banded(181, 80, 89)
    settings = {"limits.outage_ratio": 0.1, "radio.reconnect_s": reconnect_s}
    scenario = on_map(serving, (50, 2050), (18050, 2050), settings, step_m=100)
    assert plan(scenario).longest_outage_s == pytest.approx(30 + reconnect_s)
    refusal = plan(scenario, {"limits.outage_s": 10})
    assert (refusal.status, refusal.nearest) == (
        "outage_limit",
        {"limits.outage_s": 30 + reconnect_s},
    )
    serving[35:, 82:89] = 1
    detour = plan(
        on_map(serving, (50, 2050), (18050, 2050), {**settings, "limits.outage_s": 10}, step_m=100)
    )
    assert detour.ok
    assert detour.longest_outage_s <= 10
    assert max(y_m for _, y_m, _ in detour.waypoints) >= 3500


def test_a_hole_between_cells_is_a_reconnect():
    result = plan(on_map(banded(50, 20, 22, after=2), (5, 205), (495, 205)))
    assert (result.handoffs, result.reconnects, result.cost) == (
        0,
        1,
        pytest.approx(490 * KJ_PER_M + 1, rel=1e-4),
    )
    (event,) = result.events
    assert (event.kind, event.x, event.from_cell, event.to_cell) == (
        "outage",
        pytest.approx(200),
        "1",
        "2",
    )
    assert (event.distance_m, event.time_s, event.duration_s) == pytest.approx((195, 6.5, 20 / 30))


@pytest.mark.parametrize("seed", range(15))
def test_the_search_cost_of_a_plan_is_that_of_exhaustive_search(seed):
    rng = np.random.default_rng(seed)
    serving = rng.choice([0, 1, 2], (6, 9))
    settings = {"search.max_gap": 0, "route.smooth": False, "limits.outage_ratio": 0.15}
    result = plan(on_map(serving, (25, 25), (425, 275), settings, step_m=50))
    world = World(serving, 50, dict.fromkeys(MOVES, KJ_PER_M), 1, 1, 0)
    best = answer(world.walks((0, 0), (5, 8), math.inf, math.inf), 0.15)
    assert result.ok == (best is not None)
    if best is not None:
        assert (result.search.cost, result.cost) == pytest.approx((best.cost, best.cost), rel=1e-4)
        assert result.search.gap == 0


@pytest.mark.slow
def test_equal_inputs_give_equal_routes_on_any_number_of_threads(town, monkeypatch):
    routes = []
    for threads in "125":
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        cache.MAPS.clear()
        routes.append(plan(town).waypoints)
    monkeypatch.undo()
    workers = [
        threading.Thread(target=lambda: routes.append(plan(town).waypoints)) for _ in range(3)
    ]
    [worker.start() for worker in workers]
    [worker.join() for worker in workers]
    assert routes == [routes[0]] * 6


@pytest.mark.slow
def test_the_json_has_every_key_whatever_the_status(town):
    for result in (plan(town), plan(town, {"limits.outage_ratio": 0})):
        assert result.to_dict().keys() == {"format", *Result.__dataclass_fields__}


def test_the_search_knows_that_brief_coverage_does_not_end_an_outage():
    serving = banded(101, 40, 44)
    serving[:, 46:50] = 0  # 20 m after the first hole: less than a second, so they are one
    serving[35:] = 1
    settings = {"limits": {"outage_ratio": 1, "outage_s": 3}, "route.smooth": False}
    result = plan(on_map(serving, (5, 105), (1005, 105), {**settings, "search.max_gap": 0}))
    assert result.longest_outage_s <= 3
    assert result.search.cost == pytest.approx(result.search.lower_bound)
