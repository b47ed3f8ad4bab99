"""The times at which a zone is in force, in seconds since 1970."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

DAY_S = 86_400.0
WEEK_S = 7 * DAY_S
Interval = tuple[float, float]


@dataclass(frozen=True)
class Period:
    """A span of dates. With `weekly` intervals, only those hold, and again in every other week."""

    first_s: float = -math.inf
    last_s: float = math.inf
    weekly: tuple[Interval, ...] = ()

    def meets(self, interval: Interval) -> bool:
        first_s, last_s = max(interval[0], self.first_s), min(interval[1], self.last_s)
        repeats = (
            (first_s - start_s) % WEEK_S <= end_s - start_s
            or (start_s - first_s) % WEEK_S <= last_s - first_s
            for start_s, end_s in self.weekly
        )
        return first_s <= last_s and (not self.weekly or any(repeats))


def in_force(periods: Sequence[Period], intervals: Sequence[Interval]) -> bool:
    """A zone with no times is always in force, and so is any zone for a flight with none."""
    return not (periods and intervals) or any(one.meets(at) for one in periods for at in intervals)
