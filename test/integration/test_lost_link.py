import json
import math

import numpy as np
import pytest
from builders import (
    CRAFT,
    EXACT,
    FLAT,
    FLYABLE,
    box,
    ends,
    ideal,
    lon_lat,
    on_map,
    open_sky,
    plan,
    rows_of,
    said,
    sites,
    write,
    zone_file,
)
from hills import hill, terrain_settings
from sessions import Aircraft, flying

from benchmarks.plain_flight import parameters_of
from cargouav_planner import InputError, Planner, Result
from cargouav_planner.settings.node import Options

CORNER = [(0, 0), (1000, 0), (1000, 1000)]  # its returns fill the triangle under y = x
HOVER_KW = 0.16849  # Zeng's 20 N aircraft: 79.86 W of profile power and 88.63 W induced


def at_the_corner(settings=None):
    ground = {"terrain.flat": None} if "terrain.file" in (settings or {}) else {}
    return open_sky((0, 0), (1000, 1000), {**FLYABLE, **ground}).replace(settings)


def round_the_corner(settings=None):
    return Planner(at_the_corner(settings)).check(CORNER)


def test_the_worst_return_is_from_the_ground_at_the_goal(tmp_path):
    result = round_the_corner()
    found = result.contingency
    assert (found.action, found.unsafe, result.warnings) == ("return", [], [])
    assert found.divert_m.value == pytest.approx(1000 * math.sqrt(2))
    worst = found.battery_used
    assert (worst.x, worst.y, worst.z, worst.distance_m) == (1000, 1000, 0, 2000)
    assert (worst.site, worst.return_z) == ("home", 100)
    assert Result.load(write(tmp_path / "r.json", result.to_json())).contingency == found


def test_the_papers_world_has_no_lost_link():
    result = round_the_corner({"fidelity": "ideal", "contingency.action": "return"})
    assert (result.ok, result.contingency) == (True, None)
    assert "contingency.action has no effect" in result.warnings[0]


@pytest.mark.parametrize(("autopilot", "hold_s"), [("px4", 5), ("ardupilot", 0)])
def test_a_return_costs_its_hold_and_what_a_check_of_it_does(autopilot, hold_s):
    settings = {"export.autopilot": autopilot, "wind": {"speed_mps": 5, "from_deg": 225}}
    result = round_the_corner(settings)
    back = Planner(at_the_corner(settings)).check([(1000, 1000), (0, 0)])
    needed_kj = result.contingency.battery_used.value * result.energy_kj / result.battery_used
    extra_s = (needed_kj - result.energy_kj - back.energy_kj) / HOVER_KW
    assert hold_s <= extra_s <= hold_s + 5  # with the braking, which a check from rest has not


def test_a_return_to_a_site_below_home_descends_at_the_landing_speed(tmp_path):
    """PX4 took 141 s for 92 m down to such a site, where the cruise's descent would take 69."""

    def return_s(drop_m):
        ground = terrain_settings(tmp_path, lambda x, y: -drop_m * (x > 500), 1300)
        scenario = at_the_corner({**ground, **sites(tmp_path, (1000, 0)), "terrain.clearance_m": 0})
        scenario = scenario.replace({"contingency.return_m": 92, "terrain.ceiling_m": 320})
        result = Planner(scenario).check([(0, 0, 92 - drop_m), (1000, 0, 92 - drop_m)])
        usable_kj = result.energy_kj / result.battery_used
        before_kj = result.energy_kj - result.energy_budget_kj["descent"]
        return (result.contingency.battery_used.value * usable_kj - before_kj) / HOVER_KW

    assert 141 <= return_s(90) <= 150  # ours also has the braking before it


def test_a_battery_that_only_reaches_the_goal_needs_a_site_there(tmp_path):
    small = {"battery.capacity_wh": 1.3 * round_the_corner().energy_kj / 3.6}
    small |= {"battery.reserve_wh": None}
    result = round_the_corner(small)
    assert (result.ok, result.contingency.unsafe) == (True, ["battery_used"])
    assert "from (1000, 1000) to home needs" in result.warnings[-1]
    larger = {**small, "battery.capacity_wh": 1.1 * small["battery.capacity_wh"]}
    assert round_the_corner(larger).contingency.action == "continue"
    assert round_the_corner(larger | sites(tmp_path, (1000, 1000))).contingency.action == "return"


