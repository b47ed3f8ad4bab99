"""Every export passes its own check. CARGOUAV_EXPORT_SEEDS=300 runs more missions."""

import os

import numpy as np
import pytest
from builders import CRAFT, FLAT, FLYABLE, banded, on_map, open_sky, plan
from hills import terrain_settings
from missions import as_simulated, mixed_mission

from cargouav_planner import Layout, Planner

SEEDS = int(os.environ.get("CARGOUAV_EXPORT_SEEDS", 20))
KINDS = ("plan", "waypoints", "geojson", "kml", "csv", "json")
FIGURES = (
    "length_m",
    "flight_s",
    "energy_kj",
    "outage_ratio",
    "longest_outage_s",
    "handoffs",
)


def assert_every_export_checks_alike(scenario, result, folder, kinds=KINDS):
    for kind in kinds:
        scenario.save(result, folder / f"m.{kind}")
        checked = Planner(scenario).check(folder / f"m.{kind}")
        assert checked.ok, f"{kind}: {checked.message}"
        for name in FIGURES:
            expected = pytest.approx(getattr(result, name), rel=1e-4, abs=1e-4)
            assert getattr(checked, name) == expected, f"{kind}: {name}"
        assert checked.chance == result.chance, kind


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(SEEDS))
def test_the_exports_of_a_mixed_mission_pass_their_own_check(tmp_path, clock, seed):
    clock.reading_s = 0.05  # so that a hard search ends, and at the same point on any machine
    settings = {
        "search.time_limit_s": 10,
        "fidelity": "field",
        "terrain.flat": True,
        "export.autopilot": ("px4", "ardupilot")[seed % 2],
    }
    for attempt in range(20):  # only a mission with a route has exports
        scenario = mixed_mission(seed + 10_000 * attempt, tmp_path)
        capacity = {"battery.capacity_wh": scenario.settings.battery.capacity_wh}
        scenario = as_simulated(scenario).replace(settings | capacity)
        if (result := Planner(scenario).plan()).ok:
            break
    assert_every_export_checks_alike(scenario, result, tmp_path)


@pytest.mark.parametrize("origin", [(58.3, 26.7), (-16.8, 179.995), (0, 0)])
@pytest.mark.slow
def test_a_route_from_the_maps_edge_along_a_holes_edge_passes_its_check(tmp_path, origin):
    serving = np.ones((40, 60), int)
    serving[:20, 20:40] = 0
    settings = {
        **FLAT,
        "origin": dict(zip(("lat", "lon"), origin, strict=True)),
        "limits.outage_ratio": 0,
    }
    scenario = on_map(serving, (0, 200), (599, 200), settings)
    result = Planner(scenario).check([(0, 200), (599, 200)])
    assert_every_export_checks_alike(scenario, result, tmp_path)


@pytest.mark.parametrize("autopilot", ["px4", "ardupilot"])
@pytest.mark.slow
def test_the_way_home_is_not_charged_for_the_parcel(tmp_path, autopilot):
    home = {"phase": "return", "round_trip": True, "home": {"x": 5, "y": 205}}
    settings = {
        **FLAT,
        "origin": {"lat": 46.5, "lon": 11.5},
        "export.autopilot": autopilot,
        "mission": {**home, "payload_kg": 1, "hover_s": 20},
    }
    scenario = on_map(banded(60, 0, 0), (595, 205), (595, 205), settings)
    assert_every_export_checks_alike(scenario, plan(scenario), tmp_path)


@pytest.mark.parametrize("autopilot", ["px4", "ardupilot"])
@pytest.mark.slow
def test_a_checked_routes_speeds_waits_and_slopes_survive_its_export(tmp_path, autopilot):
    settings = {"fidelity": "field", "export.autopilot": autopilot, "mission.round_trip": True}
    scenario = open_sky((0, 0), (600, 0), {**FLYABLE, **settings})
    points_m = [(0, 0, 50), (200, 0, 50), (400, 90, 60.25), (600, 0, 70), (0, 0, 70)]
    result = Planner(scenario).check(points_m, speeds_mps=[8, 8, 5.5, 9], waits_s=[0, 3, 0, 2, 1])
    kinds = "plan", "waypoints", "csv", "json"
    assert_every_export_checks_alike(scenario, result, tmp_path, kinds)


@pytest.mark.slow
def test_a_checked_missions_own_speed_and_hover_survive_its_export(tmp_path):
    usual = open_sky((0, 0), (600, 0), FLYABLE)
    slow = usual.replace({"vehicle.speed_mps": 6, "mission.hover_s": 20})
    slow.save(plan(slow), tmp_path / "slow.plan")
    usual.save(Planner(usual).check(tmp_path / "slow.plan"), tmp_path / "again.plan")
    again = Planner(usual).check(tmp_path / "again.plan")
    assert again.flight_s == pytest.approx(plan(slow).flight_s)
    assert again.flight_s > plan(usual).flight_s + 600 / 12 + 15


def test_a_waypoint_at_homes_level_is_not_exported_as_keep_the_height(tmp_path):
    valley = terrain_settings(tmp_path, lambda x, y: -np.clip(x, 0, 400) / 5, 1200)
    scenario = open_sky((0, 0), (600, 0), {**CRAFT, **valley, "export.autopilot": "ardupilot"})
    result = Planner(scenario).check([(0, 0, 80), (400, 0, 0), (600, 0, 20)])
    scenario.save(result, tmp_path / "m.plan")
    assert Planner(scenario).check(tmp_path / "m.plan").waypoints[1][2] == pytest.approx(
        0, abs=0.02
    )


@pytest.mark.slow
def test_the_chance_depends_neither_on_the_order_of_the_towers_nor_on_rounding(tmp_path):
    x_m, y_m = np.random.default_rng(3).uniform(-300, 1300, (2, 12))
    # A descent goes in thirds of a second, so at 8 s some outages would tie with the limit.
    settings = {**FLYABLE, "uncertainty": None, "limits": {"outage_s": 8.1, "outage_ratio": 1}}
    settings |= {"radio": {"cells": "sector", "noise": True, "threshold_db": -5}}
    scenario = open_sky((0, 0), (1000, 700), settings).replace(layout=Layout(x_m, y_m))
    route_m = np.array([(0, 0, 100), (400.3, 500.7, 100), (1000, 700, 100)])
    risk = Planner(scenario).check(route_m).risk
    assert 0.2 < risk.chance < 0.95
    reordered = Planner(scenario.replace(layout=Layout(x_m[::-1], y_m[::-1]))).check(route_m).risk
    assert (reordered.chance, reordered.longest_outage_s) == (risk.chance, risk.longest_outage_s)
    # A ground station rounds to millimetres. Other draws would move the chance by about 0.02.
    nudged = Planner(scenario).check(route_m + np.array([(0, 0, 3), (4, -3, 3), (0, 0, 3)]) / 1000)
    assert nudged.chance == pytest.approx(risk.chance, abs=0.007)
