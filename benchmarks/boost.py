"""The exact search's answers, against those of Boost's r_c_shortest_paths."""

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
                "Answers against Boost's", "not run: install libboost-graph-dev", "all", False
            )
            return
        rows = [row for seed in seeds("Boost") for row in _missions(driver, seed)]
    agree = sum(rows)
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
    command = [driver, *map(str, (sources.max() + 1, 0, sources.max(), -1))]
    printed = subprocess.run(command, input=graph, capture_output=True, check=True).stdout
    front = np.array([route.split() for route in printed.splitlines()[1:]], float)
    for cap in CAPS:
        _, outcome = grid_search(scenario.replace({"limits.outage_ratio": cap}))
        good = front[front[:, 1] <= cap * front[:, 2] + 1]
        if outcome.route is None or len(good) == 0:
            yield outcome.route is None and len(good) == 0
        else:
            yield np.isclose(good[:, 0].min(), outcome.cost * _UNITS, rtol=1e-6)
