import math
import threading

import numpy as np
import pytest
from exhaustive import World, answer, beats

from cargouav_planner.runtime.stop import StopToken
from cargouav_planner.search import wavefront
from cargouav_planner.search.graph import MOVES, grid_graph
from cargouav_planner.search.problem import Limits, Prices, Problem
from cargouav_planner.search.shortest_paths import ShortestPaths
from cargouav_planner.search.solver import solve


def random_world(rng, shape, hold_m=0.0):
    holes = rng.random(shape) < rng.uniform(0.15, 0.6)
    serving = np.where(holes, 0, rng.integers(1, rng.integers(2, 5), shape))
    windy = rng.random() < 0.4
    kj_per_m = {tuple(move): 0.1 * (rng.uniform(1, 2) if windy else 1) for move in MOVES.tolist()}
    if windy and rng.random() < 0.3:
        kj_per_m[tuple(MOVES[rng.integers(8)].tolist())] = math.inf
    # Whole prices make ties between a detour and a handoff.
    handoff, reconnect = rng.choice([0.0, 0.3, 1.0, 2.0, 7.0], 2)
    return World(serving, 10.0, kj_per_m, handoff, reconnect, hold_m)


def graph_of(world, start, goal):
    kj_per_m = np.array([world.kj_per_m[tuple(move)] for move in MOVES.tolist()])
    ends = (int(np.ravel_multi_index(end, world.serving.shape)) for end in (start, goal))
    return grid_graph(world.serving, world.step_m, kj_per_m, world.hold_m, *ends)


def search(world, start, goal, limits, max_gap=0.0, token=None):
    prices = Prices(1.0, world.handoff, world.reconnect)
    outcome = solve(graph_of(world, start, goal), prices, limits, max_gap, token or StopToken())
    if outcome.route is None:
        return outcome, None
    return outcome, world.along(tiles_of(world, outcome.route))


def tiles_of(world, route):
    return [divmod(int(node), world.serving.shape[1]) for node in route.nodes]


def assert_is_the_answer(outcome, flown, expected):
    assert outcome.stop == "finished"
    assert (flown is None) == (expected is None)
    if expected is not None:
        assert flown[:3] == pytest.approx(expected[:3], abs=1e-5)
        assert outcome.cost == pytest.approx(expected.cost, abs=1e-5)
        assert outcome.gap == 0


def caps(rng, routes):
    """Caps that routes meet exactly, narrowly or not at all."""
    ratios = [route.ratio for route in routes[:50]] or [0.5]
    return [0.0, 1.0, *rng.choice(ratios, 2), *rng.uniform(0, 0.6, 3)]


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.slow
def test_equals_every_simple_route_tried_in_turn(seed):
    rng = np.random.default_rng(seed)
    world, start, goal = random_world(rng, (3, 4)), (int(rng.integers(3)), 0), (1, 3)
    routes = list(world.simple_routes(start, goal))
    least_kj = min(route.energy_kj for route in routes)
    for energy_kj in (math.inf, least_kj * 0.99, *(least_kj * rng.uniform(1, 1.8, 2))):
        fitting = [route for route in routes if route.energy_kj <= energy_kj]
        for ratio in caps(rng, fitting):
            found = search(world, start, goal, Limits(ratio, energy_kj))
            assert_is_the_answer(*found, answer(fitting, ratio))


def hard_case(seed):
    rng = np.random.default_rng(1000 + seed)
    world = random_world(rng, (6, 8), hold_m=rng.choice([0.0, 0.0, 10.0, 17.0]))
    start, goal = (int(rng.integers(6)), 0), (int(rng.integers(6)), 7)
    energy_kj = rng.choice([math.inf, rng.uniform(8, 16)])
    clock_m = rng.choice([math.inf, world.hold_m + rng.uniform(9, 35)])
    routes = world.walks(start, goal, energy_kj, clock_m)
    return world, start, goal, routes, [Limits(r, energy_kj, clock_m) for r in caps(rng, routes)]


