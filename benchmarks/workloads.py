"""The seeded maps and missions that the speed benchmarks share."""

import os
import time
from pathlib import Path

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from cargouav_planner import Layout, Planner, Scenario
from cargouav_planner.planning.lazy_graph import LazyGraph
from cargouav_planner.planning.problem import first_problem
from cargouav_planner.runtime.stop import StopToken
from cargouav_planner.search.solver import solve

SIZES = {"paper": (10, 2_000), "city": (100, 10_000), "region": (1_000, 30_000)}
CAPS = (0.02, 0.05, 0.10, 0.20)
STEP_M = 20
SETTINGS = {
    "fidelity": "ideal",
    "radio": {"environment": "uma", "cells": "site", "noise": False, "threshold_db": -3},
    "vehicle.speed_mps": 30,
    "battery": {"capacity_wh": 700, "reserve_wh": 40},
    "mission.altitude_m": 100,
    "area.step_m": STEP_M,
}
SHARED = Path(os.environ.get("CARGOUAV_SHARED", Path(__file__).parents[2] / "shared"))
TOWNS = {
    "Tartu": ("opencellid_tartu_net3_lte.csv", {"lat": 58.37, "lon": 26.72}),
    "Enschede": ("antenneregister_enschede_kpn_n28.csv", {"lat": 52.22, "lon": 6.89}),
}


def square(low_m, high_m):
    return {"x_min_m": low_m, "y_min_m": low_m, "x_max_m": high_m, "y_max_m": high_m}


def ends(start_m, goal_m):
    places = {"start": start_m, "goal": goal_m}
    return {f"mission.{name}": {"x": x_m, "y": y_m} for name, (x_m, y_m) in places.items()}


def uniform(size, seed):
    """Uniformly random sites, crossed from corner to corner."""
    sites, side_m = SIZES[size]
    layout = Layout(*np.random.default_rng(seed).uniform(0, side_m, (2, sites)))
    corners = ends((STEP_M / 2,) * 2, (side_m - STEP_M / 2,) * 2)
    return Scenario.from_dict({**SETTINGS, "area": square(0, side_m), **corners}, layout=layout)


def town(name, seed):
    """Real towers on 8 x 8 km, between random tiles at least 4 km apart."""
    file, origin = TOWNS[name]
    random = np.random.default_rng(seed)
    while True:
        start_m, goal_m = (random.integers(-175, 175, (2, 2)) + 0.5) * STEP_M
        if np.hypot(*(goal_m - start_m)) >= 4000:
            break
    place = {"origin": origin, "area": square(-4000, 4000), **ends(start_m, goal_m)}
    return Scenario.from_dict({**SETTINGS, **place, "layout.file": SHARED / "data/towers" / file})


def timed(work):
    started_s = time.perf_counter()
    value = work()
    return time.perf_counter() - started_s, value


def grid_search(scenario):
    """The seconds to search a ready map, building its graph included, and the outcome."""
    problem, search = first_problem(scenario.world), scenario.settings.search
    prices, limits = problem.prices, problem.search_limits
    graph_s, graph = timed(lambda: LazyGraph(problem).graph)
    token = StopToken().limited_to(search.time_limit_s)
    solve_s, outcome = timed(lambda: solve(graph, prices, limits, search.max_gap, token))
    return solve_s + graph_s, outcome


def edges(scenario):
    """The grid as sources, targets, costs, outages and lengths, from the definitions alone."""
    serving = Planner(scenario).coverage().serving
    nodes = np.arange(serving.size).reshape(serving.shape)
    kj_per_m = Planner(scenario).check([(0, 0), (1, 0)]).energy_budget_kj["cruise"]
    parts = []
    for north, east in ((n, e) for n in (-1, 0, 1) for e in (-1, 0, 1) if n or e):
        rows, columns = (
            slice(max(-d, 0), n - max(d, 0))
            for d, n in zip((north, east), serving.shape, strict=True)
        )
        sources = nodes[rows, columns].ravel()
        targets = sources + north * serving.shape[1] + east
        before, after = serving.ravel()[sources], serving.ravel()[targets]
        length_m = np.full(len(sources), STEP_M * np.hypot(north, east))
        cost = kj_per_m * length_m + ((after != before) & (after > 0))
        outage_m = length_m * ((before == 0) / 2 + (after == 0) / 2)
        parts.append((sources, targets, cost, outage_m, length_m))
    return [np.concatenate(column) for column in zip(*parts, strict=True)]


def scipy_sweep_s(scenario):
    """One unconstrained sweep of the map, without building its matrix: the median of three."""
    sources, targets, cost, _, _ = edges(scenario)
    matrix = csr_matrix((cost, (sources.astype(np.int32), targets.astype(np.int32))))
    return float(np.median([timed(lambda: dijkstra(matrix, indices=0))[0] for _ in range(3)]))
