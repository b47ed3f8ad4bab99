import pytest
from builders import open_sky, plan
from sessions import Aircraft, flying

from cargouav_planner.flight.jobs import Order
from cargouav_planner.flight.telemetry import Position
from cargouav_planner.settings.node import Options

NEAR, FAR = {"x": 400, "y": 0, "drop_kg": 0.5}, {"x": 900, "y": 300, "drop_kg": 0.2}


def tour(settings=None):
    mission = {"stops": [FAR, NEAR], "order": "best", "round_trip": True}
    return open_sky((0, 0), (1, 1), {"mission": mission}).replace(settings)


def land(aircraft, x_m, y_m):
    for z_m in (100, 40):
        aircraft.at(x_m, y_m, z_m)
        aircraft.session.monitor.doubt()
        assert aircraft.fault() is None
        assert aircraft.session.replan_order() is None
    aircraft.at(x_m, y_m, 0)


def alone_kj(start_m, goal_m, load_kg):
    return plan(open_sky(start_m, goal_m), {"mission.payload_kg": load_kg}).energy_kj


def test_each_landing_brings_the_next_leg_with_the_parcels_that_remain():
    aircraft = flying(tour())
    land(aircraft, 400, 0)
    rest = aircraft.plan(aircraft.session.replan_order()).result
    assert [leg.name for leg in rest.legs] == ["1. stop 1", "return"]
    assert rest.legs[0].energy_kj == pytest.approx(alone_kj((400, 0), (900, 300), 0.2))
    land(aircraft, 900, 300)
    home = aircraft.plan(aircraft.session.replan_order()).result
    assert home.energy_kj == pytest.approx(alone_kj((900, 300), (0, 0), 0))
    assert aircraft.scenario.settings.mission.phase == "return"


def test_a_landing_elsewhere_serves_no_stop_and_a_return_keeps_the_parcels():
    aircraft = flying(tour())
    land(aircraft, 200, 0)
    assert len(aircraft.scenario.settings.mission.stops) == 2
    aircraft.set({"mission.phase": "return"})
    home = aircraft.plan(aircraft.session.waiting_order()).result
    assert home.energy_kj == pytest.approx(alone_kj((200, 0), (0, 0), 0.7))


def test_a_replan_keeps_to_the_tour_and_a_goal_takes_the_whole_load():
    aircraft = flying(tour(), auto_replan=True)
    aircraft.at(200, 0, 100)
    aircraft.session.hear_goal(Position(50, 50))
    aircraft.set({"battery.capacity_wh": 41})
    assert "battery" in aircraft.fault()
    aircraft.set({"battery.capacity_wh": 200})
    again = aircraft.plan(aircraft.session.replan_order())
    assert len(again.result.legs) == 3
    assert "(400.0, 0.0), then 1 more: Route found" in again.message
    reply = aircraft.plan(Order(Position(0, 0), Position(300, 300)))
    assert "0.7 kg aboard" in reply.message
    assert reply.result.legs[0].energy_kj == pytest.approx(alone_kj((0, 0), (300, 300), 0.7))
    aircraft.session.monitor.doubt()
    assert aircraft.fault() is None


def test_a_next_leg_with_no_route_is_a_fault():
    aircraft = flying(tour())
    land(aircraft, 400, 0)
    aircraft.set({"battery.capacity_wh": 41})
    aircraft.plan(aircraft.session.replan_order())
    assert "no route for the next leg" in aircraft.fault()


def test_the_route_is_watched_at_the_speed_that_was_chosen():
    scenario = open_sky((0, 0), (900, 0), {"vehicle.speed_mps": [5, 18]})
    aircraft = Aircraft(scenario, Options())
    aircraft.plan()
    aircraft.session.monitor.doubt()
    assert aircraft.fault() is None
    assert aircraft.session.monitor.route.paths[0].duration_s == pytest.approx(900 / 18)


def test_a_callers_own_tour_becomes_the_nodes_and_keeps_its_settings():
    aircraft = Aircraft(open_sky((0, 0), (50, 50), {"mission.payload_kg": 3}), Options())
    overrides = {"mission.stops": [NEAR, FAR], "mission.altitude_m": 80}
    assert aircraft.plan(Order(overrides=overrides, tour=True)).result.ok
    land(aircraft, 400, 0)
    rest = aircraft.plan(aircraft.session.replan_order()).result
    alone = plan(open_sky((400, 0), (900, 300)), {"mission": {"payload_kg": 0.2, "altitude_m": 80}})
    assert rest.energy_kj == pytest.approx(alone.energy_kj)
    land(aircraft, 900, 300)
    assert aircraft.scenario.settings.mission.stops == ()
    assert aircraft.session.replan_order() is None
