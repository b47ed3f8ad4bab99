"""Speed, as ratios within one run. Run `python -m benchmarks.speed [SEEDS [PART ...]]`."""

import multiprocessing
import os
import resource
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from itertools import product
from pathlib import Path

import numpy as np
from tqdm import tqdm

from cargouav_planner import Layout, Planner, Scenario
from cargouav_planner.evaluation.monte_carlo import MonteCarlo
from cargouav_planner.radio.cache import MAPS
from cargouav_planner.radio.coverage import grid_of
from cargouav_planner.radio.model.network import Network
from cargouav_planner.shipped import shipped

from . import boost
from .risk import FIELD
from .table import Table
from .workloads import (
    CAPS,
    SETTINGS,
    SHARED,
    SIZES,
    TOWNS,
    ends,
    grid_search,
    scipy_sweep_s,
    square,
    timed,
    town,
    uniform,
)

_DEFAULTS = {"fidelity": None, "radio": None, "vehicle": None}
SEEDS = 30  # layouts; each gives one mission for each cap


def _capped(scenario):
    return [scenario.replace({"limits.outage_ratio": cap}) for cap in CAPS]


def _searched(scenario):
    seconds, outcome = grid_search(scenario)
    return seconds, outcome.route is not None, outcome.stop != "finished"


def _planned(scenario):
    seconds, result = timed(Planner(scenario).plan)
    at_limit = result.status == "timeout" or any("reached its" in line for line in result.warnings)
    return seconds, result.ok, at_limit


def _in_sweeps(table, what, rows, **targets):
    """Rows are (seconds, a sweep's seconds). Targets are in sweeps, by the figure's name."""
    seconds, sweep_s = np.transpose(rows)[:2]
    names, shares = ("median", "95th", "worst"), (50, 95, 100)
    sweeps = dict(zip(names, np.percentile(seconds / sweep_s, shares), strict=True))
    parts = [
        f"{name} {sweeps[name]:.1f} sweeps ({part_s:.2f} s)"
        for name, part_s in zip(names, np.percentile(seconds, shares), strict=True)
    ]
    targets = {name.replace("p95", "95th"): most for name, most in targets.items()}
    table.add(
        f"{what}, {len(rows)} missions",
        ", ".join(parts),
        ", ".join(f"{name} {most}" for name, most in targets.items()),
        all(sweeps[name] <= most for name, most in targets.items()),
    )


def _against(rows):
    """Rows are (our seconds, the yardstick's)."""
    ours_s, yardstick_s = np.median(rows, axis=0)
    return f"({ours_s:.3f} s against {yardstick_s:.3f} s)"


def _at_limits(table, what, reached):
    table.add(
        f"{what} that reach a limit", f"{sum(reached)} of {len(reached)}", "0", not any(reached)
    )


def _trials(scenarios, **runs):
    """By each run's name, rows of (seconds, a sweep's seconds, solved, reached a limit)."""
    rows = {name: [] for name in runs}
    for scenario in scenarios:
        sweep_s = scipy_sweep_s(scenario)
        for name, (run, changes) in runs.items():
            for capped in _capped(scenario):
                seconds, *outcome = run(capped.replace(changes))
                rows[name].append((seconds, sweep_s, *outcome))
    return rows


def _plans(table, what, rows, solved_targets, refused_targets):
    for kind, solved, targets in (
        ("route", True, solved_targets),
        ("refusal", False, refused_targets),
    ):
        if chosen := [row for row in rows if row[2] == solved]:
            _in_sweeps(table, f"{what}: a whole plan's {kind}", chosen, **targets)
    _at_limits(table, f"{what}: plans", [row[3] for row in rows])


def city(table, seeds):
    rows = _trials(
        (uniform("city", seed) for seed in seeds("city")),
        search=(_searched, {}),
        clock=(_searched, {"limits.outage_s": 10}),
        exact=(_searched, {"search.max_gap": 0}),
        plan=(_planned, {}),
    )
    _in_sweeps(table, "City: search at 1%", rows["search"], median=3, worst=12)
    _in_sweeps(table, "City: search with `outage_s: 10`", rows["clock"], median=10)
    _in_sweeps(table, "City: search at gap 0, solved", [r for r in rows["exact"] if r[2]], median=6)
    _at_limits(table, "City: searches at gap 0", [row[3] for row in rows["exact"]])
    _plans(table, "City", rows["plan"], {"median": 5, "p95": 12}, {"median": 7})


def towns(table, seeds):
    if not SHARED.is_dir():
        table.add("Real tower lists", "not run: set CARGOUAV_SHARED to their folder")
    for name in TOWNS if SHARED.is_dir() else ():
        rows = _trials((town(name, seed) for seed in seeds(name)), plan=(_planned, {}))
        _plans(table, name, rows["plan"], {}, {})


