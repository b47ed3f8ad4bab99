import json
import math

import numpy as np
import pytest
from builders import (
    FIELD,
    KJ_PER_M,
    ORIGIN,
    box,
    ends,
    ideal,
    lon_lat,
    on_map,
    open_sky,
    plan,
    rows_of,
    write,
    zone_file,
)
from hills import hill, terrain_settings
from sessions import Aircraft

from cargouav_planner import InputError, Planner, Result
from cargouav_planner.settings.node import Options

CORNER = [(0, 0), (1000, 0), (1000, 1000)]  # its returns fill the triangle under y = x


def sites(folder, *places_m):
    rows = [f"Field {n},{x},{y}" for n, (x, y) in enumerate(places_m, start=1)]
    return {"contingency.sites": str(write(folder / "sites.csv", "\n".join(["name,x,y", *rows])))}


def round_the_corner(settings=None):
    base = {"origin": ORIGIN, "vehicle.speed_mps": 30}
    return Planner(open_sky((0, 0), (1000, 1000), base).replace(settings)).check(CORNER)


def test_the_worst_return_is_from_the_ground_at_the_goal(tmp_path):
    result = round_the_corner({"vehicle.vertical": "paper"})
    found, diagonal_m = result.contingency, 1000 * math.sqrt(2)
    assert (found.unsafe, found.divert_m.value) == ([], pytest.approx(diagonal_m))
    worst = found.battery_used
    assert (worst.x, worst.y, worst.z, worst.distance_m) == (1000, 1000, 0, 2000)
    assert (worst.site, worst.return_z) == ("home", 100)
    needed_kj = worst.value * result.energy_kj / result.battery_used
    assert needed_kj == pytest.approx((2000 + diagonal_m + 4 * 100) * KJ_PER_M, rel=1e-4)
    assert Result.load(write(tmp_path / "r.json", result.to_json())).contingency == found


@pytest.mark.parametrize(
    "fidelity", [{"vehicle.speed_mps": 12}, FIELD | {"export.autopilot": "px4"}]
)
def test_a_return_costs_what_a_check_of_it_does_with_the_parcel_in_the_wind(fidelity):
    settings = {**fidelity, "mission.payload_kg": 1, "wind": {"speed_mps": 5, "from_deg": 225}}
    result = round_the_corner(settings)
    back = Planner(open_sky((1000, 1000), (0, 0), settings)).check([(1000, 1000), (0, 0)])
    both = result.battery_used + back.battery_used
    assert result.contingency.battery_used.value == pytest.approx(both, rel=0.02)


def test_a_battery_that_only_reaches_the_goal_needs_a_site_there(tmp_path):
    small = {"battery": {"capacity_wh": 1.2 * round_the_corner().energy_kj / 3.6, "reserve_wh": 0}}
    small["contingency.return_m"] = 2
    result = round_the_corner(small)
    assert (result.ok, result.contingency.unsafe) == (True, ["battery_used"])
    assert "from (1000, 1000) to home needs" in result.warnings[-1]
    assert round_the_corner(small | sites(tmp_path, (1000, 1000))).contingency.unsafe == []


@pytest.mark.parametrize(("north_m", "met"), [(507, True), (901, False)])
def test_nothing_slips_between_two_returns(tmp_path, north_m, met):
    # The return from (1000, 570) passes over both. Its neighbours are 7 m away or more.
    zones = zone_file(tmp_path, box(889, north_m, 890, north_m + 1))
    poles = write(tmp_path / "o.csv", f"name,x,y,height_m\nPole,889,{north_m},150\nLow,500,200,50")
    files = {"zones.file": str(zones), "obstacles.file": str(poles)}
    result = round_the_corner({**files, "zones.margin_m": 0, "obstacles.margin_m": 1})
    found = result.contingency
    assert result.ok
    assert [one.name for one in found.zones + found.obstacles] == (
        ["Prison", "obstacle 'Pole'"] if met else []
    )
    assert [one.y for one in found.obstacles] == ([pytest.approx(570, abs=2)] if met else [])


