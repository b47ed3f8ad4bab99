"""One call for a plan: what was asked, the inputs that it runs on, and its answer."""

from dataclasses import dataclass
from functools import cached_property

from .. import pipeline
from ..evaluation.path import EvaluatedPath
from ..mission.request import PlanRequest, plain_line
from ..notice import Code
from ..plan.plan import Plan
from ..reporting.view import result_of
from ..result import Result
from ..runtime.stop import StopToken
from ..scenario import Scenario
from ..settings.tree import Flat
from .active_route import ActiveRoute
from .telemetry import Position

OUT_OF_DATE = "The layout or a setting changed while this plan was made, so it is out of date."


@dataclass(frozen=True)
class Order:
    """A call for a plan. An end that is not given is the latest heard, or else the scenario's."""

    start: Position | None = None
    goal: Position | None = None
    replan: bool = False  # its goal is the route's own end, and so not a new one
    overrides: Flat | None = None  # settings for this route alone
    name: str = ""  # of the goal
    tour: bool = False  # it is for mission.stops, whatever goal was heard


@dataclass(frozen=True, eq=False)
class Reply:
    message: str
    plan: Plan | None = None  # None where it could not start
    out_of_date: bool = False
    error: Exception | None = None  # why it could not

    @cached_property
    def result(self) -> Result | None:
        return result_of(self.plan) if self.plan else None

    @property
    def paths(self) -> list[EvaluatedPath]:
        """Empty where there is no route."""
        return [] if self.plan is None else self.plan.paths


@dataclass(frozen=True, eq=False)
class PlanJob:
    """One version of every input, taken at the moment of a call, so it may run on any thread."""

    order: Order
    configured: Scenario
    scenario: Scenario  # with the goal's altitude
    request: PlanRequest
    latest_goal: Position | None
    doubts: tuple[str, ...]
    overrides: Flat

    @property
    def target(self) -> str:
        stop = self.request.stops[0]
        name = self.order.name or plain_line(stop.title) or stop.name.title()
        return f"{name} ({stop.place_m[0]:.1f}, {stop.place_m[1]:.1f})"

    def run(self, token: StopToken) -> Plan:
        return pipeline.plan(self.scenario.world, self.request, token)

    def reply(self, plan: Plan, configured_now: Scenario) -> Reply:
        out_of_date = not same_inputs(self.configured, configured_now)
        doubts = [*self.doubts, OUT_OF_DATE] if out_of_date else self.doubts
        target = self.target
        if stops := [stop for stop in plan.request.stops if stop.number]:  # in the plan's order
            x_m, y_m = stops[0].place_m
            target = f"{plain_line(stops[0].title)} ({x_m:.1f}, {y_m:.1f})"
            if len(stops) > 1:  # the figures are the whole tour's
                target += f", then {len(stops) - 1} more"
        message = " ".join([f"{target}: {plan.verdict.message}", *doubts])
        return Reply(message, plan.noting(*map(Code.LIVE_STATE.warning, doubts)), out_of_date)

    def route(self, plan: Plan) -> ActiveRoute:
        """For a plan that has one."""
        paths, stops = tuple(plan.paths), plan.request.stops
        return ActiveRoute(
            paths[0].points_m,
            plan.world.settings.mission.phase,
            paths,
            plan.world.source_at(plan.altitude_m),
            chance=plan.assessment.figures.chance,
            speed_mps=plan.route_settings.get("vehicle.speed_mps"),
            stops=tuple((stop.leg_name, stop.place_m) for stop in stops if stop.number),
            flyable=plan.flyable,
            contingency=plan.assessment.contingency,
        )


def same_inputs(one: Scenario, other: Scenario) -> bool:
    """A layout that is only sent again is no change, and nor is the home that a plan has fixed."""

    def essence(scenario: Scenario) -> object:
        stated = scenario.stated.items()
        settings = {key: value for key, value in stated if not key.startswith("mission.home.")}
        return scenario.world.coverage_hash, settings

    return essence(one) == essence(other)
