"""The share of simulated flights that keep their link limits, and when enough have been flown."""

import math
from bisect import bisect_left
from dataclasses import dataclass, replace

import numpy as np

from ..mission.itinerary import Itinerary
from ..runtime.arrays import Bools
from ..runtime.digits import rounded_down

FEWEST_DRAWS = 256
_Z_95, _Z_SURE = 1.959964, 3.0  # the second is wider, since it is looked at several times
_PRECISE = 0.031  # half the 95% interval that a thousand draws give at worst
_FAILURES_ALLOWED = 20  # so many are expected at the confidence, or its interval could not reach it


def deviation(chance: float, draws: int) -> float:
    """Of the share of so many draws."""
    return math.sqrt(chance * (1 - chance) / draws)


@dataclass(frozen=True)
class Chance:
    kept: int
    draws: int

    @classmethod
    def of(cls, kept: Bools) -> "Chance":
        return cls(int(np.count_nonzero(kept)), len(kept))

    @property
    def value(self) -> float:
        return self.kept / self.draws

    @property
    def interval(self) -> tuple[float, float]:
        """Wilson's, for 95%."""
        return self.bounds(_Z_95)

    def bounds(self, z: float) -> tuple[float, float]:
        middle, total = self.kept + z**2 / 2, self.draws + z**2
        half = z * math.sqrt(self.kept * (1 - self.value) + z**2 / 4)
        return max((middle - half) / total, 0.0), min((middle + half) / total, 1.0)


@dataclass(frozen=True)
class StoppingRule:
    """Simulate until the chance is precise, and clearly on one side of the confidence."""

    confidence: float  # 0 for none
    least: int
    usual: int

    @classmethod
    def of(cls, itinerary: Itinerary) -> "StoppingRule":
        """A stated number of draws is flown in full."""
        draws = itinerary.settings.uncertainty.draws
        free = itinerary.simulated and "uncertainty.draws" not in itinerary.world.stated
        return cls(itinerary.confidence or 0.0, FEWEST_DRAWS if free else draws, draws)

    @property
    def most(self) -> int:
        return max(self.usual, round(_FAILURES_ALLOWED / (1 - self.confidence)))

    @property
    def aim(self) -> float:
        """The chance whose interval reaches the confidence, and a deviation more."""
        if not self.confidence:
            return 0.5  # the median flight must hold
        draws = self.most
        kept = bisect_left(
            range(draws), self.confidence, key=lambda n: Chance(n, draws).interval[0]
        )
        return min(kept / draws + deviation(kept / draws, draws), 1.0)

    @property
    def counts(self) -> list[int]:
        """The numbers of draws at which it may stop."""
        doubled = (FEWEST_DRAWS << times for times in range(self.most.bit_length()))
        return sorted(
            {self.least, self.most, *(n for n in doubled if self.least < n < 0.8 * self.most)}
        )

    def stops_at(self, chance: Chance) -> bool:
        (low, high), (least, most) = chance.interval, chance.bounds(_Z_SURE)
        is_sure = not least < self.confidence < most and high - low <= 2 * _PRECISE
        return is_sure or chance.draws >= self.most

    def accepts(self, kept: Bools) -> bool:
        """Whether these flights are enough to show the confidence, and do."""
        chances = (Chance.of(kept[:count]) for count in self.counts if count <= len(kept))
        last = next(filter(self.stops_at, chances), None)
        return last is not None and last.interval[0] >= self.confidence

    def confidence_met(self, kept: Bools) -> float:
        """The highest that it would accept on these flights."""
        confidence = rounded_down(Chance.of(kept).interval[0], 3)
        while confidence > 0 and not replace(self, confidence=confidence).accepts(kept):
            confidence = round(confidence - 0.001, 3)
        return confidence
