"""Publishes the outcome of each plan: the path, the report and a line in the log."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Path

from ..result import Result
from ..route.measure import Measurement
from . import encode
from .qos import LATCHED


@dataclass(frozen=True, eq=False)
class Reply:
    message: str
    outcome: Result | str  # the text where the plan could not start
    path: Any  # without poses on failure
    out_of_date: bool = False


class Outbox:
    def __init__(self, node: Any, header: Callable[[], Any]) -> None:
        self._node, self._header = node, header
        self.last: Result | str | None = None
        self._path = node.create_publisher(Path, "~/path", LATCHED)
        self._reports = node.create_publisher(DiagnosticArray, "~/diagnostics", LATCHED)
        self._queries = node.create_publisher(DiagnosticArray, "~/query_diagnostics", 100)

    def path(self, line: Measurement | None, from_z_m: float = 0.0, ground_z_m: float = 0.0) -> Any:
        if line is None:
            return Path(header=self._header())
        climb_s = line.gauge.flight.vertical_s(float(line.points_m[0, 2]) - from_z_m)
        return encode.path(self._header(), line.points_m, line.gauge.speed_mps, climb_s, ground_z_m)

    def answer_query(self, reply: Reply) -> None:
        self._queries.publish(self._report(reply))

    def announce(self, reply: Reply) -> None:
        self.last = reply.outcome
        if reply.path.poses:
            self._path.publish(reply.path)
            self._node.get_logger().info(reply.message)
        else:
            self._node.get_logger().error(reply.message)
        self._reports.publish(self._report(reply))

    def _report(self, reply: Reply) -> Any:
        if isinstance(reply.outcome, Result):
            statuses = encode.plan_statuses(reply.outcome, reply.out_of_date)
        else:
            statuses = encode.refusal_statuses(reply.outcome)
        return encode.diagnostics(
            reply.path.header, statuses, self._node.get_fully_qualified_name()
        )