@pytest.mark.parametrize("seed", range(120))
@pytest.mark.slow
def test_is_exact_with_battery_and_longest_outage(seed):
    world, start, goal, routes, all_limits = hard_case(seed)
    for limits in all_limits:
        assert_is_the_answer(*search(world, start, goal, limits), answer(routes, limits.ratio))


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.parametrize("max_gap", [0.001, 0.1])
@pytest.mark.slow
def test_an_early_answer_is_honest(seed, max_gap):
    world, start, goal, routes, all_limits = hard_case(seed)
    for limits in all_limits:
        outcome, flown = search(world, start, goal, limits, max_gap)
        if (best := answer(routes, limits.ratio)) is not None:
            assert outcome.lower_bound <= best.cost + 1e-5
            assert flown.cost <= best.cost * (1 + max_gap) + 1e-5
        if flown is not None:
            assert outcome.gap <= max_gap
            assert flown.ratio <= limits.ratio + 1e-7
            assert flown.energy_kj <= limits.energy_kj + 1e-6
            assert flown.longest_m <= limits.clock_m + 1e-6
            seen = [world.along(tiles_of(world, route)) for route in outcome.seen]
            fit = [r for r in seen if r.energy_kj <= limits.energy_kj]
            assert not any(beats(r, flown) for r in fit if r.longest_m <= limits.clock_m)


@pytest.mark.parametrize("seed", range(20))
def test_finds_the_least_longest_outage(seed):
    rng = np.random.default_rng(seed)
    world = random_world(rng, (5, 7), hold_m=rng.choice([0.0, 12.0]))
    paths = ShortestPaths(Problem(graph_of(world, (0, 0), (4, 6)), Prices(), Limits()), StopToken())
    least_m = world.along(tiles_of(world, paths.least_clock())).longest_m
    assert least_m == 0 or not world.walks((0, 0), (4, 6), math.inf, least_m - 1e-3)


def calm(serving):
    return World(serving, 10.0, dict.fromkeys(map(tuple, MOVES.tolist()), 0.1), 3.0, 0.0, 0.0)


@pytest.mark.parametrize("max_gap", [0.0, 0.01])
def test_never_pads_a_route_to_dilute_its_outage(max_gap):
    serving = np.ones((40, 21), int)
    serving[:, 8:13] = 0  # 50 m of the 200 m
    outcome, _ = search(calm(serving), (20, 0), (20, 20), Limits(0.24), max_gap)
    assert (outcome.stop, outcome.route) == ("finished", None)


def speckled():
    rng = np.random.default_rng(5)
    return calm(np.where(rng.random((90, 90)) < 0.55, 0, rng.integers(1, 4, (90, 90))))


def test_says_that_it_was_cancelled():
    cancel = threading.Event()
    cancel.set()
    outcome, _ = search(speckled(), (0, 0), (89, 89), Limits(0.2), token=StopToken(cancel))
    assert (outcome.stop, outcome.route) == ("cancelled", None)


def test_says_that_time_ran_out(clock):
    clock.reading_s = 1
    outcome, _ = search(speckled(), (0, 0), (89, 89), Limits(0.2), token=StopToken().limited_to(0))
    assert (outcome.stop, outcome.route) == ("timeout", None)


def test_at_the_label_cap_gives_the_best_so_far_with_its_gap(monkeypatch):
    exact, _ = search(speckled(), (0, 0), (89, 89), Limits(0.2))
    monkeypatch.setattr(wavefront, "MAX_EXPANDED", 1)
    capped, flown = search(speckled(), (0, 0), (89, 89), Limits(0.2))
    assert (exact.stop, capped.stop) == ("finished", "label_cap")
    assert flown.ratio <= 0.2
    assert capped.lower_bound <= exact.cost <= capped.cost
    assert capped.gap == pytest.approx(capped.cost / capped.lower_bound - 1)


def test_with_little_effort_it_proposes_a_route_and_an_honest_bound():
    graph, prices = graph_of(speckled(), (0, 0), (89, 89)), Prices(1.0, 3.0)
    gaps = []
    for limits in map(Limits, (0.08, 0.1, 0.12, 0.15)):
        exact, brief = (solve(graph, prices, limits, 1e-6, StopToken(), n) for n in (math.inf, 1))
        assert brief.route is None or brief.route.ratio <= limits.ratio
        assert brief.lower_bound - 1e-6 <= exact.cost <= brief.cost + 1e-6
        gaps.append(brief.gap - exact.gap)
    assert max(gaps) > 0
