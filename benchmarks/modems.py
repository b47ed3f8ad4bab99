"""What a second modem gains, whether the joint chance is true, and what it costs to compute.

Run `python -m benchmarks.modems [MISSIONS [PART ...]]`, with the parts gain, accuracy and cost.
"""

import sys
import tracemalloc
from unittest.mock import patch

import numpy as np
from joblib import Parallel, delayed

from cargouav_planner import Layout, Planner, Scenario
from cargouav_planner.radio.cache import MAPS
from cargouav_planner.radio.simulation import tower_link

from . import towns
from .plain_modems import PlainModems
from .plain_risk import plain_flights
from .table import Table
from .workloads import SHARED, ends, timed

TOWERS = SHARED / "data/towers"
NETWORKS = {
    "Enschede": {
        name: {"layout.file": TOWERS / f"antenneregister_enschede_{file}_n28.csv"}
        for name, file in (("KPN", "kpn"), ("T-Mobile", "tmobile"))
    },
    "Tartu": {
        f"net {net}": {
            "layout": {"file": TOWERS / "opencellid_tartu.geojson", "net": net, "technology": "LTE"}
        }
        for net in (1, 2, 3)
    },
}
BUSY = {"radio.load": 1}


def mission(town, seed, *names):
    """That of the towns benchmark, with some of the town's networks or all."""
    modems = {name: own for name, own in NETWORKS[town].items() if name in names or not names}
    return towns.mission(town, seed).replace({"layout.file": None, "modems": modems})


def length_m(town, seed, names, settings):
    return Planner(mission(town, seed, *names).replace(settings)).plan().length_m or np.nan


def gain(table, missions):
    for town, networks in NETWORKS.items():
        choices = {name: ([name], {}) for name in networks}
        choices |= {"together": ([], {}), "failing over in 2 s": ([], {"radio.switch_s": 2})}
        for title, (names, settings) in choices.items():
            cells = []
            for load in ({}, BUSY):
                jobs = (
                    delayed(length_m)(town, seed, names, settings | load)
                    for seed in range(missions)
                )
                found_m = np.array(Parallel(-1)(jobs))
                served_m = found_m[~np.isnan(found_m)]
                cells.append(f"{len(served_m)} of {missions}")
                cells[-1] += f", {served_m.mean() / 1000:.2f} km" if len(served_m) else ""
            table.add(f"{town}, {title}: served", "{}; at full load {}".format(*cells))


def random_networks(seed, sites=10, side_m=2000):
    """Two lists, with a third of their masts in common."""
    random = np.random.default_rng(seed)
    places_m = random.uniform(0, side_m, (2, 2, sites))
    places_m[1, :, : sites // 3] = places_m[0, :, : sites // 3] + 10
    layouts = {
        name: Layout(*at_m, first_azimuth_deg=random.uniform(0, 120, sites))
        for name, at_m in zip("ab", places_m, strict=True)
    }
    return ends((100, 100), (side_m - 100,) * 2), layouts


def in_doubt(seed):
    """A straight line, with limits that only some of its flights keep."""
    random = np.random.default_rng([seed, 2])
    if seed % 10 > 5 and SHARED.is_dir():  # Tartu's 700 cells take the plain one minutes
        scenario = mission("Tartu" if seed % 10 == 9 else "Enschede", seed)
    else:
        settings, layouts = random_networks(seed)
        scenario = Scenario.from_dict(settings, layout=layouts)
    radio = {"load": 1, "threshold_db": random.uniform(-9, -5), "switch_s": (0, 2)[seed // 10 % 2]}
    scenario = scenario.replace({"radio": radio, "uncertainty.draws": 1000})
    risk = checked(scenario).risk
    limits = {
        "outage_ratio": random.uniform(risk.outage_ratio.p50, risk.outage_ratio.p95),
        "outage_s": risk.longest_outage_s.p95 * random.uniform(0.7, 1.3),
    }
    return scenario.replace({"limits": limits})


def checked(scenario):
    return Planner(scenario).check([scenario.place_m("start"), scenario.place_m("goal")])


def flown_plainly(seed, draws=1000):
    result = checked(scenario := in_doubt(seed))
    kept, handoffs, _ = plain_flights(scenario, result, draws, seed, PlainModems)
    return result.chance, kept.mean(), result.handoffs - np.median(handoffs)


def accuracy(table, missions):
    ours, plain, handoffs = np.transpose(
        Parallel(-1)(map(delayed(flown_plainly), range(3 * missions)))
    )
    share = np.mean(np.abs(ours - plain) <= 0.05)
    measured = f"{share:.1%} of {len(ours)}; mean error {np.mean(ours - plain):+.3f}; chances of "
    measured += (
        f"{plain.min():.2f} to {plain.max():.2f}; handoffs at most {np.abs(handoffs).max():g} apart"
    )
    table.add("Joint chance within 0.05 of the plain one", measured, "95%", share >= 0.95)
    for town in NETWORKS if SHARED.is_dir() else ():
        chances = []
        for assumed in (0, 0.5, 1):
            with patch.object(tower_link, "MAST_SHARE", assumed):
                lines = (checked(mission(town, seed).replace(BUSY)) for seed in range(missions))
                chances.append(f"{np.mean([line.chance for line in lines]):.3f}")
        table.add(f"{town} at full load, sharing 0, 0.5 or 1 of the shadowing", ", ".join(chances))


def spent(scenario):
    """The seconds and the peak bytes of a first plan, and the seconds of the next."""
    MAPS.clear()
    tracemalloc.start()
    Planner(scenario).plan()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    MAPS.clear()
    (first_s, result), (next_s, _) = (timed(Planner(scenario).plan) for _ in range(2))
    return first_s, next_s, peak, result.ok


def cost(table, missions):
    """Against the mean of the two alone, where all three plans have a route."""
    loose = {"limits": {"outage_ratio": 0.3, "outage_s": 60}}  # so that one modem has no more to do
    sizes = {"10 masts": (10, 2000, {}), "100 masts": (100, 10_000, loose)}
    sizes["10 masts, failing over"] = 10, 2000, {"radio.switch_s": 2}
    sizes["100 masts, ideal"] = 100, 10_000, {"fidelity": "ideal", "limits.outage_ratio": 0.2}
    for title, (sites, side_m, own) in sizes.items():
        ratios = []
        for seed in range(max(missions // 4, 2)):
            settings, layouts = random_networks(seed, sites, side_m)
            given = (*layouts.values(), layouts)
            *alone, both = (spent(Scenario.from_dict(settings | own, layout=one)) for one in given)
            if all(one[-1] for one in (*alone, both)):
                ratios.append(np.divide(both, np.mean(alone, axis=0))[:-1])
        for what, ratio in zip(
            ("a first plan", "the next", "memory"), np.median(ratios, axis=0), strict=True
        ):
            table.add(
                f"Two modems over one, {title}: {what}",
                f"{ratio:.2f}, of {len(ratios)}",
                "2.2",
                ratio <= 2.2,
            )


def main(missions=20, *parts):
    table = Table()
    for part in (gain, accuracy, cost):
        if part is gain and not SHARED.is_dir():
            table.add(
                "Real towns", "skipped: set CARGOUAV_SHARED to the folder of third-party data"
            )
        elif part.__name__ in parts or not parts:
            part(table, int(missions))
    return table.show()


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
