"""The node's subscriptions and its clock, as the flight session wants them."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from geometry_msgs.msg import (
    PoseArray,
    PoseStamped,
    PoseWithCovarianceStamped,
    TwistWithCovarianceStamped,
)
from nav_msgs.msg import Odometry
from rclpy.clock import Clock, ClockType
from sensor_msgs.msg import BatteryState, NavSatFix, PointCloud2
from std_msgs.msg import String

from ..errors import InputError
from ..flight.causes import GoalError, StartError
from ..flight.handover import AutopilotReport
from ..flight.packs import MOST_PACKS
from ..flight.session import FlightSession
from ..flight.telemetry import Position
from ..flight.topics import topic_prefixes
from ..radio.layout import Layout
from ..settings.node import Options
from . import decode
from .encode import nanoseconds
from .frames import FrameError, Frames, Transform
from .qos import listen

_TF_WAIT_S = 5.0  # at start-up, a latched message can come before its transform
_RETRY_S = 0.2
_RIVALS = {"base_stations": "cells", "goal_fix": "goal_pose"}  # the newer of two wins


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
    """State goes straight to the session. A layout, zones or a goal ask more of the node."""

    def __init__(
        self,
        node: Any,
        session: FlightSession,
        on_map: Callable[[], None],
        on_goal: Callable[[Position], None],
    ) -> None:
        self._node, self._session = node, session
        self._on_map = on_map
        self._frames = Frames(node)
        self._waiting: dict[str, tuple[Callable[[], None], float]] = {}  # a retry, and its end
        self._prefixes = set[str]()
        self.listen_to_modems()
        self._listen(PoseStamped, "goal_pose", partial(self._pass_on, decode.goal, on_goal))
        self._listen(PoseWithCovarianceStamped, "initialpose", self._on_initial)
        self._listen(Odometry, "odom", self._on_odom, state=True)
        self._listen(BatteryState, "battery", self._on_battery, state=True)
        self._listen(NavSatFix, "goal_fix", lambda message: on_goal(self._goal_fix(message)))
        self._listen(NavSatFix, "fix", self._on_fix, state=True)
        self._listen(String, "zones", self._on_zones)
        self._listen(TwistWithCovarianceStamped, "wind", self._on_wind, state=True)
        self._listen(PoseStamped, "home_pose", self._on_home)
        self._listen(String, "autopilot", self._on_autopilot)
        node.create_timer(_RETRY_S, self._retry, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def listen_to_modems(self) -> None:
        """To any that are new. The plain topics stay, so that a message there is answered."""
        wanted = {"", *topic_prefixes(self._session.configuration.scenario.world).values()}
        for prefix in sorted(wanted - self._prefixes):
            for kind, topic, read in (
                (PoseArray, "base_stations", decode.base_stations),
                (PointCloud2, "cells", decode.cells),
            ):
                self._listen(
                    kind,
                    prefix + topic,
                    partial(self._pass_on, read, partial(self._on_towers, prefix)),
                )
            with suppress(ImportError):
                from cargouav_interfaces.msg import LinkState

                self._listen(LinkState, f"{prefix}link", partial(self._on_link, prefix), state=True)
        self._prefixes |= wanted

    def start(self, message: Any, *, blank_is_aircraft: bool = False) -> Position | None:
        """A request's stamped pose, in any frame. None stands for where the aircraft is."""
        if blank_is_aircraft and self._session.telemetry.has_odometry and decode.is_blank(message):
            return None
        try:
            header = message.header
            return decode.position(header, message.pose, self._options, self.transform(header))
        except InputError as error:
            raise StartError(f"The request's start was refused: {error}") from None

    def goal(self, message: Any) -> Position:
        """A request's stamped pose, in any frame."""
        try:
            return decode.goal(message, self._options, self.transform(message.header))
        except InputError as error:
            raise GoalError(f"The request's goal was refused: {error}") from None

    def transform(self, header: Any) -> Transform | None:
        return self._frames.transform(header, self._options)

    @property
    def _options(self) -> Options:
        return self._session.configuration.options

    def _listen(
        self, kind: Any, topic: str, take: Callable[[Any], None], *, state: bool = False
    ) -> None:
        session, name = self._session, topic.rpartition("/")[2]
        prefix = topic.removesuffix(name)

        def guarded(message: Any, until_s: float | None = None) -> None:
            self._waiting.pop(slot := prefix + _RIVALS.get(name, name), None)
            try:
                take(message)
            except InputError as error:
                refusal = f"A message on {topic} was refused: {error}"
                # State comes many times a second.
                if slot not in session.refusals or not (state or until_s):
                    self._node.get_logger().error(refusal)
                session.refusals = {**session.refusals, slot: refusal}
                if topic == "zones" and session.configuration.incomplete:
                    self._waiting[slot] = partial(guarded, message, math.inf), math.inf
                elif isinstance(error, FrameError) and not state and self._frames.listening:
                    until_s = until_s or time.monotonic() + _TF_WAIT_S
                    self._waiting[slot] = partial(guarded, message, until_s), until_s
                return
            if until_s and until_s < math.inf:
                self._node.get_logger().info(f"The message on {topic} has its transform now.")
            session.refusals = {key: text for key, text in session.refusals.items() if key != slot}

        depth = MOST_PACKS if topic == "battery" else 1  # packs report one after another
        listen(self._node, kind, topic, guarded, state=state, depth=depth)

    def _retry(self) -> None:
        waiting, self._waiting = self._waiting, {}
        for again, until_s in waiting.values():
            if time.monotonic() < until_s:
                again()

    def _pass_on(self, read: Callable[..., Any], take: Callable[[Any], None], message: Any) -> None:
        take(read(message, self._options, self.transform(message.header)))

    def _on_initial(self, message: Any) -> None:
        header, pose = message.header, message.pose.pose
        position = decode.position(header, pose, self._options, self.transform(header))
        self._session.telemetry.initial = position

    def _on_odom(self, message: Any) -> None:
        over_terrain = self._session.configuration.scenario.world.terrain is not None
        try:
            transform = self.transform(message.header)
            position = decode.odom(message, self._options, transform, over_terrain=over_terrain)
        except InputError as error:
            self._session.telemetry.odom_refusal = str(error)
            raise
        self._session.telemetry.hear_odom(
            position, nanoseconds(message.header.stamp), decode.twist_mps(message, transform)
        )

    def _on_zones(self, message: Any) -> None:
        self._session.hear_zones(message.data)
        self._on_map()

    def _on_wind(self, message: Any) -> None:
        self._session.hear_wind(
            *decode.wind_mps(message, self._options, self.transform(message.header))
        )

    def _on_home(self, message: Any) -> None:
        self._session.hear_home(decode.home(message, self._options, self.transform(message.header)))

    def _on_autopilot(self, message: Any) -> None:
        self._session.hear_autopilot(AutopilotReport.from_json(message.data))

    def _goal_fix(self, message: Any) -> Position:
        goal = decode.goal_fix(message, self._session.configuration.scenario.frame)
        if abs(message.altitude) > 0:
            self._node.get_logger().warning(
                "The altitude of goal_fix is not used: the cruise is at mission.altitude_m."
            )
        return goal

    def _on_fix(self, message: Any) -> None:
        if (degrees := decode.fix(message)) is not None:
            self._session.telemetry.hear_fix(*degrees, nanoseconds(message.header.stamp))

    def _modem(self, prefix: str, topic: str) -> str | None:
        """None for a modem that has been taken off, whose driver may well go on."""
        prefixes = topic_prefixes(self._session.configuration.scenario.world)
        modem = next((name for name, own in prefixes.items() if own == prefix), None)
        if modem is None and not prefix:
            topics = " or ".join(own + topic for own in prefixes.values())
            raise InputError(f"it does not say which modem it is for: publish on {topics}.")
        return modem

    def _on_towers(self, prefix: str, layout: Layout) -> None:
        if (modem := self._modem(prefix, "cells")) is not None:
            self._session.hear_layout(layout, modem)
            self._on_map()

    def _on_link(self, prefix: str, message: Any) -> None:
        if (modem := self._modem(prefix, "link")) is not None:
            self._session.hear_link(decode.link(message), nanoseconds(message.header.stamp), modem)

    def _on_battery(self, message: Any) -> None:
        try:
            self._session.telemetry.hear_battery(message.location, decode.charge(message))
        except InputError as error:
            self._session.telemetry.packs.refusal = f"A message on battery was refused: {error}"
            raise
