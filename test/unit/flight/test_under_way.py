"""Plans that are made in the air: their lead, their load, and diversions."""

import json
import math

import numpy as np
import pytest
import shapely
from builders import FLYABLE, banded, box, on_map, open_sky, plan, sites, zone_file
from hills import terrain_settings
from sessions import Aircraft, cruising

from cargouav_planner import CoverageMap, InputError
from cargouav_planner.flight.handover import AutopilotReport
from cargouav_planner.flight.jobs import Order
from cargouav_planner.flight.standing import mission_json, route_doubts
from cargouav_planner.flight.telemetry import Position
from cargouav_planner.settings.node import Options

ROUND_TRIP = {"mission": {"round_trip": True, "payload_kg": 1}}


def delivery(settings=None):
    return open_sky((0, 0), (1600, 0), {**FLYABLE, **(settings or {})})


def zones(folder, *sides_m):
    return zone_file(folder, box(*sides_m)).read_text()


def replanned(aircraft):
    assert aircraft.fault() is not None
    return aircraft.plan(aircraft.session.replan_order())


def diverted(aircraft):
    assert not replanned(aircraft).paths
    return aircraft.plan(aircraft.session.waiting_order())


def mission(aircraft):
    return json.loads(mission_json(aircraft.session))


def test_a_new_route_begins_ahead_of_the_aircraft_at_its_speed(tmp_path):
    aircraft = cruising(delivery(), 300, auto_replan=True)
    aircraft.session.hear_zones(zones(tmp_path, 700, -900, 900, 100))
    aircraft.fault()
    reply = aircraft.plan(aircraft.session.replan_order(), lambda: aircraft.fly_east(318))
    points_m, times_s = reply.timed_legs[0]
    assert points_m[0] == pytest.approx((318 + 12, 0, 100))
    assert points_m[1, 1] == 0
    assert times_s[0] == 1
    assert times_s[1] - 1 == pytest.approx((points_m[1, 0] - 330) / 12, abs=0.75)  # half a corner
    assert reply.paths[0].time_s(12) == pytest.approx(1, abs=0.05)
    assert aircraft.fault() is None


def test_a_route_that_turns_back_is_followed_back():
    aircraft = cruising(delivery(ROUND_TRIP), 600)
    aircraft.set({"mission.phase": "return"})
    aircraft.plan(aircraft.session.waiting_order())
    for x_m in (662, 656, 650):
        aircraft.at(x_m, 0, 100, after_s=0.5)
    assert aircraft.session.monitor.route.left_m == pytest.approx(650)


def test_the_lead_stops_short_of_a_new_zone(tmp_path):
    aircraft = cruising(delivery(), 300, auto_replan=True, join_s=20)
    aircraft.session.hear_zones(zones(tmp_path, 500, -50, 600, 50))
    reply = replanned(aircraft)
    assert (
        shapely.LineString(reply.result.waypoints).distance(shapely.box(500, -50, 600, 50)) > 9.99
    )
    assert reply.result.waypoints[-1] == (1600, 0, 100)


def test_heights_in_the_air_are_above_the_place_of_take_off(tmp_path):
    ground = terrain_settings(tmp_path, lambda x, y: 0.05 * x, 2000) | {"terrain.flat": None}
    aircraft = cruising(delivery(ground), 0)
    for x_m in (588, 594, 600):
        aircraft.at(x_m, 0, 130, after_s=0.5)
    route = aircraft.plan().route
    assert route.flight_plan.home[2] == 500
    assert route.flight_plan.items[-1].altitude_m == pytest.approx(80, abs=0.01)
    assert route.flight_plan.items[-2].altitude_m == pytest.approx(route.line_m[-1, 2])


