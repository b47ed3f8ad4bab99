"""The chance that a flight keeps its link limits, by seeded Monte Carlo."""

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..mission.itinerary import Itinerary
from ..mission.leg import Leg
from ..radio.simulation.draws import Draws
from ..runtime.arrays import Floats
from ..runtime.digits import rounded_down
from ..runtime.stop import StopToken
from ..runtime.threads import run_all
from ..settings.schema import Settings
from .constraints import RouteLimits, violations
from .course import RouteCourse
from .path import Band, EvaluatedPath, PathTotals

_BATCH = 256  # draws that are flown together; a multiple of the widest SIMD loop
GLANCE = 128
_Z = 1.959964  # of a 95% interval
_FAILURES_ALLOWED = 20  # so many are expected at the confidence, or its interval could not reach it
_BAND_POINTS = 600


@dataclass(frozen=True)
class Chance:
    kept: int
    draws: int

    @property
    def value(self) -> float:
        return self.kept / self.draws

    @property
    def interval(self) -> tuple[float, float]:
        """Wilson's, for 95%."""
        middle, total = self.kept + _Z**2 / 2, self.draws + _Z**2
        half = _Z * math.sqrt(self.kept * (1 - self.value) + _Z**2 / 4)
        return max((middle - half) / total, 0.0), min((middle + half) / total, 1.0)


@dataclass(frozen=True, eq=False)
class LegDraws:
    """How one leg went in each draw."""

    totals: Sequence[PathTotals]
    handoffs_a3: Sequence[int] | None  # where the source knows the cells' powers
    sinr_db: Floats | None  # [point, draw], at evenly spaced points of the cruise
    shares: Floats  # where those are, from 0 to 1

    @cached_property
    def band(self) -> Band | None:
        if self.sinr_db is None or len(self.shares) == 0:
            return None
        low_db, high_db = np.percentile(self.sinr_db, (5, 95), axis=1, method="nearest")
        return Band(self.shares * self.totals[0].length_m, low_db, high_db)

    def first(self, draws: int) -> "LegDraws":
        handoffs = None if self.handoffs_a3 is None else self.handoffs_a3[:draws]
        return replace(self, totals=self.totals[:draws], handoffs_a3=handoffs)

    def __add__(self, more: "LegDraws") -> "LegDraws":
        handoffs = (
            None if self.handoffs_a3 is None else [*self.handoffs_a3, *(more.handoffs_a3 or ())]
        )
        return replace(self, totals=[*self.totals, *more.totals], handoffs_a3=handoffs)


def chance_of(legs: Sequence[LegDraws], limits: Sequence[RouteLimits]) -> Chance:
    """A flight counts if every leg keeps its own limits."""
    flights = list(zip(*(leg.totals for leg in legs), strict=True))
    return Chance(sum(not any(map(violations, flight, limits)) for flight in flights), len(flights))


def confidence_met(
    legs: Sequence[LegDraws], limits: Sequence[RouteLimits], settings: Settings
) -> float:
    """The highest that these draws bear out. A lower confidence is judged by fewer of them."""
    confidence = rounded_down(chance_of(legs, limits).interval[0], 3)
    while True:
        fewer = [leg.first(draws_for(settings, confidence)) for leg in legs]
        if (low := rounded_down(chance_of(fewer, limits).interval[0], 3)) >= confidence:
            return confidence
        confidence = low


def draws_for(settings: Settings, confidence: float | None = None) -> int:
    confidence = (settings.limits.confidence or 0.0) if confidence is None else confidence
    return max(settings.uncertainty.draws, round(_FAILURES_ALLOWED / (1 - confidence)))


class MonteCarlo:
    """Of one route."""

    def __init__(
        self, itinerary: Itinerary, flown: Sequence[tuple[Leg, EvaluatedPath]], token: StopToken
    ) -> None:
        self._route, self._token = RouteCourse(itinerary, flown), token
        self._sampler = itinerary.source.sampler(self._route.course, token)
        self._seed = itinerary.settings.uncertainty.seed
        self._batches: dict[tuple[int, int, int], list[LegDraws]] = {}

    def until(self, token: StopToken) -> "MonteCarlo":
        """It shares the draws that were made, and those to come."""
        other = copy.copy(self)
        other._token = token
        return other

    def run(self, stream: int, draws: int, batch: int = _BATCH) -> list[LegDraws]:
        """With one size of batch, the first draws are the same however many follow."""
        jobs = [(stream, first, batch) for first in range(0, draws, batch)]
        run_all(self._fly, [job for job in jobs if job not in self._batches], self._token)
        by_leg = zip(*(self._batches[job] for job in jobs), strict=True)
        return [sum(later, first).first(draws) for first, *later in by_leg]

    def glance(self, stream: int) -> list[LegDraws]:
        """Enough draws to tell a route that is far from a confidence, shared by two threads."""
        return self.run(stream, GLANCE, GLANCE // 2)

    def _fly(self, job: tuple[int, int, int]) -> None:
        stream, first, count = job
        draws = self._sampler.draw((self._seed, stream, first), count, self._token)
        legs = zip(self._route.legs, self._route.totals(draws.linked), strict=True)
        self._batches[job] = [
            _of_leg(draws, leg.cruise, totals, banded=first == 0) for leg, totals in legs
        ]


def _of_leg(draws: Draws, cruise: slice, totals: list[PathTotals], *, banded: bool) -> LegDraws:
    count = cruise.stop - cruise.start
    shown = np.linspace(0, count - 1, min(count, _BAND_POINTS)).astype(int)
    return LegDraws(
        totals,
        None if draws.handoffs_a3 is None else draws.handoffs_a3[cruise].sum(axis=0).tolist(),
        draws.sinr_db[cruise][shown] if banded and draws.sinr_db is not None else None,
        (shown + 0.5) / max(count, 1),
    )