def test_a_return_slows_down_for_the_wind_and_its_parameter_says_so(tmp_path):
    settings = {"wind": {"speed_mps": 8, "from_deg": 270}, "vehicle.max_airspeed_mps": 15}
    for autopilot, name, unit in (("px4", "MPC_XY_CRUISE", 1), ("ardupilot", "RTL_SPEED", 100)):
        scenario = at_the_corner({**settings, "export.autopilot": autopilot})
        result = Planner(scenario).check([(0, 0), (1000, 0)])
        scenario.save(result, tmp_path / "m.params")
        assert (result.contingency.action, result.contingency.speed_mps) == ("return", 15 - 8)
        assert parameters_of(tmp_path / "m.params")[name] == (15 - 8) * unit


def test_a_return_that_px4_cannot_fly_slowly_enough_is_unsafe():
    settings = {"wind": {"speed_mps": 13, "from_deg": 270}, "vehicle.max_airspeed_mps": 15}
    found = Planner(at_the_corner(settings)).check([(0, 0), (300, 0)]).contingency
    assert (found.action, found.unsafe) == ("continue", ["airspeed_mps"])
    assert found.airspeed_mps.value == pytest.approx(13 + 3)  # MPC_XY_CRUISE is at least 3


def test_a_return_does_not_descend_into_a_valley_and_so_passes_the_ceiling(tmp_path):
    found = round_the_corner(terrain_settings(tmp_path, hill(600, 400, -60, 70), 1300)).contingency
    assert (found.action, found.unsafe) == ("continue", ["max_height_m"])
    assert found.max_height_m.value == pytest.approx(100 + 60, abs=2)


def test_a_stated_ceiling_binds_a_return_over_flat_ground():
    found = round_the_corner({"terrain.ceiling_m": 105, "contingency.return_m": 110}).contingency
    assert (found.action, found.unsafe) == ("continue", ["max_height_m"])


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
    scenario = on_map(
        serving, (0, 0), (1000, 1000), {**FLAT, "limits.outage_s": 5, "radio.reconnect_s": 0}
    )
    result = Planner(scenario).check(CORNER)
    worst = result.contingency.longest_outage_s
    assert (result.ok, result.contingency.unsafe) == (True, [])  # silence is no hazard
    assert (worst.value, worst.y) == (pytest.approx(600 * math.sqrt(2) / 30, rel=0.15), 1000)
    off = on_map(np.ones((10, 100)), (0, 50), (990, 50), FLAT | sites(tmp_path, (1600, 50)))
    found = plan(off, {"radio.reconnect_s": 0}).contingency
    assert found.longest_outage_s.value >= 600 / 30
    assert found.divert_m.value == pytest.approx(800, abs=0.01)  # midway between the two


def test_a_return_does_not_climb_over_a_hill(tmp_path):
    found = round_the_corner(terrain_settings(tmp_path, hill(600, 400, 130, 70), 1300)).contingency
    assert found.unsafe == ["min_clearance_m"]
    assert found.min_clearance_m.value == pytest.approx(100 - 130, abs=2)
    assert found.min_clearance_m.y == pytest.approx(1000 * 400 / 600, abs=30)


def test_the_route_stays_near_its_sites(tmp_path):
    places_m = np.array([(0, 0), (500, 450), (1000, 0)])
    scenario = open_sky((0, 0), (1000, 0), FLAT | sites(tmp_path, *places_m[1:]))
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
    bare = open_sky((0, 0), (1000, 0), {**CRAFT, **slope, "export.autopilot": autopilot})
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
        assert ("holds no landing sites" in said(Planner(scenario).check(tmp_path / name))) == warns


def test_of_many_sites_a_plan_keeps_those_that_the_route_needs(tmp_path):
    behind_m = [(-10 - n, 0) for n in range(9)]
    settings = {**FLYABLE, **sites(tmp_path, *behind_m, (1000, 600))}
    scenario, path = open_sky((0, 0), (1000, 0), settings), tmp_path / "m.plan"
    assert "leaves out the 3 landing sites" in scenario.save(plan(scenario), path)[-1]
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
    tour = plan(
        open_sky(
            (0, 0),
            (1, 0),
            {**FLAT, "export.autopilot": "ardupilot", "mission.goal": None, "mission.stops": stops},
        )
    )
    back = plan(
        open_sky(
            (1000, 900),
            (0, 0),
            {**FLAT, "export.autopilot": "ardupilot", "mission.payload_kg": 0.5},
        )
    )
    worst = tour.contingency.battery_used
    assert (worst.leg, worst.distance_m) == (tour.legs[1].name, pytest.approx(1900))
    assert worst.value == pytest.approx(tour.battery_used + back.battery_used, rel=0.1)