def test_a_hole_beside_the_route_silences_a_return_and_so_does_the_edge_of_the_map(tmp_path):
    serving = np.ones((101, 101), int)
    serving[20:80, 20:80] = 0
    scenario = on_map(serving, (0, 0), (1000, 1000), {"limits.outage_s": 5, "radio.reconnect_s": 0})
    result = Planner(scenario).check(CORNER)
    worst = result.contingency.longest_outage_s
    assert (result.ok, result.contingency.unsafe) == (True, ["longest_outage_s"])
    assert (worst.value, worst.y) == (pytest.approx(600 * math.sqrt(2) / 30), 1000)
    off = on_map(np.ones((10, 100)), (0, 50), (990, 50), sites(tmp_path, (1600, 50)))
    found = plan(off, {"radio.reconnect_s": 0}).contingency
    assert found.longest_outage_s.value == pytest.approx(600 / 30)
    assert found.divert_m.value == pytest.approx(800, abs=0.01)  # midway between the two


def test_a_return_does_not_climb_over_a_hill(tmp_path):
    found = round_the_corner(terrain_settings(tmp_path, hill(600, 400, 130, 70), 1300)).contingency
    assert found.unsafe == ["min_clearance_m"]
    assert found.min_clearance_m.value == pytest.approx(100 - 130, abs=2)
    assert found.min_clearance_m.y == pytest.approx(1000 * 400 / 600, abs=30)


def test_the_route_stays_near_its_sites(tmp_path):
    places_m = np.array([(0, 0), (500, 450), (1000, 0)])
    scenario = open_sky((0, 0), (1000, 0), sites(tmp_path, *places_m[1:]))
    result = plan(scenario, {"contingency.max_divert_m": 360})
    line_m = np.array(result.waypoints)[:, :2]
    points_m = np.linspace(line_m[:-1], line_m[1:], 500).reshape(-1, 1, 2)
    farthest_m = np.linalg.norm(points_m - places_m, axis=2).min(axis=1).max()
    assert 340 < farthest_m <= 360.02
    assert result.contingency.divert_m.value == pytest.approx(farthest_m, abs=1)
    # The circles meet halfway to the middle site, 336 m from each.
    narrow = scenario.replace({"contingency.max_divert_m": 330})
    refusals = [plan(narrow), Planner(narrow).check(line_m), plan(narrow, ends((0, 0), (2000, 0)))]
    for refusal in refusals:
        assert refusal.status == "blocked"
        assert "contingency.max_divert_m (330 m)" in refusal.message


@pytest.mark.parametrize(
    ("autopilot", "height_m", "parameters"),
    [
        ("px4", 20, ["RTL_RETURN_ALT\t100\t", "RTL_TYPE\t0\t"]),
        ("ardupilot", 120, ["RTL_ALT,10000\n", "RALLY_LIMIT_KM,0\n", "RALLY_INCL_HOME,1\n"]),
    ],
)
@pytest.mark.slow
def test_a_plan_carries_the_sites(tmp_path, mavsdk_import, autopilot, height_m, parameters):
    slope = terrain_settings(tmp_path, lambda x, y: y / 10, 1300)
    bare = open_sky((0, 0), (1000, 0), {**slope, "export.autopilot": autopilot})
    scenario, path = bare.replace(sites(tmp_path, (900, 200))), tmp_path / "m.plan"
    result = plan(scenario)
    scenario.save(result, path)
    (rally,) = mavsdk_import(str(path)).rally_items
    assert (rally.command, rally.z) == (5100, pytest.approx(height_m, abs=0.01))
    assert [rally.y / 1e7, rally.x / 1e7] == pytest.approx(lon_lat([(900, 200)])[0], abs=3e-7)
    own = Planner(bare).check(path).contingency.battery_used
    assert (own.site, own.return_z) == ("rally point 1", pytest.approx(120, abs=0.01))
    assert own.value == pytest.approx(result.contingency.battery_used.value, rel=1e-3)
    scenario.save(result, tmp_path / "m.params")
    assert [text for text in parameters if text not in (tmp_path / "m.params").read_text()] == []
    assert "holds no landing sites" in scenario.save(result, tmp_path / "m.waypoints")[-1]
    for name, warns in (("m.waypoints", True), ("m.plan", False)):
        warnings = Planner(scenario).check(tmp_path / name).warnings
        assert any("holds no landing sites" in line for line in warnings) == warns


