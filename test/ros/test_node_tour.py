"""A real planner and the simulated aircraft fly a tour."""

import json
import math

import pytest
from builders import write

pytest.importorskip("rclpy", reason="ROS 2 is not installed")
from ros_peer import LATCHED, points, stations
from visualization_msgs.msg import MarkerArray

from cargouav_planner.ros.demo import _staged
from cargouav_planner.ros.simulation.aircraft import SimulatedAircraft


@pytest.mark.slow
def test_stops_and_speeds_are_parameters_and_the_view_marks_the_stops(planner):
    peer = planner({"mission.start.x": 0, "mission.start.y": 0, "radio.cells": "site"})
    view = "cargouav_planner/view/route"
    peer.node.create_subscription(MarkerArray, view, peer.heard[view].append, LATCHED)
    assert "entry 1 of mission.stops" in peer.set("mission.stops", "[{x: 1}]").reason
    stops = ["{x: 900, y: 0, name: Far}", "{x: 300, y: 0, drop_kg: 0.5}"]
    for name, value in (
        ("mission.stops", stops),
        ("mission.order", "best"),
        ("vehicle.speed_mps", [5, 15]),
    ):
        assert peer.set(name, value).successful
    peer.publish("base_stations", stations([(300, 400)]))
    assert "15 m/s" in peer.until(lambda: (reply := peer.plan()).success and reply.message)
    assert points(peer.latest("path"))[-1][:2] == (300, 0)
    assert [stop["x"] for stop in json.loads(peer.get("mission.stops"))] == [300, 900]
    assert list(peer.get("vehicle.speed_mps")) == [5, 15]
    peer.until(lambda: {"1. stop 2", "2. Far"} <= {m.text for m in peer.latest(view).markers})


@pytest.mark.slow
def test_the_simulation_lands_at_each_stop_and_comes_home(tmp_path, capsys):
    write(tmp_path / "masts.csv", "x,y\n300,400\n")
    stops = [{"x": 300, "y": 0, "drop_kg": 0.5, "name": "Clinic"}, {"x": 300, "y": 200}]
    mission = {"start": {"x": 0, "y": 0}, "stops": stops, "round_trip": True, "altitude_m": 40}
    settings = {"layout.file": "masts.csv", "radio": {"cells": "site", "noise": False}}
    path = write(
        tmp_path / "s.yaml", {**settings, "mission": mission, "vehicle.speed_mps": [5, 15]}
    )
    with _staged(path, "plan_on_goal:=true") as stage:
        aircraft = stage.add(SimulatedAircraft, speedup=30.0)
        airframe = aircraft.airframe
        stage.until(
            lambda: airframe.phase == "landed" and math.hypot(*airframe.believed_m[:2]) < 10, "tour"
        )
    assert capsys.readouterr().out.count("Landed, after") == 3
    assert aircraft.cargo.waiting == []
    assert aircraft.logbook.routes[0][1].settings.vehicle.speed_mps == 15
