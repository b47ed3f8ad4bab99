import math
import multiprocessing
import threading
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from builders import KJ_PER_M, TOWN, banded, on_map, open_sky, plan
from exhaustive import MOVES, World, answer

from benchmarks import flown
from cargouav_planner import InputError, Planner, Result, Scenario, Status
from cargouav_planner.planning.warmup import warm_up
from cargouav_planner.radio import cache, sinr_kernel
from cargouav_planner.result import Figures
from cargouav_planner.runtime.stop import StopToken
from cargouav_planner.search import dijkstra, graph, labels, steps


def figures(result):
    names = (*Figures.__dataclass_fields__, "status", "events", "handoffs_a3", "terminal_outage_s")
    return {name: getattr(result, name) for name in names}


@pytest.mark.parametrize("goal", [(12, 11), (10, 10)])
def test_case_1_ends_within_one_tile(goal):
    result = plan(open_sky((10, 10), goal, {"area.step_m": 50}))
    assert result.ok
    assert result.waypoints == [(10, 10, 100), (*goal, 100)]
    assert (result.length_m, result.outage_ratio) == (pytest.approx(math.dist((10, 10), goal)), 0)


@pytest.mark.parametrize("smooth", [True, False])
def test_case_2_the_route_ends_on_the_points_asked_for(smooth):
    settings = {"area.step_m": 50, "route.smooth": smooth, "vehicle.speed_mps": 30}
    result = plan(open_sky((3, 7), (1013, 487), settings))
    assert (result.waypoints[0], result.waypoints[-1]) == ((3, 7, 100), (1013, 487, 100))
    length_m = np.linalg.norm(np.diff(result.waypoints, axis=0), axis=1).sum()
    assert result.cost == pytest.approx(length_m * KJ_PER_M, rel=1e-4)
    assert (len(result.waypoints) == 2) == smooth


def test_case_3_a_start_inside_a_hole_can_leave_it():
    result = plan(on_map(banded(202, 0, 5), (10, 205), (2010, 205), {"limits.outage_ratio": 0.1}))
    assert (result.status, result.outage_m) == ("ok", pytest.approx(40))


@pytest.mark.parametrize("max_gap", [0, 0.01])
@pytest.mark.parametrize("cap", [0.1, 0.29])
def test_case_4_a_band_is_refused_and_never_diluted(cap, max_gap):
    settings = {"limits.outage_ratio": cap, "search.max_gap": max_gap}
    result = plan(on_map(banded(101, 35, 65, rows=301), (5, 1505), (1005, 1505), settings))
    assert (result.status, result.waypoints, result.length_m) == (Status.OUTAGE_LIMIT, [], None)
    assert "30.0%" in result.message
    assert result.nearest == {"limits.outage_ratio": 0.3}


@pytest.mark.parametrize("reconnect_s", [0, 1, 2.5])
def test_case_5_the_longest_outage_counts_the_reconnection(reconnect_s):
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


def test_case_6_a_hole_between_cells_is_a_reconnect():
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
    assert any("times as long as the straight line" in line for line in detour.warnings)


def test_a_binding_battery_trades_handoffs_for_length():
    serving = np.ones((31, 61), int)
    serving[:25, 20:40] = 2
    scenario = on_map(
        serving, (5, 5), (605, 5), {"weights.handoff": 10, "vehicle.vertical": "paper"}
    )
    assert plan(scenario).handoffs == 0
    assert plan(scenario, {"battery.capacity_wh": 40 + 850 * KJ_PER_M / 3.6}).handoffs == 2


def test_promises_hold_on_the_flown_line():
    table = flown.summarise([flown.trial(seed) for seed in range(18)])
    assert table.missed == []


@pytest.mark.parametrize("seed", range(100, 125))
def test_a_plan_passes_its_own_check_and_a_refusal_names_what_is_enough(seed):
    scenario = flown.mission(seed)
    if not (result := plan(scenario)).ok:
        scenario = scenario.replace(result.nearest)
        result = plan(scenario)
    assert result.ok
    assert figures(Planner(scenario).check(result.waypoints)) == figures(result)


