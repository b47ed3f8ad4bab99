"""What outlives a restart of the node, and what outlives a flight."""

import pytest
from builders import FLYABLE, ORIGIN, box, open_sky, plan, zone_file
from sessions import Aircraft, cruising

from cargouav_planner import InputError, Planner
from cargouav_planner.flight import memory
from cargouav_planner.flight.handover import AutopilotReport
from cargouav_planner.flight.jobs import Order
from cargouav_planner.flight.telemetry import LinkReport, Position
from cargouav_planner.settings.node import Options


def trip(settings=None):
    own = {"mission": {"round_trip": True, "payload_kg": 1}, "mission.start": None}
    return open_sky((0, 0), (1600, 0), {**FLYABLE, **own, **(settings or {})})


def restarted(scenario, x_m, z_m=100, **options):
    aircraft = Aircraft(scenario, Options(**options))
    aircraft.session.telemetry.hear_battery("", 0.8)
    for _ in range(3):
        aircraft.at(x_m, 0, z_m, after_s=0.6)
    return aircraft


def test_a_node_that_starts_in_the_air_guesses_neither_its_progress_nor_its_home():
    aircraft = restarted(trip(), 900)
    with pytest.raises(InputError, match="has not seen which stops"):
        aircraft.plan()
    aircraft.set({"mission.phase": "outbound"})
    with pytest.raises(InputError, match=r"has not seen it take off: set mission\.home"):
        aircraft.plan()
    aircraft.session.hear_home(Position(5, 5, 0))
    assert aircraft.plan().result.waypoints[-1] == (5, 5, 100)


@pytest.mark.parametrize("moved_deg", [0, 0.001])
def test_the_way_back_survives_a_restart_also_under_another_origin(tmp_path, moved_deg):
    options = {"state_file": str(tmp_path / "state.json"), "auto_replan": True}
    first = cruising(trip(), 1600, **options)
    first.session.hear_zones(zone_file(tmp_path, box(400, -99, 500, 99)).read_text())
    first.session.hear_autopilot(AutopilotReport(first.session.monitor.route.route_id))
    first.at(1600, 0, 0)
    first.at(1200, 0, 100)
    second = restarted(trip({"origin.lat": ORIGIN["lat"] + moved_deg}), 1100, **options)
    result = second.plan(second.session.waiting_order()).result
    lat, lon = second.scenario.to_geographic(*result.waypoints[-1][:2])
    assert (lat, lon) == pytest.approx((ORIGIN["lat"], ORIGIN["lon"]), abs=1e-7)
    assert (result.legs, len(second.scenario.zones), second.session.journey.aboard_kg) == ([], 1, 0)


def test_the_goal_and_the_parcel_survive_unless_the_stop_may_have_been_served(
    tmp_path, monkeypatch
):
    options = {"state_file": str(tmp_path / "state.json")}
    first = cruising(trip(), 100, **options)
    first.plan(Order(goal=Position(2000, 0), overrides={"mission.payload_kg": 1.5}))
    first.fly_east(200)
    saved = (tmp_path / "state.json").read_text()
    route = restarted(trip(), 300, **options).plan().route
    assert (route.line_m[-1, 0], route.drops_kg) == (2000, (1.5, 0))
    (tmp_path / "state.json").write_text(saved)
    later_s = memory.time.time() + 1800 / 12 + 10
    monkeypatch.setattr(memory.time, "time", lambda: later_s)
    with pytest.raises(InputError, match="has not seen which stops"):
        restarted(trip(), 300, **options).plan()


def test_an_aircraft_that_stands_elsewhere_begins_a_new_flight(tmp_path):
    options = {"state_file": str(tmp_path / "state.json")}
    cruising(trip(), 900, **options)
    waiting = Aircraft(trip({"mission.start": {"x": 0, "y": 0}}), Options(**options))
    waiting.session.track()
    with pytest.raises(InputError, match="state_file has a flight under way"):
        waiting.plan()
    assert restarted(trip(), 50, 0, **options).plan().result.waypoints[-1] == (50, 0, 100)


@pytest.mark.parametrize("option", ["state_file", "link_log"])
def test_a_file_that_holds_something_else_is_never_written(tmp_path, option):
    (path := tmp_path / "mine.txt").write_text("x,y\n1,2\n")
    aircraft = cruising(trip(), 300, **{option: str(path)})
    aircraft.session.hear_link(LinkReport(True, 5.0))
    doubts = [aircraft.session.memory.doubt or "", *aircraft.session.links.doubts()]
    assert (path.read_text(), "name a new file" in " ".join(doubts)) == ("x,y\n1,2\n", True)


@pytest.mark.slow
def test_what_one_flight_measures_is_there_for_the_next(tmp_path):
    log, one_way = tmp_path / "logs/link.csv", {"mission.round_trip": False, "limits.outage_s": 10}
    first = cruising(trip(one_way), 0, link_log=str(log))
    for x_m in range(0, 1601, 10):
        first.at(x_m, 0, 100, after_s=10 / 12)
        first.session.hear_link(
            LinkReport(False) if 600 <= x_m < 900 else LinkReport(True, 20.0, -80.0, "A, 1")
        )
    first.at(1600, 0, 0)
    second = restarted(trip(one_way), 0, 0, link_log=str(log))
    by_hand = trip({**one_way, "measurements.files": [log]})
    for scenario in (first.scenario, second.scenario, by_hand):
        assert Planner(scenario).check([(0, 0), (1600, 0)]).outage_m == pytest.approx(300, abs=60)
    assert by_hand.warnings == []
    assert plan(trip({**one_way, "mission.start": {"x": 0, "y": 0}})).outage_m == 0


def test_a_landing_that_is_seen_with_no_route_is_not_taken_for_home():
    aircraft = restarted(trip(), 900)
    for z_m in (0, 0, 0, 100):
        aircraft.at(1600, 0, z_m, after_s=5)
    with pytest.raises(InputError, match="has not seen which stops"):
        aircraft.plan()
    assert aircraft.session.journey.home_m is None


def test_a_goal_that_was_heard_but_never_flown_to_is_not_taken_up(tmp_path):
    options = {"state_file": str(tmp_path / "state.json")}
    first = cruising(trip(), 600, **options)
    first.session.hear_goal(Position(-900, 900))
    first.at(660, 0, 100, after_s=6)
    assert restarted(trip(), 700, **options).plan().route.line_m[-1, 0] == 1600


@pytest.mark.parametrize(("z_m", "later_s"), [(0, 0), (100, 3700)])
def test_the_end_of_an_earlier_flight_is_not_taken_up(tmp_path, monkeypatch, z_m, later_s):
    options = {"state_file": str(tmp_path / "state.json")}
    first = cruising(trip(), 1600, **options)
    first.set({"mission.phase": "return"})
    first.at(0, 0, 3, after_s=150)
    assert restarted(trip(), 0, **options).scenario.settings.mission.phase == "return"
    then_s = memory.time.time() + later_s
    monkeypatch.setattr(memory.time, "time", lambda: then_s)
    assert restarted(trip(), 0, z_m, **options).scenario.settings.mission.phase == "outbound"
