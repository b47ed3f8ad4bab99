"""The topic ~/status: what the health says of the route, as a typed message."""

import math
import time
from collections.abc import Callable
from typing import Any

from cargouav_interfaces.msg import RouteStatus
from rclpy.clock import Clock, ClockType

from ...flight.active_route import ActiveRoute
from ...flight.session import FlightSession
from .. import health
from ..encode import ERROR, OK
from ..qos import LATCHED
from . import outcome

_LOOK_S = 0.2
_PERIOD_S = 1.0


class StatusPublisher:
    """Publishes once a second, and as soon as the state changes."""

    def __init__(self, node: Any, session: FlightSession, header: Callable[[], Any]) -> None:
        self._session, self._header = session, header
        self._publisher = node.create_publisher(RouteStatus, "~/status", LATCHED)
        node.create_timer(_LOOK_S, self._look, clock=Clock(clock_type=ClockType.STEADY_TIME))
        self.publish()

    def publish(self) -> None:
        state, text = _verdict(self._session)
        self._state, self._due_s = state, time.monotonic() + _PERIOD_S
        message = RouteStatus(header=self._header(), state=state, message=text)
        message.left_m = message.left_s = message.chance = math.nan
        message.outage_under_way_s = float(self._session.telemetry.clock_s[0])
        if (route := self._session.monitor.route) is not None:
            done_m = route.flown_m - route.evaluated_from_m
            message.route_id, message.diversion = route.route_id, bool(route.diversion)
            message.left_m, message.chance = route.left_m, outcome.number(route.chance)
            message.left_s = route.left_s
            message.flyable = route.flyable and state != RouteStatus.BROKEN
            message.next_handoff = _next(route, "handoff", done_m)
            message.next_outage = _next(route, "outage", done_m)
        if (report := self._session.autopilot) is not None:
            message.flying_route_id = report.flying
        self._publisher.publish(message)

    def _look(self) -> None:
        if time.monotonic() >= self._due_s or _verdict(self._session)[0] != self._state:
            self.publish()


def _verdict(session: FlightSession) -> tuple[int, str]:
    if (route := session.monitor.route) is None:
        return RouteStatus.NO_ROUTE, session.no_route
    of_route = health.of_route(session)
    if of_route.level == ERROR:
        return RouteStatus.BROKEN, of_route.message
    watched = of_route, *health.of_height(session), *health.of_link(session)
    if doubts := [one.message for one in watched if one.level != OK]:
        return RouteStatus.WARNING, " ".join(doubts)
    return RouteStatus.ARRIVED if route.arrived else RouteStatus.HOLDS, of_route.message


def _next(route: ActiveRoute, kind: str, done_m: float) -> list[Any]:
    if (found := route.upcoming(kind)) is None:
        return []
    event, in_s = found
    message = outcome.event(event)
    message.distance_m, message.time_s = float(max(event.distance_m - done_m, 0.0)), float(in_s)
    return [message]
