"""The action ~/plan_route."""

import math
import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from cargouav_interfaces.action import PlanRoute
from cargouav_interfaces.msg import ErrorCode, GeoPoint
from rclpy.action import ActionServer, CancelResponse
from rclpy.clock import Clock, ClockType

from ...flight.jobs import Order, Reply
from ...flight.session import FlightSession
from ...mission.world import World
from ...runtime.arrays import Floats
from ...runtime.stop import Stopped
from .. import encode
from ..inputs import Inputs
from ..qos import SERVICES
from ..worker import Ticket
from . import outcome
from .request import order_of, remarks_on

_FEEDBACK_S = 0.25
_KEEP_RESULTS_S = 30  # every status message lists each goal that is kept, so rclpy's 900 is slow


@dataclass(frozen=True)
class _OpenGoal:
    handle: Any
    ticket: Ticket = field(default_factory=Ticket)
    started_s: float = field(default_factory=time.monotonic)


class PlanRouteServer:
    """Accepts every goal, since a rejection could not say why."""

    def __init__(
        self,
        node: Any,
        session: FlightSession,
        inputs: Inputs,
        header: Callable[[], Any],
        plan: Callable[[Order, bool, Ticket], Awaitable[Reply]],
        group: Any,
    ) -> None:
        self._logger, self._configuration = node.get_logger(), session.configuration
        self._inputs, self._header, self._plan = inputs, header, plan
        self._open: dict[bytes, _OpenGoal] = {}
        ActionServer(
            node,
            PlanRoute,
            "~/plan_route",
            self._execute,
            callback_group=group,
            cancel_callback=self._cancel,
            goal_service_qos_profile=SERVICES,
            result_service_qos_profile=SERVICES,
            cancel_service_qos_profile=SERVICES,
            feedback_pub_qos_profile=SERVICES,
            result_timeout=_KEEP_RESULTS_S,
        )
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        node.create_timer(_FEEDBACK_S, self._give_feedback, group, steady)

    async def _execute(self, handle: Any) -> Any:
        goal = self._open[_key(handle)] = _OpenGoal(handle)
        request, answer = handle.request, PlanRoute.Result()
        try:
            if handle.is_cancel_requested:
                raise Stopped("cancelled")
            order = order_of(request, self._configuration, self._inputs)
            self._write(answer, await self._plan(order, request.publish, goal.ticket))
        except Exception as error:  # else rclpy would answer with the code NONE
            answer = PlanRoute.Result()
            outcome.write_error(answer, error, self._logger)
        finally:
            del self._open[_key(handle)]
        answer.warnings.extend(remarks_on(request))
        if answer.error_code == ErrorCode.NONE:
            handle.succeed()
        elif handle.is_cancel_requested:
            handle.canceled()
        else:
            handle.abort()
        return answer

    def _write(self, answer: Any, reply: Reply) -> None:
        if reply.plan is None:
            assert reply.error is not None
            answer.error_code, answer.figures = (
                outcome.error_code(reply.error),
                outcome.figures(None),
            )
        else:
            outcome.write_plan(answer, reply.plan)
            header, ground_z_m = self._header(), self._configuration.options.ground_z_m
            # Each leg's times count from its own take-off.
            legs = reply.timed_legs
            answer.legs = [encode.path(header, *leg, ground_z_m) for leg in legs]
            if reply.route is not None:
                answer.path, answer.route_id = answer.legs[0], reply.route.route_id
                answer.waypoints = _in_degrees(
                    np.vstack([leg[0] for leg in legs]), reply.plan.world
                )
        answer.message, answer.out_of_date = reply.message, reply.out_of_date

    def _cancel(self, handle: Any) -> Any:
        if (goal := self._open.get(_key(handle))) is not None:
            goal.ticket.withdraw()
        return CancelResponse.ACCEPT

    def _give_feedback(self) -> None:
        for goal in self._open.values():
            stage, share = "waiting" if goal.ticket.waiting else "planning", math.nan
            task, done, total = goal.ticket.progress or ("", 0, 0)
            if task and done < total:
                stage, share = task, done / total
            elapsed_s = time.monotonic() - goal.started_s
            feedback = PlanRoute.Feedback(stage=stage, progress=float(share), elapsed_s=elapsed_s)
            goal.handle.publish_feedback(feedback)


def _in_degrees(points_m: Floats, world: World) -> list[Any]:
    if world.frame is None:
        return []
    altitudes_m = points_m[:, 2] + outcome.number(world.settings.origin.elevation_m)
    places = np.column_stack([*world.frame.to_geographic(*points_m.T[:2]), altitudes_m]).tolist()
    return [GeoPoint(latitude=lat, longitude=lon, altitude=z_m) for lat, lon, z_m in places]


def _key(handle: Any) -> bytes:
    return bytes(handle.goal_id.uuid)
