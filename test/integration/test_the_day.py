"""What changes from day to day: the time, the wind, the charge, the load and the pads."""

import json
import time
from datetime import datetime, timedelta, timezone
from itertools import permutations

import numpy as np
import pytest
from builders import FLYABLE, STORED, box, open_sky, plan, said, sites, write, zone_file
from hills import terrain_settings
from sessions import Aircraft, cruising

from cargouav_planner import InputError, Planner
from cargouav_planner.settings.node import Options

ACROSS = box(400, -100, 600, 100)
LINE = (0, 0), (1000, 0)
MONDAY = "2027-03-01T"
LUNCH = {"day": ["MON", "WED"], "startTime": "12:00:00+01:00", "endTime": "13:00:00+01:00"}
NIGHT = {"day": ["SUN"], "startTime": "22:00:00.00Z", "endTime": "06:00:00.00Z"}
MARCH = {"startDateTime": "2027-03-01T00:00:00Z", "endDateTime": "2027-03-31T00:00:00Z"}


def sky(**settings):
    return open_sky(*LINE, {**FLYABLE, "vehicle.speed_mps": 10}).replace(settings)


def timed(folder, *periods, key="limitedApplicability"):
    return sky(**{"zones.file": zone_file(folder, ACROSS, **{key: list(periods)})})


def closes(scenario, moment, **route):
    result = Planner(scenario.replace({"mission.depart_at": moment})).check(LINE, **route)
    return result.status == "blocked"


def items(scenario, result, folder):
    scenario.save(result, folder / "m.plan")
    listed = json.loads((folder / "m.plan").read_text())["mission"]["items"]
    return [
        (one["command"], one["params"][6]) for one in listed if one["command"] in (16, 21, 22, 94)
    ]


@pytest.mark.parametrize(
    ("period", "held", "free"),
    [
        (
            MARCH,
            ["2027-02-28T23:58Z", "2027-03-31T01:59+02:00"],
            ["2027-02-28T23:30Z", "2027-03-31T00:01Z"],
        ),
        (
            {"schedule": [LUNCH]},
            [f"{MONDAY}11:30Z", f"{MONDAY}11:57+01:00", "2027-03-10T11:59Z"],
            [f"{MONDAY}12:01Z", f"{MONDAY}10:30Z", "2027-03-02T11:30Z"],
        ),
        (
            {"schedule": [NIGHT]},
            [f"{MONDAY}05:00Z", "2027-02-28T23:00Z"],
            [f"{MONDAY}06:30Z", f"{MONDAY}23:00Z"],
        ),
        ({**MARCH, "schedule": [LUNCH]}, ["2027-03-03T11:30Z"], ["2027-04-05T11:30Z"]),
        (
            {"schedule": [{"day": ["MON"], "startEvent": "SR", "endEvent": "SS"}]},
            [f"{MONDAY}02:00Z"],
            ["2027-03-04T12:00Z"],
        ),
    ],
)
def test_a_zone_holds_only_at_its_times_and_always_where_no_time_is_given(
    tmp_path, period, held, free
):
    scenario = timed(tmp_path, period)
    assert [closes(scenario, moment) for moment in (None, *held)] == [True] * (1 + len(held))
    assert [closes(scenario, moment) for moment in free] == [False] * len(free)


@pytest.mark.parametrize(
    "period",
    [
        {"permanent": "YES", **MARCH},
        {"permanent": "yes", **MARCH},
        {"permanent": "NO"},
        {"schedule": [{**LUNCH, "holidays": True}]},
        {"startDateTime": "2027-03-01T00:00:00"},  # in whose time?
        {"startDateTime": "next spring"},
        {**MARCH, "alsoOn": "holidays"},
        {"schedule": [{**LUNCH, "day": ["HOL"]}]},
        {"startDateTime": MARCH["endDateTime"], "endDateTime": MARCH["startDateTime"]},
    ],
    ids=str,
)
def test_a_zone_whose_times_are_in_doubt_always_holds(tmp_path, period):
    assert closes(timed(tmp_path, MARCH, period, key="applicability"), "2026-01-01T03:00Z")


