"""Thousands of plans through one node. Run `python -m benchmarks.soak [PLANS]`."""

import sys
from pathlib import Path

import numpy as np
from tqdm import tqdm

from cargouav_planner.shipped import shipped

from .ros_client import ACTIONS, SERVICES, planner
from .table import Table

PLANS = 5000
# The soak is about the node, and a confidence would spend its time on simulated flights.
_AFFORDABLE = {"fidelity": "ideal"}
_WARM_SHARE = 0.1  # caches and the allocator's pools fill first


def resident_mb(process):
    return int(Path(f"/proc/{process.pid}/statm").read_text().split()[1]) * 4096 / 1e6


def main(plans=PLANS):
    random = np.random.default_rng(0)
    lost = wrong = routes = 0
    memory_mb, ways = [], (*SERVICES, *ACTIONS)
    with planner(shipped("town.yaml"), _AFFORDABLE) as (process, call):
        for count in tqdm(range(int(plans)), disable=None):
            start_m, goal_m = random.uniform((0, 0), (2600, 1500), (2, 2))
            poses = call(start_m, goal_m, ways[count % len(ways)])
            lost += poses is None
            if poses:
                routes += 1
                wrong += [poses[-1].pose.position.x, poses[-1].pose.position.y] != goal_m.tolist()
            memory_mb.append(resident_mb(process))
    span = int(len(memory_mb) * _WARM_SHARE)
    early_mb, late_mb = np.median(memory_mb[span : 2 * span]), np.median(memory_mb[-span:])
    table = Table()
    print(f"In turn: {'; '.join(ways)}." + ("" if ACTIONS else " For the action: make interfaces."))
    table.add(
        "Replies",
        f"{len(memory_mb)} plans, {routes} routes: {lost} lost, {wrong} wrong",
        "none",
        lost + wrong == 0,
    )
    growth = late_mb / early_mb - 1
    table.add(
        "Memory, second tenth to last",
        f"{early_mb:.0f} to {late_mb:.0f} MB: {growth:+.1%}",
        "10%",
        growth < 0.1,
    )
    return table.show()


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
