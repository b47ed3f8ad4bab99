"""The problem of one leg, which every stage works on, and the three ways in which it can end."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from ..evaluation.constraints import OF_THE_LINK, RouteLimits, Violation, violations
from ..evaluation.evaluator import Evaluator
from ..evaluation.monte_carlo import LegDraws
from ..evaluation.path import EvaluatedPath
from ..evaluation.route import EvaluatedRoute
from ..mission.height_profile import profiled_m
from ..mission.hills import Hills
from ..mission.itinerary import Itinerary
from ..mission.leg import Leg
from ..mission.request import stated_request
from ..mission.world import World
from ..radio.coverage import CoverageMap, grid_of
from ..runtime.arrays import Records
from ..runtime.stop import StopToken
from ..search.problem import Limits, Prices
from ..search.solver import Outcome
from ..settings.schema import Settings, WeightSettings
from ..world.grid import Grid
from .cost_model import CostModel
from .exposure import ExposureMap
from .tuning import Tuning


@dataclass(frozen=True, eq=False)
class LegProblem:
    """Find the path of least cost on this map that has no violation of these limits."""

    itinerary: Itinerary
    leg: Leg
    coverage: CoverageMap
    weights: WeightSettings
    limits: RouteLimits
    token: StopToken
    tuning: Tuning
    corners: bool  # whether they cost time
    exposure: ExposureMap | None = None
    exposure_price: float = 0.0  # the cost of a metre of expected outage
    hills: Hills | None = None
    refined: bool = False  # whether its tiles are smaller than those asked for
    hugs: bool = False  # the relaxation that stays at its altitude above every bump

    @classmethod
    def of(cls, itinerary: Itinerary, leg: Leg, token: StopToken, tuning: Tuning) -> "LegProblem":
        """The leg may use all the energy that the mission has for cruising."""
        coverage = itinerary.source.coverage(itinerary.grid(leg), token)
        limits = RouteLimits.of(itinerary.settings, itinerary.cruise_kj, itinerary.airspace.band)
        if itinerary.simulated and itinerary.world.layout is not None:
            # No flight sees the mean signal's holes, so the link is left to the confidence stage.
            limits = replace(limits, outage_ratio=1.0, outage_s=math.inf)
        weights, corners = itinerary.settings.weights, not leg.vehicle.instant
        problem = cls(itinerary, leg, coverage, weights, limits, token, tuning, corners)
        if (terrain := itinerary.world.terrain) is None:
            return problem
        # Reading the ground and compiling the profile's kernel count as part of the first map.
        profiled_m(itinerary, leg, np.add(leg.start_m, [(0, 0), (1, 0)]))
        return replace(problem, hills=Hills.of(terrain, problem.grid, token))

    def limited(self, **limits: Any) -> "LegProblem":
        return replace(self, limits=replace(self.limits, **limits))

    def until(self, token: StopToken) -> "LegProblem":
        return replace(self, token=token)

    def cornerless(self) -> "LegProblem":
        """The relaxation that a grid can solve."""
        return replace(self, corners=False)

    def exposed(self, exposure: ExposureMap, price_m: float) -> "LegProblem":
        """Where a metre of expected outage costs as much as `price_m` of flight."""
        direct_m = np.subtract(self.leg.goal_m, self.leg.start_m)
        cost_per_m = self.weights.energy * float(self.leg.vehicle.cruise_kj_per_m(*direct_m))
        shifts, slides = self.tuning.exposed_shifts, self.tuning.exposed_slides
        tuning = replace(self.tuning, shifts=shifts, slides=slides)
        return replace(self, exposure=exposure, exposure_price=price_m * cost_per_m, tuning=tuning)

    def min_energy(self) -> "LegProblem":
        """With energy as the only cost, and no limit on it."""
        weights = WeightSettings(self.weights.energy, handoff=0.0, reconnect=0.0)
        return replace(self, weights=weights, exposure=None, exposure_price=0.0).limited(
            energy_kj=math.inf
        )

    @property
    def settings(self) -> Settings:
        return self.itinerary.settings

    @property
    def smooth(self) -> bool:
        return self.settings.route.smooth

    @property
    def grid(self) -> Grid:
        return grid_of(self.coverage)

    @property
    def evaluator(self) -> Evaluator:
        """It runs past the time limit, for the moment that it takes to keep a route in hand."""
        hills = self.hills if self.hugs else None
        return Evaluator(self.itinerary, self.leg, self.token.untimed(), self.corners, hills)

    @cached_property
    def cost_model(self) -> CostModel:
        return CostModel(self.evaluator, self.token, self.exposure)

    @property
    def prices(self) -> Prices:
        weights = self.weights
        return Prices(
            weights.energy, weights.handoff, weights.reconnect, exposure_m=self.exposure_price
        )

    @property
    def search_limits(self) -> Limits:
        """The limits in the search's units."""
        model, limits = self.cost_model, self.limits
        clock_m = limits.outage_s * model.speed_mps
        return Limits(limits.outage_ratio, limits.energy_kj, clock_m, model.first_clock_m)

    def cost(self, path: EvaluatedPath) -> float:
        if self.exposure is None:
            return path.cost(self.weights)
        exposure_m = self.exposure.along_m(path.points_m[:-1], path.points_m[1:]).sum()
        return path.cost(self.weights) + self.exposure_price * float(exposure_m)

    def accepts(self, path: EvaluatedPath) -> bool:
        return not violations(path, self.limits)

    def flyable(self, path: EvaluatedPath) -> bool:
        """Whether it meets every limit but those on the link."""
        return OF_THE_LINK.issuperset(violations(path, self.limits))

    def breaks(self, path: EvaluatedPath, violation: Violation) -> bool:
        return violation in violations(path, self.limits)

    def seems_feasible(self, steps: Records) -> bool:
        return not violations(self.cost_model.estimate(steps), self.limits)

    def keeps_clock(self, path: EvaluatedPath) -> bool:
        return not self.breaks(path, Violation.LONGEST_OUTAGE)


