"""The paths of all the legs of an itinerary, judged together on their one battery."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ..mission.itinerary import Itinerary
from ..mission.leg import Leg
from ..mission.line import Line
from ..runtime.stop import StopToken
from .constraints import RouteLimits, Violation, violations
from .evaluator import Evaluator
from .path import EvaluatedPath


@dataclass(frozen=True, eq=False)
class Breach:
    """The first path of a route that breaks a limit."""

    path: EvaluatedPath
    limits: RouteLimits
    violations: list[Violation]


@dataclass(frozen=True, eq=False)
class EvaluatedRoute:
    itinerary: Itinerary
    flown: Sequence[tuple[Leg, EvaluatedPath]]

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

    @property
    def paths(self) -> list[EvaluatedPath]:
        return [path for _, path in self.flown]

    @cached_property
    def energy_budget_kj(self) -> dict[str, float]:
        budget_kj = dict.fromkeys(("climb", "cruise", "hover", "descent"), 0.0)
        for leg, path in self.flown:
            parts_kj = leg.terminal_kj(path.points_m[0, 2], path.points_m[-1, 2])
            for part, energy_kj in {**parts_kj, "cruise": path.energy_kj}.items():
                budget_kj[part] += float(energy_kj)
        return budget_kj

    @property
    def energy_kj(self) -> float:
        return sum(self.energy_budget_kj.values())

    @property
    def outage_m(self) -> float:
        return sum(path.outage_m for path in self.paths)

    @property
    def cost(self) -> float:
        return sum(path.cost(self.itinerary.settings.weights) for path in self.paths)

    def beats(self, other: "EvaluatedRoute") -> bool:
        """Cheaper, or as cheap with less outage."""
        return (round(self.cost, 9), self.outage_m) < (round(other.cost, 9), other.outage_m - 1e-6)

    def dominates(self, other: "EvaluatedRoute") -> bool:
        return self.beats(other) and self.outage_m <= other.outage_m

    def breach(self, first_ratio: float | None = None) -> Breach | None:
        """`first_ratio` replaces the first leg's limit, for a leg that is partly flown."""
        spare_kj = self.itinerary.usable_kj - self.energy_kj
        for index, path in enumerate(self.paths):
            limits = RouteLimits.of(self.itinerary.settings, path.energy_kj + spare_kj)
            if index == 0 and first_ratio is not None:
                limits = replace(limits, outage_ratio=first_ratio)
            if broken := violations(path, limits):
                return Breach(path, limits, broken)
        return None
