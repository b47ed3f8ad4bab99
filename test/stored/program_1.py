"""A program written against release 0.1.0. Its output then is in `program_1.json`."""

import json
import tempfile
import threading
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

import cargouav_planner as cargo

MASTS = cargo.Layout([100, 900, 500, 1300], [0, 100, 800, 700], ["A", "B", "C", "D"])
DELIVERY = {
    "origin": {"lat": 58.37, "lon": 26.72},
    "radio.threshold_db": -3,
    "mission": {"start": {"x": 0, "y": 300}, "goal": {"lat": 58.375, "lon": 26.74}},
    "limits": {"outage_ratio": 0.05, "outage_s": 8},
    "search.time_limit_s": 1e6,
}
VARIANTS = {
    "plain": {},
    "round trip": {"mission": {"round_trip": True, "payload_kg": 1, "hover_s": 20}},
    "wind": {"wind": {"speed_mps": 5, "from_deg": 250}, "vehicle.model": "dji_m100"},
    "altitudes": {"mission.altitude_m": [60, 120]},
    "staircase": {"route.smooth": False, "search.max_gap": 0},
}
FIGURES = ("status", "length_m", "duration_s", "energy_kj", "handoffs", "outage_m", "cost")


def figures(result):
    return {name: result.to_dict()[name] for name in FIGURES}


def run(folder):
    scenario = cargo.Scenario.from_dict(DELIVERY, folder, layout=MASTS)
    found = {
        name: figures(cargo.Planner(scenario.replace(changes)).plan())
        for name, changes in VARIANTS.items()
    }
    planner = cargo.Planner(scenario, progress=lambda task, done, total: None)
    result = planner.plan(cancel=threading.Event(), alternatives=True)
    assert result.ok
    assert result.status is cargo.Status.OK
    assert json.loads(json.dumps(asdict(result)))["waypoints"] == result.to_dict()["waypoints"]
    found["check"] = figures(planner.check(np.array([(0, 300), (1100, 500)])))

    scenario.save(planner.coverage(), folder / "map.npz")
    on_map = scenario.replace({"coverage.file": folder / "map.npz"})
    found["saved map"] = figures(cargo.Planner(on_map).plan())
    for name in ("route.plan", "route.geojson", "route.png"):
        scenario.save(replace(result, message="Mine"), folder / name)
    return found


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(json.dumps(run(Path(scratch)), indent=1))
