"""What keeping away from people gains and costs, among real towers and Eurostat's census.

Run `python -m benchmarks.people [MISSIONS]`.
"""

import sys
import time

import numpy as np
from joblib import Parallel, delayed

from cargouav_planner import Planner, Scenario
from cargouav_planner.settings.schema import WeightSettings

from .table import Table
from .towns import PLACES
from .workloads import SHARED, ends

WEIGHTS = (0.1, WeightSettings.people, 0.5)
LENGTHS_M, SCATTER_M = (3000, 6000), 1500


def mission(town, seed):
    """The link never binds, so that every mission has a route at every weight."""
    (towers, origin), random = PLACES[town], np.random.default_rng(seed)
    middle_m, heading = random.uniform(-SCATTER_M, SCATTER_M, 2), random.uniform(0, 2 * np.pi)
    half_m = random.uniform(*LENGTHS_M) / 2 * np.array([np.cos(heading), np.sin(heading)])
    grid = SHARED / f"data/population/eurostat2021_{town.lower()}_1km.tif"
    settings = {"origin": origin, "layout.file": SHARED / "data/towers" / towers}
    settings |= {"population": {"file": grid, "unit": "per_cell"}, "vehicle.size_m": 1}
    settings |= {"limits": {"confidence": 0, "outage_ratio": 1, "outage_s": 3000}}
    return Scenario.from_dict(settings | ends(middle_m - half_m, middle_m + half_m))


def traded(town, seed):
    scenario = mission(town, seed)
    results = [Planner(scenario.replace({"weights.people": w})).plan() for w in (0, *WEIGHTS)]
    return [(one.exposure_h_km2, one.length_m, one.energy_kj) for one in results]


def seconds(scenario):
    began_s = time.perf_counter()
    Planner(scenario).plan()
    return time.perf_counter() - began_s


def slowdown(town, missions):
    """With the default link limits: the least of three plans, after one that makes the maps."""
    with_s, without_s = 0.0, 0.0
    for seed in range(missions):
        scenario = mission(town, seed).replace({"limits": None})
        pair = scenario, scenario.replace({"population": None})
        times_s = np.min([list(map(seconds, pair)) for _ in range(4)][1:], axis=0)
        with_s, without_s = with_s + times_s[0], without_s + times_s[1]
    return with_s / without_s


def main(missions=20):
    table = Table()
    if not (SHARED / "data").is_dir():
        table.add("Real towns", "skipped: set CARGOUAV_SHARED to the folder of third-party data")
        return table.show()
    for town in PLACES:
        found = np.array(Parallel(-1)(delayed(traded)(town, seed) for seed in range(missions)))
        for at, weight in enumerate(WEIGHTS, start=1):
            exposure, length, energy = found[:, at].sum(axis=0) / found[:, 0].sum(axis=0) - 1
            longest = (found[:, at, 1] / found[:, 0, 1]).max() - 1
            table.add(
                f"{town}, weight {weight:g}",
                f"{-exposure:.0%} less exposure, for {length:.1%} more length ({longest:.0%} at "
                f"most) and {energy:.1%} more energy",
            )
    for town in PLACES:
        ratio = slowdown(town, missions // 2)
        table.add(
            f"{town}: a plan's time, over that with no people",
            f"{ratio:.2f}",
            "1.33",
            ratio <= 4 / 3,
        )
    return table.show()


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
