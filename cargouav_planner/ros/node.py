"""The planner node: its services, and what it publishes after a plan."""

import logging
import time
import traceback
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from nav_msgs.srv import GetPlan
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from std_msgs.msg import Header
from std_srvs.srv import Trigger

from ..errors import InputError
from ..planner.following import Passage
from ..planner.maps import mission_grid
from ..planner.planning import Plan, plan
from ..runtime.stop import StopToken
from ..scenario import Scenario
from ..world.grid import Grid
from . import decode, health
from .display import Display, Wish
from .guardian import Guardian
from .inputs import Inputs, Request
from .outbox import Outbox, Reply
from .parameters import Parameters
from .qos import SERVICES
from .threads import Lane, Mailbox

_TICK_S = 0.1
_RETRY_S = 2.0  # between replans while the route stays broken
_OUT_OF_DATE = "The layout or a setting changed while this plan was made, so it is out of date."


class PlannerNode(Node):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(
            "cargouav_planner",
            allow_undeclared_parameters=True,  # so that a misspelt name gets a suggestion
            automatically_declare_parameters_from_overrides=True,
        )
        logging.getLogger("cargouav_planner").addHandler(_ToRos(self.get_logger()))
        self._config = Parameters(self, self._on_parameters)
        self._inputs = Inputs(self, self._config, self._on_input)
        mailbox = Mailbox(self)
        # A what-if never holds up a real plan, and neither holds up the watch on the route.
        self._plans, self._queries, self._checks = Lane(mailbox), Lane(mailbox), Lane(mailbox)
        self._guardian = Guardian(self._config, self._inputs, self._checks)
        self._display = Display(self, self._header)
        self._outbox = Outbox(self, self._header)
        self._area: Grid | None = None
        self._goal_waits = False
        self._retry_at_s = 0.0
        self._phase = self._config.scenario.settings.mission.phase
        group = ReentrantCallbackGroup()
        for kind, name, callback in (
            (Trigger, "~/plan", self._serve_plan),
            (GetPlan, "~/plan_to", self._serve_plan_to),
            (GetPlan, "~/get_plan", self._serve_get_plan),
            (Trigger, "~/cancel", self._serve_cancel),
        ):
            self.create_service(kind, name, callback, qos_profile=SERVICES, callback_group=group)
        # Simulated time may never start, so the tick keeps its own.
        self.create_timer(_TICK_S, self._tick, group, Clock(clock_type=ClockType.STEADY_TIME))
        self._health = health.Health(self, self._header, self._statuses)
        for warning in (*self._config.misspelt, *self._config.scenario.warnings):
            self.get_logger().warning(warning)
        self._refresh_display()

    @property
    def busy(self) -> bool:
        return bool(len(self._plans) or len(self._queries))

    def close(self) -> None:
        for lane in (self._plans, self._queries, self._checks):
            lane.cancel()
        self._display.close()
        self._health.close()

    async def _serve_plan(self, _: Any, response: Any) -> Any:
        reply = await self._plan(self._inputs.request, real=True)
        response.success, response.message = bool(reply.path.poses), reply.message
        return response

    async def _serve_plan_to(self, call: Any, response: Any) -> Any:
        response.plan = (await self._plan(lambda: self._between(call), real=True)).path
        return response

    async def _serve_get_plan(self, call: Any, response: Any) -> Any:
        response.plan = (await self._plan(lambda: self._between(call), real=False)).path
        return response

    def _serve_cancel(self, _: Any, response: Any) -> Any:
        self._goal_waits = False
        count = self._plans.cancel() + self._queries.cancel()
        response.success = count > 0
        response.message = (
            f"Cancelled {count} plan{'s' * (count > 1)}." if count else "No plan is under way."
        )
        return response

    def _between(self, request: Any) -> Request:
        options, part = self._config.options, "start"
        try:
            start = decode.position(request.start.header, request.start.pose, options)
            part = "goal"
            goal = decode.goal(request.goal, options)
        except InputError as error:
            raise InputError(f"The request's {part} was refused: {error}") from None
        return self._inputs.request(start, goal)

    async def _plan(self, gather: Callable[[], Request], *, real: bool) -> Reply:
        scenario, goal, prefix = self._config.scenario, self._inputs.goal, ""
        try:
            request = gather()
            prefix = f"{request.target}: "
            lane = self._plans if real else self._queries
            made: Plan = await lane.run(
                lambda stop: plan(request.scenario, request.state, StopToken(stop))
            )
        except Exception as error:  # a fault in one plan must not end the flight's planner
            message = f"{prefix}{error}"
            if not isinstance(error, InputError):
                self.get_logger().error(traceback.format_exc())
                message = f"{prefix}Internal error: {error!r}"
            reply = Reply(message, message, self._outbox.path(None))
        else:
            reply = self._reply(request, made, not _same(scenario, self._config.scenario))
            if real and made.lines:
                self._commit(request, made, reply.out_of_date)
                if self._inputs.goal is goal:  # else a newer one was heard meanwhile
                    self._inputs.goal = request.goal
        if real:
            self._outbox.announce(reply)
            self._refresh_display()
        else:
            self._outbox.answer_query(reply)
        return reply

    def _reply(self, request: Request, made: Plan, out_of_date: bool) -> Reply:
        doubts = [*request.warnings, *[_OUT_OF_DATE] * out_of_date]
        result = replace(made.result, warnings=[*made.result.warnings, *doubts])
        line = made.lines[0] if made.lines else None
        path = self._outbox.path(line, request.state.z_m, self._config.options.ground_z_m)
        return Reply(
            " ".join([f"{request.target}: {result.message}", *doubts]), result, path, out_of_date
        )

    def _commit(self, request: Request, made: Plan, out_of_date: bool) -> None:
        scenario, settings, inputs = (
            self._config.scenario,
            request.scenario.settings,
            made.result.inputs,
        )
        if len(made.lines) > 1 and scenario.place_m("home") is None:
            home = dict(zip("xy", inputs["start"], strict=True))
            self._config.adopt(scenario.replace({"mission.home": home}))
        passage = Passage(made.lines[0].points_m, settings.mission.phase, made.lines)
        self._guardian.follow(passage, request.state.charge)
        if out_of_date or scenario.place_m("home") != request.scenario.place_m("home"):
            self._guardian.doubt()
        if request.scenario.layout is not None:
            self._area = mission_grid(settings.area, [inputs["start"], inputs["goal"]])

    def _on_input(self, about: str) -> None:
        if about == "layout":
            self._guardian.doubt()
        if about in ("layout", "goal"):
            self._refresh_display()
        if about == "goal" and self._config.options.plan_on_goal:
            self._goal_waits = True
            self._plans.cancel()  # it is for a goal that nobody wants now
            self.executor.create_task(self._plan_to_new_goal)

    def _on_parameters(self, names: set[str]) -> None:
        if any(name.startswith("mission.goal.") for name in names):
            self._inputs.goal = None  # the newer of the two wins
        before, self._phase = self._phase, self._config.scenario.settings.mission.phase
        if self._phase != before:
            self._plans.cancel()
            if self._phase == "return" and (passage := self._guardian.passage) is not None:
                # With no odometry, the aircraft is taken to stand at the goal.
                start = (
                    None
                    if self._inputs.odom
                    else decode.Position(*passage.route_m[-1, :2].tolist())
                )
                self.executor.create_task(
                    self._plan, lambda: self._inputs.request(start), real=True
                )
        self._guardian.doubt()
        self._refresh_display()

    async def _tick(self) -> None:
        self._guardian.move()
        passage = self._guardian.passage
        self._inputs.track_link(
            passage.lines[0].gauge.signal if passage else self._display.state.signal
        )
        await self._plan_to_new_goal()
        if await self._guardian.check():
            self._refresh_display()
            if (fault := self._guardian.fault) is not None:
                self.get_logger().error(
                    f"The route no longer holds. {fault}", throttle_duration_sec=5.0
                )
        await self._replan()

    async def _plan_to_new_goal(self) -> None:
        """At start-up a goal can come before the other inputs, so it waits for them."""
        if self._goal_waits and not self._inputs.awaited():
            self._goal_waits = False
            await self._plan(self._inputs.request, real=True)

    async def _replan(self) -> None:
        passage, broken = self._guardian.passage, self._guardian.fault is not None
        if passage is None or not (broken and self._config.options.auto_replan):
            return
        if self._guardian.finished or len(self._plans) or time.monotonic() < self._retry_at_s:
            return
        # To the route's own end: a goal heard since then has not been asked for.
        goal = (
            decode.Position(*passage.route_m[-1].tolist()) if passage.phase == "outbound" else None
        )
        self._retry_at_s = time.monotonic() + _RETRY_S
        reply = await self._plan(
            lambda: replace(self._inputs.request(goal=goal), goal=self._inputs.goal), real=True
        )
        if reply.path.poses:
            self._retry_at_s = 0.0

    def _refresh_display(self) -> None:
        scenario, options, passage = (
            self._config.scenario,
            self._config.options,
            self._guardian.passage,
        )
        altitudes_m = scenario.settings.mission.altitude_m
        chosen_m = passage.lines[0].gauge.signal.altitude_m if passage else None
        altitude_m = (
            chosen_m if chosen_m is not None and chosen_m in altitudes_m else altitudes_m[0]
        )
        if self._inputs.goal is not None and self._inputs.goal.z_m:
            altitude_m = self._inputs.goal.z_m
        frame = options.frame_id, options.ground_z_m
        self._display.show(
            Wish(scenario, altitude_m, frame, self._area, passage.lines if passage else ())
        )

    def _statuses(self) -> list[Any]:
        return [
            health.of_inputs(self._config, self._inputs),
            health.of_map(self._display.state),
            health.of_last_plan(self._outbox.last, len(self._plans) + len(self._queries)),
            health.of_route(self._guardian, self._inputs),
        ]

    def _header(self) -> Any:
        return Header(stamp=self.get_clock().now().to_msg(), frame_id=self._config.options.frame_id)


def _same(one: Scenario, other: Scenario) -> bool:
    """A layout that is only sent again is no change, and nor is the home that a plan has fixed."""
    towers = [s.layout.hash if s.layout is not None else s.coverage for s in (one, other)]
    stated = [
        {k: v for k, v in s.stated.items() if not k.startswith("mission.home.")}
        for s in (one, other)
    ]
    return towers[0] == towers[1] and stated[0] == stated[1]


class _ToRos(logging.Handler):
    def __init__(self, logger: Any) -> None:
        super().__init__()
        self._logger = logger

    def emit(self, record: logging.LogRecord) -> None:
        self._logger.info(record.getMessage())
