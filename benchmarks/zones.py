"""What a national file of zones adds to a plan, once it is parsed.

Run `python -m benchmarks.zones`.
"""

import sys
import time

import numpy as np
import shapely

from cargouav_planner import Layout, Planner, Scenario

from .table import Table
from .workloads import ends

LAT, LON = 46.5, 11.5
ROUNDS, MOST = 9, 1.2


def disc(lon, lat, radius_deg, vertices):
    turns = np.linspace(0, 2 * np.pi, vertices)
    rugged = radius_deg * (1 + 0.002 * np.sin(turns * 1000))
    return shapely.Polygon(np.c_[lon + 1.45 * rugged * np.cos(turns), lat + rugged * np.sin(turns)])


def plan_s(scenario, zones):
    """Of the first plan with these zones, so that building them counts."""
    planner = Planner(scenario.replace(zones=zones))
    start_s = time.process_time()
    assert planner.plan().ok
    return time.process_time() - start_s


def main():
    layout = Layout(*np.random.default_rng(0).uniform(-3000, 3000, (2, 30)))
    settings = {"fidelity": "ideal", "origin": {"lat": LAT, "lon": LON}, "limits.outage_ratio": 1}
    scenario = Scenario.from_dict({**settings, **ends((-2000, 0), (2000, 0))}, layout=layout)
    near = disc(LON, LAT, 0.002, 12)
    cases = {
        "one zone on the way": [],
        "900 distant zones": [
            disc(13 + k % 30 / 5, 47 + k // 30 / 5, 0.03, 100) for k in range(900)
        ],
        "a coast of 50,000 vertices, 2 km away": [disc(LON, LAT + 1.02, 1.0, 50_000)],
    }
    plan_s(scenario, near)
    rounds_s = [[plan_s(scenario, [near, *more]) for more in cases.values()] for _ in range(ROUNDS)]
    base_s, *others_s = np.median(rounds_s, axis=0)
    table = Table()
    table.add("A plan of 4 km round one zone", f"{base_s:.3f} s of CPU")
    for name, took_s in zip(list(cases)[1:], others_s, strict=True):
        ratio = took_s / base_s
        table.add(f"With {name}", f"{ratio:.2f} times, {took_s:.3f} s", f"{MOST}", ratio <= MOST)
    return table.show()


if __name__ == "__main__":
    sys.exit(main())
