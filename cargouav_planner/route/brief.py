"""What a line has to achieve, and whether it does."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..runtime.arrays import Floats
from ..search.problem import Limits, Prices
from ..search.steps import SLACK_M, longest_clock_m
from .gauge import Gauge
from .measure import Measurement, measure

Point = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Brief:
    gauge: Gauge
    start_m: Point
    goal_m: Point
    prices: Prices
    limits: Limits

    def limited(self, **limits: Any) -> "Brief":
        return replace(self, limits=replace(self.limits, **limits))

    def thrifty(self) -> "Brief":
        """With energy as the only cost."""
        return replace(self, prices=Prices(self.prices.kj))

    def measure(self, points_m: Floats) -> Measurement:
        return measure(self.gauge, points_m, self.limits.first_clock)

    def straight(self) -> Measurement:
        return self.measure(np.array([self.start_m, self.goal_m]))

    def cost(self, line: Measurement) -> float:
        return line.cost(self.prices)

    def flyable(self, line: Measurement) -> bool:
        """Every limit but those on the link."""
        return not (line.zones or line.too_fast) and line.energy_kj <= self.limits.energy_kj

    def accepts(self, line: Measurement) -> bool:
        if not (self.flyable(line) and line.meets_ratio(self.limits)):
            return False
        return self.keeps_clock(line)

    def keeps_clock(self, line: Measurement) -> bool:
        most_m = self.limits.clock_m
        return math.isinf(most_m) or self.worst_clock_m(line) <= most_m + SLACK_M

    def worst_clock_m(self, line: Measurement) -> float:
        """A sliver of hole between two samples can join two outages, so look closer as well."""
        points_m = line.points_m[:, :2]
        legs = self.gauge.taking_care().legs(points_m[:-1], points_m[1:])
        closer_m = longest_clock_m(legs, *self.limits.first_clock)
        return max(line.longest_outage_s * self.gauge.speed_mps, closer_m)


def corners(points_m: Floats) -> Floats:
    """The line without the points that lie on a straight leg."""
    spans_m = np.diff(points_m, axis=0)
    before, after = spans_m[:-1], spans_m[1:]
    turn_m2 = before[:, 0] * after[:, 1] - before[:, 1] * after[:, 0]
    bends = (np.abs(turn_m2) > 1e-7) | ((before * after).sum(axis=1) < 0)
    return points_m.compress(np.concatenate([[True], bends, [True]]), axis=0)
