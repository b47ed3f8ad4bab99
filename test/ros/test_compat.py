"""The branch for an rclpy with no callback after a parameter is set, as Humble's."""

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")
from rclpy.node import Node
from rclpy.parameter import Parameter
from ros_peer import Peer, new_namespace

from cargouav_planner.ros.parameters import Parameters


def test_a_change_is_announced_once_and_a_refused_one_never(monkeypatch):
    monkeypatch.delattr(Node, "add_post_set_parameters_callback", raising=False)
    changes = []
    with Peer(new_namespace()) as peer:
        config = Parameters(peer.node, changes.append)
        given = [Parameter("radio.load", value=0.25), Parameter("limits.outage_ratio", value=7.0)]
        assert [result.successful for result in peer.node.set_parameters(given)] == [True, False]
        peer.spin(0.2)
        config.adopt(config.scenario.replace({"radio.load": 0.75}))
        peer.spin(0.2)
        assert changes == [{"radio.load"}]
        assert peer.node.get_parameter("radio.load").value == 0.75
