"""What the session makes of reports that are refused, old, or at odds with each other."""

import math

import pytest
from builders import ORIGIN, banded, ideal, on_map, open_sky
from sessions import Aircraft, flying

from cargouav_planner.flight import causes
from cargouav_planner.flight.jobs import Order
from cargouav_planner.flight.packs import Packs
from cargouav_planner.flight.standing import off_height_m
from cargouav_planner.flight.telemetry import Position
from cargouav_planner.settings.node import Options


def waiting(settings=None, **options):
    return Aircraft(open_sky((0, 0), (900, 0), settings), Options(**options))


def test_refused_odometry_fails_a_plan_until_a_good_message_comes():
    aircraft = waiting(plan_on_goal=True)
    aircraft.session.telemetry.odom_refusal = "its frame is 'odom'."
    aircraft.session.hear_goal(Position(800, 0))
    assert aircraft.session.waiting_order() is None
    with pytest.raises(causes.OdometryError, match="refused: its frame is 'odom'"):
        aircraft.plan()
    assert aircraft.plan(Order(Position(20, 0))).result.ok
    aircraft.at(300, 40)
    assert aircraft.plan(aircraft.session.waiting_order()).result.waypoints[0][:2] == (300, 40)
    aircraft.session.telemetry.odom_refusal = "it holds NaN."
    with pytest.raises(causes.OdometryError, match="NaN"):
        aircraft.plan()


@pytest.mark.parametrize(
    ("scenario", "cause"),
    [
        (ideal({}), causes.NoLayoutError),
        (open_sky((0, 0), (900, 0), {"mission.start": None}), causes.StartError),
        (open_sky((0, 0), (900, 0), {"mission.goal": None}), causes.GoalError),
    ],
)
def test_each_missing_input_is_a_cause_of_its_own(scenario, cause):
    with pytest.raises(cause):
        Aircraft(scenario, Options()).plan()


def test_a_refused_or_unheard_battery_is_a_warning_of_the_reply():
    aircraft = waiting()
    aircraft.at(10, 0, 100)
    assert "charge is unknown" in aircraft.plan().message
    aircraft.session.telemetry.hear_battery("", 0.8)
    assert "charge" not in aircraft.plan().message
    aircraft.session.telemetry.packs.refusal = "Its percentage is 55."
    reply = aircraft.plan()
    assert "Its percentage is 55. The last charge, 80%, is used." in reply.result.warnings
    assert "80%" in reply.message


def test_the_unnamed_pack_goes_once_a_named_one_gives_a_charge():
    packs = Packs(lambda: 0.0)
    packs.hear("", 0.3)
    packs.hear("id0", None)
    assert packs.charge == 0.3
    assert "'id0' is unknown" in packs.doubt()
    packs.hear("id0", 0.9)
    assert (packs.charge, packs.doubt()) == (0.9, None)


def test_a_silent_pack_is_first_a_warning_and_then_expires():
    aircraft = waiting()
    packs = aircraft.session.telemetry.packs
    packs.hear("old", 0.2)
    aircraft.time_s += 30
    packs.hear("new", 0.9)
    assert packs.charge == 0.2
    assert "30 s ago" in packs.doubt()
    aircraft.time_s += 31
    packs.hear("new", 0.9)
    assert (packs.charge, packs.doubt()) == (0.9, None)
    aircraft.time_s += 1000
    packs.hear("new", None)
    assert packs.charge == 0.9


@pytest.mark.parametrize("off_s", [3600, -3600])
def test_one_wrong_stamp_does_not_run_the_outage_clock(off_s):
    aircraft = flying(on_map(banded(101, 40, 44), (5, 205), (1005, 205)))
    aircraft.time_s = 5000
    aircraft.at(395, 205, 100)
    aircraft.time_s += 0.1
    stamp_ns = aircraft.now_ns() + off_s * 10**9
    aircraft.session.telemetry.hear_odom(Position(410, 205, 100), stamp_ns)
    aircraft.session.track()
    aircraft.at(411, 205, 100)
    assert aircraft.session.telemetry.clock_s[0] == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("point_m", "off_m"), [((400, 0, 95), None), ((400, 0, 60), -40), ((3, 0, 20), None)]
)
def test_a_cruise_away_from_the_routes_height_is_noticed(point_m, off_m):
    aircraft = flying(open_sky((0, 0), (900, 0)))
    aircraft.at(*point_m)
    assert off_height_m(aircraft.session) == off_m


def fly_north_with_fixes(aircraft, from_m, origin_north_m=0.0):
    """At 20 m/s in PX4's frame. Each fix is taken between two positions, and comes before both."""
    for step in range(8):
        north_m = from_m + 10 * step
        lat = ORIGIN["lat"] + math.degrees((north_m + 5 + origin_north_m) / 6_371_000)
        aircraft.session.telemetry.hear_fix(lat, ORIGIN["lon"], aircraft.now_ns() + 750_000_000)
        aircraft.at(0, north_m, 100, after_s=0.5)


@pytest.mark.parametrize(("north_m", "wrong"), [(0, False), (4.5, False), (5.5, True)])
def test_an_origin_over_5_m_from_the_autopilots_is_an_error(north_m, wrong):
    aircraft = waiting({"origin": {**ORIGIN, "projection": "px4"}})
    fly_north_with_fixes(aircraft, 100, north_m)
    apart_m = aircraft.session.telemetry.origin.apart_m(aircraft.scenario.frame)
    assert apart_m == pytest.approx(north_m, abs=0.01)
    if wrong:
        lat = ORIGIN["lat"] + math.degrees(north_m / 6_371_000)
        with pytest.raises(causes.OriginError, match=f"set origin.lat to {lat:.7f}"):
            aircraft.plan()
        aircraft.set({"origin.lat": lat})
    assert aircraft.plan().result.ok


def test_far_from_the_origin_the_wrong_earth_is_named():
    aircraft = waiting({"origin": ORIGIN})
    fly_north_with_fixes(aircraft, 5000)
    assert "set origin.projection to px4" in aircraft.session.wrong_origin()
