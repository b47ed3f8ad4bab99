"""Every export passes its own check. CARGOUAV_EXPORT_SEEDS=300 runs more missions."""

import os

import numpy as np
import pytest
from builders import ORIGIN, banded, on_map, open_sky, plan
from missions import mixed_mission

from cargouav_planner import Planner

SEEDS = int(os.environ.get("CARGOUAV_EXPORT_SEEDS", 20))
KINDS = ("plan", "waypoints", "geojson", "kml", "csv", "json")
FIGURES = ("length_m", "flight_s", "energy_kj", "outage_ratio", "longest_outage_s", "handoffs")


def assert_every_export_checks_alike(scenario, result, folder, kinds=KINDS):
    for kind in kinds:
        scenario.save(result, folder / f"m.{kind}")
        checked = Planner(scenario).check(folder / f"m.{kind}")
        assert checked.ok, f"{kind}: {checked.message}"
        for name in FIGURES:
            expected = pytest.approx(getattr(result, name), rel=1e-4, abs=1e-4)
            assert getattr(checked, name) == expected, f"{kind}: {name}"


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(SEEDS))
def test_the_exports_of_a_mixed_mission_pass_their_own_check(tmp_path, clock, seed):
    clock.reading_s = 0.01  # so that a hard search ends, and at the same point on any machine
    settings = {
        "search.time_limit_s": 10,
        "fidelity": ("ideal", "field")[seed % 2],
        "export.autopilot": ("px4", "ardupilot")[seed // 2 % 2],
    }
    for attempt in range(20):  # only a mission with a route has exports
        scenario = mixed_mission(seed + 10_000 * attempt, tmp_path).replace(settings)
        if (result := Planner(scenario).plan()).ok:
            break
    assert_every_export_checks_alike(scenario, result, tmp_path)


@pytest.mark.parametrize("origin", [(58.3, 26.7), (-16.8, 179.995), (0, 0)])
@pytest.mark.slow
def test_a_route_from_the_maps_edge_along_a_holes_edge_passes_its_check(tmp_path, origin):
    serving = np.ones((40, 60), int)
    serving[:20, 20:40] = 0
    settings = {"origin": dict(zip(("lat", "lon"), origin, strict=True)), "limits.outage_ratio": 0}
    scenario = on_map(serving, (0, 200), (599, 200), settings)
    result = Planner(scenario).check([(0, 200), (599, 200)])
    assert_every_export_checks_alike(scenario, result, tmp_path)


@pytest.mark.parametrize("autopilot", ["px4", "ardupilot"])
@pytest.mark.slow
def test_the_way_home_is_not_charged_for_the_parcel(tmp_path, autopilot):
    home = {"phase": "return", "round_trip": True, "home": {"x": 5, "y": 205}}
    settings = {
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
    scenario = open_sky((0, 0), (600, 0), {"origin": ORIGIN, **settings})
    points_m = [(0, 0, 50), (200, 0, 50), (400, 90, 60.25), (600, 0, 70), (0, 0, 70)]
    result = Planner(scenario).check(points_m, speeds_mps=[8, 8, 5.5, 9], waits_s=[0, 3, 0, 2, 1])
    kinds = "plan", "waypoints", "csv", "json"
    assert_every_export_checks_alike(scenario, result, tmp_path, kinds)


@pytest.mark.slow
def test_a_checked_missions_own_speed_and_hover_survive_its_export(tmp_path):
    usual = open_sky((0, 0), (600, 0), {"origin": ORIGIN})
    slow = usual.replace({"vehicle.speed_mps": 6, "mission.hover_s": 20})
    slow.save(plan(slow), tmp_path / "slow.plan")
    usual.save(Planner(usual).check(tmp_path / "slow.plan"), tmp_path / "again.plan")
    again = Planner(usual).check(tmp_path / "again.plan")
    assert again.flight_s == pytest.approx(100 / 3 + 600 / 6 + 20 + 100 / 2)


def test_a_waypoint_on_the_ground_is_not_exported_as_keep_the_height(tmp_path):
    scenario = open_sky((0, 0), (600, 0), {"origin": ORIGIN, "export.autopilot": "ardupilot"})
    scenario.save(
        Planner(scenario).check([(0, 0, 100), (300, 0, 0), (600, 0, 100)]), tmp_path / "m.plan"
    )
    assert Planner(scenario).check(tmp_path / "m.plan").waypoints[1][2] == pytest.approx(
        0, abs=0.02
    )