def test_a_replan_in_flight_returns_to_the_place_of_take_off():
    aircraft = Aircraft(
        open_sky((0, 0), (900, 0), {**FLAT, "contingency.max_divert_m": 950}), Options()
    )
    aircraft.set({"mission.start": None})
    aircraft.at(-20, 0, 0)
    assert aircraft.plan().result.ok
    aircraft.at(500, 0, 100)
    assert aircraft.plan().result.contingency.divert_m.value == pytest.approx(920)
    aircraft.set({"contingency.max_divert_m": 910})
    assert "contingency.max_divert_m (910 m)" in aircraft.fault()


@pytest.mark.slow
def test_a_return_in_enschede_is_silent_for_longer_than_the_route(shared):
    settings = {
        "origin": {"lat": 52.22, "lon": 6.89},
        "layout.file": str(shared / "data/towers/antenneregister_enschede_kpn_n28.csv"),
        "radio": {"cells": "site", "noise": False},
        **CRAFT,
        "vehicle.speed_mps": 30,
        "battery.capacity_wh": 700,
        "limits.outage_ratio": 0.3,
        **EXACT,
        "radio.threshold_db": -3,
        **ends((2190, -2910), (-2250, -1850)),
    }
    planner = Planner(ideal(settings))
    result = planner.plan()
    worst = result.contingency.longest_outage_s
    own = planner.check([(worst.x, worst.y, worst.return_z), (2190, -2910, worst.return_z)])
    assert result.ok
    assert worst.value == pytest.approx(own.longest_outage_s, abs=0.5)
    assert worst.value > result.longest_outage_s


def across_a_zone(folder, settings=None, **heights):
    """The route goes round it, and the returns from beyond it do not."""
    zones = zone_file(folder, box(400, -100, 600, 100), **heights)
    return open_sky((0, 0), (1000, 0), {**FLYABLE, "zones.file": zones}).replace(settings)


def test_auto_finishes_the_mission_where_a_return_is_unsafe_and_says_which(tmp_path):
    result = plan(across_a_zone(tmp_path))
    assert (result.flyable, result.contingency.action) == (True, "continue")
    (warning,) = [notice for notice in result.notices if notice.level == "warning"]
    assert (warning.code, "no-fly zone 'Prison'" in warning.text) == ("lost_link", True)
    assert plan(across_a_zone(tmp_path, {"contingency.action": "continue"})).warnings == []


def test_a_stated_return_that_is_unsafe_is_a_refusal_that_names_what_helps(tmp_path):
    scenario = across_a_zone(tmp_path, {"contingency.action": "return"})
    result = plan(scenario)
    assert (result.status, result.flyable, result.waypoints) == ("return_limit", False, [])
    assert result.message.index("Add a landing site") < result.message.index("to continue")
    with pytest.raises(InputError, match="return_limit"):
        scenario.save(result, tmp_path / "m.plan")
    route = plan(across_a_zone(tmp_path)).waypoints
    assert Planner(scenario).check(route).status == "return_limit"
    assert plan(scenario, sites(tmp_path, (500, 200), (1000, 0))).contingency.action == "return"


def test_a_stated_return_climbs_as_high_as_makes_it_safe(tmp_path):
    scenario = across_a_zone(tmp_path, {"contingency.action": "return"}, ceiling_m=103)
    result = plan(scenario)
    assert 103 + 10 < result.contingency.return_m == result.assumed["contingency.return_m"] <= 120
    scenario.save(result, tmp_path / "m.params")
    assert parameters_of(tmp_path / "m.params")["RTL_RETURN_ALT"] == result.contingency.return_m
    # A fence has no heights, and a return that crossed one would trip it.
    assert "a return passes over or under 'Prison'" in scenario.save(result, tmp_path / "m.plan")[0]
    assert Planner(scenario).check(tmp_path / "m.plan").ok
    held = plan(scenario, {"contingency.return_m": 100})
    assert f"Set contingency.return_m to {result.contingency.return_m:g}" in held.message


