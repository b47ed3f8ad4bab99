"""The node's subscriptions and its clock, as the flight session wants them."""

import time
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseArray, PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import BatteryState, PointCloud2

from ..errors import InputError
from ..flight.session import FlightSession
from ..flight.telemetry import MOST_PACKS, Position
from ..radio.layout import Layout
from ..settings.node import Options
from . import decode
from .encode import nanoseconds
from .qos import listen


class NodeClock:
    def __init__(self, node: Any) -> None:
        self._clock = node.get_clock()

    def steady_s(self) -> float:
        return time.monotonic()

    def now_ns(self) -> int:
        return int(self._clock.now().nanoseconds)

    def is_simulated(self) -> bool:
        return bool(self._clock.ros_time_is_active)


class Inputs:
    """State goes straight to the session. A layout or a goal asks more of the node."""

    def __init__(
        self,
        node: Any,
        session: FlightSession,
        on_layout: Callable[[Layout], None],
        on_goal: Callable[[Position], None],
    ) -> None:
        self._node, self._session = node, session
        self.refusals: dict[str, str] = {}  # by topic, until its next good message
        self._listen(
            PoseArray, "base_stations", lambda m: on_layout(decode.base_stations(m, self._options))
        )
        self._listen(PointCloud2, "cells", lambda m: on_layout(decode.cells(m, self._options)))
        self._listen(PoseStamped, "goal_pose", lambda m: on_goal(decode.goal(m, self._options)))
        self._listen(PoseWithCovarianceStamped, "initialpose", self._on_initial)
        self._listen(Odometry, "odom", self._on_odom, state=True)
        self._listen(BatteryState, "battery", self._on_battery, state=True)

    @property
    def _options(self) -> Options:
        return self._session.configuration.options

    def _listen(
        self, kind: Any, topic: str, take: Callable[[Any], None], *, state: bool = False
    ) -> None:
        def guarded(message: Any) -> None:
            try:
                take(message)
            except InputError as error:
                refusal = f"A message on {topic} was refused: {error}"
                if topic not in self.refusals or not state:  # state comes many times a second
                    self._node.get_logger().error(refusal)
                self.refusals = {**self.refusals, topic: refusal}
                return
            self.refusals = {other: text for other, text in self.refusals.items() if other != topic}

        depth = MOST_PACKS if topic == "battery" else 1  # packs report one after another
        listen(self._node, kind, topic, guarded, state=state, depth=depth)

    def _on_initial(self, message: Any) -> None:
        position = decode.position(message.header, message.pose.pose, self._options)
        self._session.telemetry.initial = position

    def _on_odom(self, message: Any) -> None:
        position = decode.position(message.header, message.pose.pose, self._options)
        self._session.telemetry.hear_odom(position, nanoseconds(message.header.stamp))

    def _on_battery(self, message: Any) -> None:
        self._session.telemetry.hear_battery(message.location, decode.charge(message))
