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
    since: tuple[int, ...] = ()  # the first version that has it; older ones act as if it were set
    renamed: "Parameter | None" = None  # as later versions have it, from their `since`

    @property
    def forms(self) -> list["Parameter"]:
        return [self] if self.renamed is None else [self, self.renamed]

    @property
    def in_range(self) -> bool:
        return self.least <= round(self.assumed, 6) <= self.most

    @property
    def value(self) -> float:
        value = round(min(max(self.assumed, self.least), self.most), 6)
        return math.ceil(value) if self.is_whole else value


def for_version(parameters: list[Parameter], version: tuple[int, ...] | None) -> list[Parameter]:
    """Return the names that a firmware has. With no version, every name: it ignores the others."""
    if version is None:
        return [form for one in parameters for form in one.forms]
    known = ([form for form in one.forms if form.since <= version] for one in parameters)
    return [forms[-1] for forms in known if forms]


def choices(follows: str, since: tuple[int, ...] = (), **values: int) -> list[Parameter]:
    """Parameters that are switches, modes or bit masks."""
    return [
        Parameter(name, value, follows, is_whole=True, since=since)
        for name, value in values.items()
    ]