def test_of_several_altitudes_a_stated_return_takes_one_at_which_it_is_safe(tmp_path):
    settings = {"contingency.action": "return", "mission.altitude_m": [60, 200]}
    result = plan(across_a_zone(tmp_path, settings, ceiling_m=150))
    assert [one.status for one in result.altitudes] == ["return_limit", "ok"]


def test_a_checked_missions_own_fence_makes_a_return_unsafe(tmp_path):
    scenario = across_a_zone(tmp_path)
    scenario.save(plan(scenario), tmp_path / "m.plan")
    found = Planner(scenario.replace({"zones.file": None})).check(tmp_path / "m.plan").contingency
    assert (found.action, found.zones[0].name) == ("continue", "fence polygon 1")


def test_a_file_with_no_rally_points_is_not_written_for_returns_that_need_them(tmp_path):
    scenario = across_a_zone(tmp_path, sites(tmp_path, (500, 200), (500, -200), (1000, 0)))
    with pytest.raises(InputError, match="a return to home alone is unsafe"):
        scenario.save(plan(scenario), tmp_path / "m.waypoints")
    onward = scenario.replace({"contingency.action": "continue"})
    onward.save(plan(onward), tmp_path / "m.waypoints")
    assert Planner(scenario).check(tmp_path / "m.waypoints").contingency.action == "continue"


def test_returns_that_need_more_rally_points_than_the_autopilot_holds_are_unsafe(tmp_path):
    eight = sites(tmp_path, *((100 * count, 50) for count in range(1, 9)))
    for autopilot, unsafe in (("px4", ["rally_points"]), ("ardupilot", [])):
        scenario = open_sky((0, 0), (900, 0), {**FLYABLE, **eight, "export.autopilot": autopilot})
        assert plan(scenario).contingency.unsafe == unsafe


@pytest.mark.parametrize(("autopilot", "action"), [("px4", "continue"), ("ardupilot", "return")])
def test_px4_may_return_to_the_stop_that_it_last_left(tmp_path, autopilot, action):
    """From the second leg, the zone lies between the aircraft and the stop, but not home."""
    zones = zone_file(tmp_path, box(980, 480, 1020, 520))
    stops = [{"x": 1000, "y": 0, "drop_kg": 0.2}, {"x": 1000, "y": 1000, "drop_kg": 0.2}]
    settings = {"zones.file": zones, "mission.stops": stops, "export.autopilot": autopilot}
    route = [(0, 0), (1000, 0), (900, 500), (1000, 1000)]
    assert Planner(at_the_corner(settings)).check(route).contingency.action == action


def test_a_return_that_becomes_unsafe_in_flight_breaks_the_route(tmp_path):
    aircraft = flying(open_sky((0, 0), (1000, 0), FLYABLE))
    aircraft.at(800, 0, 100)
    aircraft.set({"zones.file": zone_file(tmp_path, box(400, -100, 600, 100))})  # behind it
    assert "A return on a lost link is unsafe" in aircraft.fault()
    assert aircraft.plan().result.contingency.action == "continue"
    aircraft.session.monitor.doubt()
    assert aircraft.fault() is None


def test_a_tracks_chance_and_returns_never_set_its_status(tmp_path):
    strict = {"contingency.action": "return", "limits": {"confidence": 0.99, "outage_s": 0}}
    strict |= {"uncertainty.shadowing_db": 20, "radio": {"noise": True, "threshold_db": 10}}
    track = [(0, 0, 100), (390, 130, 100), (610, 130, 100), (1000, 0, 100)]
    planner = Planner(across_a_zone(tmp_path, strict))
    result = planner.check(track, times_s=[0, 40, 60, 100])
    assert (result.status, result.flyable, result.contingency.unsafe) == ("ok", False, ["zones"])
    assert result.chance < 0.9
    assert not planner.check(track).ok


def test_a_return_past_a_landing_site_is_slowed_for_the_wind_dead_ahead(tmp_path):
    """Beside the site, the heading swings by 80 degrees between two of the returns 20 m apart."""
    settings = {"wind": {"speed_mps": 5, "from_deg": 0}, "vehicle.max_airspeed_mps": 16}
    scenario = open_sky((0, 0), (1000, 0), {**FLYABLE, **settings, **sites(tmp_path, (510, 12))})
    assert plan(scenario).contingency.speed_mps == pytest.approx(16 - 5)