def test_alternatives_run_from_the_cheapest_to_the_best_connected(town):
    options = Planner(town.replace({"limits.outage_s": None})).plan(alternatives=True).alternatives
    assert len(options) >= 3
    assert (options[0].name, options[-1].name) == ("cheapest", "best connected")
    assert (np.diff([option.cost for option in options]) > 0).all()
    assert (np.diff([option.outage_m for option in options]) < 0).all()


def test_running_out_of_time_is_not_a_refusal(town):
    result = plan(town, {"search.time_limit_s": 1e-6})
    assert result.status == "timeout"
    assert "may exist" in result.message


@pytest.mark.parametrize("checks", [0, 3, 10, 30, 60])
def test_a_cancel_at_any_stage_gives_cancelled(town, checks):
    class AfterSomeChecks:
        left = checks

        def is_set(self):
            self.left -= 1
            return self.left < 0

    result = Planner(town).plan(cancel=AfterSomeChecks())
    assert (result.status, result.waypoints) == ("cancelled", [])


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


def test_maps_are_reused_and_the_cache_is_bounded(town, monkeypatch):
    cache.MAPS.clear()
    tasks = []
    planner = Planner(town, progress=lambda task, done, total: tasks.append(task))
    whole = planner.coverage()
    assert "coverage" in tasks
    tasks.clear()
    assert planner.plan().ok
    assert tasks == []
    monkeypatch.setattr(cache, "CACHE_BYTES", 3 * 8 * whole.serving.size)
    for altitude_m in range(60, 70):
        Planner(town.replace({"mission.altitude_m": altitude_m})).coverage()
        assert cache.MAPS.nbytes <= cache.CACHE_BYTES


def test_maps_of_past_missions_do_not_pile_up(town):
    def is_computed(place):
        tasks = []
        area = {"x_min_m": 200 * place, "x_max_m": 200 * (place + 1), "y_min_m": 0, "y_max_m": 200}
        scenario = town.replace({"area": area})
        Planner(scenario, progress=lambda task, done, total: tasks.append(task)).coverage()
        return "coverage" in tasks

    cache.MAPS.clear()
    assert is_computed(0)
    for place in range(1, 10):
        assert is_computed(place)
        assert not is_computed(0)  # the one in use stays
    assert [is_computed(place) for place in (9, 8, 7, 6)] == [False, False, False, True]


def signatures_after_warm_up_and_plans():
    kernels = (
        sinr_kernel.best_cells,
        graph._classify,
        dijkstra._settle,
        dijkstra._follow,
        labels._expand,
    )
    kernels += labels._ancestors, steps.summarise, steps.longest_clock_m
    warm_up(StopToken())
    before = [len(kernel.signatures) for kernel in kernels]
    changes = {"mission.round_trip": True, "wind.speed_mps": 3, "limits.outage_s": 1}
    plan(Scenario.load(TOWN), changes)
    plan(on_map(banded(50, 20, 22), (3, 7), (495, 205), {"limits.outage_s": 5}))
    return before, [len(kernel.signatures) for kernel in kernels]


def test_the_warm_up_compiles_all_that_plans_need():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        assert fresh.submit(signatures_after_warm_up_and_plans).result() == ([1] * 8, [1] * 8)


def test_the_area_follows_the_mission_on_multiples_of_the_step():
    coverage = Planner(open_sky((7, 3), (1207, 1603))).coverage()  # 2 km apart
    assert (coverage.origin_m, coverage.serving.shape) == ((-1000, -1000), (181, 161))


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (lambda: on_map(banded(9, 0, 0), (5, 5), (500, 5)), "outside the area"),
        (
            lambda: on_map(banded(9, 0, 0), (5, 5), (50, 5), {"mission.altitude_m": 90}),
            "made for 100 m",
        ),
        (
            lambda: open_sky((0, 0), (25_000, 25_000), {"area.step_m": 5}),
            "over the limit.*raise it to",
        ),
        (lambda: open_sky((0, 0), (1, 1), {"mission.goal": None}), "mission.goal is not set"),
    ],
)
def test_a_mission_that_makes_no_sense_is_bad_input(scenario, words):
    with pytest.raises(InputError, match=words):
        plan(scenario())


def test_the_json_has_every_key_whatever_the_status(town):
    for result in (plan(town), plan(town, {"limits.outage_ratio": 0})):
        assert result.to_dict().keys() == {"format", *Result.__dataclass_fields__}
