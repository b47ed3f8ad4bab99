"""simulation.launch.py under ROS 2's launch_testing, which `colcon test` runs."""

import unittest

import pytest
from builders import TOWN

pytest.importorskip("launch_testing", reason="ROS 2's launch tools are not installed")
from launch_helpers import assert_all_left_with_0, launching
from launch_testing import post_shutdown_test
from rclpy.time import Time
from ros_checks import assert_flown_as_predicted, assert_reroutes_and_arrives, assert_rviz_accepts
from ros_peer import Peer, new_namespace
from tf2_ros import Buffer, TransformListener

from cargouav_planner import Scenario

NAMESPACE = new_namespace()


@pytest.mark.launch_test
def generate_test_description():
    return launching(
        "simulation.launch.py", {"fail_site": "auto", "speedup": "20", "namespace": NAMESPACE}
    )


class TestRunning(unittest.TestCase):
    def test_flies_round_a_failed_mast(self, proc_output):
        with Peer(NAMESPACE) as peer:
            frames = Buffer()
            listener = TransformListener(frames, peer.node)
            assert_reroutes_and_arrives(peer)
            place = frames.lookup_transform("map", "base_link", Time()).transform.translation
            assert (place.x, place.y) == pytest.approx(Scenario.load(TOWN).place_m("goal"), abs=15)
            listener.unregister()
            assert_rviz_accepts(peer)
        proc_output.assertWaitFor("energy", timeout=60, stream="stdout")
        assert_flown_as_predicted(
            "".join(event.text.decode() for event in proc_output if event.from_stdout)
        )


@post_shutdown_test()
class TestAfterwards(unittest.TestCase):
    def test_exit_codes(self, proc_info):
        assert_all_left_with_0(proc_info)