def test_ed269_has_its_times_too(tmp_path):
    volume = {"horizontalProjection": {"type": "Polygon", "coordinates": [ACROSS]}}
    zone = {
        "name": "Fair",
        "geometry": [volume],
        "applicability": [{"permanent": "NO", "dailyPeriod": [LUNCH]}],
    }
    scenario = sky(**{"zones.file": write(tmp_path / "z.json", {"features": [zone]})})
    assert [closes(scenario, f"{MONDAY}{at}") for at in ("11:30Z", "14:00Z")] == [True, False]


def test_a_slow_route_meets_the_zones_of_all_its_time(tmp_path):
    scenario = timed(tmp_path, {"schedule": [LUNCH]}).replace({"battery.capacity_wh": 900})
    assert not closes(scenario, f"{MONDAY}10:30Z")
    assert closes(scenario, f"{MONDAY}10:30Z", waits_s=[1800, 0])


def test_a_zone_that_is_not_in_force_is_said_and_is_no_fence(tmp_path):
    scenario = timed(tmp_path, MARCH)
    assert "kept at all times: set mission.depart_at" in said(result := plan(scenario))
    assert len(result.waypoints) > 2
    scenario = scenario.replace({"mission.depart_at": datetime(2027, 1, 1, tzinfo=timezone.utc)})
    assert len((result := plan(scenario)).waypoints) == 2
    assert "('Prison') are not in force" in result.warnings[0]
    assert "Prison" not in " ".join(scenario.save(result, tmp_path / "m.plan"))
    with pytest.raises(InputError, match="with its zone"):
        scenario.replace({"mission.depart_at": "2027-03-01 09:00"})


def test_an_aircraft_that_can_take_off_now_keeps_out_of_the_zones_of_now(tmp_path):
    now = datetime.fromtimestamp(round(time.time()), timezone.utc)
    hours = [(now + timedelta(hours=count)).isoformat() for count in (-1, 1, -24)]
    scenario = timed(tmp_path, {"startDateTime": hours[0], "endDateTime": hours[1]})
    scenario = scenario.replace({"mission.depart_at": hours[2]})
    assert len(plan(scenario).waypoints) == 2
    assert len(Aircraft(scenario, Options()).plan().result.waypoints) > 2


@pytest.mark.parametrize(
    ("wind", "limit_mps", "status"),
    [
        ({"speed_mps": 8}, 8, "ok"),
        ({"speed_mps": 8.1}, 8, "wind_limit"),
        ({"speed_mps": 5, "gust_mps": 8}, 8, "ok"),
        ({"speed_mps": 5, "gust_mps": 9}, 8, "wind_limit"),
        ({"gust_mps": 21}, None, "wind_limit"),  # over its airspeed
    ],
)
def test_wind_and_gusts_are_held_to_the_aircrafts_limit(wind, limit_mps, status):
    scenario = sky(wind=wind, vehicle={"max_wind_mps": limit_mps, "max_airspeed_mps": 20})
    assert (plan(scenario).status, Planner(scenario).check(LINE).status) == (status, status)


def test_a_gust_is_no_weaker_than_its_wind():
    with pytest.raises(InputError, match=r"their whole speed in wind\.gust_mps"):
        sky(wind={"speed_mps": 8, "gust_mps": 3})


def test_a_wind_over_the_limit_in_flight_leads_to_the_nearest_landing():
    aircraft = cruising(
        sky(wind={"gust_mps": 4}, vehicle={"max_wind_mps": 8}), 300, auto_replan=True
    )
    aircraft.session.hear_wind(9, 0)
    assert "blows at 9 m/s" in aircraft.fault()
    assert aircraft.plan(aircraft.session.replan_order()).result.status == "wind_limit"
    diversion = aircraft.plan(aircraft.session.waiting_order())
    assert "It gives up the limit on the wind." in diversion.message
    assert diversion.result.waypoints[-1][:2] == (0, 0)


def test_a_flight_begins_with_the_batterys_charge():
    scenario = sky(battery={"capacity_wh": 100, "reserve_wh": 20})
    needed = plan(scenario).energy_kj / 360
    result = plan(scenario, {"battery.charge": 0.2 + needed + 1e-3})
    assert result.landing_charge == pytest.approx(0.201)
    short = plan(scenario, {"battery.charge": 0.2 + needed - 1e-3})
    assert (short.status, short.nearest) == ("battery_limit", {})
    assert "Recharge" in short.message
    aircraft = Aircraft(scenario.replace({"battery.charge": 0.6}), Options())
    for measured, used in ((0.9, 0.6), (0.5, 0.5)):
        aircraft.session.telemetry.hear_battery("", measured)
        assert aircraft.plan().result.landing_charge == pytest.approx(used - needed)


