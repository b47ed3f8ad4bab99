"""planner.launch.py under ROS 2's launch_testing, which `colcon test` runs."""

import unittest

import pytest
from builders import TOWN

pytest.importorskip("launch_testing", reason="ROS 2's launch tools are not installed")
from launch_helpers import assert_all_left_with_0, launching
from launch_testing import post_shutdown_test
from ros_checks import assert_plans_the_town
from ros_peer import Peer, new_namespace

NAMESPACE = new_namespace()


@pytest.mark.launch_test
def generate_test_description():
    return launching("planner.launch.py", {"scenario": str(TOWN), "namespace": NAMESPACE})


class TestRunning(unittest.TestCase):
    def test_plans_the_town(self):
        with Peer(NAMESPACE) as peer:
            assert_plans_the_town(peer)


@post_shutdown_test()
class TestAfterwards(unittest.TestCase):
    def test_exit_codes(self, proc_info):
        assert_all_left_with_0(proc_info)
