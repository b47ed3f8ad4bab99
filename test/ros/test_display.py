"""What the node prepares while nothing is asked of it."""

import time

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")
from builders import CONFIG, plan
from ros_peer import Peer, new_namespace
from std_msgs.msg import Header

from cargouav_planner import Scenario
from cargouav_planner.radio import rates
from cargouav_planner.radio.cache import MAPS
from cargouav_planner.ros.display import Display, View


def test_a_layout_on_show_has_its_rates_made_before_any_plan(monkeypatch):
    area = {"x_min_m": 0, "y_min_m": 0, "x_max_m": 2560, "y_max_m": 1280}
    scenario, made, fly = Scenario.load(CONFIG / "town.yaml", {"area": area}), [], rates._flown
    monkeypatch.setattr(rates, "_flown", lambda *job: (fly(*job), made.append(job[1]))[0])
    MAPS.clear()
    with Peer(new_namespace()) as peer:
        display, deadline_s = Display(peer.node, Header), time.monotonic() + 120
        display.show(View(scenario.world, 110.0, ("map", 0.0)))
        while len(made) < 2 and time.monotonic() < deadline_s:
            peer.spin(0.1)
        peer.spin(0.2)
        display.close()
    assert len(made) == 2
    assert plan(scenario).ok
    assert len(made) == 2