def test_of_many_sites_a_plan_keeps_those_that_the_route_needs(tmp_path):
    behind_m = [(-10 - n, 0) for n in range(9)]
    settings = {"origin": ORIGIN, **sites(tmp_path, *behind_m, (1000, 600))}
    scenario, path = open_sky((0, 0), (1000, 0), settings), tmp_path / "m.plan"
    assert "leaves out 3 landing sites" in scenario.save(plan(scenario), path)[-1]
    checked = Planner(scenario).check(path)
    assert checked.contingency.battery_used.site == "Field 10"
    assert "The mission's own rally points (7) replace contingency.sites." in checked.warnings
    broken = json.loads(path.read_text()) | {"rallyPoints": {"points": [[58, 26]]}}
    with pytest.raises(InputError, match="rally point 1 has 2 numbers"):
        Planner(scenario).check(write(path, broken))


@pytest.mark.slow
def test_a_batch_reports_returns_to_the_sites_beside_its_scenario(tmp_path, cli):
    write(tmp_path / "masts.csv", "x,y\n300,400\n")
    settings = {"layout.file": "masts.csv", "radio": {"cells": "site", "noise": False}}
    settings |= {**ends((0, 0), (1, 0)), "contingency.sites": "sites.csv"}
    files = write(tmp_path / "s.yaml", settings), write(tmp_path / "m.csv", "goal_x,goal_y\n900,0")
    for east_m in (800, 1000):
        sites(tmp_path, (east_m, 0))
        assert cli("batch", *files, "--out", out := tmp_path / f"{east_m}.csv")[0] == 0
        assert float(rows_of(out)[0]["return_divert_m"]) == pytest.approx(east_m / 2, abs=0.01)


def test_each_leg_of_a_tour_returns_with_its_own_load():
    stops = [{"x": 1000, "y": 0, "drop_kg": 1, "name": "A"}, {"x": 1000, "y": 900, "drop_kg": 0.5}]
    tour = plan(open_sky((0, 0), (1, 0), {"mission.goal": None, "mission.stops": stops}))
    back = plan(open_sky((1000, 900), (0, 0), {"mission.payload_kg": 0.5}))
    worst = tour.contingency.battery_used
    assert (worst.leg, worst.distance_m) == (tour.legs[1].name, pytest.approx(1900))
    assert worst.value == pytest.approx(tour.battery_used + back.battery_used)


def test_a_replan_in_flight_returns_to_the_place_of_take_off():
    aircraft = Aircraft(open_sky((0, 0), (900, 0), {"contingency.max_divert_m": 950}), Options())
    aircraft.set({"mission.start": None})
    aircraft.at(-20, 0, 0)
    assert aircraft.plan().result.ok
    aircraft.at(500, 0, 100)
    assert aircraft.plan().result.contingency.divert_m.value == pytest.approx(920)
    aircraft.set({"contingency.max_divert_m": 910})
    assert "contingency.max_divert_m (910 m)" in aircraft.fault()


@pytest.mark.slow
def test_a_return_in_enschede_is_silent_for_far_longer_than_the_route(shared):
    settings = {
        "origin": {"lat": 52.22, "lon": 6.89},
        "layout.file": str(shared / "data/towers/antenneregister_enschede_kpn_n28.csv"),
        "radio": {"cells": "site", "noise": False, "threshold_db": -3},
        "vehicle.speed_mps": 30,
        "battery.capacity_wh": 700,
        "limits.outage_ratio": 0.3,
        **ends((2190, -2910), (-2250, -1850)),
    }
    planner = Planner(ideal(settings))
    result = planner.plan()
    worst = result.contingency.longest_outage_s
    own = planner.check([(worst.x, worst.y, worst.return_z), (2190, -2910, worst.return_z)])
    assert result.ok
    assert worst.value == pytest.approx(own.longest_outage_s, abs=0.1)
    assert worst.value > 2 * result.longest_outage_s
