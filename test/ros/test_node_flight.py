"""The node in flight: live state, watching the route, and the simulation."""

import json
import math
import re
import subprocess
import sys

import numpy as np
import pytest
from builders import CONFIG, TOWN, banded, plan
from PIL import Image

from cargouav_planner.flight.active_route import ON_ROUTE_M

pytest.importorskip("rclpy", reason="ROS 2 is not installed")
from ros_checks import assert_flown_as_predicted, assert_reroutes_and_arrives
from ros_peer import ERROR, OK, WARN, Peer, goal, located, points, pose, values
from sensor_msgs.msg import BatteryState

from cargouav_planner.ros.simulation.airframe import Airframe
from cargouav_planner.vehicle.models import vehicle_for


def battery(percentage):
    return BatteryState(percentage=percentage, charge=math.nan, capacity=math.nan)


def test_best_effort_state_is_used_until_it_is_stale(planner):
    peer = planner({"scenario": TOWN})
    odom = peer.repeat("odom", located("odom", 700, 500, 110))
    peer.repeat("battery", battery(-0.01))
    status = peer.health("inputs", lambda status: "unknown" in status.message)
    assert (status.level, values(status)["battery"]) == (WARN, "unknown")
    assert peer.plan().success
    result = values(peer.report())
    assert (result["waypoints"][0], result["energy_budget_kj"]["climb"]) == ([700, 500, 110], 0)
    assert any("unknown" in line for line in result["warnings"])
    odom.cancel()
    peer.spin(2.2)
    reply = peer.plan()
    assert (reply.success, "odom is stale" in reply.message) == (False, True)


def test_a_falling_battery_or_a_tighter_limit_raises_an_error(planner, town):
    peer, expected = planner({"scenario": TOWN}), plan(town)
    peer.publish("battery", battery(0.5))
    assert peer.plan().success
    assert values(peer.report())["battery_used"] == pytest.approx(
        expected.energy_kj / 3.6 / (100 - 40)
    )
    ahead = values(peer.health("route", lambda status: "to go" in status.message))
    handoff = next(event for event in expected.events if event.kind == "handoff")
    assert ahead["next_handoff_in_s"] == pytest.approx(handoff.time_s, abs=0.1)
    assert (ahead["next_handoff_to"], ahead["next_outage_in_s"]) == (handoff.to_cell, 0)
    peer.publish("battery", battery(0.22))
    assert "Wh" in peer.health("route", lambda status: status.level == ERROR).message
    peer.publish("battery", battery(0.5))
    peer.health("route", lambda status: status.level == OK)
    peer.set("limits.outage_s", 2.0)
    assert "over 2 s" in peer.health("route", lambda status: status.level == ERROR).message
    assert len(peer.heard["path"]) == 1


def on_band(tmp_path, **parameters):
    """A hole from x = 900 to 960, which takes 5 s."""
    np.savez(
        tmp_path / "map.npz",
        serving=banded(101, 90, 96),
        origin_m=(0, 0),
        step_m=10,
        altitude_m=100,
    )
    return {"fidelity": "ideal", "coverage.file": tmp_path / "map.npz", **parameters}


def test_a_hole_near_the_end_is_no_fault_of_the_rest(planner, tmp_path):
    peer = planner(on_band(tmp_path, **{"limits.outage_ratio": 0.07}))
    assert peer.plan_between((5, 205), (1005, 205)).poses
    peer.repeat("odom", located("odom", 805, 205, 100))
    peer.health("route", lambda status: values(status).get("left_m") == 200)
    peer.set("weights.handoff", 2.0)  # any change has the rest measured again: 30% of it is hole
    peer.spin(0.5)
    status = peer.health("route")
    assert (status.level, values(status)["next_outage_in_s"]) == (
        OK,
        pytest.approx(95 / 12, abs=0.1),
    )
    peer.set("limits.outage_ratio", 0.05)
    peer.health("route", lambda status: status.level == ERROR)


def test_an_outage_under_way_counts_against_the_longest(planner, tmp_path):
    peer = planner(on_band(tmp_path, **{"limits.outage_ratio": 1, "limits.outage_s": 4.5}))
    peer.publish("goal_pose", goal(1005, 205))
    peer.health("map", lambda status: status.level == OK)
    peer.repeat("odom", located("odom", 935, 205, 100))  # 2.1 s from coverage, and 1 s to reconnect
    peer.spin(2)
    assert not peer.plan().success
    assert peer.plan_between((935, 205, 100), (1005, 205), "get_plan").poses


