"""The session and the simulated aircraft over terrain, with no ROS."""

import math

import numpy as np
import pytest
from builders import FIELD, open_sky, plan
from hills import terrain_settings
from sessions import Aircraft, flying

from cargouav_planner import Planner
from cargouav_planner.flight.jobs import Order
from cargouav_planner.flight.telemetry import Position
from cargouav_planner.ros.simulation.airframe import Airframe, joined_from
from cargouav_planner.ros.simulation.autopilot import AutopilotAirframe
from cargouav_planner.settings.node import Options
from cargouav_planner.vehicle.models import vehicle_for

pytest.importorskip("rasterio", reason="the terrain extra is not installed")


@pytest.fixture
def slope(tmp_path):
    """A kilometre to the east, on ground that rises by so much with each metre east and north."""

    def scenario(east, settings=None, north=0.0):
        ground = terrain_settings(tmp_path, lambda x, y: east * x + north * y, 1800)
        line = {"export.autopilot": "ardupilot", **ground}
        return open_sky((0, 0), (1000, 0), line).replace(settings)

    return scenario


def height_fault(aircraft, *point_m):
    aircraft.at(*point_m)
    return aircraft.session.monitor.height[1]


@pytest.mark.parametrize(("east", "z_m"), [(0.2, 180), (-0.2, -20), (-0.16, 0)])
@pytest.mark.slow
def test_a_plan_in_the_air_goes_on_from_the_aircrafts_true_height(slope, east, z_m):
    aircraft = Aircraft(slope(east), Options())
    aircraft.at(500, 0, z_m)
    result = aircraft.plan().result
    assert result.waypoints[0] == pytest.approx((500, 0, z_m), abs=0.01)
    assert result.energy_budget_kj["climb"] == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize("east", [0.2, -0.2])
@pytest.mark.slow
def test_an_aircraft_on_high_or_low_ground_pays_for_its_whole_take_off(slope, east):
    climb_kj = plan(open_sky((0, 0), (1000, 0))).energy_budget_kj["climb"]
    aircraft = Aircraft(slope(east), Options())
    by_hand = aircraft.plan(Order(Position(500, 0))).result
    aircraft.at(500, 0, 500 * east)
    for result in (by_hand, aircraft.plan().result):
        assert result.energy_budget_kj["climb"] == pytest.approx(climb_kj, rel=1e-3)
        assert "under the terrain" not in " ".join(result.warnings)


@pytest.mark.slow
def test_a_replan_keeps_the_altitude_of_the_goal_and_its_ceiling(slope):
    aircraft = Aircraft(slope(0.2), Options(auto_replan=True))
    assert aircraft.plan(Order(goal=Position(1000, 0, 150))).result.ok
    assert height_fault(aircraft, 500, 0, 100 + 150) is None
    aircraft.set({"weights.handoff": 2})
    assert aircraft.fault() is None
    aircraft.set({"terrain.ceiling_m": 140})
    assert "over terrain.ceiling_m (140 m)" in aircraft.fault()
    assert aircraft.session.replan_order().goal == Position(1000, 0, 150)


def test_the_height_is_watched_but_take_off_and_landing_may_be_low(slope):
    aircraft = flying(slope(0.2))
    assert height_fault(aircraft, 0, 0, 5) is None
    assert height_fault(aircraft, 1000, 0, 205) is None
    assert height_fault(aircraft, 500, 0, 100 + 40) is None
    assert aircraft.session.monitor.height[0].above_m == pytest.approx(40)
    assert "too near the ground" in height_fault(aircraft, 500, 0, 100 + 31)  # 10 m on, it is 29
    assert "121.0 m above the terrain" in height_fault(aircraft, 500, 0, 100 + 121)
    assert "has no ground" in height_fault(aircraft, 2500, 0, 600)


def test_an_aircraft_under_the_terrain_points_to_the_frame(slope):
    aircraft = Aircraft(slope(0.2), Options())
    assert "100 m under the terrain" in height_fault(aircraft, 500, 0, 0)
    assert "check origin" in aircraft.plan().message


