"""autopilot.launch.py under ROS 2's launch_testing, beside a stand-in for an autopilot."""

import os
import tempfile
import unittest

import pytest

pytest.importorskip("launch_testing", reason="ROS 2's launch tools are not installed")
from autopilots import StandIn
from builders import ORIGIN
from launch_helpers import assert_all_left_with_0, launching
from launch_testing import post_shutdown_test
from ros_peer import Peer, goal, new_namespace, stations
from sitl import free_port

NAMESPACE, PORT = new_namespace(), free_port()
FLIGHT = {"vehicle.model": "dji_m100", "battery.capacity_wh": 130.0, "terrain.flat": True}


@pytest.mark.launch_test
def generate_test_description():
    home = tempfile.TemporaryDirectory()  # for the old parameters
    os.environ["ROS_HOME"] = home.name
    arguments = {"namespace": NAMESPACE, "url": f"udpin:127.0.0.1:{PORT}", "send_missions": "true"}
    return launching("autopilot.launch.py", arguments), {"home": home}


class TestRunning(unittest.TestCase):
    def test_a_plan_reaches_the_autopilot(self):
        with Peer(NAMESPACE) as peer, StandIn(to=PORT) as autopilot:
            assert all(peer.set(name, value).successful for name, value in FLIGHT.items())
            peer.publish("base_stations", stations([(300, 400, 25)]))
            peer.publish("goal_pose", goal(1000, 0))
            peer.health("inputs", lambda status: status.message == "Ready to plan.")
            assert peer.get("origin.lat") == ORIGIN["lat"]
            assert peer.plan().success
            peer.until(
                lambda: "" != peer.json("mission")["route_id"] == peer.json("autopilot")["flying"]
            )
            assert autopilot.lists[0][0].command == 22


@post_shutdown_test()
class TestAfterwards(unittest.TestCase):
    def test_exit_codes(self, proc_info):
        assert_all_left_with_0(proc_info)
