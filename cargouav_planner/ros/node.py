"""The planner node: an adapter from ROS to a `FlightSession`."""

import traceback
from collections.abc import Callable
from importlib.util import find_spec
from typing import Any

from nav_msgs.srv import GetPlan
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from std_msgs.msg import Header
from std_srvs.srv import Trigger

from ..errors import InputError
from ..flight.jobs import Order, Reply
from ..flight.monitor import explained
from ..flight.session import FlightSession
from ..flight.standing import mission_json
from ..flight.telemetry import Position
from ..runtime.stop import Stopped
from . import health
from .display import Display, View
from .inputs import Inputs, NodeClock
from .logs import log_to
from .parameters import Parameters
from .publisher import PlanPublisher
from .qos import SERVICES
from .upkeep import Upkeep
from .view.publisher import ViewPublisher
from .worker import Ticket, Worker

_TICK_S = 0.1


class PlannerNode(Node):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(
            "cargouav_planner",
            allow_undeclared_parameters=True,  # so that a misspelt name gets a suggestion
            automatically_declare_parameters_from_overrides=True,
        )
        log_to(self)
        self._config = Parameters(self, self._on_parameters)
        self._session = FlightSession(self._config, NodeClock(self))
        self._inputs = Inputs(self, self._session, self._refresh_display, self._on_goal)
        # A what-if never holds up a real plan, and neither holds up the watch on the route.
        self._plans, self._queries, self._checks = Worker(self), Worker(self), Worker(self)
        self._display = Display(self, self._header)
        self._publisher = PlanPublisher(self, self._header)
        self._revision = 0
        group = ReentrantCallbackGroup()
        for kind, name, callback in (
            (Trigger, "~/plan", self._serve_plan),
            (GetPlan, "~/plan_to", self._serve_plan_to),
            (GetPlan, "~/get_plan", self._serve_get_plan),
            (Trigger, "~/cancel", self._serve_cancel),
            (Trigger, "~/clear", self._serve_clear),
            (Trigger, "~/reload", self._serve_reload),
        ):
            self.create_service(kind, name, callback, qos_profile=SERVICES, callback_group=group)
        # Simulated time may never start, so the tick keeps its own.
        self.create_timer(_TICK_S, self._tick, group, Clock(clock_type=ClockType.STEADY_TIME))
        self._view = ViewPublisher(
            self, self._header, self._session, self._display, self._publisher, self._statuses
        )
        self._upkeep = Upkeep(self, self._session, self._refresh_display)
        self._offer_typed_interfaces(group)
        self._health = health.Health(self, self._header, self._statuses)
        for warning in (*self._config.misspelt, *self._config.scenario.warnings):
            self.get_logger().warning(warning)
        self._refresh_display()

    @property
    def busy(self) -> bool:
        return bool(len(self._plans) or len(self._queries))

    def close(self) -> None:
        for worker in (self._plans, self._queries, self._checks):
            worker.cancel()
        self._display.close()
        self._view.close()
        self._health.close()

    def _offer_typed_interfaces(self, group: Any) -> None:
        if find_spec("cargouav_interfaces") is None:
            return
        try:
            from .typed.check_path import CheckPathServer
            from .typed.plan_route import PlanRouteServer
            from .typed.status import StatusPublisher
        except ImportError as error:
            self.get_logger().warning(f"cargouav_interfaces is out of date ({error}): rebuild it.")
            return
        status = StatusPublisher(self, self._session, self._header)

        async def plan(order: Order, publish: bool, ticket: Ticket) -> Reply:
            if not publish:
                return await self._reply(lambda: order, what_if=True, ticket=ticket)
            reply, _ = await self._plan(lambda: order, ticket)
            status.publish()
            return reply

        PlanRouteServer(self, self._session, self._inputs, self._header, plan, group)
        CheckPathServer(self, self._session, self._inputs, self._queries, group)

    async def _serve_plan(self, _: Any, response: Any) -> Any:
        reply, path = await self._plan(Order)
        response.success, response.message = bool(path.poses), reply.message
        return response

    async def _serve_plan_to(self, call: Any, response: Any) -> Any:
        _, response.plan = await self._plan(lambda: self._order(call, live=True))
        return response

    async def _serve_get_plan(self, call: Any, response: Any) -> Any:
        reply = await self._reply(lambda: self._order(call), what_if=True)
        response.plan = self._publisher.answer_query(reply, self._config.options.ground_z_m)
        return response

    def _serve_cancel(self, _: Any, response: Any) -> Any:
        self._session.cancel()
        count = self._plans.cancel() + self._queries.cancel()
        response.success = count > 0
        response.message = (
            f"Cancelled {count} plan{'s' * (count > 1)}." if count else "No plan is under way."
        )
        return response

    def _serve_clear(self, _: Any, response: Any) -> Any:
        self._plans.cancel()
        self._session.clear()
        self._show_changes()
        response.success = True
        response.message = "The route is cleared. An autopilot keeps the mission that it holds."
        return response

    def _serve_reload(self, _: Any, response: Any) -> Any:
        try:
            self._on_parameters(self._config.reload())
        except InputError as error:
            response.message = f"Nothing was changed. {error}"
            return response
        response.success = True
        response.message = " ".join(["The files were read again.", *self._config.scenario.warnings])
        return response

    def _order(self, request: Any, *, live: bool = False) -> Order:
        start = self._inputs.start(request.start, blank_is_aircraft=live)
        return Order(start, self._inputs.goal(request.goal))

    async def _plan(
        self, order: Callable[[], Order], ticket: Ticket | None = None
    ) -> tuple[Reply, Any]:
        """Plan for the aircraft, and publish the outcome. Gives the path's message too."""
        reply = await self._reply(order, what_if=False, ticket=ticket)
        path = self._publisher.announce(reply, self._config.options.ground_z_m)
        self._publisher.show_mission(mission_json(self._session))
        self._refresh_display()
        return reply, path

    async def _reply(
        self, order: Callable[[], Order], *, what_if: bool, ticket: Ticket | None = None
    ) -> Reply:
        job = None
        try:
            job = self._session.prepare(order())
            plan = await (self._queries if what_if else self._plans).run(job.run, ticket)
        except Stopped:  # its caller has withdrawn it
            raise
        except Exception as error:  # a fault in one plan must not end the flight's planner
            if not isinstance(error, InputError):
                self.get_logger().error(traceback.format_exc())
            message = f"{job.target}: {explained(error)}" if job else explained(error)
            return Reply(message, error=error)
        reply = self._session.reply(job, plan, what_if=what_if)
        if not what_if:
            self._session.commit(job, reply)
        return reply

    def _on_goal(self, goal: Position) -> None:
        self._after_change(superseded=self._session.hear_goal(goal))

    def _on_parameters(self, names: set[str]) -> None:
        self._inputs.listen_to_modems()
        self._after_change(superseded=self._session.hear_settings(names))

    def _after_change(self, *, superseded: bool) -> None:
        self._refresh_display()
        if superseded:
            self._plans.cancel()
            self.executor.create_task(self._plan_if_waiting)

    async def _plan_if_waiting(self) -> None:
        if (order := self._session.waiting_order()) is not None:
            await self._plan(lambda: order)

    async def _tick(self) -> None:
        self._session.track(self._display.state.source)
        self._show_changes()
        await self._plan_if_waiting()
        await self._recheck()
        if not len(self._plans) and (order := self._session.replan_order()) is not None:
            await self._plan(lambda: order)

    def _show_changes(self) -> None:
        session = self._session
        if session.revision != self._revision:
            self._revision = session.revision
            self._publisher.show_route(session.monitor.route, self._config.options.ground_z_m)
            self._refresh_display()
        self._publisher.show_mission(mission_json(session))

    async def _recheck(self) -> None:
        if len(self._checks) or (recheck := self._session.recheck()) is None:
            return
        if self._session.monitor.accept(await self._checks.run(recheck.run)):
            self._refresh_display()
            if (fault := self._session.monitor.fault) is not None:
                message = f"The route no longer holds. {fault}"
                self.get_logger().error(message, throttle_duration_sec=5.0)

    def _refresh_display(self) -> None:
        session, options, route = self._session, self._config.options, self._session.monitor.route
        world, frame = self._config.scenario.world, (options.frame_id, options.ground_z_m)
        paths = () if route is None else route.paths
        self._display.show(View(world, session.shown_altitude_m(), frame, session.area, paths))

    def _statuses(self) -> list[Any]:
        return [
            health.of_inputs(self._session, self._config.misspelt),
            health.of_map(self._display.state),
            health.of_last_plan(
                self._publisher.last, len(self._plans) + len(self._queries), len(self._checks)
            ),
            health.of_route(self._session),
            *health.of_height(self._session),
            *health.of_link(self._session),
            health.of_planner(self._session),
        ]

    def _header(self) -> Any:
        return Header(stamp=self.get_clock().now().to_msg(), frame_id=self._config.options.frame_id)
