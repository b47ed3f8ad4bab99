from itertools import pairwise, permutations

import numpy as np
import pytest
from builders import (
    CRAFT,
    FLYABLE,
    KJ_PER_M,
    ORIGIN,
    box,
    lon_lat,
    on_map,
    open_sky,
    plan,
    zone_file,
)
from hills import hill, terrain_settings

from cargouav_planner import InputError, Planner, Result

mavwp = pytest.importorskip("pymavlink.mavwp", reason="the logs extra is not installed")

STOPS = [
    {"x": 900, "y": 100, "name": "Clinic", "drop_kg": 0.5, "hover_s": 10},
    {"x": 200, "y": 700, "name": "<b>$x^$\n", "drop_kg": 0.2},
    {"x": 700, "y": 600, "name": "Clinic", "drop_kg": 0.3},
]
KINDS = ("plan", "waypoints", "kml", "geojson", "csv", "json")


def tour(settings=None):
    base = {"origin": ORIGIN, "mission.stops": STOPS, "mission.round_trip": True}
    return open_sky((0, 0), (1, 1), base).replace(settings)


def assert_same(checked, planned):
    assert checked.ok, checked.message
    assert [leg.name for leg in checked.legs] == [leg.name for leg in planned.legs]
    for name in ("length_m", "flight_s", "energy_kj", "cost"):
        assert getattr(checked, name) == pytest.approx(getattr(planned, name), rel=1e-4), name


def test_each_leg_costs_what_it_would_alone_with_the_parcels_still_aboard():
    result = plan(tour())
    assert [leg.name for leg in result.legs] == ["1. Clinic", "2. <b>$x^$", "3. Clinic", "return"]
    places_m = [(0, 0), (900, 100), (200, 700), (700, 600), (0, 0)]
    loads = zip(result.legs, pairwise(places_m), (1, 0.5, 0.3, 0), (10, 0, 0, 0), strict=True)
    for leg, ends_m, load_kg, hover_s in loads:
        alone = plan(open_sky(*ends_m), {"mission": {"payload_kg": load_kg, "hover_s": hover_s}})
        assert leg.energy_kj == pytest.approx(alone.energy_kj)
    assert result.energy_kj == pytest.approx(sum(leg.energy_kj for leg in result.legs))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"mission": {"stops": STOPS, "goal": {"x": 1, "y": 1}}}, "both set"),
        ({"mission.payload_kg": 1}, "give each stop its drop_kg"),
        ({"mission.stops": [{"x": 1}]}, "entry 1 of mission.stops needs one place"),
        ({"mission.stops": [STOPS[0], {"x": 1, "y": 1, "kg": 1}]}, "entry 2 .* 'kg'"),
        ({"mission.stops": [{"x": 1, "y": 1, "drop_kg": -1}]}, "drop_kg of entry 1"),
        ({"mission.stops": STOPS * 3, "mission.order": "best"}, "up to 8 stops"),
        ({"vehicle.max_mass_kg": 2.8}, "total drop_kg in mission.stops of 1 "),
    ],
)
def test_a_bad_tour_is_refused(settings, words):
    with pytest.raises(InputError, match=words):
        plan(tour(), settings)


def test_stops_replace_a_goal_and_a_goal_takes_their_parcels():
    toured = open_sky((0, 0), (5, 5), {"mission.payload_kg": 3}).replace({"mission.stops": STOPS})
    assert (toured.settings.mission.goal.x, toured.settings.mission.payload_kg) == (None, 0)
    mission = toured.replace({"mission.goal": {"x": 5, "y": 5}}).settings.mission
    assert (mission.stops, mission.payload_kg) == ((), 1)


def test_the_order_of_least_energy_is_taken_where_the_cheapest_drains_the_battery():
    """Going east first saves a handoff, but is 300 m longer."""
    serving = np.ones((5, 200), int)
    serving[:, :90] = 2
    mission = {"stops": [{"x": 1505, "y": 25}, {"x": 805, "y": 25}], "order": "best"}
    scenario = on_map(serving, (1005, 25), (0, 0), {"mission": mission, "weights.handoff": 100})
    cheapest = plan(scenario)
    assert cheapest.inputs["order"] == [1, 2]
    short_wh = 40 + (cheapest.energy_kj - 100 * KJ_PER_M) / 3.6
    thrifty = plan(scenario, {"battery.capacity_wh": short_wh})
    assert (thrifty.status, thrifty.inputs["order"]) == ("ok", [2, 1])


