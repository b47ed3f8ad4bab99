"""Simulated flights along one route, seeded, in batches."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..mission.itinerary import Itinerary
from ..mission.leg import Leg
from ..radio.link_model import LinkModel
from ..radio.router import Subset
from ..radio.simulation.draws import CHOOSING_STREAM, JUDGING_STREAM, Draws
from ..radio.simulation.joint_link import joined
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
    subsets: Mapping[Subset, Sequence[PathTotals]]  # the same flights with only some of the modems

    def of(self, subset: Subset) -> "LegDraws":
        return LegDraws(self.subsets[subset], self.traces, {})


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
        self._router = itinerary.source.link.router if link is None else None
        self._seed = itinerary.settings.uncertainty.seed
        self._limits = [RouteLimits.of(itinerary.settings)] * len(flown)
        self._totals: dict[tuple[int, int, int], list[list[PathTotals]]] = {}
        self._subsets: dict[tuple[int, int, int], dict[Subset, list[list[PathTotals]]]] = {}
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

        def gathered(batches: Iterable[list[list[PathTotals]]], leg: int) -> list[PathTotals]:
            return [one for batch in batches for one in batch[leg]][:draws]

        return [
            LegDraws(
                gathered((self._totals[job] for job in jobs), leg),
                traces,
                {
                    subset: gathered((self._subsets[job][subset] for job in jobs), leg)
                    for subset in self._subsets[jobs[0]]
                },
            )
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
        self._subsets[job] = self._of_subsets(draws) if stream == JUDGING_STREAM else {}
        self._totals[job] = self._route.totals(draws)

    def _of_subsets(self, draws: Draws) -> dict[Subset, list[list[PathTotals]]]:
        if (router := self._router) is None:
            return {}
        totals, durations_s = {}, self._route.course.durations_s
        for subset in {*router.alone, *filter(None, router.survivors)}:
            each = [draws.modems[modem] for modem in subset]
            own = joined(each, router.of(subset), durations_s) if len(each) > 1 else each[0]
            totals[subset] = self._route.totals(own)
        return totals
