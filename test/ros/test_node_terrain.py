"""The node over terrain."""

import pytest
from builders import ORIGIN, box, open_sky, write, zone_file
from hills import terrain_settings

pytest.importorskip("rclpy", reason="ROS 2 is not installed")
pytest.importorskip("rasterio", reason="the terrain extra is not installed")
from ros_checks import assert_rviz_accepts
from ros_peer import ERROR, OK, goal, located, points, stations, values
from std_msgs.msg import Header

from cargouav_planner import Planner
from cargouav_planner.ros.markers import Markers

GROUND_Z_M = 400


@pytest.mark.slow
def test_the_node_plans_draws_and_watches_in_true_heights(planner, tmp_path):
    file = terrain_settings(tmp_path, lambda x, y: 0.2 * x, 1800)["terrain.file"]
    frame = {"origin.lat": ORIGIN["lat"], "origin.lon": ORIGIN["lon"], "ground_z_m": GROUND_Z_M}
    radio = {"radio.cells": "site", "radio.noise": False}
    peer = planner({"terrain.file": file, "export.autopilot": "ardupilot", **frame, **radio})
    peer.publish("base_stations", stations([(300, 400, 25), (5000, 0, 25)]))
    peer.publish("goal_pose", goal(1000, 0))
    peer.set("limits.outage_ratio", 1.0)
    odom = located("odom", 200, 0, GROUND_Z_M + 40 + 90)
    peer.repeat("odom", odom)
    assert values(peer.health("inputs", lambda status: status.level == OK))["awaited"] == []
    assert peer.plan().success
    first, *_, last = points(peer.latest("path"))
    assert first == pytest.approx((200, 0, GROUND_Z_M + 40 + 90), abs=0.01)
    assert last == pytest.approx((1000, 0, GROUND_Z_M + 200 + 100), abs=10.01)
    assert values(peer.health("height"))["height_m"] == pytest.approx(90)

    masts = next(marker for marker in peer.latest("markers").markers if marker.ns == "masts")
    heights_m = [masts.pose.position.z + point.z - GROUND_Z_M for point in masts.points]
    assert heights_m[:2] == pytest.approx([60, 85], abs=0.01)
    assert_rviz_accepts(peer)  # though the second mast is outside the file

    odom.pose.pose.position.x = 600.0  # it has flown on without climbing
    status = peer.health("height", lambda status: status.level == ERROR)
    assert "too near the ground" in status.message
    odom.pose.pose.position.z = GROUND_Z_M + 120 + 130.0
    peer.health("height", lambda status: "over terrain.ceiling_m" in status.message)


def test_obstacles_and_zones_are_marked_on_their_ground(tmp_path):
    settings = {
        **terrain_settings(tmp_path, lambda x, y: 0.2 * x, 1800),
        "obstacles.file": write(tmp_path / "cranes.csv", "name,x,y,height_m\nCrane,500,50,40\n"),
        "zones.file": zone_file(tmp_path, box(600, 100, 900, 300), ceiling_m=70),
    }
    scenario, markers = open_sky((0, 0), (1000, 0), settings), Markers()
    markers.show_ground(scenario.world, Planner(scenario).coverage(), 0)
    above_m = {
        marker.ns: [point.z - 0.2 * point.x for point in marker.points]
        for marker in markers.message(Header(), 0).markers
    }
    assert above_m["obstacles"] == pytest.approx([0, 40], abs=0.1)
    assert {round(z_m) for z_m in above_m["zones"]} == {1, 70}
