"""The problem of one leg as a search sees it: level, with no corners, and with priced layers."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..evaluation.constraints import OF_THE_LINK, RouteLimits, Violation, violations
from ..evaluation.evaluator import Evaluator
from ..evaluation.path import EvaluatedPath
from ..mission.height_profile import profiled_m
from ..mission.hills import Hills
from ..mission.itinerary import Itinerary
from ..mission.leg import Leg
from ..mission.link_rates import link_rates
from ..mission.request import stated_request
from ..mission.world import World
from ..radio.coverage import CoverageMap, grid_of
from ..radio.source import clear_sky
from ..runtime.arrays import Floats, Records
from ..runtime.stop import StopToken
from ..search.problem import Limits, Prices
from ..settings.schema import Settings, WeightSettings
from ..world.grid import Grid
from .cost_model import CostModel
from .layers import Layer, Tolls, border_layer, link_layer, outage_layer, people_layer


@dataclass(frozen=True, eq=False)
class LegProblem:
    """Find the path of least cost on this map that has no violation of these limits."""

    itinerary: Itinerary
    view: Itinerary  # the same, with the link as the search sees it
    leg: Leg
    coverage: CoverageMap
    weights: WeightSettings
    limits: RouteLimits
    token: StopToken
    tolls: Tolls = ()
    outage: Layer | None = None  # what can be expected, where a chance must be met
    hills: Hills | None = None  # with them, z is the height above every bump
    corners: bool = False  # whether they cost time
    people: Layer | None = None  # among the tolls, at its weight
    refined: bool = False  # whether its tiles are smaller than those asked for

    @classmethod
    def of(
        cls, itinerary: Itinerary, leg: Leg, token: StopToken, grid: Grid | None = None
    ) -> "LegProblem":
        """The leg may use all the energy that the mission has for cruising."""
        world, source, grid = itinerary.world, itinerary.source, grid or itinerary.grid(leg)
        limits = RouteLimits.of(world.settings, itinerary.cruise_kj, itinerary.airspace.band)
        weights, tolls, outage, hills = world.settings.weights, Tolls(), None, None
        if world.terrain is not None:
            # Reading the ground and compiling the profile's kernel count as part of the first map.
            profiled_m(itinerary, leg, np.add(leg.start_m, [(0, 0), (1, 0)]))
            hills = Hills.of(world.terrain, grid, token)
            # The profile will move the link, so a rough look is enough.
            source = source.roughly() if hills.are_high else source
        if itinerary.simulated or itinerary.confidence:
            rates = link_rates(world, itinerary.altitude_m, grid.bounds_m, token)
            outage = outage_layer(rates)
            if itinerary.simulated and (world.layouts or world.logs or source.modems):
                tolls = ((1.0, link_layer(rates, weights)),)
                weights = replace(weights, handoff=0.0, reconnect=0.0)
        if source.modems and not tolls:
            # Whether a change of cell counts depends on the other modems, which no tile can say.
            tolls = ((1.0, border_layer(source, grid, weights, token)),)
            weights = replace(weights, handoff=0.0)
        if source.modems and world.settings.radio.switch_s:  # nor when the router fails over
            source = world.changed({"radio.switch_s": 0}).source_at(itinerary.altitude_m)
        if itinerary.simulated and world.layouts:
            # No flight sees the mean signal's holes and borders.
            source = clear_sky(grid, itinerary.altitude_m)
            limits = replace(limits, outage_ratio=1.0, outage_s=math.inf, energy_kj=math.inf)
        view, coverage = itinerary.seen_by(source), source.coverage(grid, token)
        problem = cls(itinerary, view, leg, coverage, weights, limits, token, tolls, outage, hills)
        return replace(problem, people=people_layer(itinerary, leg, grid)).minding(weights.people)

    def minding(self, weight: float) -> "LegProblem":
        """With this weight on the people below."""
        tolls = tuple(toll for toll in self.tolls if toll[1] is not self.people)
        own = ((weight, self.people),) if weight and self.people else ()
        return replace(self, tolls=(*tolls, *own))

    def limited(self, **limits: Any) -> "LegProblem":
        return replace(self, limits=replace(self.limits, **limits))

    def until(self, token: StopToken) -> "LegProblem":
        return replace(self, token=token)

    def thrifty(self) -> "LegProblem":
        """With energy as the only cost."""
        return replace(self, weights=replace(self.weights, handoff=0.0, reconnect=0.0), tolls=())

    def tolled(self, *layers: tuple[float, Layer | None]) -> "LegProblem":
        """With more layers, whose prices are in metres of the straight line."""
        ends_m = np.array([self.leg.start_m, self.leg.goal_m])
        cost_per_m = self.weights.energy * self.leg.vehicle.cruise_kj_per_m(*ends_m[1] - ends_m[0])
        cost_per_m += self.toll(ends_m) / max(math.dist(*ends_m), 1.0)
        more = [(price * float(cost_per_m), layer) for price, layer in layers if price and layer]
        return replace(self, tolls=(*self.tolls, *more))

    @property
    def on_rates(self) -> bool:
        """Whether it knows the link by the expected rates alone."""
        return self.itinerary.simulated and bool(self.itinerary.world.layouts)

    @property
    def sees_all(self) -> bool:
        """Whether a path that it evaluates is the one that is flown."""
        fails_over = self.itinerary.source.modems and self.settings.radio.switch_s
        return self.hills is None and not self.on_rates and not fails_over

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
        return Evaluator(
            self.view, self.leg, self.token.untimed(), self.corners, self.hills, for_a_search=True
        )

    @property
    def judge(self) -> Evaluator:
        """Of paths as they are flown."""
        return Evaluator(self.itinerary, self.leg, self.token.untimed(), for_a_search=True)

    @cached_property
    def cost_model(self) -> CostModel:
        return CostModel(self.evaluator, self.token, self.tolls)

    @property
    def prices(self) -> Prices:
        return Prices(self.weights.energy, self.weights.handoff, self.weights.reconnect)

    @property
    def search_limits(self) -> Limits:
        """The limits in the search's units."""
        model, limits = self.cost_model, self.limits
        clock_m = limits.outage_s * model.speed_mps
        return Limits(limits.outage_ratio, limits.energy_kj, clock_m, model.first_clock_m)

    def toll(self, points_m: Floats) -> float:
        return sum(price * layer.over(points_m) for price, layer in self.tolls)

    def cost(self, path: EvaluatedPath) -> float:
        return path.cost(self.weights) + self.toll(path.points_m)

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
    return LegProblem.of(itinerary, itinerary.legs[0], StopToken())
