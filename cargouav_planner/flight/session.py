"""The policy of a planner in flight: what a plan is made from, and when one is made unasked."""

from dataclasses import dataclass
from typing import Protocol

from .. import pipeline
from ..errors import InputError
from ..mission.area import mission_grid
from ..mission.request import PlanRequest, stated_request
from ..radio.layout import Layout
from ..radio.source import CoverageSource
from ..result import Result, amended, paths_of
from ..runtime.stop import StopToken
from ..scenario import Scenario
from ..settings.node import Options
from ..world.grid import Grid
from .active_route import ActiveRoute
from .monitor import Recheck, RouteMonitor
from .telemetry import Clock, Position, Telemetry

RETRY_S = 2.0  # between replans while the route stays broken
OUT_OF_DATE = "The layout or a setting changed while this plan was made, so it is out of date."


class Configuration(Protocol):
    """The owner of the settings. In the node, that is its parameters."""

    scenario: Scenario
    options: Options
    incomplete: str | None  # what a change that is half made still needs

    def adopt(self, scenario: Scenario) -> None:
        """Take a scenario that the session has derived."""


@dataclass(frozen=True)
class Order:
    """A call for a plan. An end that is not given is the latest heard, or else the scenario's."""

    start: Position | None = None
    goal: Position | None = None
    replan: bool = False  # its goal is the route's own end, and so not a new one


@dataclass(frozen=True, eq=False)
class PlanJob:
    """One version of every input, taken at the moment of a call, so it may run on any thread."""

    order: Order
    configured: Scenario
    scenario: Scenario  # with the goal's altitude
    request: PlanRequest
    latest_goal: Position | None
    doubts: tuple[str, ...]

    @property
    def target(self) -> str:
        stop = self.request.stops[0]
        return f"{stop.name.title()} ({stop.place_m[0]:.1f}, {stop.place_m[1]:.1f})"

    def run(self, token: StopToken) -> Result:
        return pipeline.plan(self.scenario.world, self.request, token)


@dataclass(frozen=True, eq=False)
class Reply:
    message: str
    result: Result | None = None  # None where the plan could not start
    out_of_date: bool = False


