"""The node among others: doubtful state, satellite fixes, the modem and tf2."""

import math
import time

import pytest
from builders import ORIGIN, write

pytest.importorskip("rclpy", reason="ROS 2 is not installed")
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import TransformStamped
from nav_msgs.srv import GetPlan
from ros_peer import ERROR, LATCHED, OK, WARN, framed, goal, located, points, stations, values
from sensor_msgs.msg import BatteryState, NavSatFix
from std_msgs.msg import Header

from cargouav_planner import Layout
from cargouav_planner.radio.model.network import Network
from cargouav_planner.ros import decode, encode
from cargouav_planner.settings.node import Options
from cargouav_planner.settings.schema import RadioSettings


@pytest.fixture
def peer(planner, tmp_path):
    towers = write(tmp_path / "towers.csv", "x,y\n400,300\n")
    place = {f"origin.{name}": value for name, value in {**ORIGIN, "projection": "px4"}.items()}
    start = {"mission.start.x": 0, "mission.start.y": 0, "mission.altitude_m": 100}
    return planner({"layout.file": towers, "limits.outage_ratio": 1, **place, **start})


def north_of_origin(north_m):
    lat = ORIGIN["lat"] + math.degrees(north_m / 6_371_000)
    return NavSatFix(latitude=lat, longitude=ORIGIN["lon"])


def saying(text):
    return lambda status: text in status.message


def test_no_plan_is_made_on_doubtful_state(peer):
    peer.publish("goal_fix", north_of_origin(900))
    assert peer.health("planner", saying("ready")).level == OK
    assert points(peer.call(GetPlan, "plan_to", goal=goal(50, 0)).plan)[0] == (0, 0, 100)
    peer.publish("goal_fix", north_of_origin(900))
    odom = framed(located("odom", 0, 300, 100), "elsewhere")
    timer = peer.repeat("odom", odom)
    peer.publish("battery", BatteryState(percentage=55.0))
    assert "odom is being refused: its frame is 'elsewhere'" in peer.plan().message
    assert not peer.call(GetPlan, "plan_to", goal=goal(50, 0)).plan.poses
    odom.header.frame_id = "map"
    peer.spin(0.3)
    reply = peer.plan()
    assert reply.success
    assert "900.0)" in reply.message
    assert "percentage is 55" in reply.message
    assert points(peer.call(GetPlan, "plan_to", goal=goal(0, 900)).plan)[0] == (0, 300, 100)

    odom.pose.pose.position.y, odom.pose.pose.position.z = 400.0, 70.0
    assert peer.health("route", saying("30 m below")).level == WARN
    peer.repeat("fix", fix := north_of_origin(420))
    assert peer.health("route", saying("origin is 20.0 m")).level == ERROR
    assert not peer.plan().success
    fix.latitude = north_of_origin(401).latitude
    peer.health("route", lambda status: status.level == WARN)
    timer.cancel()
    assert peer.health("route", saying("odom is stale")).level == DiagnosticStatus.STALE


@pytest.mark.slow
def test_the_node_learns_from_the_modem_and_replans(peer):
    link = pytest.importorskip("cargouav_interfaces.msg").LinkState
    peer.set("auto_replan", True)
    peer.set("link_timeout_s", 1.0)
    peer.set("limits.outage_s", 3000.0)
    assert peer.plan_between((0, 0), (900, 0)).poses
    odom = located("odom", 200, 0, 100)
    peer.repeat("odom", odom)
    timer, deadline_s = peer.repeat("link", link(connected=False)), time.monotonic() + 90
    while len(peer.heard["path"]) < 2 and time.monotonic() < deadline_s:
        odom.pose.pose.position.x = min(odom.pose.pose.position.x + 6, 400.0)
        peer.spin(0.15)
    assert "measurements_hash" in values(peer.report())["inputs"]
    status = peer.health("link", saying("falling short"))
    assert (status.level, values(status)["clock_follows"]) == (WARN, "modem")
    assert values(peer.health("route"))["outage_under_way_s"] > 0
    timer.cancel()
    assert values(peer.health("link", saying("silent")))["clock_follows"] == "model"


def test_inputs_in_other_frames_go_through_tf2(peer):
    pytest.importorskip("tf2_ros", reason="tf2 is not installed")
    from tf2_msgs.msg import TFMessage

    # The yard's x points north, from (100, 200, 10). Its layout comes before its transform.
    yard = f"yard{peer.namespace}"
    before = values(peer.health("inputs"))["layout_hash"]
    peer.publish("base_stations", stations([(300, -50, 30, 0)], yard))
    peer.spin(0.1)
    turned = TransformStamped(header=Header(frame_id="map"), child_frame_id=yard)
    shift, turn = turned.transform.translation, turned.transform.rotation
    shift.x, shift.y, shift.z, turn.z, turn.w = 100.0, 200.0, 10.0, 0.5**0.5, 0.5**0.5
    peer.publish("/tf_static", TFMessage(transforms=[turned]), LATCHED)
    peer.health(
        "inputs", lambda status: status.level != ERROR and values(status)["layout_hash"] != before
    )
    assert peer.get("layout.file") == ""
    peer.publish("goal_pose", goal(500, 0, frame=yard))
    odom = framed(located("odom", 10, 20, 90), yard)
    peer.repeat("odom", odom)
    assert peer.plan().success
    result = values(peer.report())
    assert result["waypoints"][0] == pytest.approx([80, 210, 100])
    assert result["waypoints"][-1] == pytest.approx([100, 700, 100])
    assert result["energy_budget_kj"]["climb"] == pytest.approx(0, abs=1e-6)
    path = peer.call(GetPlan, "get_plan", start=goal(0, 0), goal=goal(0, 300, frame=yard)).plan
    assert points(path)[-1] == pytest.approx((-200, 200, 100))
    peer.publish("goal_pose", goal(500, 0, frame="nowhere"))
    peer.health("inputs", saying("publish its transform on /tf"))
    peer.publish("goal_pose", goal(500, 0, frame=yard))

    old = TransformStamped(header=Header(frame_id="map"), child_frame_id=f"old{peer.namespace}")
    old.header.stamp.sec = int(time.time()) - 60
    peer.publish("/tf", TFMessage(transforms=[old]))
    odom.header.frame_id = old.child_frame_id
    peer.health("inputs", saying("from its stamp"))
    assert not peer.plan().success


def test_masts_keep_their_names_and_heights_and_turn_with_their_frame():
    import numpy as np

    from cargouav_planner.ros.frames import Transform

    layout = Layout([300, 0], [-50, 0], ["Mühle", "12"], height_m=[30, 40], azimuth_deg=[90, 0])
    cloud = encode.cells(Header(frame_id="yard"), Network(layout, RadioSettings()).sectors)
    yard = Transform(np.array([[0.0, -1, 0], [1, 0, 0], [0, 0, 1]]), np.array([100.0, 200, 10]))
    found = decode.cells(cloud, Options(), yard)
    assert list(found.site) == ["Mühle", "12"]
    assert (list(found.x_m), list(found.y_m)) == ([150, 100], [500, 200])
    assert list(found.column("azimuth_deg")) == [0, 270]
    assert list(found.column("height_m")) == [30, 40]
    found = decode.base_stations(stations([(300, -50, 30, 0)], "yard"), Options(), yard)
    assert (found.x_m[0], found.y_m[0], found.column("first_azimuth_deg")[0]) == (150, 500, 0)
