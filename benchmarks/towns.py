"""What the defaults give among real towers: handoffs, routes, and whether the chance is true.

Run `python -m benchmarks.towns [MISSIONS]`.
"""

import sys

import numpy as np
from joblib import Parallel, delayed

from cargouav_planner import Layout, Planner, Scenario

from .plain_risk import plain_flights
from .table import Table
from .workloads import SHARED, TOWNS, ends

PLACES = {**TOWNS, "Nice": ("arcep_nice_orange_4g.csv", {"lat": 43.72, "lon": 7.26})}
LENGTH_M, SCATTER_M = 3000, 1000
VALLEY = {"lat": 43.8775, "lon": 7.4480}  # Sospel, behind the mountains north-east of Nice


def mission(town, seed):
    """Nothing is stated but the towers and the two ends."""
    (file, origin), random = PLACES[town], np.random.default_rng(seed)
    middle_m, heading = random.uniform(-SCATTER_M, SCATTER_M, 2), random.uniform(0, 2 * np.pi)
    half_m = LENGTH_M / 2 * np.array([np.cos(heading), np.sin(heading)])
    settings = {"origin": origin, "layout.file": SHARED / "data/towers" / file}
    return Scenario.from_dict(settings | ends(middle_m - half_m, middle_m + half_m))


def planned(town, seed):
    result = Planner(mission(town, seed)).plan()
    there_and_back = Planner(mission(town, seed).replace({"mission.round_trip": True})).plan()
    straight = result.straight
    is_median = not result.ok or result.handoffs == result.risk.handoffs_a3.p50
    extra = result.length_m / LENGTH_M - 1 if result.ok else np.nan
    return result.ok, there_and_back.ok, straight.handoffs, straight.chance, extra, is_median


def flown_plainly(town, seed):
    scenario = mission(town, seed)
    result = Planner(scenario).check([scenario.place_m("start"), scenario.place_m("goal")])
    kept, handoffs, _ = plain_flights(scenario, result, draws=2000, seed=seed)
    return result.chance - kept.mean(), result.handoffs - np.median(handoffs)


def towns(table, missions):
    for town in PLACES:
        rows = Parallel(-1)(delayed(planned)(town, seed) for seed in range(missions))
        found, both_ways, handoffs, chance, extra, is_median = np.array(rows, float).T
        per_km = 1000 * handoffs / LENGTH_M
        measured = f"{per_km.mean():.1f} ({per_km.min():.1f} to {per_km.max():.1f})"
        met = per_km.min() >= 2.5 and per_km.max() <= 6 and is_median.all()
        table.add(f"{town}: handoffs a km on the straight line", measured, "2.5 to 6", met)
        measured = (
            f"{found.sum():.0f} of {missions}, {both_ways.sum():.0f} there and back; "
            f"the line's median chance is {np.median(chance):.2f}"
        )
        measured += f"; {np.nanmean(extra):.1%} longer than it" if found.any() else ""
        target = "80%" * (town == "Enschede")
        table.add(f"{town}: routes", measured, target, not target or found.mean() >= 0.8)


def accuracy(table, missions):
    """The plain simulation knows one carrier, which Tartu's list is taken to be too."""
    jobs = [(town, seed) for town in PLACES for seed in range(missions)]
    errors, handoffs = np.transpose(Parallel(-1)(delayed(flown_plainly)(*job) for job in jobs))
    share = np.mean(np.abs(errors) <= 0.05)
    measured = f"{share:.0%} of {len(jobs)}; mean error {errors.mean():+.3f}"
    measured += f"; handoffs at most {np.abs(handoffs).max():g} apart"
    table.add("Lines whose chance is within 0.05 of the plain one", measured, "95%", share >= 0.95)


def valley(table):
    file, _ = PLACES["Nice"]
    settings = {"origin": VALLEY, "layout.file": SHARED / "data/towers" / file}
    settings |= {
        "terrain.file": SHARED / "data/terrain/N43E007.hgt.zip",
        **ends((0, 0), (-1000, 0)),
    }
    result = Planner(Scenario.from_dict(settings)).plan()
    measured = f"{result.status}; the line is {result.straight.outage_ratio:.0%} without a link"
    table.add(
        "A valley with no mast in sight", measured, "no route", result.status == "outage_limit"
    )


def ten_masts(seed):
    """What a node is given on its topics: masts with no azimuths, and a goal."""
    layout = Layout(*np.random.default_rng(seed).uniform(0, 2000, (2, 10)))
    return Planner(Scenario.from_dict(ends((100, 100), (1900, 1900)), layout=layout)).plan().ok


def main(missions=20):
    table = Table()
    found = sum(Parallel(-1)(map(delayed(ten_masts), range(100))))
    table.add("Ten masts on 2 x 2 km: layouts with a route", f"{found} of 100", "90", found >= 90)
    if (SHARED / "data").is_dir():
        towns(table, missions)
        valley(table)
        accuracy(table, missions // 2)
    else:
        table.add("Real towns", "skipped: set CARGOUAV_SHARED to the folder of third-party data")
    return table.show()


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
