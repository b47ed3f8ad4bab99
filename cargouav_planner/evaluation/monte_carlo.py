"""Simulated flights along one route, seeded, in batches."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..mission.itinerary import Itinerary
from ..mission.leg import Leg
from ..radio.link_model import LinkModel
from ..radio.simulation.draws import CHOOSING_STREAM, JUDGING_STREAM
from ..runtime.arrays import Bools
from ..runtime.stop import StopToken
from ..runtime.threads import run_all
from .chance import FEWEST_DRAWS, Chance, StoppingRule, deviation
from .constraints import RouteLimits, violations
from .course import RouteCourse
from .forecast import Traces
from .path import EvaluatedPath, PathTotals

_BATCH = FEWEST_DRAWS // 2  # draws that are flown together; two threads share the fewest
_GLANCE = 128  # shared by two threads
_CLEAR_SDS = 1.0, 2.5  # above an aim, where the judge will look again, and below it


@dataclass(frozen=True, eq=False)
class LegDraws:
    """How one leg went in each draw."""

    totals: Sequence[PathTotals]
    traces: Traces  # of the first batch


def kept_limits(legs: Sequence[LegDraws], limits: Sequence[RouteLimits]) -> Bools:
    """For each flight, whether every leg keeps its own limits."""
    flights = zip(*(leg.totals for leg in legs), strict=True)
    return np.array([not any(map(violations, flight, limits)) for flight in flights])


class MonteCarlo:
    """Of one route. `link` replaces the itinerary's own."""

    def __init__(
        self,
        itinerary: Itinerary,
        flown: Sequence[tuple[Leg, EvaluatedPath]],
        token: StopToken,
        link: LinkModel | None = None,
    ) -> None:
        self._route, self._token = RouteCourse(itinerary, flown), token
        self._sampler = (link or itinerary.source.link).sampler(self._route.course, token)
        self._seed = itinerary.settings.uncertainty.seed
        self._limits = [RouteLimits.of(itinerary.settings)] * len(flown)
        self._totals: dict[tuple[int, int, int], list[list[PathTotals]]] = {}
        self._traces: dict[tuple[int, int, int], list[Traces]] = {}

    def under(self, limits: RouteLimits, token: StopToken) -> "MonteCarlo":
        """It shares the draws that were made, and those to come."""
        other = copy.copy(self)
        other._limits, other._token = [limits] * len(self._limits), token
        return other

    def chance(self, legs: Sequence[LegDraws]) -> Chance:
        return Chance.of(kept_limits(legs, self._limits))

    def judge(self, rule: StoppingRule) -> list[LegDraws]:
        """As many of the judging draws as the rule needs."""
        for count in rule.counts:
            if rule.stops_at(self.chance(legs := self.run(JUDGING_STREAM, count))):
                break
        return legs

    def run(self, stream: int, draws: int, batch: int = _BATCH) -> list[LegDraws]:
        """With one size of batch, the first draws are the same however many follow."""
        jobs = [(stream, first, batch) for first in range(0, draws, batch)]
        run_all(self._fly, [job for job in jobs if job not in self._totals], self._token)
        return [
            LegDraws([one for job in jobs for one in self._totals[job][leg]][:draws], traces)
            for leg, traces in enumerate(self._traces[jobs[0]])
        ]

    def screen(self, rule: StoppingRule) -> list[LegDraws]:
        """Choosing draws: a glance, and more only where that leaves the rule's aim in doubt."""
        legs = self.run(CHOOSING_STREAM, _GLANCE, _GLANCE // 2)
        above, below = _CLEAR_SDS
        if -below < (self.chance(legs).value - rule.aim) / deviation(rule.aim, _GLANCE) < above:
            return self.run(CHOOSING_STREAM, max(rule.most // 2, 2 * FEWEST_DRAWS), _GLANCE // 2)
        return legs

    def _fly(self, job: tuple[int, int, int]) -> None:
        stream, first, count = job
        draws = self._sampler.draw((self._seed, stream, first), count, self._token)
        if first == 0:
            self._traces[job] = [Traces.of(self._route, leg, draws) for leg in self._route.legs]
        self._totals[job] = self._route.totals(draws)