def test_a_pickup_is_carried_to_the_end(tmp_path):
    stops = [
        {"x": 600, "y": 0, "drop_kg": 0.3, "pickup_kg": 1},
        {"x": 600, "y": 800, "drop_kg": 0.5},
    ]
    scenario = sky(mission={"stops": stops, "round_trip": True})
    result = plan(scenario)
    for leg, load_kg, ends in zip(
        result.legs,
        (0.8, 1.5, 1),
        ([(0, 0), (600, 0)], [(600, 0), (600, 800)], [(600, 800), (0, 0)]),
        strict=True,
    ):
        alone = Planner(sky(**{"mission.payload_kg": load_kg})).check(ends)
        assert leg.cost - leg.handoffs == pytest.approx(alone.energy_budget_kj["cruise"])
    assert "closes no gripper on the pickup" in " ".join(scenario.save(result, tmp_path / "m.plan"))
    assert Planner(scenario).check(tmp_path / "m.plan").energy_kj == pytest.approx(result.energy_kj)
    with pytest.raises(
        InputError, match=r"drop_kg and pickup_kg of 2\.5 .* max_mass_kg|pickup_kg of 2\.5"
    ):
        plan(scenario, {"mission.stops": [stops[0] | {"pickup_kg": 2}, stops[1]]})


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_best_order_with_pickups_is_the_best_of_all_that_can_be_lifted(seed):
    random = np.random.default_rng(seed)
    loads = [{"pickup_kg": 1.2}, {"drop_kg": 1.1}, {"drop_kg": 0.6, "pickup_kg": 0.7}]
    stops = [
        {"x": x, "y": y, **load}
        for (x, y), load in zip(random.uniform(-900, 900, (3, 2)).tolist(), loads, strict=True)
    ]
    scenario, energies_kj = sky(**{"mission.round_trip": True}), []
    for order in permutations(stops):
        if order.index(stops[0]) > order.index(stops[1]):  # else it is over 2.04 kg
            energies_kj.append(plan(scenario, {"mission.stops": list(order)}).energy_kj)
    best = plan(scenario, {"mission.stops": stops, "mission.order": "best"})
    assert best.energy_kj == pytest.approx(min(energies_kj))


@pytest.mark.parametrize("by_hand", [False, True])
def test_the_node_keeps_a_pickup_aboard_and_sees_a_landing_on_a_roof(by_hand):
    stops = [
        {"x": 600, "y": 0, "pickup_kg": 1.5, "pad_m": 25 * (not by_hand)},
        {"x": 600, "y": 800},
    ]
    scenario = sky(**{"mission.stops": stops})
    second_kj = plan(scenario).legs[1].energy_kj
    aircraft = cruising(scenario, 300)
    aircraft.fly_east(600)
    if by_hand:
        aircraft.set({"mission.stops": stops[1:]})
    aircraft.at(600, 0, stops[0]["pad_m"] + 0.3, after_s=60)
    assert len(aircraft.scenario.settings.mission.stops) == 1
    result = aircraft.plan(aircraft.session.replan_order()).result
    assert result.energy_kj == pytest.approx(second_kj)
    assert result.flyable


def test_a_roof_shortens_the_climb_and_the_descent():
    on_roofs = plan(sky(**{"mission.start.pad_m": 30, "mission.goal.pad_m": 45}))
    assert [z_m for *_, z_m in on_roofs.waypoints] == [100, 100]
    for part, height_m in (("climb", 70), ("descent", 55)):
        lower = plan(sky(**{"mission.altitude_m": height_m}))
        assert on_roofs.energy_budget_kj[part] == pytest.approx(lower.energy_budget_kj[part])
    assert on_roofs.contingency.max_height_m is None  # no return goes over the ceiling
    assert on_roofs.contingency.action == "return"


