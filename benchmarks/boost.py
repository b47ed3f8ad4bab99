"""The exact search against Boost's r_c_shortest_paths, for speed and for the answer."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np

from .workloads import CAPS, edges, grid_search, uniform

_UNITS = 1e7  # Boost gets integers, so that its ties are exact too


def compare(table, seeds):
    with tempfile.TemporaryDirectory() as folder:
        driver = Path(folder) / "boost_front"
        source = Path(__file__).with_name("boost_front.cpp")
        built = subprocess.run(["c++", "-O3", "-DNDEBUG", "-o", driver, source], check=False)
        if built.returncode:
            table.add(
                "Exact search against Boost", "not run: install libboost-graph-dev", "100", False
            )
            return
        rows = [row for seed in seeds("Boost") for row in _missions(driver, seed)]
    solved = np.array([row[2:] for row in rows if row[1]])
    refused = np.array([row[2] for row in rows if not row[1]])
    front, budget = np.median(solved, axis=0)
    table.add(
        "Exact search, paper size: times faster than Boost's whole front",
        f"{len(solved)} solved: median {front:.0f}; "
        f"{len(refused)} refused: median {np.median(refused):.0f}",
        "100",
        min(front, np.median(refused)) >= 100,
    )
    table.add(
        "The same, where Boost is told the answer's outage",
        f"{len(solved)} solved: median {budget:.0f}",
        "100",
        budget >= 100,
    )
    agree = sum(row[0] for row in rows)
    table.add(
        "Answers equal to the best of Boost's front",
        f"{agree} of {len(rows)}",
        "all",
        agree == len(rows),
    )


def _missions(driver, seed):
    scenario = uniform("paper", seed).replace({"search.max_gap": 0})
    sources, targets, cost, outage_m, length_m = edges(scenario)
    half = np.rint(length_m / 2 * _UNITS)
    flight = np.where(
        length_m == length_m.min(), *(cost[length_m == m].min() for m in np.unique(length_m))
    )
    cost = np.rint(flight * _UNITS) + np.rint(cost - flight) * _UNITS
    columns = sources, targets, cost, np.rint(2 * outage_m / length_m) * half, 2 * half
    graph = np.column_stack(columns).astype(np.int64).tobytes()

    def boost(budget):
        command = [driver, *map(str, (sources.max() + 1, 0, sources.max(), budget))]
        seconds, *routes = subprocess.run(
            command, input=graph, capture_output=True, check=True
        ).stdout.splitlines()
        return float(seconds), np.array([route.split() for route in routes], float)

    front_s, front = boost(-1)
    for cap in CAPS:
        capped = scenario.replace({"limits.outage_ratio": cap})
        grid_search(capped)
        seconds, outcome = grid_search(capped, with_graph=False)  # as Boost is timed
        good = front[front[:, 1] <= cap * front[:, 2] + 1]
        if outcome.route is None or len(good) == 0:
            yield outcome.route is None and len(good) == 0, False, front_s / seconds
            continue
        best = good[good[:, 0].argmin()]
        budget_s, (found,) = boost(int(best[1]))
        equal = np.allclose([best[0], found[0]], outcome.cost * _UNITS, rtol=1e-6)
        yield equal, True, front_s / seconds, budget_s / seconds
