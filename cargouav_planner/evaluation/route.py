"""The paths of all the legs of an itinerary, judged together on their one battery."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..mission.itinerary import Itinerary
from ..mission.leg import Leg
from ..mission.line import Line
from ..mission.world import World
from ..runtime.arrays import Bools
from ..runtime.digits import rounded_up
from ..runtime.stop import StopToken
from ..vehicle.base import KJ_PER_WH
from .chance import Chance, StoppingRule
from .constraints import RouteLimits, Violation, violations
from .evaluator import Evaluator
from .forecast import expected, median
from .ground_risk import CROWD_KM2, Exposure, volumes_of
from .monte_carlo import LegDraws, MonteCarlo, kept_limits
from .path import EvaluatedPath, PathTotals, in_all

_EASINGS = 21


@dataclass(frozen=True, eq=False)
class Breach:
    """The first path of a route that breaks a limit."""

    path: EvaluatedPath
    limits: RouteLimits
    violations: list[Violation]
    chance: Chance | None = None  # where that is what falls short


@dataclass(frozen=True, eq=False)
class EvaluatedRoute:
    itinerary: Itinerary
    flown: Sequence[tuple[Leg, EvaluatedPath]]
    draws: Sequence[LegDraws] | None = None  # the judging ones, for each leg

    @classmethod
    def of(cls, itinerary: Itinerary, paths: Sequence[EvaluatedPath]) -> "EvaluatedRoute":
        return cls(itinerary, list(zip(itinerary.legs, paths, strict=True)))

    @classmethod
    def along(
        cls, itinerary: Itinerary, lines: Sequence[Line], token: StopToken
    ) -> "EvaluatedRoute":
        legs = zip(itinerary.legs, lines, strict=True)
        paths = [Evaluator(itinerary, leg, token).evaluate(line) for leg, line in legs]
        return cls.of(itinerary, paths)

    @classmethod
    def straight(cls, itinerary: Itinerary, token: StopToken) -> "EvaluatedRoute":
        return cls.of(
            itinerary, [Evaluator(itinerary, leg, token).straight() for leg in itinerary.legs]
        )

    def judged(self, token: StopToken) -> "EvaluatedRoute":
        """With its Monte Carlo, if anything is uncertain, and against the zones of all its time."""
        itinerary, flight_s = self.itinerary, sum(path.flight_s for _, path in self.flown)
        if flight_s > itinerary.flight_s:
            longer = Itinerary(itinerary.world, itinerary.request, itinerary.altitude_m, flight_s)
            again = EvaluatedRoute.along(longer, [path.line for _, path in self.flown], token)
            return replace(again, draws=self.draws).judged(token)
        if self.draws is not None or not self.itinerary.source.link.uncertain:
            return self
        monte_carlo = MonteCarlo(self.itinerary, self.flown, token)
        return replace(self, draws=monte_carlo.judge(StoppingRule.of(self.itinerary)))

    def leg(self, index: int) -> "EvaluatedRoute":
        draws = None if self.draws is None else [self.draws[index]]
        return EvaluatedRoute(self.itinerary, [self.flown[index]], draws)

    def within(self, world: World, token: StopToken) -> "EvaluatedRoute":
        """The same lines under other coverage, on its mean signal."""
        itinerary = self.itinerary.within(world)
        return EvaluatedRoute(
            itinerary,
            [
                (leg, Evaluator(itinerary, leg, token).evaluate(path.line))
                for leg, path in self.flown
            ],
        )

    def same_as(self, other: "EvaluatedRoute") -> bool:
        pairs = zip(self.flown, other.flown, strict=True)
        return all(
            np.array_equal(mine.points_m, theirs.points_m)
            and np.array_equal(mine.durations_s, theirs.durations_s)
            for (_, mine), (_, theirs) in pairs
        )

    @cached_property
    def paths(self) -> list[EvaluatedPath]:
        """Each leg's, with the link of its median flight where simulated flights judge it."""
        paths, link = [path for _, path in self.flown], self.itinerary.source.link
        if self.draws is None or not self.itinerary.simulated:
            return paths
        pairs = zip(paths, self.draws, strict=True)
        return [expected(path, draws.totals, draws.traces, link) for path, draws in pairs]

    @cached_property
    def flights(self) -> list[PathTotals]:
        """The link of each simulated flight, over all its legs."""
        return list(map(in_all, zip(*(leg.totals for leg in self.draws or ()), strict=True)))

    @cached_property
    def link(self) -> PathTotals:
        """The link over all legs: each figure's median where simulated flights judge it."""
        if self.draws is None or not self.itinerary.simulated:
            return in_all(self.paths)
        outage_m, longest_s, handoffs, reconnects = (
            median([getattr(flight, name) for flight in self.flights])
            for name in ("outage_m", "longest_outage_s", "handoffs", "reconnects")
        )
        return replace(
            self.flights[0],
            outage_m=outage_m,
            longest_outage_s=longest_s,
            handoffs=int(handoffs),
            reconnects=int(reconnects),
        )

    @cached_property
    def energy_budget_kj(self) -> dict[str, float]:
        budget_kj = dict.fromkeys(("climb", "cruise", "hover", "descent"), 0.0)
        for leg, path in self.flown:
            parts_kj = leg.terminal_kj(*path.ends_m)
            for part, energy_kj in {**parts_kj, "cruise": path.energy_kj}.items():
                budget_kj[part] += float(energy_kj)
        return budget_kj

    @property
    def energy_kj(self) -> float:
        return sum(self.energy_budget_kj.values())

    @property
    def landing_charge(self) -> float:
        """The share of the capacity that is left after landing, with the reserve."""
        battery = self.itinerary.settings.battery
        spare_wh = (self.itinerary.usable_kj - self.energy_kj) / KJ_PER_WH
        return (spare_wh + battery.reserve_wh) / battery.capacity_wh

    @property
    def waypoints(self) -> list[tuple[float, float, float]]:
        points_m = np.vstack([path.points_m[int(shared) :] for path, shared in self.joined])
        return [(x_m, y_m, z_m) for x_m, y_m, z_m in points_m.tolist()]

    @property
    def joined(self) -> list[tuple[EvaluatedPath, bool]]:
        """Each path, and whether it shares its first waypoint with the one before."""
        shared = (np.array_equal(a.points_m[-1], b.points_m[0]) for a, b in pairwise(self.paths))
        return list(zip(self.paths, [False, *shared], strict=True))

    @property
    def outage_m(self) -> float:
        return self.link.outage_m

    @property
    def longest_outage_s(self) -> float:
        """As a result gives it."""
        if self.itinerary.simulated:
            return self.link.longest_outage_s
        return max(map(self._shown_outage_s, self.paths))

    def _shown_outage_s(self, path: EvaluatedPath) -> float:
        """The sampled figure agrees with the events. The closer look shows if it matters."""
        settings = self.itinerary.settings
        sample_s = self.itinerary.source.resolution_m / settings.vehicle.speed_mps
        joined = path.longest_outage_s > path.sampled_outage_s + 2 * sample_s
        too_long = Violation.LONGEST_OUTAGE in violations(path, RouteLimits.of(settings))
        return path.longest_outage_s if joined or too_long else path.sampled_outage_s

    @property
    def cost(self) -> float:
        weights = self.itinerary.settings.weights
        people = weights.people * sum(
            path.energy_kj * exposure.priced_km2 / CROWD_KM2
            for path, exposure in zip(self.paths, self.exposures, strict=False)
        )
        if len(self.paths) > 1 and self.itinerary.simulated:  # medians do not add up
            link = replace(self.link, energy_kj=self.energy_budget_kj["cruise"])
            return link.cost(weights) + people
        return sum(path.cost(weights) for path in self.paths) + people

    @cached_property
    def exposures(self) -> list[Exposure]:
        """Each leg's. Empty where there is no population."""
        population = self.itinerary.world.population
        return [Exposure.of(population, path) for _, path in self.flown] if population else []

    @cached_property
    def _crowded(self) -> list[bool]:
        """For each leg, whether the route's footprint holds ground that the class limit closes."""
        if (crowds := self.itinerary.airspace.crowds).population is None:
            return [False] * len(self.flown)
        reach_m = volumes_of(self.itinerary, self.flown).reach_m
        lines_m = (path.points_m for _, path in self.flown)
        return [bool(crowds.near(at_m[:-1], at_m[1:], reach_m).any()) for at_m in lines_m]

    def beats(self, other: "EvaluatedRoute") -> bool:
        """Cheaper, or as cheap with less outage."""
        return (round(self.cost, 9), self.outage_m) < (round(other.cost, 9), other.outage_m - 1e-6)

    def chance(self, first_ratio: float | None = None) -> Chance | None:
        return None if self.draws is None else Chance.of(self._kept(first_ratio))

    @property
    def confidence_met(self) -> float:
        return StoppingRule.of(self.itinerary).confidence_met(self._kept(None))

    def limits_met(self) -> RouteLimits:
        """Its link limits, eased until its simulated flights keep them with the confidence."""
        draws, rule = self.draws or (), StoppingRule.of(self.itinerary)
        ratios = np.max([[one.outage_ratio for one in leg.totals] for leg in draws], axis=0)
        longest_s, limits = (
            np.array([one.longest_outage_s for one in self.flights]),
            self._limits(None)[0],
        )
        for share in np.linspace(max(rule.confidence, 0.5), 1, _EASINGS):
            ratio = max(
                rounded_up(np.quantile(ratios, share, method="higher"), 3), limits.outage_ratio
            )
            outage_s = max(
                rounded_up(np.quantile(longest_s, share, method="higher"), 1), limits.outage_s
            )
            if rule.accepts((ratios <= ratio) & (longest_s <= outage_s)):
                break
        return replace(limits, outage_ratio=ratio, outage_s=outage_s)

    def _breach_of_the_figures(self, first_ratio: float | None) -> Breach | None:
        spare_kj, limits = self.itinerary.usable_kj - self.energy_kj, self._limits(first_ratio)
        for path, of_link, crowded in zip(self.paths, limits, self._crowded, strict=True):
            own = replace(of_link, energy_kj=path.energy_kj + spare_kj)
            if broken := violations(replace(path, crowded=crowded), own):
                return Breach(path, own, broken)
        # Most flights can have a long outage on some leg, though on no one leg most do.
        worst = max(self.paths, key=lambda path: path.longest_outage_s)
        if Violation.LONGEST_OUTAGE in violations(self.link, limits[-1]):
            return Breach(worst, limits[-1], [Violation.LONGEST_OUTAGE])
        return None

    def _kept(self, first_ratio: float | None) -> Bools:
        return kept_limits(self.draws or (), self._limits(first_ratio))

    def breach(self, first_ratio: float | None = None) -> Breach | None:
        """`first_ratio` replaces the first leg's limit, for a route that is partly flown."""
        if (breach := self._breach_of_the_figures(first_ratio)) is not None:
            return breach
        if (confidence := self.itinerary.confidence) is None:
            return None
        chance = self.chance(first_ratio)
        assert chance is not None, "a route has to be judged before it can meet a confidence"
        # In flight the estimate itself counts, or the luck of new draws would break a good route.
        if (chance.interval[0] if first_ratio is None else chance.value) < confidence:
            return Breach(
                self.paths[0], self._limits(first_ratio)[0], [Violation.CONFIDENCE], chance
            )
        return None

    def _limits(self, first_ratio: float | None) -> list[RouteLimits]:
        band = self.itinerary.airspace.band
        limits = [RouteLimits.of(self.itinerary.settings, band=band)] * len(self.flown)
        if first_ratio is not None:
            limits[0] = replace(limits[0], outage_ratio=first_ratio)
        return limits