@pytest.mark.parametrize(
    ("autopilot", "expected"),
    [
        ("px4", [(22, 70), (16, 70), (16, 70), (16, 70), (21, 15)]),
        ("ardupilot", [(22, 70), (16, 70), (16, 70), (16, 25), (94, 25), (21, 15)]),
    ],
)
def test_a_missions_heights_are_above_the_roof_that_it_starts_from(tmp_path, autopilot, expected):
    pads = {"mission.start.pad_m": 30, "mission.goal.pad_m": 45, "mission.payload_kg": 0.5}
    scenario = sky(**pads, **{"export.autopilot": autopilot, "origin.elevation_m": 200})
    result = plan(scenario)
    assert items(scenario, result, tmp_path) == expected
    home = json.loads((tmp_path / "m.plan").read_text())["mission"]["plannedHomePosition"]
    assert home[2] == 230
    with pytest.raises(InputError, match="for other pads"):
        scenario.replace({"mission.start.pad_m": None}).save(result, tmp_path / "other.plan")
    # The same file, for a roof that is higher than its last waypoint.
    higher = Planner(scenario.replace({"mission.goal.pad_m": 95})).check(tmp_path / "m.plan")
    assert not higher.ok


@pytest.mark.parametrize("autopilot", ["px4", "ardupilot"])
@pytest.mark.parametrize("hilly", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_round_trip_between_roofs_passes_its_own_check(tmp_path, autopilot, hilly):
    changes = {"mission.start.pad_m": 20, "mission.goal.pad_m": 50, "mission.payload_kg": 0.5}
    changes |= {"export.autopilot": autopilot, "mission.round_trip": True}
    ground = terrain_settings(tmp_path, lambda x_m, y_m: x_m / 50 + 0 * y_m) if hilly else {}
    scenario = sky(**changes).replace(ground)
    if (autopilot, hilly) == ("px4", False):  # else the way home would be 100 m above the sea
        with pytest.raises(InputError, match=r"above sea level: set origin\.elevation_m"):
            scenario.save(plan(scenario), tmp_path / "m.plan")
        scenario = scenario.replace({"origin.elevation_m": 400})
    scenario.save(result := plan(scenario), tmp_path / "m.plan")
    again = Planner(scenario).check(tmp_path / "m.plan")
    assert (again.status, again.warnings) == ("ok", result.warnings)
    assert np.ravel(again.waypoints[0]) == pytest.approx(result.waypoints[0], abs=1e-3)
    assert again.energy_kj == pytest.approx(result.energy_kj, rel=1e-3)


def test_a_cruise_clears_every_pad_and_a_zone_under_one_does_not_block_it(tmp_path):
    scenario = sky(**{"mission.goal.pad_m": 60})
    with pytest.raises(InputError, match=r"raise mission\.altitude_m to 70"):
        plan(scenario, {"mission.altitude_m": 65})
    low = Planner(scenario).check([(0, 0, 65), (1000, 0, 65)])
    assert (low.status, "the pad at (1000, 0)" in low.message) == ("blocked", True)
    street = {"zones.file": zone_file(tmp_path, box(900, -50, 1100, 50), floor_m=0, ceiling_m=40)}
    assert plan(scenario, street).ok
    assert plan(sky(), street).status == "blocked"


@pytest.mark.parametrize("autopilot", ["px4", "ardupilot"])
def test_no_return_flies_through_a_roof(autopilot):
    stops = [{"x": 500, "y": 0, "pad_m": 70, "drop_kg": 0.2}, {"x": 1000, "y": 0, "drop_kg": 0.2}]
    scenario = sky(**{"mission.stops": stops, "export.autopilot": autopilot})
    found = plan(scenario).contingency
    assert found.action == "continue" or found.return_m >= 80
    low = plan(scenario, {"contingency.return_m": 40}).contingency
    assert (low.action, [one.name for one in low.obstacles]) == ("continue", ["pad at (500, 0)"])


def test_a_place_beside_a_roof_is_not_taken_to_be_on_it(tmp_path):
    stops = [{"x": 1000, "y": 0, "drop_kg": 0.2}, {"x": 14, "y": 0, "pad_m": 40}]
    with pytest.raises(InputError, match=r"give mission\.start its pad_m"):
        sky(**{"mission.stops": stops})
    scenario = sky(**{"mission.stops": stops, "mission.start.pad_m": 0})
    assert items(scenario, plan(scenario), tmp_path)[0] == (22, 100)


def test_a_lifted_zone_under_a_return_is_named(tmp_path):
    zones = zone_file(tmp_path, box(6500, -200, 6900, 200), limitedApplicability=[MARCH])
    changes = {
        "zones.file": zones,
        "mission.goal.x": 4000,
        "mission.depart_at": "2027-01-01T08:00Z",
    }
    result = plan(sky(**changes, **sites(tmp_path, (7500, 0))))
    assert "('Prison') are not in force" in said(result)
    assert list(result.inputs["zones"]) == ["Prison"]


def test_arducopters_mission_with_a_pickup_passes_its_own_check(tmp_path):
    stops = [{"x": 500, "y": -300, "drop_kg": 0.2}, {"x": 1000, "y": 0, "pickup_kg": 0.2}]
    scenario = sky(mission={"stops": stops, "round_trip": True}, export={"autopilot": "ardupilot"})
    scenario.save(plan(scenario), tmp_path / "m.plan")
    assert Planner(scenario).check(tmp_path / "m.plan").ok


def test_since_sees_an_edited_route_and_nothing_else(tmp_path):
    scenario = sky(**sites(tmp_path, (700, 300)), **{"vehicle.speed_mps": [8, 12]})
    scenario.save(approved := plan(scenario), mission := tmp_path / "m.plan")
    checked = Planner(scenario).check(mission, since=approved)
    assert checked.changes == []
    write(mission, json.loads(mission.read_text()) | {"geoFence": {}})
    (change,) = Planner(scenario).check(mission, since=checked).changes
    assert change.name == "the checked file"
    planner, loop = Planner(sky()), [(0, 0, 60), (500, 0, 100), (500, 500, 60), (0, 0, 60)]
    for other in (loop[::-1], [(0, 0, 60), (500, 0, 60), (500, 500, 100), (0, 0, 60)]):
        assert "the route" in [
            one.name for one in planner.check(other, since=planner.check(loop)).changes
        ]


def test_a_track_lands_on_its_roof():
    points = [(0, 0, 0), (0, 0, 100), (1000, 0, 100), (1000, 0, 40), (1000, 0, 40)]
    result = Planner(sky(**{"mission.goal.pad_m": 40})).check(
        points, times_s=[0, 40, 140, 180, 500]
    )
    assert result.flight_s == pytest.approx(180)


def test_since_lists_the_inputs_and_figures_that_differ(tmp_path):
    scenario = sky(**{"zones.file": zone_file(tmp_path, box(400, 300, 600, 400))})
    approved = plan(scenario)
    scenario.save(approved, mission := tmp_path / "m.plan")
    assert Planner(scenario).check(mission, since=approved).changes == []
    today = scenario.replace(
        {"zones.file": zone_file(tmp_path, ACROSS, name="Fair"), "wind.speed_mps": 6}
    )
    result = Planner(today).check(mission, since=approved)
    found = {one.name: (one.before, one.now) for one in result.changes}
    assert (found["wind.speed_mps"], found["status"]) == ((0, 6), ("ok", "blocked"))
    assert (found["zone 'Prison'"][1], found["zone 'Fair'"][0]) == (None, None)
    assert found["energy_kj"] == (approved.energy_kj, result.energy_kj)
    assert not found.keys() & {"length_m", "the route", "the towers"}
    moved = Planner(scenario).check([(0, 0), (500, -40), (1000, 0)], since=approved)
    assert [one.now for one in moved.changes if one.kind == "input"] == ["up to 40.0 m away"]


def test_since_on_the_command_line_and_with_a_released_result(cli, tmp_path):
    scenario, old = STORED / "scenario_2.yaml", STORED / "result_2.json"
    _, text, _ = cli("check", scenario, old, "--since", old, "--out", new := tmp_path / "new.json")
    assert "not recorded" in text
    assert "Nothing has changed" in cli("check", scenario, old, "--since", new)[1]
    _, text, _ = cli("check", scenario, old, "--since", new, "--set", "battery.charge=0.9")
    assert [line.split() for line in text.splitlines() if line.startswith("battery.charge")] == [
        ["battery.charge", "-", "0.9"]
    ]
    status, _, error = cli("check", scenario, old, "--since", new, "--out", new)
    assert (status, "is an input" in error) == (2, True)