@contextmanager
def _simulating():
    """Yields the seconds of each batch of simulated flights, and of preparing a route for them."""
    spent_s, methods = [], {name: getattr(MonteCarlo, name) for name in ("__init__", "run")}

    def timing(method):
        def run(*arguments):
            seconds, value = timed(lambda: method(*arguments))
            spent_s.append(seconds)
            return value

        return run

    for name, method in methods.items():
        setattr(MonteCarlo, name, timing(method))
    yield spent_s
    for name, method in methods.items():
        setattr(MonteCarlo, name, method)


def _default_city(count):
    """Runs in a fresh process. Only the ratio is stated, and the lower ones are refused."""
    Planner(uniform("paper", 0).replace(_DEFAULTS)).plan()
    rows = {name: [] for name in ("map", "route", "refusal", "apart", "failure")}
    for seed in range(count):
        scenario = uniform("city", seed).replace(_DEFAULTS)
        rows["map"].append(timed(Planner(scenario).rates)[0])
        for ratio in (0.05, 0.08, 0.2):
            scenario = scenario.replace(
                {"limits": {"outage_ratio": ratio, "outage_s": 100 * ratio + 3}}
            )
            with _simulating() as spent_s:
                seconds, result = timed(Planner(scenario).plan)
            rows["route" if result.ok else "refusal"].append(seconds)
            rows["apart"].append(seconds - sum(spent_s))
        lost = scenario.replace({"layout.out_of_service": result.risk.mast_loss.site})
        rows["failure"].append(_planned(lost)[0])
    return rows, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3


