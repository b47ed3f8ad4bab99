"""A plan: what was asked, the route if there is one, and all that was decided about it."""

from dataclasses import dataclass, field, replace
from typing import Any

from ..evaluation.path import EvaluatedPath
from ..evaluation.route import EvaluatedRoute
from ..mission.request import PlanRequest
from ..mission.world import World
from ..notice import Notice
from ..result import Contingency, Figures, GroundRisk, ModemFigures, Option, Risk, Search, Status
from .verdicts import Verdict


@dataclass(frozen=True)
class Assessment:
    """The figures of a plan. Those of a route are empty where there is none."""

    figures: Figures = field(default_factory=Figures)
    legs: tuple[Option, ...] = ()  # only where there are several, or a tour
    risk: Risk | None = None
    modems: dict[str, ModemFigures] = field(default_factory=dict)
    contingency: Contingency | None = None
    ground_risk: GroundRisk | None = None
    sites_used: frozenset[int] = frozenset()  # by some return, numbered from 1
    handoffs_a3: int | None = None
    terminal_outage_s: float | None = None
    landing_charge: float | None = None
    range_m: float | None = None
    straight: Option | None = None


@dataclass(frozen=True, eq=False)
class Plan:
    """The outcome of a plan or a check. A `Result` is its view as plain data."""

    world: World  # with the speed that was chosen, and what a checked file states
    request: PlanRequest  # with the stops in the order that was chosen
    altitude_m: float
    verdict: Verdict
    route: EvaluatedRoute | None = None  # a timed trajectory for each leg
    assessment: Assessment = field(default_factory=Assessment)
    notices: tuple[Notice, ...] = ()
    lacks: tuple[str, ...] = ()  # what keeps it from being a flight
    search: Search | None = None
    altitudes: tuple[Option, ...] = ()
    alternatives: tuple[Option, ...] = ()
    route_settings: dict[str, Any] = field(
        default_factory=dict
    )  # where they are not the scenario's
    own_inputs: dict[str, Any] = field(default_factory=dict)  # for the result's `inputs`

    @property
    def ok(self) -> bool:
        return self.verdict.status is Status.OK

    @property
    def flyable(self) -> bool:
        return self.ok and not self.lacks

    @property
    def paths(self) -> list[EvaluatedPath]:
        """Each leg's, with the band of its simulated SINR. Empty where there is no route."""
        if self.route is None or not self.route.draws:
            return [] if self.route is None else self.route.paths
        pairs = zip(self.route.paths, self.route.draws, strict=True)
        return [replace(path, band=draws.traces.band(path.length_m)) for path, draws in pairs]

    def noting(self, *notices: Notice) -> "Plan":
        return replace(self, notices=tuple(dict.fromkeys([*self.notices, *notices])))