def first_problem(world: World) -> LegProblem:
    """The first leg of a world's own mission, at its first altitude, to study single stages on."""
    itinerary = Itinerary(world, stated_request(world), world.settings.mission.altitude_m[0])
    return LegProblem.of(itinerary, itinerary.legs[0], StopToken(), Tuning())


@dataclass(frozen=True, eq=False)
class LegSolution:
    path: EvaluatedPath
    search: Outcome | None  # the grid search that bounds its cost, if one does
    step_m: float


@dataclass(frozen=True, eq=False)
class Solution:
    """One for each leg of an itinerary."""

    itinerary: Itinerary
    legs: Sequence[LegSolution]
    draws: Sequence[LegDraws] | None = None  # once it is judged

    @cached_property
    def route(self) -> EvaluatedRoute:
        route = EvaluatedRoute.of(self.itinerary, [leg.path for leg in self.legs])
        return replace(route, draws=self.draws)

    def judged(self, token: StopToken) -> "Solution":
        return replace(self, draws=self.route.judged(token).draws)

    def bounded_like(self, other: "Solution | None") -> "Solution":
        """For one that was searched under other limits, whose own bounds would not hold."""
        searches = [leg.search for leg in other.legs] if other else [None] * len(self.legs)
        legs = zip(self.legs, searches, strict=True)
        return replace(self, legs=[replace(leg, search=search) for leg, search in legs])


Cause = Literal["blocked", "longest_outage", "outage_ratio", "battery"]


@dataclass(frozen=True, eq=False)
class Infeasible:
    """No route was found, for this reason."""

    cause: Cause
    nearest: EvaluatedPath | None  # the nearest miss; None where every way is blocked
    outage_ratio: float = 0.0  # the limit that it needs
    battery_binds: bool = False  # whether a larger battery might have changed the outcome


@dataclass(frozen=True)
class Interrupted:
    """The search ended undecided, so a route may exist."""

    reason: Literal["cancelled", "timeout", "label_cap"]


LegOutcome = LegSolution | Infeasible | Interrupted


def solutions(outcomes: Sequence[LegOutcome]) -> list[LegSolution]:
    """Empty unless every leg has one."""
    solved = [outcome for outcome in outcomes if isinstance(outcome, LegSolution)]
    return solved if len(solved) == len(outcomes) else []


def total_kj(solved: Sequence[LegSolution]) -> float:
    return sum(solution.path.energy_kj for solution in solved)