def test_flat_ground_has_no_watch_on_the_height():
    aircraft = flying(open_sky((0, 0), (1000, 0)))
    aircraft.at(500, 0, 10)
    assert aircraft.session.monitor.height is None


def test_the_rest_is_judged_against_the_ground_and_measured_along_its_slope(slope):
    aircraft = flying(slope(0.2))
    aircraft.at(600, 0, 220)
    assert aircraft.session.monitor.route.left_m == pytest.approx(math.hypot(400, 80), abs=0.1)
    aircraft.set({"terrain.clearance_m": 99.5})
    assert "under terrain.clearance_m (99.5 m)" in aircraft.fault()


def test_an_aircraft_that_strays_uphill_has_a_way_back(slope):
    aircraft = flying(slope(0, north=0.3))
    aircraft.at(400, 0, 100)
    aircraft.at(500, 300, 190)
    assert aircraft.fault() is None
    back = aircraft.session.monitor.route.paths[0]
    assert back.points_m[0] == pytest.approx((500, 300, 190), abs=0.01)


@pytest.mark.slow
def test_a_file_that_is_lost_in_flight_is_reported_and_ends_nothing(slope, tmp_path):
    aircraft = flying(slope(0.2))
    (tmp_path / "ground.tif").unlink()
    assert height_fault(aircraft, 20_000, 0, 100) is not None
    aircraft.session.monitor.doubt()
    assert aircraft.fault() is not None


@pytest.mark.parametrize("east", [0.3, -0.3])
@pytest.mark.parametrize("motion", [{}, FIELD], ids=["instant", "autopilot"])
@pytest.mark.slow
def test_the_simulated_aircraft_follows_a_slope_from_ground_to_ground(slope, motion, east):
    scenario = slope(east, motion)
    settings, terrain = scenario.settings, scenario.world.terrain
    result = Planner(scenario).check([(700, 0), (1000, 0)])
    flight = vehicle_for(settings)
    airframe = Airframe((700, 0), 0, 0, terrain)
    if motion:
        airframe = AutopilotAirframe((700, 0), 0, 0, flight, terrain)
    assert airframe.believed_m[2] == pytest.approx(700 * east, abs=0.01)
    airframe.follow(np.array(result.waypoints), 0)
    cruise_m, steps = [], 0
    while airframe.phase != "landed" and steps < 5000:
        airframe.step(flight, 0.1)
        steps += 1
        if airframe.phase == "cruise":
            cruise_m.append(airframe.believed_m)
    x_m, _, z_m = np.transpose(cruise_m)
    assert z_m - east * x_m == pytest.approx(100, abs=2)
    assert airframe.believed_m == pytest.approx((1000, 0, 1000 * east), abs=1)
    assert steps / 10 == pytest.approx(result.flight_s, rel=0.05)


def test_the_simulated_autopilot_takes_a_new_route_where_it_has_climbed_to(slope):
    scenario = slope(0.3, FIELD)
    route_m = np.array([(0, 0, 100), (1000, 0, 400.0)])
    flight = vehicle_for(scenario.settings)
    airframe = AutopilotAirframe((0, 0), 0, 0, flight, scenario.world.terrain)
    airframe.follow(route_m, 0)
    while airframe.believed_m[0] < 540:
        airframe.step(flight, 0.1)
    before_m = airframe.believed_m
    airframe.follow(np.array([(500, 0, 250), route_m[1]]), 0)
    assert airframe.phase == "cruise"
    assert airframe.believed_m == pytest.approx(before_m, abs=0.1)


def test_an_aircraft_that_has_left_its_new_route_flies_back_to_it():
    route_m = np.array([(0, 0, 100), (1000, 0, 200.0)])
    assert joined_from(np.array([100, 5, 110.0]), route_m) is route_m
    assert joined_from(np.array([100, 40, 90.0]), route_m) == pytest.approx(
        np.array([(100, 40, 90), (100, 0, 110), (1000, 0, 200)])
    )
