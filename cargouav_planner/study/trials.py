"""The study's missions. One trial is one map, planned at every cap."""

import time
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import cache
from itertools import product
from typing import Any

import numpy as np

from ..api import Planner
from ..planning.lazy_graph import LazyGraph
from ..planning.problem import first_problem
from ..radio.coverage import grid_of
from ..radio.layout import Layout
from ..result import Result
from ..runtime.arrays import Floats, Ints
from ..runtime.stop import StopToken
from ..scenario import Scenario
from ..search.solver import solve
from ..shipped import shipped
from .algorithm1 import algorithm1

Row = dict[str, Any]
READINGS = (1, 3)  # sectors a site: the paper describes three, and its formulas have one
CAPS = (0.0, 0.05, 0.1, 0.2, 0.3, 0.5, 0.8)
THRESHOLDS_DB = (0.0, -3.0, -5.0)
SITES = {"uma": 10, "umi": 20, "rma": 5}  # the paper gives only UMa's count, and the order
OURS = "planner"
METHODS = ("straight line", "shortest path", "Algorithm 1", "exact grid search", OURS)
_SIDE_M = 2000.0


@dataclass(frozen=True)
class Size:
    layouts: int
    environment_layouts: int
    altitudes_m: tuple[float, ...]
    compared_m: tuple[float, ...]  # the altitudes at which the other methods run too


FULL = Size(30, 200, (50.0, 100.0, 150.0, 200.0, 250.0, 300.0), (100.0, 200.0))
QUICK = Size(1, 5, (50.0, 100.0, 200.0, 300.0), (200.0,))


@dataclass(frozen=True)
class Trial:
    part: str  # "altitudes" or "environments"
    sectors: int
    environment: str
    layout: int
    altitude_m: float
    threshold_db: float
    compared: bool = False


def trials(size: Size) -> list[Trial]:
    by_altitude = product(range(size.layouts), READINGS, size.altitudes_m, THRESHOLDS_DB)
    by_environment = product(range(size.environment_layouts), READINGS, SITES)
    return [
        *(
            Trial("altitudes", s, "uma", n, h, db, h in size.compared_m)
            for n, s, h, db in by_altitude
        ),
        *(Trial("environments", s, name, n, 100.0, 0.0) for n, s, name in by_environment),
    ]


def scenario_of(seed: int, trial: Trial) -> Scenario:
    places_m = np.random.default_rng([seed, trial.layout]).uniform(
        0, _SIDE_M, (SITES[trial.environment], 2)
    )
    radio = {"environment": trial.environment, "sectors_per_site": trial.sectors, "height_m": None}
    changes = {
        "radio": {**radio, "threshold_db": trial.threshold_db},
        "mission.altitude_m": trial.altitude_m,
        "search.time_limit_s": 1e6,  # a slow machine must give the same numbers
    }
    return _paper().replace(changes, layout=Layout(*places_m.T))


def run_trial(seed: int, trial: Trial) -> list[Row]:
    scenario = scenario_of(seed, trial)
    common = {**asdict(trial), "holes": 1 - Planner(scenario).coverage().covered_share}
    rows, refused = [], False
    for cap in reversed(CAPS):
        capped = scenario.replace({"limits.outage_ratio": cap})
        # Where no route meets a cap, none meets a tighter one. Compared trials try all the same.
        found = dict(_methods(capped, trial.compared, planned=trial.compared or not refused))
        refused = not found[OURS]["found"]
        rows += [
            {**common, "cap": cap, "method": name, **figures} for name, figures in found.items()
        ]
    return rows


@cache
def _paper() -> Scenario:
    return Scenario.load(shipped("paper.yaml"))


def _methods(scenario: Scenario, compared: bool, planned: bool) -> Iterator[tuple[str, Row]]:
    yield OURS, _planned(scenario) if planned else {"found": False}
    problem = first_problem(scenario.world)
    coverage, grid, limits = problem.coverage, problem.grid, problem.search_limits

    started_s = time.perf_counter()
    graph = LazyGraph(problem).graph
    route = solve(graph, problem.prices, limits, 0.0, StopToken()).route
    yield (
        "exact grid search",
        _on_grid(scenario, route.nodes if route else None, time.perf_counter() - started_s),
    )
    if not compared:
        return
    start, goal = (divmod(node, grid.shape[1]) for node in (graph.start, graph.goal))
    range_m = limits.energy_kj / float(problem.cost_model.kj_per_m(np.ones((1, 2)))[0])
    algorithm1(coverage.serving[:1, :2], grid.step_m, (0, 0), (0, 1), 1, range_m)  # compiles
    started_s = time.perf_counter()
    tiles = algorithm1(coverage.serving, grid.step_m, start, goal, limits.ratio, range_m)
    seconds = time.perf_counter() - started_s
    yield (
        "Algorithm 1",
        _on_grid(scenario, np.array(tiles) @ (grid.shape[1], 1) if tiles else None, seconds),
    )
    yield "shortest path", _planned(scenario, {"weights.handoff": 0})
    straight = Planner(scenario).check([problem.leg.start_m, problem.leg.goal_m])
    yield (
        "straight line",
        _figures(straight, 0.0) if straight.ok else {"found": False, "seconds": 0.0},
    )


def _planned(scenario: Scenario, changes: dict[str, Any] | None = None) -> Row:
    started_s = time.perf_counter()
    result = Planner(scenario.replace(changes)).plan()
    seconds = time.perf_counter() - started_s
    if not result.ok:
        return {"found": False, "seconds": seconds, "undecided": result.status == "timeout"}
    scored = Planner(scenario).check(result.waypoints) if changes else result
    return {**_figures(scored, seconds), "waypoints": result.waypoints}


def _on_grid(scenario: Scenario, nodes: Ints | None, seconds: float) -> Row:
    """A grid route as its tiles see it, and as it is flown."""
    if nodes is None:
        return {"found": False, "seconds": seconds}
    coverage = Planner(scenario).coverage()
    points_m: Floats = np.column_stack(grid_of(coverage).centres_m(nodes))
    tiled = Planner(scenario.replace(coverage=coverage)).check(points_m)
    flown = Planner(scenario).check(points_m)
    return {**_figures(flown, seconds), "grid_cost": tiled.cost, "grid_handoffs": tiled.handoffs}


def _figures(result: Result, seconds: float) -> Row:
    names = ("cost", "length_m", "battery_used", "handoffs", "reconnects", "outage_ratio")
    return {
        "found": True,
        "holds": result.ok,
        "seconds": seconds,
        **{n: getattr(result, n) for n in names},
    }
