"""One call for a plan: what was asked, the inputs that it runs on, and its answer."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..autopilot.flight_plan import FlightPlan
from ..errors import InputError
from ..evaluation.path import EvaluatedPath
from ..mission.request import PlanRequest, plain_line
from ..notice import Code
from ..plan.export import Export
from ..plan.flyable import listed
from ..plan.plan import Plan
from ..reporting.view import result_of
from ..result import Result
from ..runtime.arrays import Floats
from ..runtime.stop import StopToken
from ..scenario import Scenario
from ..settings.tree import Flat
from ..world.polyline import distances_along_m, rest_of
from .active_route import ActiveRoute
from .diversion import best_diversion
from .lead import Lead, plan_after
from .telemetry import Position

AHEAD_S = 1.0  # of a flying aircraft, where its path begins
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
    diverts: str = ""  # why no route to the goal holds, if this is for a diversion


@dataclass(frozen=True, eq=False)
class Reply:
    message: str
    plan: Plan | None = None  # None where it could not start
    out_of_date: bool = False
    error: Exception | None = None  # why it could not
    route: ActiveRoute | None = None  # the plan's, as the node would follow it
    passed_m: float = 0.0  # of its first leg, by the time that the answer is out

    @cached_property
    def result(self) -> Result | None:
        return result_of(self.plan) if self.plan else None

    @property
    def paths(self) -> list[EvaluatedPath]:
        """Empty where there is no route."""
        return [] if self.plan is None else self.plan.paths

    @property
    def timed_legs(self) -> list[tuple[Floats, Floats]]:
        """Each leg's waypoints and their times. The first begins ahead of a flying aircraft."""
        legs = [(path.points_m, path.arrivals_s) for path in self.paths]
        if legs and self.passed_m:
            points_m, times_s = legs[0]
            rest_m = rest_of(points_m, self.passed_m)
            first_s = self.paths[0].time_s(self.paths[0].length_m - distances_along_m(rest_m)[-1])
            rest_s = np.append(first_s + times_s[0], times_s[len(times_s) - len(rest_m) + 1 :])
            legs[0] = rest_m, rest_s - rest_s[0] + AHEAD_S
        return legs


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
    lead: Lead | None = None
    started_s: float = 0.0
    routes_dropped: int = 0  # before it started

    @property
    def target(self) -> str:
        stop = self.request.stops[0]
        name = self.order.name or plain_line(stop.title) or stop.name.title()
        return f"{name} ({stop.place_m[0]:.1f}, {stop.place_m[1]:.1f})"

    def run(self, token: StopToken) -> Plan:
        world, request = self.scenario.world, self.request
        if self.order.diverts:
            return best_diversion(self.lead, world, request, token)
        is_urgent = self.order.replan and request.state.z_m > 0
        return plan_after(self.lead, world, request, token, with_advice=not is_urgent)

    def reply(self, plan: Plan, configured_now: Scenario, route_id: str) -> Reply:
        """A what-if has no id, and needs no mission."""
        out_of_date = not same_inputs(self.configured, configured_now)
        doubts = [*self.doubts, OUT_OF_DATE] if out_of_date else self.doubts
        target = self.target
        if stops := [stop for stop in plan.request.stops if stop.number]:  # in the plan's order
            x_m, y_m = stops[0].place_m
            target = f"{plain_line(stops[0].title)} ({x_m:.1f}, {y_m:.1f})"
            if len(stops) > 1:  # the figures are the whole tour's
                target += f", then {len(stops) - 1} more"
        if name := plan.own_inputs.get("diversion"):
            target = "Diversion to {} ({:.1f}, {:.1f})".format(name, *plan.request.stops[0].place_m)
        cause = [f"No route to the goal holds. {self.order.diverts}"] * bool(self.order.diverts)
        message = " ".join([f"{target}: {plan.verdict.message}", *cause, *doubts])
        plan = plan.noting(*map(Code.LIVE_STATE.warning, doubts))
        return Reply(
            message, plan, out_of_date, route=self._route(plan, route_id) if plan.paths else None
        )

    def _route(self, plan: Plan, route_id: str) -> ActiveRoute:
        paths, stops, state = tuple(plan.paths), plan.request.stops, plan.request.state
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
            ground_risk=plan.assessment.ground_risk,
            route_id=route_id,
            flight_plan=route_id and self._flight_plan(plan, route_id),
            whole_m=paths[0].line.whole_m,
            cargo_kg=state.cargo_kg,
            drops_kg=tuple(stop.drop_kg for stop in stops),
            pickups_kg=tuple(stop.pickup_kg for stop in stops),
            escape=state.escape,
            diversion=plan.own_inputs.get("diversion", ""),
        )

    def _flight_plan(self, plan: Plan, route_id: str) -> FlightPlan | str:
        """Return what an autopilot is sent for the route, or why it cannot be sent one."""
        if lacking := [*plan.lacks, *["the place on the Earth (origin)"] * (not plan.world.frame)]:
            return f"A mission needs {listed(lacking)}."
        if self.order.diverts:  # it may have been judged with no limit on an outage
            timeout_s = self.scenario.settings.export.link_timeout_s
            plan = replace(plan, world=plan.world.changed({"export.link_timeout_s": timeout_s}))
        try:
            found = Export(plan).flight_plan(route_id, self.lead.join_m if self.lead else None)
        except InputError as error:
            return str(error)
        return replace(found, diversion=bool(self.order.diverts))


def same_inputs(one: Scenario, other: Scenario) -> bool:
    """A layout that is only sent again is no change, and nor is the home that a plan has fixed."""

    def essence(scenario: Scenario) -> object:
        stated = scenario.stated.items()
        settings = {key: value for key, value in stated if not key.startswith("mission.home.")}
        world = scenario.world
        return world.coverage_hash, world.zones or None, world.population, settings

    return essence(one) == essence(other)
