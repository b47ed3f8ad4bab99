"""Whether a reported chance is true, and what planning to a confidence finds and costs.

Run `python -m benchmarks.risk [MISSIONS]`.
"""

import resource
import sys
from itertools import count, islice

import numpy as np
import shapely
from joblib import Parallel, delayed
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from cargouav_planner import Layout, Planner, Scenario
from cargouav_planner.radio.cache import MAPS

from .plain_risk import PlainModel, plain_chance
from .table import Table
from .workloads import STEP_M, edges, ends, scipy_sweep_s, square, timed, uniform

CONFIDENCE = 0.9
SIDE_M = 2000
# Stated, so that no preset is widened for what the layouts leave open.
ERRORS = {"shadowing_db": 8, "tilt_deg": 2, "azimuth_deg": 10, "position_m": 3}
FIELD = {"fidelity": "field", "uncertainty": ERRORS, "limits.outage_s": 3000}
# A network that is known well, so that its weak places are sharp enough to plan round.
SURVEYED = {"radio": {"pattern": "array", "environment": "uma", "load": 1, "handoff_db": 2}}
SURVEYED |= {"radio.handoff_s": 0.16, "uncertainty": {"shadowing_db": 4, "correlation_m": 100}}
PLAIN_DRAWS = 2000
ROUTES = ("confidence 0.9", "no confidence", "ideal", "straight line")


