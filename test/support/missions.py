"""Seeded missions that mix the planner's features. They use the public API alone."""

import json

import numpy as np
from pyproj import Transformer

from cargouav_planner import Layout, Planner, Scenario

SIDE_M = 1200
_ORIGIN = {"lat": 58.37, "lon": 26.72}
_TO_LON_LAT = Transformer.from_crs(
    "+proj=aeqd +lat_0=58.37 +lon_0=26.72 +datum=WGS84", "EPSG:4326", always_xy=True
).transform


def mixed_mission(seed, folder):
    """Three in four have a route. `folder` takes the mission's zone file."""
    random = np.random.default_rng([11, seed])

    def one_of(*choices):
        return choices[random.integers(len(choices))]

    def place(low_m, high_m):
        return {
            "x": round(random.uniform(low_m, high_m), 1),
            "y": round(random.uniform(0, 1200), 1),
        }

    settings = {
        "fidelity": "ideal",
        "origin": _ORIGIN,
        "vehicle.max_airspeed_mps": 100,
        "battery.reserve_wh": 40,
        "area.step_m": one_of(20, 20, 50, 50, 100),
        "radio.environment": one_of("uma", "umi", "rma"),
        "radio.cells": one_of("sector", "site"),
        "radio.threshold_db": round(random.uniform(-7, -1), 1),
        "radio.reconnect_s": one_of(0, 1, 1, 3),
        "vehicle.model": one_of("zeng_20n", "dji_m100"),
        "vehicle.speed_mps": one_of(8, 12, 20),
        "mission.start": place(0, 300),
        "mission.goal": place(700, SIDE_M),
        "mission.altitude_m": one_of(60, 90, 120, 150),
        "mission.payload_kg": one_of(0, 0.8),
        "mission.hover_s": one_of(0, 15),
        "limits.outage_ratio": one_of(0.01, 0.03, 0.1, 0.2),
        "limits.outage_s": one_of(None, None, 4, 8),
        "weights.handoff": one_of(0, 1, 1, 10),
        "route.smooth": one_of(True, True, True, True, False),
        "search.time_limit_s": 1e6,  # the answer must not depend on the machine
    }
    if random.random() < 0.35:
        settings["wind"] = {"speed_mps": one_of(3, 6), "from_deg": round(random.uniform(0, 360))}
        settings["vehicle.max_airspeed_mps"] = one_of(100, settings["vehicle.speed_mps"] + 4)
    if random.random() < 0.35:
        settings["mission.round_trip"] = True
        settings["mission.home"] = place(0, 300)
        settings["mission.phase"] = one_of("outbound", "outbound", "outbound", "return")
        if settings["mission.phase"] == "return":
            settings["mission.start"] = settings["mission.goal"]
    if random.random() < 0.35:
        settings["zones.file"] = _zone_file(random, folder / f"zones_{seed}.geojson")
    layout = Layout(*random.uniform(-200, SIDE_M + 200, (2, one_of(4, 7, 10))))
    scenario = Scenario.from_dict(settings, layout=layout)
    if (draw := random.random()) < 0.2:
        area = {"x_min_m": -100, "y_min_m": -100, "x_max_m": 1300, "y_max_m": 1300}
        coverage = Planner(scenario.replace({"area": area})).coverage()
        scenario = scenario.replace({"search.max_gap": one_of(0, 0.01)}, coverage=coverage)
    elif draw < 0.3:
        scenario = scenario.replace({"mission.altitude_m": [60, 110]})
    if random.random() < 0.35:
        scenario = _with_tight_battery(scenario, random.uniform(0.97, 1.15))
    return scenario


def as_simulated(scenario):
    """Under `field`, with a threshold that binds a lagging modem about as often."""
    threshold_db = scenario.settings.radio.threshold_db - 6 * (scenario.layout is not None)
    return scenario.replace({"fidelity": "field", "radio.threshold_db": threshold_db})


def _zone_file(random, path):
    features = []
    for count in range(2):
        x_m, y_m = random.uniform((350, 0), (650, SIDE_M))
        east_m, north_m = random.uniform((10, 30), (60, 300))
        corners = [(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]
        ring = [_TO_LON_LAT(x_m + east_m * east, y_m + north_m * north) for east, north in corners]
        geometry = {"type": "Polygon", "coordinates": [ring]}
        features.append({"type": "Feature", "properties": {"name": count}, "geometry": geometry})
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def _with_tight_battery(scenario, share_of_straight):
    anywhere = scenario.replace({"limits": {"outage_ratio": 1, "outage_s": None}})
    straight_wh = Planner(anywhere).plan().straight.energy_kj / 3.6
    capacity_wh = scenario.settings.battery.reserve_wh + share_of_straight * straight_wh
    return scenario.replace({"battery.capacity_wh": round(capacity_wh, 2)})