def default_city(table, seeds):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        rows, peak_mb = pool.submit(_default_city, max(len(seeds(None)) // 3, 1)).result()
    sweep_s = scipy_sweep_s(uniform("city", 0))
    for name, what, targets in (
        ("map", "its first map of rates", {"median": 60}),
        ("route", "a route on a ready map", {"median": 12, "p95": 30}),
        ("refusal", "a refusal with tried advice", {"median": 12, "p95": 30}),
        ("apart", "a plan without its simulated flights", {}),
        ("failure", "a plan and its map after the worst mast fails", {"median": 30}),
    ):
        _in_sweeps(table, f"Default city: {what}", [(s, sweep_s) for s in rows[name]], **targets)
    table.add("Default city: peak memory", f"{peak_mb:.0f} MB", "500 MB", peak_mb < 500)


def failure(table, seeds):
    """The mast that serves the route's first handoff fails. The map is made anew."""
    rows = []
    for seed in seeds("failure"):
        scenario = uniform("city", seed).replace({"limits.outage_ratio": 0.2})
        lost = next(one.to_cell for one in Planner(scenario).plan().events if one.kind == "handoff")
        after = scenario.replace({"layout.out_of_service": lost})
        rows.append((_planned(after)[0], scipy_sweep_s(scenario)))
    _in_sweeps(table, "City: a new plan and map after a mast fails", rows, median=12)


def _among(sites, seed):
    """A hop of 540 m, with one site to a square kilometre."""
    half_m = 500 * sites**0.5
    layout = Layout(*np.random.default_rng(seed).uniform(-half_m, half_m, (2, sites)))
    settings = {**SETTINGS, **ends((0, 0), (540, 0)), "limits.outage_ratio": 1}
    return Scenario.from_dict(settings, layout=layout)


def hop(table, seeds):
    seconds, errors_db = [], []
    for seed in seeds("hop"):
        MAPS.clear()
        few, many = _among(100, seed), _among(10_000, seed)
        seconds.append([_planned(scenario)[0] for scenario in (few, many)])
        coverage = Planner(many).coverage()
        grid, every = grid_of(coverage), Network(many.layout, many.settings.radio)
        tiles = np.random.default_rng(seed).integers(grid.tiles, size=400)
        _, sinr_db = every.best_cell(*grid.centres_m(tiles), 100.0)
        errors_db += list(np.abs(sinr_db - coverage.sinr_db.ravel()[tiles]))
    few_s, many_s = np.transpose(seconds)
    ratio = np.median(many_s / few_s)
    measured = f"{ratio:.1f} times {_against(np.fliplr(seconds))}"
    table.add("A hop and its map among 10,000 sites, against 100", measured, "5", ratio <= 5)
    high_db, worst_db = np.percentile(errors_db, (95, 100))
    measured = f"95th {high_db:.3f} dB, worst {worst_db:.3f} dB, at {len(errors_db):,} tiles"
    table.add("Error of the stand-ins for far masts", measured, "0.05 dB", worst_db <= 0.05)


def _heatmap(scenario):
    MAPS.clear()
    return timed(Planner(scenario).coverage)


def heatmap(table, seeds):
    for cells in ("site", "sector"):
        seconds, errors_db = [], []
        for seed in seeds(f"heatmap by {cells}"):
            scenario = uniform("city", seed).replace({"radio.cells": cells})
            fast_s, coverage = _heatmap(scenario)
            network, grid = Network(scenario.layout, scenario.settings.radio), grid_of(coverage)
            centres_m = grid.centres_m(np.arange(grid.tiles))
            plain_s, (_, sinr_db) = timed(lambda: network.best_cell(*centres_m, 100.0))  # noqa: B023
            seconds.append((fast_s, plain_s))
            errors_db.append(np.percentile(np.abs(sinr_db - coverage.sinr_db.ravel()), (99.9, 100)))
        ratio = np.median([plain_s / fast_s for fast_s, plain_s in seconds])
        typical_db, worst_db = np.max(errors_db, axis=0)
        measured = (
            f"{ratio:.0f} times faster {_against(seconds)}; "
            f"{typical_db:.4f} dB at the 99.9th percentile, {worst_db:.4f} at worst"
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
        plan_s, _, at_limit = _planned(capped)
        rows.setdefault(size, []).append(
            (map_s / tiles / SIZES[size][0], seconds / tiles, solved, timed_out or at_limit, plan_s)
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
        "; ".join(parts),
        "2",
        met,
    )
    _at_limits(table, "Region: plans", large[:, 3].astype(bool))
    tiles = (SIZES["region"][1] / 20) ** 2
    for what, seconds in (
        ("a heatmap", large[:, 0] * tiles * SIZES["region"][0]),
        ("a search", large[:, 1] * tiles),
        ("a whole plan", large[:, 4]),
    ):
        table.add(
            f"Region: {what}", f"median {np.median(seconds):.1f} s, worst {seconds.max():.1f} s"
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

    scenario, extra_ms = Scenario.load(shipped("paper.yaml")), []
    with planner(shipped("paper.yaml")) as (_, call):
        for seed in seeds("service"):
            start_m, goal_m = np.random.default_rng(seed).uniform(
                [(20, 20), (1700, 20)], [(300, 1980), (1980, 1980)]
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
    seconds = [(run_s(ours), run_s(imports)) for _ in seeds("command")]
    ratio = np.median([ours_s / imports_s for ours_s, imports_s in seconds])
    table.add(
        "`cargouav plan` on the paper's scenario, against importing Numba and SciPy",
        f"{ratio:.2f} times {_against(seconds)}",
        "3",
        ratio <= 3,
    )


def _at_the_limits():
    """A city, and inputs as large as they may be in rows, in tables and in tiles."""
    random, hop = np.random.default_rng(0), {**SETTINGS, **ends((0, 0), (2000, 0))}
    rows = Layout(*random.uniform(-50_000, 50_000, (2, 100_000)))
    mounts = Layout(*random.uniform(-2e4, 2e4, (2, 3900)), height_m=np.linspace(10, 60, 3900))
    wide = {"area": square(0, 79_000), **ends((10, 10), (78e3, 78e3)), "battery.capacity_wh": 1e4}
    three = Layout([1e3, 4e4, 7.7e4], [2e3, 4e4, 7.6e4])
    return {
        "a city": (uniform("city", 1).replace({"limits.outage_ratio": 0.1}), 0.4),
        "100,000 sites, field": (Scenario.from_dict({**hop, **FIELD}, layout=rows), 3),
        "3,900 heights": (Scenario.from_dict(hop, layout=mounts), 0.2),
        "15 million tiles": (Scenario.from_dict({**SETTINGS, **wide}, layout=three), 3),
    }


def _cancel_ms(scenario, after_s):
    flag, moments_s = threading.Event(), []

    def pull():
        moments_s.append(time.perf_counter())
        flag.set()

    MAPS.clear()
    threading.Timer(after_s, pull).start()
    result = Planner(scenario).plan(cancel=flag)
    ended_s = time.perf_counter()
    for thread in threading.enumerate():  # so that no trial slows the next
        if thread.name.startswith("cargouav-plan"):
            thread.join()
    return 1000 * (ended_s - moments_s[0]) if result.status == "cancelled" else None


def cancel(table, seeds):
    for what, (scenario, longest_s) in _at_the_limits().items():
        afters_s = np.linspace(0, longest_s, min(len(seeds(None)), 12))
        delays_ms = list(filter(None, (_cancel_ms(scenario, after_s) for after_s in afters_s)))
        worst_ms = max(delays_ms)
        measured = (
            f"{len(delays_ms)} cancels: median {np.median(delays_ms):.0f} ms, worst {worst_ms:.0f}"
        )
        table.add(f"From a cancel to the result: {what}", measured, "50 ms", worst_ms <= 50)


def start(table, seeds):
    from .ros_client import planner

    def node_s():
        with planner(shipped("paper.yaml")) as (process, call):
            assert call((10, 10), (1990, 1990))
            ticks = Path(f"/proc/{process.pid}/stat").read_text().split()[13:15]
        return sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK")

    middle_s = np.median([node_s() for _ in range(5)])
    table.add("From a warm node's start to its first route", f"{middle_s:.2f} s of CPU")


_OWN = default_city, city, failure, hop, heatmap, service, region, command, start, cancel, towns
PARTS = {"boost": boost.compare, **{part.__name__: part for part in _OWN}}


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