def test_a_parcel_stays_aboard_for_another_goal_and_for_a_turn_back():
    def energy_kj(drop_kg, order, settings=None, then=None):
        aircraft = Aircraft(delivery(settings), Options())
        aircraft.plan(Order(goal=Position(1600, 0), overrides={"mission.payload_kg": drop_kg}))
        aircraft.at(400, 0, 100)
        aircraft.set(then or {})
        return aircraft.plan(order).result.energy_budget_kj["cruise"]

    def alone_kj(goal_m, load_kg):
        result = plan(open_sky((400, 0), goal_m, FLYABLE), {"mission.payload_kg": load_kg})
        return pytest.approx(result.energy_budget_kj["cruise"])

    assert energy_kj(1, Order(goal=Position(400, 900))) == alone_kj((400, 900), 1)
    assert energy_kj(0, Order(goal=Position(400, 900))) == alone_kj((400, 900), 0)
    back = {"mission.round_trip": True}, {"mission.phase": "return"}
    assert energy_kj(1, Order(), *back) == alone_kj((0, 0), 1)


@pytest.mark.parametrize(("site_m", "end"), [((700, 400), "Field 1"), ((1000, 2000), "home")])
def test_with_no_way_to_the_goal_it_diverts_to_the_nearest_place(tmp_path, site_m, end):
    aircraft = cruising(delivery(ROUND_TRIP | sites(tmp_path, site_m)), 600, auto_replan=True)
    aircraft.session.hear_zones(zones(tmp_path, 1500, -100, 1700, 100))
    reply = diverted(aircraft)
    assert reply.message.startswith(f"Diversion to {end} ")
    assert "The goal is within zones.margin_m" in reply.message
    assert reply.result.waypoints[-1][:2] == ((0, 0) if end == "home" else site_m)
    assert (mission(aircraft)["diversion"], reply.route.cargo_kg) == (True, 1)
    assert not any(item["command"] == 211 for item in mission(aircraft)["items"])
    aircraft.session.monitor.doubt()
    assert (aircraft.fault(), aircraft.session.replan_order()) == (None, None)
    aircraft.session.hear_zones("")
    assert [leg.name for leg in aircraft.plan().result.legs] == ["outbound", "return"]


def test_a_zone_over_the_aircraft_is_left_by_the_shortest_way(tmp_path):
    aircraft = cruising(delivery(), 600, auto_replan=True)
    aircraft.session.hear_zones(zones(tmp_path, 300, -80, 1200, 700))
    reply = diverted(aircraft)
    line_m = np.array(reply.result.waypoints)[:, :2]
    inside_m = shapely.LineString(line_m).intersection(shapely.box(300, -80, 1200, 700)).length
    assert inside_m < (line_m[1, 0] - 600) + 80 * 1.2
    assert line_m[1, 0] > 600 + 5 * 12  # with less than join_s, no autopilot might ever take it
    assert (line_m[-1].tolist(), "first leaves 'Prison'" in reply.message) == ([0, 0], True)
    assert "mission.start" not in reply.message
    assert (mission(aircraft)["fence"], mission(aircraft)["procedure"]["returns"]) == ([], False)
    aircraft.fly_east(620)
    aircraft.session.monitor.doubt()
    assert aircraft.fault() is None


def test_a_diversion_gives_up_the_link_only_where_it_must_and_keeps_the_timeout():
    settings = {**FLYABLE, "vehicle.speed_mps": 12, "limits.outage_s": 10}
    scenario = on_map(np.ones((41, 200), int), (0, 0), (1600, 0), settings, origin_m=(-100, -200))
    aircraft = cruising(scenario, 1000, auto_replan=True)
    serving = banded(200, 30, 70) & banded(200, 135, 160)
    aircraft.adopt(aircraft.scenario.replace(coverage=CoverageMap(serving, (-100, -200), 10, 100)))
    aircraft.session.monitor.doubt()
    reply = diverted(aircraft)
    assert reply.result.waypoints[-1][:2] == (1600, 0)  # it is nearer than home
    assert "gives up the limits on the link" in reply.message
    procedure = mission(aircraft)["procedure"]
    assert (procedure["timeout_s"], procedure["returns"]) == (13, False)


