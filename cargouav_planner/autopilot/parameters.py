"""One autopilot parameter that a plan rests on."""

import math
from dataclasses import dataclass

LEAST_RADIUS_M = 0.5  # an aircraft may never come nearer to a waypoint, and so never go on


@dataclass(frozen=True)
class Parameter:
    name: str
    assumed: float  # by the plan, in the autopilot's unit
    follows: str  # a setting, or what else it is for
    least: float = -math.inf
    most: float = math.inf
    is_whole: bool = False

    @property
    def in_range(self) -> bool:
        return self.least <= round(self.assumed, 6) <= self.most

    @property
    def value(self) -> float:
        value = round(min(max(self.assumed, self.least), self.most), 6)
        return math.ceil(value) if self.is_whole else value


def choices(follows: str, **values: int) -> list[Parameter]:
    """Parameters that are switches, modes or bit masks."""
    return [Parameter(name, value, follows, is_whole=True) for name, value in values.items()]
