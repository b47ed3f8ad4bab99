"""Whether a service area agrees with a plan to each address, and what it costs.

Run `python -m benchmarks.reach [SEED]`.
"""

import resource
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from shapely import Point, transform

from cargouav_planner import Planner, Scenario
from cargouav_planner.service_area import tiles_of
from cargouav_planner.shipped import shipped

from .risk import mission
from .table import Table
from .terrain import scenario_of as on_terrain
from .workloads import SETTINGS, SHARED, TOWNS, scipy_sweep_s, square, timed, uniform

ADDRESSES = {"Enschede": 40, "Tartu": 40, "Nice": 20}
HALF_SIDE_M = {"Enschede": 3000, "Tartu": 3000, "Nice": 2000}
MISSIONS = {
    "Enschede": {
        "vehicle": {"motion": "autopilot", "speed_mps": 15},
        "radio": {"threshold_db": -5},
        "mission": {"payload_kg": 0.5, "hover_s": 5},
        "battery": {"capacity_wh": 57},
        "limits": {"outage_ratio": 0.1, "outage_s": 25},
    },
    "Tartu": {
        **SETTINGS,
        "area": square(-3000, 3000),
        "mission": {"round_trip": True, "payload_kg": 1},
        "wind": {"speed_mps": 6, "from_deg": 250},
        "battery.capacity_wh": 67,
        "limits": {"outage_ratio": 0.1, "outage_s": 8},
    },
    "Nice": {"radio.threshold_db": -4.5, "battery.capacity_wh": 51.5, "limits.outage_ratio": 0.05},
}


def _to_a_confidence(seed):
    changes = {"limits.confidence": 0.9, "mission.round_trip": seed % 3 == 2}
    return mission(seed).replace({**changes, "mission.start": {"x": 1000, "y": 1000}})


CONFIDENT = {
    "town.yaml": lambda: Scenario.load(shipped("town.yaml")),
    **{f"layout {seed}": partial(_to_a_confidence, seed) for seed in range(12)},
}


@cache
def scenario_of(place):
    """A depot near the middle, with a no-fly zone to its northeast."""
    if place in CONFIDENT:
        return CONFIDENT[place]()
    if place == "Nice":
        scenario = on_terrain(place).replace({"fidelity": "ideal"})
    else:
        file, origin = TOWNS[place]
        scenario = Scenario.from_dict(
            {"fidelity": "ideal", "origin": origin, "layout.file": SHARED / "data/towers" / file}
        )
    zone = transform(
        Point(900, 700).buffer(450),
        lambda at_m: np.transpose(scenario.to_geographic(*at_m.T)[::-1]),
    )
    scenario = scenario.replace({"battery.reserve_wh": 40}).replace(MISSIONS[place], zones=zone)
    return scenario.replace({"mission.start": {"x": 35, "y": -120}})


def addresses_m(place, seed):
    random = np.random.default_rng(seed)
    if place == "town.yaml":
        return random.uniform((0, 0), (2600, 1500), (60, 2)).round(1)
    if place in CONFIDENT:
        return random.uniform(0, 2000, (20, 2)).round(1)
    return random.uniform(-HALF_SIDE_M[place], HALF_SIDE_M[place], (ADDRESSES[place], 2)).round(1)


def status_of_plan(place, x_m, y_m):
    goal = {"mission.goal": {"x": x_m, "y": y_m}, "search.time_limit_s": 60}
    return str(Planner(scenario_of(place).replace(goal)).plan().status)


def marked(place, places_m):
    """Each address's reason, and whether the map has its tile in reach."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "addresses.csv"
        np.savetxt(path, places_m, "%.1f", ",", header="x,y", comments="")
        area = Planner(scenario_of(place)).reach(addresses=path)
    on_map = area.reachable.ravel()[tiles_of(area).tiles_at(*places_m.T)]
    return [one.reason for one in area.addresses], on_map


def agreement(table, seed, places, what):
    rows, places_m = [], [addresses_m(place, seed) for place in places]
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        found = pool.map(marked, places, places_m)
        for place, own_m, (reasons, on_map) in zip(places, places_m, found, strict=True):
            statuses = list(pool.map(status_of_plan, [place] * len(own_m), *own_m.T.tolist()))
            counts = ", ".join(f"{n} {name}" for name, n in Counter(reasons).most_common())
            table.add(place, f"{counts}; {statuses.count('ok')} plan")
            rows.append([np.equal(statuses, "ok"), np.equal(reasons, "reachable"), on_map])
    plans, served, on_map = np.hstack(rows)
    for name, claimed in (("addresses", served), ("their tiles on the map", on_map)):
        both, false = (claimed & plans).sum(), (claimed & ~plans).sum()
        measured = f"{both} of the {plans.sum()} that plan are marked, and {false} that do not"
        target = ("95%, and 0", both >= 0.95 * plans.sum() and not false) * (claimed is served)
        table.add(f"{what}: {name}", measured, *target)


def city():
    changes = {"mission.round_trip": True, "mission.payload_kg": 1, "limits.outage_s": 10}
    middle = {"mission.start": {"x": 5000, "y": 5000}, "limits.outage_ratio": 0.1}
    return uniform("city", 0).replace({**changes, **middle})


def city_cost():
    """Seconds with the coverage still to be computed, and the process's peak memory in MB."""
    Planner(uniform("paper", 0)).reach()  # loads the kernels
    seconds, _ = timed(Planner(city()).reach)
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000


def speed(table):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        seconds, peak_mb = pool.submit(city_cost).result()
    sweeps = seconds / (sweep_s := scipy_sweep_s(uniform("city", 0)))
    shown = f"{sweeps:.0f} sweeps: {seconds:.1f} s against {sweep_s:.3f}"
    table.add("A city's round-trip service area", shown, "100 sweeps", sweeps <= 100)
    table.add("Its peak memory", f"{peak_mb:.0f} MB", "1 GB", peak_mb < 1000)


def main(seed=0):
    table = Table()
    speed(table)
    if SHARED.is_dir():
        agreement(table, seed, ADDRESSES, "Ideal towns")
    else:
        table.add("Real towns", "skipped: set CARGOUAV_SHARED to the folder of third-party data")
    agreement(table, seed, CONFIDENT, "Under a confidence")
    return table.show()


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
