"""Settings that a route has of its own."""

import pytest
from builders import open_sky
from sessions import Aircraft

from cargouav_planner.flight.jobs import Order
from cargouav_planner.flight.overrides import OVERRIDABLE
from cargouav_planner.flight.telemetry import Position
from cargouav_planner.settings.node import Options
from cargouav_planner.settings.tree import FIELDS

PARCEL = {"mission.payload_kg": 2.0}


def carrying(overrides, settings=None, meanwhile=lambda aircraft: None):
    aircraft = Aircraft(open_sky((0, 0), (900, 0), settings), Options(auto_replan=True))
    order = Order(goal=Position(1000, 0), overrides=overrides)
    reply = aircraft.plan(order, lambda: meanwhile(aircraft))
    assert reply.result.ok
    return aircraft, reply.result


def test_no_file_can_be_overridden():
    files = {key for key in FIELDS if key.endswith((".file", ".files"))}
    assert len(files) >= 6
    assert not files & OVERRIDABLE


def test_the_route_is_checked_and_replanned_with_its_parcel():
    aircraft, laden = carrying(PARCEL)
    assert aircraft.scenario.settings.mission.payload_kg == 0
    between_kj = (laden.energy_kj + carrying({})[1].energy_kj) / 2
    aircraft.set({"battery.capacity_wh": between_kj / 3.6, "battery.reserve_wh": 0})
    assert "battery" in aircraft.fault()
    assert aircraft.plan(aircraft.session.replan_order()).result.status == "battery_limit"
    assert aircraft.plan().result.status == "battery_limit"
    aircraft.session.hear_goal(Position(1000, 0))  # another delivery
    assert aircraft.plan().result.ok


def test_the_way_home_keeps_them():
    aircraft, _ = carrying({"vehicle.speed_mps": 10}, {"mission.round_trip": True})
    aircraft.session.hear_goal(Position(50, 50))
    aircraft.set({"mission.phase": "return"})
    assert aircraft.plan(aircraft.session.waiting_order()).result.duration_s == pytest.approx(100)


@pytest.mark.parametrize("in_mid_plan", [False, True])
def test_a_parameter_that_is_set_later_wins(in_mid_plan):
    def gale(aircraft):
        aircraft.set({"wind.speed_mps": 35})

    limit = {"vehicle.max_airspeed_mps": 30}
    aircraft, _ = carrying({"wind.speed_mps": 1}, limit, gale if in_mid_plan else lambda _: None)
    if not in_mid_plan:
        gale(aircraft)
    assert "airspeed" in aircraft.fault()


def test_a_conflict_with_a_later_parameter_is_a_fault():
    aircraft, _ = carrying({"battery.reserve_wh": 50}, {"battery.capacity_wh": 200})
    aircraft.set({"battery.capacity_wh": 45})
    aircraft.at(0, 0)
    assert "battery.reserve_wh" in aircraft.fault()
