"""mavros.launch.py under ROS 2's launch_testing, beside a publisher of MAVROS's topics."""

import math
import unittest

import pytest
from builders import TOWN

pytest.importorskip("launch_testing", reason="ROS 2's launch tools are not installed")
from launch_helpers import assert_all_left_with_0, launching
from launch_testing import post_shutdown_test
from ros_peer import Peer, framed, located, new_namespace, points, values
from sensor_msgs.msg import BatteryState, NavSatFix

from cargouav_planner import Scenario

NAMESPACE = new_namespace()


@pytest.mark.launch_test
def generate_test_description():
    arguments = {"scenario": str(TOWN), "namespace": NAMESPACE, "mavros": f"{NAMESPACE}/mavros"}
    return launching("mavros.launch.py", arguments)


class TestRunning(unittest.TestCase):
    def test_plans_from_the_vehicle(self):
        lat, lon = map(float, Scenario.load(TOWN).to_geographic(700, 503))
        with Peer(NAMESPACE) as peer:
            peer.repeat("mavros/local_position/odom", framed(located("odom", 700, 500, 110), "map"))
            peer.repeat("mavros/global_position/global", NavSatFix(latitude=lat, longitude=lon))
            battery = BatteryState(location="id0", percentage=0.75, charge=math.nan)
            peer.repeat("mavros/battery", battery)
            heard = values(peer.health("inputs", lambda status: values(status)["battery"] == 0.75))
            assert heard["origin_off_m"] == 3
            assert peer.plan().success
            assert points(peer.latest("path"))[0] == (700, 500, 110)


@post_shutdown_test()
class TestAfterwards(unittest.TestCase):
    def test_exit_codes(self, proc_info):
        assert_all_left_with_0(proc_info)