def test_an_order_that_ran_out_of_time_says_so(monkeypatch):
    monkeypatch.setattr("cargouav_planner.pipeline._ORDERING_SHARE", 0.0)
    result = plan(tour({"mission.order": "best"}))
    assert result.ok
    assert any("another order of the stops may be better" in line for line in result.warnings)


def test_alternatives_keep_the_order_that_was_chosen():
    scenario = tour({"mission.order": "best", "area.step_m": 100})
    result = Planner(scenario).plan(alternatives=True)
    assert result.inputs["order"] != [1, 2, 3]
    assert result.alternatives[0].waypoints == result.waypoints == plan(scenario).waypoints


def test_refusals_name_the_stop_or_the_leg_and_events_their_leg(tmp_path):
    closed = plan(tour({"zones.file": zone_file(tmp_path, box(650, 550, 750, 650))}))
    assert "stop 'Clinic'" in closed.message
    assert "entry 3 of mission.stops" in closed.message
    serving = np.ones((10, 100), int)
    serving[:, 60:70] = 0
    stops = [{"x": 405, "y": 55, "name": "Near"}, {"x": 905, "y": 55, "name": "Far"}]
    scenario = on_map(serving, (5, 55), (6, 55), {"mission.stops": stops})
    assert "No route for leg '2. Far' keeps" in plan(scenario).message
    loose = plan(scenario, {"limits.outage_ratio": 0.5})
    assert {event.leg for event in loose.events} == {"2. Far"}
    assert Planner(scenario).check(loose.waypoints).message.startswith("Leg '2. Far': ")


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_the_best_order_is_the_cheapest_of_all_plans(seed):
    random = np.random.default_rng(seed)
    rows = random.uniform((0, 0, 0), (900, 900, 1.5), (4, 3)).tolist()
    stops = [dict(zip(("x", "y", "drop_kg"), row, strict=True)) for row in rows]
    settings = {"wind": {"speed_mps": 3 * seed}, "area.step_m": 100, "vehicle.max_mass_kg": 9}
    scenario = tour({**settings, "mission.round_trip": seed != 1})
    every = [plan(scenario, {"mission.stops": order}).energy_kj for order in permutations(stops)]
    best = plan(scenario, {"mission": {"stops": stops, "order": "best"}})
    assert best.energy_kj == pytest.approx(min(every), rel=1e-6)


def test_the_best_order_avoids_a_leg_with_no_route():
    """The hole is too much of the short leg across it, and only the far stop makes a long one."""
    serving = np.ones((10, 200), int)
    serving[:, 20:25] = 0
    stops = [{"x": 305, "y": 55}, {"x": 1905, "y": 55}]
    scenario = on_map(serving, (5, 55), (6, 55), {"mission.stops": stops})
    assert plan(scenario).status == "outage_limit"
    best = plan(scenario, {"mission.order": "best"})
    assert best.ok
    assert best.inputs["order"] == [2, 1]


@pytest.mark.parametrize("autopilot", ["px4", "ardupilot"])
@pytest.mark.parametrize("round_trip", [True, False])
@pytest.mark.slow
def test_every_export_passes_its_own_check(tmp_path, autopilot, round_trip):
    stops = [*STOPS, {**STOPS[2], "drop_kg": 0.1}]  # two parcels for one place
    settings = {**FLYABLE, "export.autopilot": autopilot, "vehicle.speed_mps": [8, 12]}
    mission = {"round_trip": round_trip, "order": "best", "stops": stops}
    scenario = tour({**settings, "mission": mission, "limits.outage_ratio": 1})
    result = plan(scenario)
    assert result.inputs["speed_mps"] == 12
    for kind in KINDS:
        scenario.save(result, path := tmp_path / f"tour.{kind}")
        assert_same(Planner(scenario).check(path), result)
        with pytest.raises(InputError, match=r"mission\.stops"):
            Planner(scenario.replace({"mission.stops": None})).check(path)
    assert Result.load(path) == result


