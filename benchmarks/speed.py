"""Speed, as ratios within one run. Run `python -m benchmarks.speed [SEEDS [PART ...]]`."""

import multiprocessing
import resource
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np
from tqdm import tqdm

from cargouav_planner import Planner, Scenario
from cargouav_planner.radio.cache import MAPS
from cargouav_planner.radio.coverage import grid_of
from cargouav_planner.radio.network import Network
from cargouav_planner.shipped import shipped

from . import boost
from .table import Table
from .workloads import CAPS, SHARED, SIZES, TOWNS, grid_search, scipy_sweep_s, timed, town, uniform

SEEDS = 30  # layouts; each gives one mission for each cap


def _capped(scenario, **limits):
    return [scenario.replace({"limits": {"outage_ratio": cap, **limits}}) for cap in CAPS]


def _searched(scenario):
    seconds, outcome = grid_search(scenario)
    return seconds, outcome.route is not None, outcome.stop != "finished"


def _planned(scenario):
    seconds, result = timed(Planner(scenario).plan)
    return seconds, result.ok, result.status == "timeout"


def _in_sweeps(table, what, rows, median=None, p95=None):
    """Rows are (sweeps, solved, timed out). Targets hold for the solved and the refused alike."""
    sweeps, solved, timeouts = np.array(rows).T
    parts, met = [], not (p95 and timeouts.any())
    for name, chosen in (("solved", solved == 1), ("refused", (solved == 0) & (timeouts == 0))):
        if chosen.any():
            middle, high = np.percentile(sweeps[chosen], (50, 95))
            parts.append(f"{chosen.sum()} {name}: median {middle:.1f}, 95th {high:.1f}")
            met = met and middle <= (median or np.inf) and high <= (p95 or np.inf)
    target = ", ".join(
        f"{name} {value}" for name, value in (("median", median), ("95th", p95)) if value
    )
    table.add(
        f"{what}, in sweeps", f"{'; '.join(parts)}; {timeouts.sum():.0f} timed out", target, met
    )


def _three_ways(scenarios):
    rows = {"search": [], "clock": [], "plan": []}
    for scenario in scenarios:
        sweep_s = scipy_sweep_s(scenario)
        trials = (
            ("search", _searched, {}),
            ("clock", _searched, {"outage_s": 10}),
            ("plan", _planned, {}),
        )
        for name, run, limits in trials:
            for seconds, solved, timed_out in map(run, _capped(scenario, **limits)):
                rows[name].append((seconds / sweep_s, solved, timed_out))
    return rows


def city(table, seeds):
    rows = _three_ways(uniform("city", seed) for seed in seeds("city"))
    _in_sweeps(table, "City search", rows["search"], 3, 20)
    _in_sweeps(table, "City search with `outage_s: 10`", rows["clock"], 10)
    _in_sweeps(table, "Whole city plan", rows["plan"], 15)


def towns(table, seeds):
    if not SHARED.is_dir():
        table.add("Real tower lists", "not run: set CARGOUAV_SHARED to their folder")
    for name in TOWNS if SHARED.is_dir() else ():
        rows = _three_ways(town(name, seed) for seed in seeds(name))
        for kind, what in (
            ("search", "search"),
            ("clock", "search with `outage_s: 10`"),
            ("plan", "whole plan"),
        ):
            _in_sweeps(table, f"{name}, {what}", rows[kind])


def _heatmap(scenario):
    MAPS.clear()
    return timed(Planner(scenario).coverage)


def heatmap(table, seeds):
    for cells in ("site", "sector"):
        ratios, errors_db = [], []
        for seed in seeds(f"heatmap by {cells}"):
            scenario = uniform("city", seed).replace({"radio.cells": cells})
            fast_s, coverage = _heatmap(scenario)
            network, grid = Network(scenario.layout, scenario.settings.radio), grid_of(coverage)
            centres_m = grid.centres_m(np.arange(grid.tiles))
            plain_s, (_, sinr_db) = timed(lambda: network.best_cell(*centres_m, 100.0))  # noqa: B023
            ratios.append(plain_s / fast_s)
            errors_db.append(np.percentile(np.abs(sinr_db - coverage.sinr_db.ravel()), (99.9, 100)))
        ratio, (typical_db, worst_db) = np.median(ratios), np.max(errors_db, axis=0)
        measured = (
            f"{ratio:.0f} times faster; {typical_db:.4f} dB at the 99.9th percentile, "
            f"{worst_db:.4f} at worst"
        )
        table.add(
            f"City heatmap by {cells}, against NumPy",
            measured,
            "50, 0.05 dB",
            ratio >= 50 and typical_db <= 0.05,
        )