def mission(seed):
    random = np.random.default_rng(seed)
    places_m = random.uniform(0, SIDE_M, (2, 10))
    layout = Layout(*places_m, first_azimuth_deg=random.uniform(0, 120, 10))
    south_m, north_m = (random.integers(0, SIDE_M // STEP_M, 2) + 0.5) * STEP_M
    cells = ("site", "sector")[seed % 2]
    threshold_db = random.uniform(-7.5, -5.5) - (cells == "sector") * 2
    settings = {
        **FIELD,
        **ends((STEP_M / 2, south_m), (SIDE_M - STEP_M / 2, north_m)),
        "area": square(0, SIDE_M),
        "radio": {"cells": cells, "threshold_db": threshold_db},
        "vehicle.motion": ("instant", "autopilot")[seed // 2 % 2],
        "mission.altitude_m": random.choice([60, 80, 100, 120]),
        "limits.outage_ratio": random.choice([0.03, 0.05, 0.08, 0.12]),
        "limits.outage_s": [3000, 5, 8, 12][random.integers(4)],
    }
    scenario = Scenario.from_dict(settings, layout=layout)
    return (
        scenario.replace(SURVEYED | {"radio.threshold_db": threshold_db + 2.5})
        if seed // 4 % 2
        else scenario
    )


def straight(scenario):
    return Planner(scenario).check([scenario.place_m("start"), scenario.place_m("goal")])


def binding_seeds():
    """Those whose straight line misses the confidence."""
    return (seed for seed in count() if straight(mission(seed)).chance < CONFIDENCE)


def prototype(scenario):
    """The safest of four shortest paths by length * (1 + k * probability), on 120 plain draws."""
    side = SIDE_M // STEP_M
    y_m, x_m = (np.mgrid[:side, :side].reshape(2, -1) + 0.5) * STEP_M
    altitude_m, random = scenario.settings.mission.altitude_m[0], np.random.default_rng(0)
    probability = PlainModel(scenario).outage_map(x_m, y_m, altitude_m, 120, random)
    sources, targets, _, _, length_m = edges(scenario)
    start, goal = (
        np.hypot(x_m - x, y_m - y).argmin() for x, y in map(scenario.place_m, ("start", "goal"))
    )
    found = []
    for k in (1, 4, 16, 64):
        weights = length_m * (1 + k * (probability[sources] + probability[targets]) / 2)
        _, before = dijkstra(
            csr_matrix((weights, (sources, targets))), indices=goal, return_predecessors=True
        )
        nodes = [start]
        while nodes[-1] != goal:
            nodes.append(before[nodes[-1]])
        # Without its stairs, which an autopilot would crawl through.
        line = shapely.LineString(np.column_stack([x_m[nodes], y_m[nodes]])).simplify(STEP_M * 0.75)
        found.append(Planner(scenario).check(line.coords))
    return max(found, key=lambda result: result.chance)


def compared(seed):
    """For each way to plan: the reported chance, the plain one, the cost and the handoffs."""
    scenario = mission(seed).replace({"search.time_limit_s": 60})
    changes = (
        {"limits.confidence": CONFIDENCE},
        {"limits.confidence": 0},
        {"fidelity": "ideal", "uncertainty": None},
    )
    plans = [Planner(scenario.replace(change)).plan() for change in changes]
    results = [Planner(scenario).check(plan.waypoints) if plan.ok else None for plan in plans]
    figures = {
        name: (
            result.chance,
            plain_chance(scenario, result, PLAIN_DRAWS, seed),
            result.cost,
            result.handoffs,
        )
        for name, result in zip(ROUTES, [*results, straight(scenario)], strict=True)
        if result is not None
    }
    rival = prototype(scenario)
    return figures, rival.chance > 0.85 and plain_chance(scenario, rival, seed=seed) >= 0.95


def accuracy(table, missions):
    errors = np.array([row[0] - row[1] for figures, _ in missions for row in figures.values()])
    share = np.mean(np.abs(errors) <= 0.05)
    measured = f"{share:.1%} of {len(errors)}; mean error {errors.mean():+.3f}"
    table.add("Routes whose chance is within 0.05", measured, "95%", share >= 0.95)
    planned = [figures[ROUTES[0]][1] for figures, _ in missions if ROUTES[0] in figures]
    measured = f"{min(planned):.3f} of {len(planned)}"
    table.add("Least chance of a route planned to 0.9", measured, "0.85", min(planned) >= 0.85)
    found = [ROUTES[0] in figures for figures, reached in missions if reached]
    measured = f"{sum(found)} of {len(found)}"
    table.add("Found, where the prototype reaches 0.95", measured, "90%", np.mean(found) >= 0.9)


def side_by_side(missions):
    confident = [figures for figures, _ in missions if ROUTES[0] in figures]
    print(f"\nOn the {len(confident)} of {len(missions)} missions with a route at 0.9:\n")
    print("| Route | Found | Mean chance | At least 0.9 | Median extra cost | Mean handoffs |")
    print("|---" * 6 + "|")
    for name in ROUTES:
        rows = [(*one[name], one[ROUTES[-1]][2]) for one in confident if name in one]
        _, chance, cost, handoffs, cheapest = np.transpose(rows)
        print(
            f"| {name} | {len(rows)} | {chance.mean():.2f} | {np.mean(chance >= CONFIDENCE):.0%} "
            f"| {np.median(cost / cheapest - 1):+.1%} | {handoffs.mean():.1f} |"
        )


def city(table):
    """Each plan starts with no map. The higher threshold is refused, which takes longest."""
    for threshold_db in (-10, -12):
        changes = {**FIELD, "limits": {"confidence": CONFIDENCE, "outage_ratio": 0.05}}
        changes["radio"], rows = None, []
        for seed in range(6):
            scenario = (
                uniform("city", seed).replace(changes).replace({"radio.threshold_db": threshold_db})
            )
            sweep_s = scipy_sweep_s(scenario)
            MAPS.clear()
            plan_s, result = timed(Planner(scenario).plan)
            rows.append((plan_s / sweep_s, plan_s, result.ok, result.status == "timeout"))
        sweeps, seconds, _, _ = np.median(rows, axis=0)
        _, _, found, late = np.sum(rows, axis=0)
        measured = (
            f"{sweeps:.0f} sweeps, {seconds:.1f} s; {found:.0f} of 6 found, {late:.0f} undecided"
        )
        table.add(f"City plan at {threshold_db} dB, median", measured, "100 sweeps", sweeps <= 100)
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    table.add("Peak memory", f"{peak_mb:.0f} MB", "1,000 MB", peak_mb < 1000)


def main(missions=200):
    table = Table()
    city(table)
    compared_missions = Parallel(-1)(map(delayed(compared), islice(binding_seeds(), missions)))
    accuracy(table, compared_missions)
    status = table.show()
    side_by_side(compared_missions)
    return status


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