@pytest.mark.slow
@pytest.mark.parametrize("autopilot", ["px4", "ardupilot"])
def test_every_export_passes_its_own_check_over_terrain(tmp_path, autopilot):
    ground = terrain_settings(tmp_path, hill(700, 450, 60, 250), half_m=1800, step_m=20)
    settings = {**CRAFT, **ground, "export.autopilot": autopilot, "limits.outage_ratio": 1}
    scenario = tour({**settings, "area.step_m": 50, "mission.altitude_m": 80})
    result = plan(scenario)
    assert np.ptp(np.array(result.waypoints)[:, 2]) > 20
    for kind in KINDS:
        scenario.save(result, path := tmp_path / f"tour.{kind}")
        assert_same(Planner(scenario).check(path), result)


@pytest.mark.parametrize(
    ("autopilot", "drop"), [("px4", [(21, 0), (211, 0)]), ("ardupilot", [(94, 0)])]
)
@pytest.mark.slow
def test_pymavlink_reads_a_drop_at_each_stop(tmp_path, autopilot, drop):
    scenario = tour({**FLYABLE, "export.autopilot": autopilot})
    warnings = scenario.save(plan(scenario), path := tmp_path / "tour.waypoints")
    assert any("0.5 kg for 'Clinic', then 0.2 kg" in warning for warning in warnings)
    loader = mavwp.MAVWPLoader()
    items = [loader.wp(index) for index in range(loader.load(str(path)))]
    acts = [(item.command, item.param2) for item in items if item.command not in (16, 178)]
    close = (211, 1)
    assert acts == [(22, 0), *drop, close, *drop, close, *drop, (21, 0)]
    places = [[item.y, item.x] for item in items if item.command in (21, 94)]
    expected = lon_lat([*((stop["x"], stop["y"]) for stop in STOPS), (0, 0)])
    assert np.array(places) == pytest.approx(np.array(expected), abs=1e-6)


@pytest.mark.slow
def test_ardupilot_is_not_sent_to_release_a_parcel_at_the_wrong_stop(tmp_path):
    stops = [{"x": 300, "y": 0}, *STOPS]
    scenario = tour({**FLYABLE, "export.autopilot": "ardupilot", "mission.stops": stops})
    with pytest.raises(InputError, match="Leg 1 ends at a stop with no parcel"):
        scenario.save(plan(scenario), tmp_path / "tour.plan")


def test_a_route_that_leaves_out_a_stop_or_the_way_home_is_refused():
    planner = Planner(tour())
    with pytest.raises(InputError, match="entry 2 of mission"):
        planner.check([(0, 0), (900, 100), (700, 600), (0, 0)])
    with pytest.raises(InputError, match="ends at its last stop"):
        planner.check([(0, 0), (900, 100), (200, 700), (700, 600)])
    swapped = planner.check([(0, 0), (900, 100), (700, 600), (200, 700), (0, 0)])
    assert swapped.inputs["order"] == [1, 3, 2]
    assert any("another order" in warning for warning in swapped.warnings)


def test_a_flown_track_is_matched_to_its_stops():
    places_m, rows = [(0, 0), (903, 98), (198, 704), (700, 601), (2, 0)], []
    for start_m, end_m in pairwise(places_m):
        rows += [(*start_m, 0), (*start_m, 100), (*end_m, 100), (*end_m, 0)]
    result = Planner(tour()).check(rows, times_s=np.arange(len(rows)) * 70.0)
    assert [leg.name[:2] for leg in result.legs] == ["1.", "2.", "3.", "re"]
    assert result.duration_s == pytest.approx(4 * 70)
    with pytest.raises(InputError, match="Leg 2 lands at"):
        Planner(tour({"mission.stops": STOPS[::2]})).check(rows, times_s=np.arange(16) * 70.0)


def test_the_speed_of_least_total_cost_is_chosen():
    scenario = open_sky((0, 0), (900, 0), {"vehicle.speed_mps": [5, 18, 30]})
    assert scenario.settings.vehicle.speed_mps == 5.0
    result = plan(scenario)
    alone_kj = [plan(scenario, {"vehicle.speed_mps": mps}).energy_kj for mps in (5, 18, 30)]
    assert [option.total_cost for option in result.altitudes] == pytest.approx(alone_kj)
    assert (result.inputs["speed_mps"], result.duration_s) == (18, pytest.approx(900 / 18))
    with pytest.raises(InputError, match="is a list, and the route states no speed"):
        Planner(scenario).check(result.waypoints)