def _scaling(count):
    """Runs in a fresh process, so that its peak memory is its own."""
    Planner(uniform("paper", 0)).plan()
    rows = {}
    for size, seed in tqdm(
        list(product(("city", "region"), range(count))), "region", disable=None, leave=False
    ):
        scenario = uniform(size, seed)
        map_s, coverage = _heatmap(scenario)
        tiles = coverage.serving.size
        capped = _capped(scenario)[seed % len(CAPS)]
        seconds, solved, timed_out = _searched(capped)
        timed_out |= _planned(capped)[2]
        rows.setdefault(size, []).append(
            (map_s / tiles / SIZES[size][0], seconds / tiles, solved, timed_out)
        )
    return rows, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3


def region(table, seeds):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        rows, peak_mb = pool.submit(_scaling, len(seeds(None))).result()
    small, large = np.array(rows["city"]), np.array(rows["region"])
    parts, met = [], True
    for name, solved in (("solved", 1), ("refused", 0)):
        near, far = (runs[runs[:, 2] == solved, 1] for runs in (small, large))
        if len(near) and len(far):
            parts.append(f"{len(far)} {name}: {np.median(far) / np.median(near):.2f}")
            met = met and np.median(far) <= 2 * np.median(near)
    table.add(
        "Region against city: search time per tile",
        f"{'; '.join(parts)}; {large[:, 3].sum():.0f} timed out",
        "2",
        met,
    )
    ratio = np.median(large[:, 0]) / np.median(small[:, 0])
    table.add(
        "Region against city: heatmap time per tile and site", f"{ratio:.2f}", "1", ratio <= 1
    )
    table.add(
        "Region: peak memory of maps, searches and whole plans",
        f"{peak_mb:.0f} MB",
        "1000 MB",
        peak_mb < 1000,
    )


def service(table, seeds):
    from .ros_client import planner

    scenario, extra_ms = Scenario.load(shipped("town.yaml")), []
    with planner(shipped("town.yaml")) as (_, call):
        for seed in seeds("service"):
            start_m, goal_m = np.random.default_rng(seed).uniform(
                [(0, 0), (2300, 0)], [(300, 1500), (2600, 1500)]
            )
            places = {
                "start": dict(zip("xy", start_m, strict=True)),
                "goal": dict(zip("xy", goal_m, strict=True)),
            }
            library = Planner(scenario.replace({"mission": places}))
            runs = []
            for _ in range(4):  # the first fills both caches
                library_s = timed(library.plan)[0]
                runs.append(timed(lambda: call(start_m, goal_m))[0] - library_s)  # noqa: B023
                time.sleep(0.2)  # the node redraws its markers
            extra_ms.append(1000 * np.median(runs[1:]))
    middle, high = np.percentile(extra_ms, (50, 95))
    table.add(
        "A call of `~/plan_to`, over the library's",
        f"median {middle:+.1f} ms, 95th {high:+.1f}",
        "20 ms",
        middle <= 20,
    )


def command(table, seeds):
    ours = [sys.executable, "-m", "cargouav_planner", "plan", shipped("paper.yaml")]
    imports = [sys.executable, "-c", "import numba, scipy.sparse"]

    def run_s(arguments):
        return timed(lambda: subprocess.run(arguments, capture_output=True, check=True))[0]

    run_s(ours)
    ratio = np.median([run_s(ours) / run_s(imports) for _ in seeds("command")])
    table.add(
        "`cargouav plan` on the paper's scenario, against importing Numba and SciPy",
        f"{ratio:.2f}",
        "3",
        ratio <= 3,
    )


def cancel(table, seeds):
    delays_ms = []
    for seed in seeds("cancel"):
        MAPS.clear()
        scenario, flag = _capped(uniform("city", seed))[seed % len(CAPS)], threading.Event()
        moments_s = []

        def pull(flag=flag, moments_s=moments_s):
            moments_s.append(time.perf_counter())
            flag.set()

        threading.Timer(np.random.default_rng(seed).uniform(0, 0.25), pull).start()
        if Planner(scenario).plan(cancel=flag).status == "cancelled":
            delays_ms.append(1000 * (time.perf_counter() - moments_s[0]))
    measured = (
        f"{len(delays_ms)} cancels: median {np.median(delays_ms):.0f} ms, "
        f"worst {max(delays_ms):.0f}"
    )
    table.add(
        "From a cancel to the result, in a city plan", measured, "50 ms", max(delays_ms) <= 50
    )


PARTS = {part.__name__: part for part in (city, heatmap, service, region, command, cancel, towns)}
PARTS = {"boost": boost.compare, **PARTS}


def main(count=SEEDS, *names):
    def seeds(task):
        return tqdm(range(int(count)), task, disable=None if task else True, leave=False)

    table = Table()
    Planner(uniform("city", 0)).plan()
    for name in names or PARTS:
        PARTS[name](table, seeds)
    return table.show()


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