def test_a_low_battery_is_spent_on_the_nearest_landing(tmp_path):
    aircraft = cruising(delivery(sites(tmp_path, (700, 100))), 600, auto_replan=True)
    aircraft.session.telemetry.hear_battery("", 0.19)
    reply = diverted(aircraft)
    assert ("battery's reserve" in reply.message, reply.route.diversion) == (True, "Field 1")
    assert mission(aircraft)["items"]
    aircraft.session.telemetry.hear_battery("", 0.02)
    assert "No diversion is safe either" in replanned(aircraft).message
    assert mission(aircraft) == {
        "route_id": "",
        "items": [],
        "reason": "The route no longer holds.",
    }


def test_a_failed_plan_to_another_goal_leaves_a_good_route_alone():
    aircraft = cruising(delivery(), 600, auto_replan=True)
    assert not aircraft.plan(
        Order(goal=Position(1000, 0), overrides={"battery.reserve_wh": 199})
    ).paths
    assert aircraft.session.waiting_order() is None


def test_a_landing_elsewhere_ends_the_flight():
    aircraft = cruising(delivery(), 600, auto_replan=True)
    aircraft.session.telemetry.hear_battery("", 0.1)
    assert aircraft.fault() is not None
    for _ in range(2):
        aircraft.at(620, 0, 0, after_s=1)
    aircraft.session.telemetry.hear_battery("", 1.0)
    assert (aircraft.session.replan_order(), aircraft.session.waiting_order()) == (None, None)
    assert "landed away" in mission(aircraft)["reason"]


def test_a_refused_route_gives_way_to_the_one_that_is_flown():
    aircraft = cruising(delivery(), 300)
    session, flown = aircraft.session, aircraft.session.monitor.route.route_id
    session.hear_autopilot(AutopilotReport(flown, sends=True))
    new = aircraft.plan(Order(goal=Position(900, 900))).route.route_id
    assert "does not hold this route" in route_doubts(session, session.monitor.route)[0]
    session.hear_autopilot(AutopilotReport(flown, new, "Too late.", sends=True))
    assert (session.monitor.route.route_id, route_doubts(session, session.monitor.route)) == (
        flown,
        ["Too late."],
    )


def test_an_autopilot_flies_on_from_a_stop_with_no_new_mission():
    aircraft = cruising(delivery(ROUND_TRIP), 1600)
    session, before = aircraft.session, mission(aircraft)
    session.hear_autopilot(AutopilotReport(before["route_id"], sends=True))
    aircraft.at(1600, 0, 0)
    assert (aircraft.scenario.settings.mission.phase, session.journey.aboard_kg) == ("return", 0)
    assert session.monitor.route.line_m[-1].tolist() == [0, 0, 100]
    assert (aircraft.fault(), session.replan_order(), session.waiting_order()) == (None,) * 3
    assert mission(aircraft) == before
    aircraft.at(0, 0, 100)
    aircraft.at(0, 0, 0)
    session.clear()
    assert (aircraft.scenario.settings.mission.phase, aircraft.scenario.place_m("home")) == (
        "outbound",
        None,
    )


def test_a_study_has_no_mission_but_says_why():
    aircraft = cruising(open_sky((0, 0), (1600, 0)), 0)
    assert mission(aircraft)["items"] == []
    assert "the battery (battery.capacity_wh)" in mission(aircraft)["reason"]


def test_the_wind_is_where_the_air_goes_and_small_changes_are_passed_over():
    aircraft = cruising(delivery(), 300)
    aircraft.session.hear_wind(-3, -4)
    wind = aircraft.scenario.settings.wind
    assert (wind.speed_mps, wind.from_deg) == (5, round(math.degrees(math.atan2(3, 4)), 1))
    aircraft.session.hear_wind(-3.2, -4.2)
    assert aircraft.scenario.settings.wind == wind
    aircraft.session.hear_wind(-40, 0)
    assert "airspeed" in aircraft.fault()


def test_live_zones_stand_beside_the_files_and_a_bad_message_changes_nothing(tmp_path):
    (folder := tmp_path / "live").mkdir()
    aircraft = cruising(delivery({"zones.file": zone_file(tmp_path, box(0, 500, 99, 600))}), 300)
    aircraft.session.hear_zones(zones(folder, 700, -50, 800, 50))
    with pytest.raises(InputError, match="the topic zones"):
        aircraft.session.hear_zones("{")
    assert (len(aircraft.scenario.zones), "'Prison'" in aircraft.fault()) == (2, True)
    aircraft.session.hear_zones('{"type": "FeatureCollection", "features": []}')
    assert (len(aircraft.scenario.zones), aircraft.fault()) == (1, None)


