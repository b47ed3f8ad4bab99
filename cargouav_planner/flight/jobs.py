"""One call for a plan: what was asked, the inputs that it runs on, and its answer."""

from dataclasses import dataclass

from .. import pipeline
from ..mission.request import PlanRequest, plain_line
from ..result import Result, amended, paths_of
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
    result: Result | None = None  # None where the plan could not start
    out_of_date: bool = False
    error: Exception | None = None  # why it could not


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

    def run(self, token: StopToken) -> Result:
        return pipeline.plan(self.scenario.world, self.request, token)

    def reply(self, result: Result, configured_now: Scenario) -> Reply:
        out_of_date = not same_inputs(self.configured, configured_now)
        doubts = [*self.doubts, OUT_OF_DATE] if out_of_date else self.doubts
        target = self.target
        if stops := result.inputs.get("stops"):  # the plan may have changed their order
            target = f"{plain_line(stops[0]['name'])} ({stops[0]['x']:.1f}, {stops[0]['y']:.1f})"
            if len(stops) > 1:  # the figures are the whole tour's
                target += f", then {len(stops) - 1} more"
        message = " ".join([f"{target}: {result.message}", *doubts])
        return Reply(message, amended(result, warnings=[*result.warnings, *doubts]), out_of_date)

    def route(self, result: Result) -> ActiveRoute:
        """For a result that has one."""
        world, paths = self.scenario.world, paths_of(result)
        stops = zip(result.legs, result.inputs.get("stops", []), strict=False)
        return ActiveRoute(
            paths[0].points_m,
            world.settings.mission.phase,
            paths,
            world.source_at(result.inputs["altitude_m"]),
            chance=result.chance,
            speed_mps=result.inputs.get("speed_mps"),
            stops=tuple((leg.name, (stop["x"], stop["y"])) for leg, stop in stops),
        )


def same_inputs(one: Scenario, other: Scenario) -> bool:
    """A layout that is only sent again is no change, and nor is the home that a plan has fixed."""

    def essence(scenario: Scenario) -> object:
        stated = scenario.stated.items()
        settings = {key: value for key, value in stated if not key.startswith("mission.home.")}
        return scenario.world.coverage_hash, settings

    return essence(one) == essence(other)
