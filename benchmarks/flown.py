"""Do a plan's promises hold on the flown line? Run `python -m benchmarks.flown [MISSIONS]`.

Every ok route is measured again at 0.25 m, on the plain formulas and with counting of its own.
"""

import sys
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
from joblib import Parallel, delayed
from tqdm import tqdm

from cargouav_planner import Layout, Planner, Scenario
from cargouav_planner.radio.model.network import Network

from .table import Table
from .workloads import ends, square

MISSIONS = 600
FINE_M = 0.25
SIDESTEP_M = 5.0


class Flown(NamedTuple):
    ratio: float
    longest_m: float
    handoffs: int


def mission(seed):
    """Ten random sites on 2 x 2 km, crossed between points near opposite corners."""
    random = np.random.default_rng(seed)
    settings = {
        "radio": {
            "environment": ("uma", "umi", "rma")[seed % 3],
            "threshold_db": random.uniform(-8, 0),
            "cells": str(random.choice(["sector", "site"])),
        },
        "area": {**square(0, 2000), "step_m": (20, 50)[seed // 3 % 2]},
        "mission.altitude_m": random.uniform(50, 300),
        "vehicle.speed_mps": float(random.choice([12, 30])),
        "limits.outage_ratio": float(random.choice([0.02, 0.05, 0.1, 0.2, 0.3])),
        "limits.outage_s": random.choice([None, None, 5.0, 10.0, 20.0]),
        **ends(random.uniform(0, 250, 2), random.uniform(1750, 2000, 2)),
    }
    return Scenario.from_dict(
        {"fidelity": "ideal", **settings}, layout=Layout(*random.uniform(0, 2000, (2, 10)))
    )


def fly(scenario, waypoints, sidestep_m=0.0):
    radio = scenario.settings.radio
    points_m, lengths_m = [], []
    for start_m, end_m in pairwise(np.array(waypoints)):
        span_m = end_m - start_m
        count = int(np.ceil(np.linalg.norm(span_m) / FINE_M))
        left_m = sidestep_m * np.array([-span_m[1], span_m[0], 0]) / np.linalg.norm(span_m)
        points_m.append(start_m + left_m + np.outer((np.arange(count) + 0.5) / count, span_m))
        lengths_m += [np.linalg.norm(span_m) / count] * count
    x_m, y_m, z_m = np.concatenate(points_m).T
    cells, sinr_db = Network(scenario.layout, radio).best_cell(x_m, y_m, float(z_m[0]))
    serving = np.where(sinr_db >= radio.threshold_db, cells, 0).tolist()
    hold_m = radio.reconnect_s * scenario.settings.vehicle.speed_mps
    outage_m = clock_m = longest_m = 0.0
    for covered, run in groupby(zip(serving, lengths_m, strict=True), lambda piece: piece[0] > 0):
        run_m = sum(length_m for _, length_m in run)
        outage_m += 0 if covered else run_m
        clock_m += run_m if not covered else min(run_m, hold_m) if clock_m else 0
        longest_m = max(longest_m, clock_m)
        clock_m = 0.0 if covered and run_m >= hold_m else clock_m
    handoffs = sum(0 < before != after > 0 for before, after in pairwise(serving))
    return Flown(outage_m / sum(lengths_m), longest_m, handoffs)


def trial(seed):
    scenario = mission(seed)
    limits, speed_mps = scenario.settings.limits, scenario.settings.vehicle.speed_mps
    result = Planner(scenario).plan()
    finer = scenario.replace({"area.step_m": 5, "limits.outage_ratio": 0.8 * limits.outage_ratio})
    row = {"seed": seed, "status": str(result.status), "finer_ok": Planner(finer).plan().ok}
    if not result.ok:
        return row
    flown = fly(scenario, result.waypoints)
    rough = Planner(scenario.replace({"route.smooth": False})).plan()
    beside = [fly(scenario, result.waypoints, side * SIDESTEP_M).ratio for side in (-1, 1)]
    allowed_m = np.inf if limits.outage_s is None else limits.outage_s * speed_mps
    return row | {
        "over_cap": flown.ratio - limits.outage_ratio,
        "over_longest_m": flown.longest_m - allowed_m,
        "reported": result.handoffs,
        "handoffs": flown.handoffs,
        "waypoints": len(result.waypoints),
        "cost_share": result.cost / rough.cost if rough.ok else None,
        "beside_more": np.mean(beside) - flown.ratio,
        "beside_over": max(beside) - limits.outage_ratio,
    }


def summarise(rows):
    routes = [row for row in rows if row["status"] == "ok"]
    feasible = [row for row in rows if row["finer_ok"]]

    def column(name):
        return np.array([row[name] for row in routes if row[name] is not None])

    table = Table()
    timeouts = sum(row["status"] == "timeout" for row in rows)
    table.add("Missions", f"{len(rows)}: {len(routes)} ok, {timeouts} timed out")
    over_points, over_m = 100 * column("over_cap").max(), column("over_longest_m").max()
    table.add("Worst outage over its cap", f"{over_points:+.3f} points", "0.3", over_points <= 0.3)
    table.add("Worst outage over its longest", f"{over_m:+.2f} m", "2 m", over_m <= 2)
    flown, reported = column("handoffs").sum(), column("reported").sum()
    error = flown / reported - 1
    table.add(
        "Handoffs, flown against reported",
        f"{flown} / {reported}: {error:+.1%}",
        "3%",
        abs(error) <= 0.03,
    )
    found = sum(row["status"] == "ok" for row in feasible)
    share = found / len(feasible)
    what = "Routes where 5 m tiles find one at 80% of the cap"
    table.add(what, f"{found} of {len(feasible)}: {share:.1%}", "98%", share >= 0.98)
    costs = column("cost_share")
    table.add(
        "Cost against unsmoothed",
        f"mean {costs.mean():.3f}, worst {costs.max():.3f}",
        "never over 1",
        costs.max() <= 1 + 1e-9,
    )
    counts = column("waypoints")
    table.add(
        "Waypoints",
        f"median {np.median(counts):.0f}, most {counts.max()}; {np.mean(counts > 15):.1%} over 15",
    )
    over = 100 * column("beside_over")
    table.add(
        "Flown 5 m to either side: added outage",
        f"mean {100 * column('beside_more').mean():+.2f} points",
    )
    table.add(
        "The worse side, against the cap",
        f"{np.mean(over > 0.3):.0%} of routes over 0.3 points; "
        f"95th percentile {np.percentile(over, 95):+.1f}, worst {over.max():+.1f}",
    )
    return table


def main(missions=MISSIONS):
    trials = Parallel(-1, return_as="generator")(
        delayed(trial)(seed) for seed in range(int(missions))
    )
    return summarise(list(tqdm(trials, total=int(missions), disable=None))).show()


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
