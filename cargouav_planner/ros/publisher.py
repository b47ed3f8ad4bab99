"""Publishes the outcome of each plan: the path, the mission, the report and a line in the log."""

from collections.abc import Callable
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Path
from std_msgs.msg import String

from ..flight.active_route import ActiveRoute
from ..flight.jobs import Reply
from ..runtime.arrays import Floats
from . import encode
from .qos import LATCHED


class PlanPublisher:
    """Each method gives the path of the first leg, which has no poses on failure."""

    def __init__(self, node: Any, header: Callable[[], Any]) -> None:
        self._node, self._header = node, header
        self.last: Reply | None = None
        self._path = node.create_publisher(Path, "~/path", LATCHED)
        self._reports = node.create_publisher(DiagnosticArray, "~/diagnostics", LATCHED)
        self._queries = node.create_publisher(DiagnosticArray, "~/query_diagnostics", 100)
        self._missions = node.create_publisher(String, "~/mission", LATCHED)
        self._mission = ""
        self._line_m: Floats | None = None  # of the path that is latched

    def show_mission(self, text: str) -> None:
        if text != self._mission:
            self._mission = text
            self._missions.publish(String(data=text))

    def show_route(self, route: ActiveRoute | None, ground_z_m: float) -> None:
        """Publish a route that no plan has just made. With none, the path has no poses."""
        if (line_m := None if route is None else route.line_m) is not self._line_m:
            self._line_m, path = line_m, Path(header=self._header())
            if route is not None:
                leg = route.paths[0]
                path = encode.path(path.header, leg.points_m, leg.arrivals_s, ground_z_m)
            self._path.publish(path)

    def answer_query(self, reply: Reply, ground_z_m: float) -> Any:
        path = self._path_of(reply, ground_z_m)
        self._queries.publish(self._report(reply, path.header))
        return path

    def announce(self, reply: Reply, ground_z_m: float) -> Any:
        self.last, path = reply, self._path_of(reply, ground_z_m)
        if reply.route is not None:
            self._line_m = reply.route.line_m
            self._path.publish(path)
            self._node.get_logger().info(reply.message)
        else:
            self._node.get_logger().error(reply.message)
        self._reports.publish(self._report(reply, path.header))
        return path

    def _path_of(self, reply: Reply, ground_z_m: float) -> Any:
        if not (legs := reply.timed_legs):
            return Path(header=self._header())
        return encode.path(self._header(), *legs[0], ground_z_m)

    def _report(self, reply: Reply, header: Any) -> Any:
        if reply.result is None:
            statuses = encode.refusal_statuses(reply.message)
        else:
            statuses = encode.plan_statuses(reply.result, reply.out_of_date)
        return encode.diagnostics(header, statuses, self._node.get_fully_qualified_name())
