"""What the topics have said, and the request that it adds up to."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseArray, PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import BatteryState, PointCloud2

from ..errors import InputError
from ..planner.following import AT_CRUISE_M, LinkClock
from ..planner.ways import State
from ..route.signal import Signal
from ..runtime.stop import StopToken
from ..scenario import Scenario
from . import decode
from .decode import Position
from .encode import nanoseconds
from .parameters import Parameters
from .qos import listen

_ALOFT_M = 2.0  # below this, a height is the noise of an aircraft that stands on the ground
_OLD_BATTERY_S = 10.0
_MOST_PACKS = 16


@dataclass(frozen=True, eq=False)
class Request:
    """One version of every input, taken at the moment of a call."""

    scenario: Scenario
    state: State
    warnings: list[str]
    target: str  # for the reply
    goal: Position | None  # the latest goal, once this request has succeeded


@dataclass(frozen=True)
class _Heard:
    steady_s: float
    ros_ns: int  # the message's stamp, or else its arrival


class Inputs:
    """`changed` gets "layout", "goal", "position" or "battery" after each good message."""

    def __init__(self, node: Any, parameters: Parameters, changed: Callable[[str], None]) -> None:
        self._node, self._parameters, self._changed = node, parameters, changed
        self.goal: Position | None = None
        self.initial: Position | None = None
        self.odom: Position | None = None
        self.refusals: dict[str, str] = {}  # by topic, until its next good message
        self.link = LinkClock()
        self._odom_heard = self._link_sampled = _Heard(0.0, 0)
        self._packs: dict[str, tuple[float | None, _Heard]] = {}
        self._listen(PoseArray, "base_stations", "layout", self._on_base_stations)
        self._listen(PointCloud2, "cells", "layout", self._on_cells)
        self._listen(PoseStamped, "goal_pose", "goal", self._on_goal)
        self._listen(PoseWithCovarianceStamped, "initialpose", "position", self._on_initial)
        self._listen(Odometry, "odom", "position", self._on_odom, state=True)
        self._listen(BatteryState, "battery", "battery", self._on_battery, state=True)

    @property
    def charge(self) -> float | None:
        """That of the emptiest pack that has ever reported one."""
        return min(
            (share for share, _ in list(self._packs.values()) if share is not None), default=None
        )

    def awaited(self, start: Position | None = None, goal: Position | None = None) -> list[str]:
        scenario = self._parameters.scenario
        returning = scenario.settings.mission.phase == "return"
        known = {
            "a layout on base_stations or cells": scenario.layout is not None
            or scenario.coverage is not None,
            "a start on odom or initialpose": start
            or self.odom
            or self.initial
            or scenario.place_m("start"),
            "a goal on goal_pose": returning or goal or self.goal or scenario.place_m("goal"),
        }
        return [what for what, found in known.items() if not found]

    def stale_odom(self) -> str | None:
        limit_s = self._parameters.options.state_timeout_s
        if self.odom is None or (age_s := self._age_s(self._odom_heard)) <= limit_s:
            return None
        return f"odom is stale: it is {age_s:.1f} s old, over state_timeout_s ({limit_s:g} s)"

    def battery_doubt(self) -> str | None:
        packs = list(self._packs.values())
        if packs and self.charge is None:
            return "The battery's charge is unknown, so battery.capacity_wh is assumed to be there."
        ages_s = [self._age_s(heard) for share, heard in packs if share is not None]
        if max(ages_s, default=0) > _OLD_BATTERY_S:
            return f"The battery's charge is stale: it was last known {max(ages_s):.0f} s ago."
        return None

    def state(self, start: Position | None) -> State:
        z_m = start.z_m if start is not None and start.z_m > _ALOFT_M else 0.0
        live = start is not None and start is self.odom
        return State(z_m, self.charge, self.link.state_s if live else (0.0, 0.0))

    def request(self, start: Position | None = None, goal: Position | None = None) -> Request:
        """A start or goal that is not given is the latest heard, or else the scenario's."""
        if awaited := self.awaited(start, goal):
            raise InputError(f"Nothing to plan yet: waiting for {', and for '.join(awaited)}.")
        if self._parameters.incomplete:
            raise InputError(self._parameters.incomplete)
        if start is None and (stale := self.stale_odom()):
            raise InputError(f"{stale}: check its publisher and its clock.")
        start, goal = start or self.odom or self.initial, goal or self.goal
        changes: dict[str, Any] = {"mission.altitude_m": goal.z_m} if goal and goal.z_m else {}
        for name, place in (("start", start), ("goal", goal)):
            if place is not None:
                changes[f"mission.{name}"] = {"x": place.x_m, "y": place.y_m}
        scenario = self._parameters.scenario.replace(changes)
        name = "home" if scenario.settings.mission.phase == "return" else "goal"
        x_m, y_m = scenario.place_m(name) or (np.nan, np.nan)
        warnings = list(filter(None, [self.battery_doubt()]))
        target = f"{name.title()} ({x_m:.1f}, {y_m:.1f})"
        return Request(scenario, self.state(start), warnings, target, goal)

    def track_link(self, signal: Signal | None) -> None:
        """Run the outage clock on the link that the model predicts where the aircraft is."""
        before, now = self._link_sampled, self._odom_heard
        self._link_sampled = now
        if signal is None or self.odom is None or now is before:
            return
        in_hole = False
        if self.odom.z_m > signal.altitude_m - AT_CRUISE_M:  # take-off is outside the limit
            spot_m = np.array([[self.odom.x_m, self.odom.y_m]])
            in_hole = signal.sketch(spot_m, spot_m, StopToken(), fine=False).serving[0] == 0
        elapsed_s = (now.ros_ns - before.ros_ns) / 1e9 if before.ros_ns else 0.0
        if elapsed_s <= 0 and before.steady_s:
            elapsed_s = now.steady_s - before.steady_s
        reconnect_s = self._parameters.scenario.settings.radio.reconnect_s
        self.link.advance(elapsed_s, in_hole=bool(in_hole), reconnect_s=reconnect_s)

    def _listen(
        self, kind: Any, topic: str, about: str, take: Callable[[Any], None], *, state: bool = False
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
            self._changed(about)

        depth = _MOST_PACKS if topic == "battery" else 1  # packs report one after another
        listen(self._node, kind, topic, guarded, state=state, depth=depth)

    def _on_base_stations(self, message: Any) -> None:
        layout = decode.base_stations(message, self._parameters.options)
        self._parameters.adopt(self._parameters.scenario.replace(layout=layout))

    def _on_cells(self, message: Any) -> None:
        layout = decode.cells(message, self._parameters.options)
        self._parameters.adopt(self._parameters.scenario.replace(layout=layout))

    def _on_goal(self, message: Any) -> None:
        self.goal = decode.goal(message, self._parameters.options)

    def _on_initial(self, message: Any) -> None:
        self.initial = decode.position(message.header, message.pose.pose, self._parameters.options)

    def _on_odom(self, message: Any) -> None:
        self.odom = decode.position(message.header, message.pose.pose, self._parameters.options)
        self._odom_heard = self._heard(message)

    def _on_battery(self, message: Any) -> None:
        share = decode.charge(message)
        if len(self._packs) >= _MOST_PACKS and message.location not in self._packs:
            raise InputError(
                f"its location is the {_MOST_PACKS + 1}th: give each pack one fixed name."
            )
        if share is not None or message.location not in self._packs:
            self._packs[message.location] = share, replace(self._heard(message), ros_ns=0)

    def _heard(self, message: Any) -> _Heard:
        return _Heard(time.monotonic(), nanoseconds(message.header.stamp) or self._now_ns())

    def _now_ns(self) -> int:
        return int(self._node.get_clock().now().nanoseconds)

    def _age_s(self, heard: _Heard) -> float:
        """Simulated time may pause or crawl, so it alone counts where it runs."""
        waited_s, now_ns = time.monotonic() - heard.steady_s, self._now_ns()
        if not (now_ns and heard.ros_ns):
            return waited_s
        stamped_s = (now_ns - heard.ros_ns) / 1e9
        simulated = self._node.get_clock().ros_time_is_active
        return stamped_s if simulated and stamped_s > -1 else max(stamped_s, waited_s)