def test_a_round_trip_fixes_home_guards_the_return_and_publishes_the_current_way(planner):
    peer = planner({"scenario": TOWN, "mission.round_trip": True})
    peer.publish("battery", battery(0.26))  # 12 Wh above the reserve: enough to the goal, not back
    assert "needs" in peer.plan().message
    peer.publish("battery", battery(0.9))
    assert peer.plan().success
    out = list(map(tuple, values(peer.report())["legs"][0]["waypoints"]))
    assert (points(peer.latest("path")), peer.get("mission.home.y")) == (out, 200)
    odom = located("odom", 2500, 1250, 0)
    peer.repeat("odom", odom)
    peer.health("route", lambda status: status.message == "Arrived.")
    peer.publish("battery", battery(0.22))
    assert "needs" in peer.health("route", lambda status: status.level == ERROR).message
    peer.publish("battery", battery(0.8))
    odom.pose.pose = pose(1200, 570, 110)  # the way home starts wherever the aircraft is
    peer.spin(0.3)
    peer.set("mission.phase", "return")
    peer.until(lambda: points(peer.latest("path"))[-1] == (0, 200, 110))
    assert points(peer.latest("path"))[0] == (1200, 570, 110)
    peer.set("mission.home.x", 50.0)
    assert "mission.home" in peer.health("route", lambda status: status.level == ERROR).message


def test_take_off_in_a_hole_and_a_false_position_leave_no_mark(planner, tmp_path):
    limits = {"limits.outage_ratio": 1, "limits.outage_s": 4.5}
    peer, odom = planner(on_band(tmp_path, **limits)), located("odom", 935, 205, 40)
    peer.publish("goal_pose", goal(1005, 205))
    peer.repeat("odom", odom)
    peer.spin(2)
    assert peer.plan().success
    odom.pose.pose = pose(1005, 205, 40)
    peer.health("route", lambda status: status.message == "Arrived.")
    odom.pose.pose = pose(935, 205, 40)
    assert values(peer.health("route", lambda status: "to go" in status.message))["left_m"] == 70


def test_replanning_keeps_trying_and_half_a_pair_holds_nothing_else_back(planner):
    peer = planner({"scenario": TOWN, "auto_replan": True})
    assert peer.plan().success
    peer.set("mission.home.x", 5.0)  # plans now fail, until its y comes
    peer.set("limits.outage_ratio", 0.04)
    assert "over 4%" in peer.health("route", lambda status: status.level == ERROR).message
    peer.set("mission.home.y", 5.0)
    peer.until(lambda: len(peer.heard["path"]) == 2)
    assert values(peer.report())["outage_ratio"] <= 0.04


def test_a_click_plans_at_once(planner):
    peer = planner({"scenario": TOWN, "plan_on_goal": True})
    peer.publish("goal_pose", goal(900, 600))
    assert points(peer.latest("path"))[-1] == (900, 600, 110)


def test_the_simulation_reroutes_round_a_failed_mast(tmp_path):
    command = [sys.executable, "-m", "cargouav_planner", "demo", "--fly"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as demo:
        try:
            with pytest.MonkeyPatch.context() as patch:
                patch.setenv("ROS_DOMAIN_ID", str(1 + demo.pid % 100))
                with Peer(f"/demo_{demo.pid}") as peer:
                    assert_reroutes_and_arrives(peer)
            assert_flown_as_predicted(demo.communicate(timeout=120)[0])
        finally:
            demo.terminate()
    with Image.open(tmp_path / "out/flight.gif") as animation:
        assert (demo.returncode, animation.n_frames > 50) == (0, True)


def test_the_demo_plans_through_the_node(tmp_path):
    command = [sys.executable, "-m", "cargouav_planner", "demo"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stdout[:11], "Calling ~/plan" in done.stderr) == (
        0,
        "Route found",
        True,
    )


def test_the_airframe_limits_its_acceleration_and_cuts_corners_within_10_m(town):
    def track(seed):
        airframe, rows = Airframe((0, 0), 0.5, seed), []
        airframe.follow(np.array([(0, 0, 20), (300, 0, 20), (300, 300, 20)], float), 0)
        while airframe.phase != "landed":
            airframe.step(
                vehicle_for(town.settings),
                0.1,
            )
            rows.append([*airframe.believed_m, *airframe.velocity_mps])
        return np.array(rows)

    flown = track(1)
    assert np.hypot(*np.diff(flown[:, 3:], axis=0).T).max() <= 0.3 + 1e-9
    assert 0.5 < np.hypot(flown[:, 0] - 300, flown[:, 1]).min() < 10
    assert flown[-1, :3] == pytest.approx((300, 300, 0), abs=3)
    assert np.array_equal(flown, track(1))
    assert not np.array_equal(flown[:50], track(2)[:50])


def test_the_tutorial_goes_from_towers_to_a_flown_log(tmp_path):
    text = (CONFIG.parent / "docs/tutorial.md").read_text().replace("\\\n", "")
    (tmp_path / "config").symlink_to(CONFIG)
    (tmp_path / "out").mkdir()
    (tmp_path / "out/delivery.yaml").write_text(
        re.findall(r"```yaml\n(.*?)```", text, re.DOTALL)[0]
    )
    printed = {}
    for command in re.findall(r"^cargouav (.*)", text, re.MULTILINE):
        words = [sys.executable, "-m", "cargouav_planner", *command.split()]
        words += ["--json"] * command.startswith("compare")
        done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, check=False)
        assert done.returncode == 0, (command, done.stdout, done.stderr)
        printed[command.split()[0]] = done.stdout
    (flight,) = json.loads(printed["compare"])["flights"]
    assert flight["track"]["max_off_m"] < ON_ROUTE_M
    assert 3200 / 12 < flight["time"]["logged_s"] < flight["time"]["predicted_s"]
