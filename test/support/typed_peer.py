"""A peer that also speaks cargouav_interfaces. Importing it skips where that is not built."""

import os

import pytest

if not os.environ.get("CARGOUAV_REQUIRE_INTERFACES"):
    pytest.importorskip("cargouav_interfaces", reason="not built: run make interfaces")
from cargouav_interfaces.action import PlanRoute
from cargouav_interfaces.msg import RouteStatus
from cargouav_interfaces.srv import CheckPath
from nav_msgs.msg import Path
from rclpy.action import ActionClient
from ros_peer import LATCHED, Peer, framed, goal


def request(end=None, start=None, **fields):
    if end is not None:
        fields["goal"] = goal(*end)
    if start is not None:
        fields |= {"start": goal(*start), "use_start": True}
    return PlanRoute.Goal(**fields)


class TypedPeer(Peer):
    def __init__(self, namespace):
        super().__init__(namespace)
        self.client = ActionClient(self.node, PlanRoute, "cargouav_planner/plan_route")
        heard = self.heard["status"].append
        self.node.create_subscription(RouteStatus, "cargouav_planner/status", heard, LATCHED)
        self.until(self.client.server_is_ready)

    def send(self, asked):
        """Gives the goal's handle."""
        heard = self.heard["feedback"].append
        return self.until(self.client.send_goal_async(asked, lambda m: heard(m.feedback)).result)

    def outcome(self, handle):
        return self.until(handle.get_result_async().result)

    def route(self, *ends, **fields):
        return self.outcome(self.send(request(*ends, **fields))).result

    def check(self, places, frame="map", **fields):
        path = framed(Path(poses=[goal(*place, frame="") for place in places]), frame)
        return self.call(CheckPath, "check_path", path=path, **fields)

    def status(self, state):
        """The first message from now on with that state."""
        self.spin(0.05)
        heard = self.heard["status"]
        heard.clear()
        return self.until(lambda: next((m for m in heard if m.state == state), None))
