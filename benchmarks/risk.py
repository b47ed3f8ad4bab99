"""Whether a reported chance is true, and how good the routes planned to a confidence are.

Run `python -m benchmarks.risk [MISSIONS]`.
"""

import sys
from collections import namedtuple

import numpy as np
import shapely
from joblib import Parallel, delayed
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from cargouav_planner import Layout, Planner, Scenario
from cargouav_planner.radio.coverage import grid_of

from . import towns
from .plain_risk import plain_flights
from .table import Table
from .workloads import SHARED, STEP_M, edges, ends, square

CONFIDENCE = 0.9
SIDE_M = 2000
# Stated, so that no preset is widened for what the layouts leave open.
ERRORS = {"shadowing_db": 8, "tilt_deg": 2, "azimuth_deg": 10, "position_m": 3}
FIELD = {"fidelity": "field", "uncertainty": ERRORS, "limits.outage_s": 3000}
# A network that is known well, so that its weak places are sharp enough to plan round.
SURVEYED = {"radio": {"pattern": "array", "environment": "uma", "load": 1, "handoff_db": 2}}
SURVEYED |= {"radio.handoff_s": 0.16, "uncertainty": {"shadowing_db": 4, "correlation_m": 100}}
PLAIN_DRAWS = 1000
PRICES = (1, 4, 16, 64, 256)  # of a metre of expected outage, in metres
REAL_EVERY = 5  # missions
Flown = namedtuple("Flown", "reported chance cost error waypoints")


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


def binding(seed):
    """On random masts or a town's. The straight line only just keeps its ratio, or misses it."""
    random, scenario = np.random.default_rng([seed, 1]), mission(seed)
    if seed % REAL_EVERY == 0 and SHARED.is_dir():
        scenario = towns.mission(list(towns.PLACES)[seed // REAL_EVERY % 3], seed)
        scenario = scenario.replace({"limits.outage_s": 30})
    ratio = straight(scenario).risk.outage_ratio.p95 * random.uniform(0.6, 1.2)
    limits = {"confidence": CONFIDENCE, "outage_ratio": round(min(ratio, 1), 4)}
    return scenario.replace({"limits": limits, "weights.handoff": random.choice([1, 1, 5, 20])})


def plain_dijkstra(scenario):
    """SciPy's shortest paths on the expected rates, at each price, as checked results."""
    rates, weights = Planner(scenario).rates(), scenario.settings.weights
    area, ends_m = grid_of(Planner(scenario).coverage()), map(scenario.place_m, ("start", "goal"))
    (start, goal), places_m = area.tiles_at(*np.transpose(ends_m := list(ends_m))), area.points_m
    sources, targets, _, _, length_m = edges(scenario)
    outage, handoffs = (
        rates.grid.between(one, *places_m.T)[targets]
        for one in (rates.outage + rates.long_outage, rates.handoffs_per_m)
    )
    line = straight(scenario)
    per_m = line.energy_budget_kj["cruise"] / line.length_m
    for price in PRICES:
        cost = length_m * (per_m * (1 + price * outage) + weights.handoff * handoffs)
        _, before = dijkstra(
            csr_matrix((cost, (sources, targets))), indices=goal, return_predecessors=True
        )
        nodes = [start]
        while nodes[-1] != goal:
            nodes.append(before[nodes[-1]])
        # Without its stairs, which an autopilot would crawl through.
        track = shapely.LineString([ends_m[0], *places_m[nodes[1:-1]], ends_m[1]])
        yield Planner(scenario).check(track.simplify(STEP_M * 0.75).coords)


def compared(seed):
    """The reported chance, and the plain chance, cost and its error, of each way to plan."""
    scenario = binding(seed)

    def flown(result):
        kept, _, cost = plain_flights(scenario, result, PLAIN_DRAWS, seed)
        return Flown(
            result.chance,
            kept.mean(),
            cost.mean(),
            cost.std() / PLAIN_DRAWS**0.5,
            len(result.waypoints),
        )

    planned, line = Planner(scenario).plan(), straight(scenario)
    ours = flown(planned) if planned.ok else None
    holding = (ours if planned.waypoints == line.waypoints else flown(line)) if line.ok else None
    # A route that the planner's judge puts under 0.92 is not flown again.
    rivals = [
        one for one in plain_dijkstra(scenario) if one.chance > 0.92 and one.status != "blocked"
    ]
    safe = (
        one for one in map(flown, sorted(rivals, key=lambda one: one.cost)) if one.chance >= 0.95
    )
    return ours, holding, next(safe, None)


def main(missions=200):
    table, rows = Table(), Parallel(-1)(map(delayed(compared), range(missions)))
    every = {one for row in rows for one in row if one}
    errors = np.array([one.reported - one.chance for one in every])
    share = np.mean(np.abs(errors) <= 0.05)
    measured = f"{share:.1%} of {len(errors)}; mean error {errors.mean():+.3f}"
    table.add("Routes whose chance is within 0.05", measured, "95%", share >= 0.95)
    planned = [ours for ours, _, _ in rows if ours]
    least, turns = min(one.chance for one in planned), [one.waypoints - 2 for one in planned]
    measured = f"{least:.3f}, of {len(planned)} routes in {missions} missions"
    table.add("Least chance of a route planned to 0.9", measured, "0.85", least >= 0.85)
    table.add("Turns in a route", f"median {np.median(turns):g}, at most {max(turns)}")

    pairs = [(ours, line) for ours, line, _ in rows if line]
    dearer = sum(
        not ours or ours.cost - line.cost > 3 * np.hypot(ours.error, line.error)
        for ours, line in pairs
    )
    saved = [1 - ours.cost / line.cost for ours, line in pairs if ours and ours is not line]
    measured = f"{dearer} of {len(pairs)}; {len(saved)} leave it, and save {np.mean(saved):.1%}"
    table.add("Dearer than a line that holds, by three standard errors", measured, "0", not dearer)

    pairs = [(ours, rival) for ours, _, rival in rows if rival]
    extra = [ours.cost / rival.cost - 1 for ours, rival in pairs if ours]
    measured = f"{len(extra)} of {len(pairs)}"
    table.add("Found, where plain Dijkstra reaches 0.95", measured, "all", len(extra) == len(pairs))
    table.add("Mean cost against it", f"{np.mean(extra):+.1%}", "+2%", np.mean(extra) <= 0.02)
    return table.show()


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