class FlightSession:
    """One thread calls its methods. The long work that they hand out may run on others."""

    def __init__(self, configuration: Configuration, clock: Clock) -> None:
        self.configuration, self._clock = configuration, clock
        self.telemetry, self.monitor = Telemetry(clock), RouteMonitor()
        self.goal: Position | None = None  # the latest heard or planned to
        self.area: Grid | None = None  # that the active route was searched in
        self._phase = configuration.scenario.settings.mission.phase
        self._goal_waits = self._return_waits = False
        self._retry_at_s = 0.0

    def hear_layout(self, layout: Layout) -> None:
        self.configuration.adopt(self.configuration.scenario.replace(layout=layout))
        self.monitor.doubt()

    def hear_goal(self, goal: Position) -> bool:
        """Whether the plans under way are now unwanted."""
        self.goal = goal
        self._goal_waits |= self.configuration.options.plan_on_goal
        return self.configuration.options.plan_on_goal

    def hear_settings(self, names: set[str]) -> bool:
        """After the configuration has changed. Whether the plans under way are now unwanted."""
        if any(name.startswith("mission.goal.") for name in names):
            self.goal = None  # the newer of the two wins
        self.monitor.doubt()
        before, self._phase = self._phase, self.configuration.scenario.settings.mission.phase
        if self._phase != before:
            self._return_waits = self._phase == "return" and self.monitor.route is not None
        return self._phase != before

    def cancel(self) -> None:
        self._goal_waits = False

    def track(self, shown: CoverageSource | None = None) -> None:
        """Follow the odometry. Before there is a route, the link is that of the map on show."""
        if (here := self.telemetry.odom) is not None:
            self.monitor.move_to(here.place_m)
        source = shown if self.monitor.route is None else self.monitor.route.source
        self.telemetry.track_link(source, self.configuration.scenario.settings)

    def recheck(self) -> Recheck | None:
        state = self.telemetry.state_at(self.telemetry.position)
        return self.monitor.recheck(self.configuration.scenario.world, state)

    def waiting_order(self) -> Order | None:
        """For the way home, or for a new goal, which at start-up waits for the other inputs."""
        if self._return_waits and (route := self.monitor.route) is not None:
            self._return_waits = False
            # With no odometry, the aircraft is taken to stand at the goal.
            return Order(None if self.telemetry.odom else Position(*route.line_m[-1, :2].tolist()))
        if self._goal_waits and not self.awaited():
            self._goal_waits = False
            return Order()
        return None

    def replan_order(self) -> Order | None:
        """For a route that no longer holds. Ask only while no plan is under way."""
        route, now_s = self.monitor.route, self._clock.steady_s()
        if route is None or route.finished or self.monitor.fault is None:
            return None
        if not self.configuration.options.auto_replan or now_s < self._retry_at_s:
            return None
        self._retry_at_s = now_s + RETRY_S
        # To the route's own end: a goal heard since then has not been asked for.
        goal = Position(*route.line_m[-1].tolist()) if route.phase == "outbound" else None
        return Order(goal=goal, replan=True)

    def awaited(self, order: Order | None = None) -> list[str]:
        """The inputs that a plan still lacks."""
        world, order = self.configuration.scenario.world, order or Order()
        start, goal = order.start or self.telemetry.position, order.goal or self.goal
        returning = world.settings.mission.phase == "return"
        known = {
            "a layout on base_stations or cells": world.towers is not None,
            "a start on odom or initialpose": start or world.place_m("start"),
            "a goal on goal_pose": returning or goal or world.place_m("goal"),
        }
        return [what for what, found in known.items() if not found]

    def stale_odom(self) -> str | None:
        return self.telemetry.stale_odom(self.configuration.options.state_timeout_s)

    def prepare(self, order: Order) -> PlanJob:
        if awaited := self.awaited(order):
            raise InputError(f"Nothing to plan yet: waiting for {', and for '.join(awaited)}.")
        if self.configuration.incomplete:
            raise InputError(self.configuration.incomplete)
        if order.start is None and (stale := self.stale_odom()):
            raise InputError(f"{stale}: check its publisher and its clock.")
        start, goal = order.start or self.telemetry.position, order.goal or self.goal
        scenario = configured = self.configuration.scenario
        if goal is not None and goal.z_m:
            scenario = configured.replace({"mission.altitude_m": goal.z_m})
        ends_m = [None if end is None else end.place_m for end in (start, goal)]
        request = stated_request(scenario.world, self.telemetry.state_at(start), *ends_m)
        doubts = tuple(filter(None, [self.telemetry.battery_doubt()]))
        return PlanJob(order, configured, scenario, request, self.goal, doubts)

    def reply(self, job: PlanJob, result: Result) -> Reply:
        out_of_date = not _same(job.configured, self.configuration.scenario)
        doubts = [*job.doubts, OUT_OF_DATE] if out_of_date else job.doubts
        message = " ".join([f"{job.target}: {result.message}", *doubts])
        return Reply(message, amended(result, warnings=[*result.warnings, *doubts]), out_of_date)

    def commit(self, job: PlanJob, reply: Reply) -> None:
        """Make the plan's route the active one, if it has any."""
        if reply.result is None or not (paths := paths_of(reply.result)):
            return
        scenario, world, start_m = (
            self.configuration.scenario,
            job.scenario.world,
            job.request.start_m,
        )
        if len(paths) > 1 and scenario.place_m("home") is None:
            # Else a replan in flight would take its own start for home.
            home = {"x": start_m[0], "y": start_m[1]}
            self.configuration.adopt(scenario.replace({"mission.home": home}))
        source = world.source_at(reply.result.inputs["altitude_m"])
        route = ActiveRoute(paths[0].points_m, world.settings.mission.phase, paths, source)
        self.monitor.follow(route, job.request.state.charge)
        if reply.out_of_date or scenario.place_m("home") != world.place_m("home"):
            self.monitor.doubt()
        ends_m = [start_m, job.request.stops[0].place_m]
        self.area = source.own_grid or mission_grid(world.settings.area, ends_m)
        if job.order.replan:
            self._retry_at_s = 0.0
        elif self.goal is job.latest_goal:  # else a newer one was heard meanwhile
            self.goal = job.order.goal or self.goal

    def shown_altitude_m(self) -> float:
        """That of the goal, else of the active route, else the scenario's first."""
        if self.goal is not None and self.goal.z_m:
            return self.goal.z_m
        altitudes_m = self.configuration.scenario.settings.mission.altitude_m
        if (route := self.monitor.route) is not None and route.source.altitude_m in altitudes_m:
            return route.source.altitude_m
        return altitudes_m[0]


def _same(one: Scenario, other: Scenario) -> bool:
    """A layout that is only sent again is no change, and nor is the home that a plan has fixed."""

    def essence(scenario: Scenario) -> object:
        towers, stated = scenario.world.towers, scenario.stated.items()
        settings = {key: value for key, value in stated if not key.startswith("mission.home.")}
        return None if towers is None else towers.hash, settings

    return essence(one) == essence(other)
