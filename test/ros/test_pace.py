"""The simulation's speedup waits for the planner."""

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")
from std_msgs.msg import Header

from cargouav_planner.flight.jobs import Reply
from cargouav_planner.ros.encode import diagnostics
from cargouav_planner.ros.health import of_last_plan
from cargouav_planner.ros.simulation.pace import Pace


def health(node="/a/planner", reply=None, plans=0, checks=0):
    status = of_last_plan(reply, plans, checks)
    status.name = f"{node[1:]}: {status.name}"
    return diagnostics(Header(), [status], node)


@pytest.mark.parametrize(
    ("heard", "waits"),
    [
        ({"plans": 1}, True),
        ({"checks": 1}, True),
        ({}, False),
        ({"plans": 1, "node": "/b/planner"}, False),
        ({"plans": 1, "reply": Reply("There is no route.")}, False),
    ],
)
def test_the_pause_lasts_while_its_own_planner_is_at_work(heard, waits):
    pace = Pace("/a/planner")
    pace.pause(100)
    for now_s in range(101, 130):
        pace.hear_health(health(**heard), now_s)
    assert pace.is_real_time(130) == waits
    pace.resume()
    pace.hear_health(health(**heard), 131)
    assert not pace.is_real_time(131)