def test_a_file_that_is_named_again_is_read_again(tmp_path):
    aircraft = cruising(delivery({"zones.file": zone_file(tmp_path, box(0, 500, 99, 600))}), 300)
    aircraft.set({"zones.file": zone_file(tmp_path, box(700, -50, 800, 50), note="new")})
    assert "'Prison'" in aircraft.fault()


def test_the_autopilots_word_serves_a_stop_whose_landing_the_height_never_showed():
    aircraft = cruising(delivery(ROUND_TRIP), 1600)
    session, route_id = aircraft.session, mission(aircraft)["route_id"]
    aircraft.at(1600, 0, 4)
    assert aircraft.scenario.settings.mission.phase == "outbound"
    for _ in range(2):
        session.hear_autopilot(AutopilotReport(route_id, sends=True, stops_served=1))
    aircraft.at(1600, 0, 1)
    assert (aircraft.scenario.settings.mission.phase, session.journey.aboard_kg) == ("return", 0)
    assert session.monitor.route.line_m[-1].tolist() == [0, 0, 100]


def test_a_plan_that_is_under_way_at_a_clear_is_never_published():
    aircraft = cruising(delivery(), 300)
    reply = aircraft.plan(meanwhile=aircraft.session.clear)
    assert (reply.result.status, aircraft.session.monitor.route) == ("cancelled", None)


def test_false_heights_in_cruise_do_not_end_the_flight():
    aircraft = cruising(delivery(ROUND_TRIP), 600)
    before = mission(aircraft)
    for x_m in (606, 612, 618, 624):
        aircraft.at(x_m, 0, 0, after_s=0.5)
    aircraft.fly_east(650)
    assert mission(aircraft) == before


def test_a_flight_that_is_over_stays_over_when_the_aircraft_is_carried_back():
    aircraft = cruising(delivery(), 1600, auto_replan=True)
    aircraft.at(1600, 0, 0)
    aircraft.at(0, 0, 0, after_s=900)
    assert mission(aircraft)["reason"] == "The flight is over."


@pytest.mark.parametrize("planned_at_m", [60, 0])
def test_a_route_that_is_refused_at_a_stop_is_asked_for_again_in_the_air(tmp_path, planned_at_m):
    aircraft = cruising(delivery(ROUND_TRIP), 1600, auto_replan=True)
    session, flown = aircraft.session, mission(aircraft)["route_id"]
    session.hear_autopilot(AutopilotReport(flown, sends=True))
    for _ in range(2):
        aircraft.at(1600, 0, planned_at_m, after_s=4)
    session.hear_zones(zones(tmp_path, 700, -8, 800, 8))
    refused = replanned(aircraft).route.route_id
    aircraft.at(1600, 0, 0)
    session.hear_autopilot(AutopilotReport(flown, refused, "Armed.", True, 1))
    for x_m in (1312, 1306, 1300):
        aircraft.at(x_m, 0, 100, after_s=1)
    assert (session.monitor.route.route_id, "'Prison'" in aircraft.fault()) == (flown, True)
    assert aircraft.plan(session.replan_order()).result.waypoints[-1] == (0, 0, 100)


def test_stops_keep_their_order_once_the_aircraft_is_up():
    stops = [{"name": name, "x": x_m, "y": 0} for name, x_m in (("near", 300), ("far", 1500))]
    tour = {"mission.goal": None, "mission.stops": stops, "mission.order": "best"}
    aircraft = cruising(delivery(tour), 1400)
    assert [leg.name for leg in aircraft.plan().result.legs] == ["1. near", "2. far"]


@pytest.mark.parametrize("text", ['{"stops_served": null}', '{"flying": 1}', "[]", '{"a": 1}'])
def test_other_text_is_no_report(text):
    with pytest.raises(InputError, match="no report of autopilot_bridge"):
        AutopilotReport.from_json(text)
