"""What a plan or a check reports."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from enum import Enum
from typing import Any

from .evaluation.path import EvaluatedPath
from .evaluation.path import Event as Event

FORMAT = 1
Waypoint = tuple[float, float, float]


class Status(str, Enum):
    """Each member equals its name in JSON, so `result.status == "ok"` works too."""

    OK = "ok"
    OUTAGE_LIMIT = "outage_limit"
    BATTERY_LIMIT = "battery_limit"
    BLOCKED = "blocked"
    TIMEOUT = "timeout"
    CANCELLED = "cancelled"

    def __str__(self) -> str:
        return self.value


@dataclass(frozen=True, kw_only=True)
class Figures:
    """Measured along the waypoints. All are None where there is no route."""

    length_m: float | None = None
    duration_s: float | None = None
    flight_s: float | None = None
    cost: float | None = None
    energy_kj: float | None = None
    battery_used: float | None = None
    handoffs: int | None = None
    reconnects: int | None = None
    outage_m: float | None = None
    outage_ratio: float | None = None
    longest_outage_s: float | None = None


@dataclass(frozen=True, kw_only=True)
class Option(Figures):
    """A named route: one way of a round trip, or one that could be flown instead."""

    name: str
    status: Status
    altitude_m: float
    waypoints: list[Waypoint] = field(default_factory=list)


@dataclass(frozen=True)
class Search:
    """How far the route may be from the best on tiles of `step_m`."""

    cost: float | None = None
    lower_bound: float | None = None
    gap: float | None = None
    seconds: float = 0.0
    step_m: float | None = None


@dataclass(frozen=True, kw_only=True)
class Result(Figures):
    """The fields are the keys of the JSON form, which `docs/results.md` describes."""

    status: Status
    message: str
    waypoints: list[Waypoint] = field(default_factory=list)
    speeds_mps: list[float] = field(default_factory=list)
    waits_s: list[float] = field(default_factory=list)
    landing_charge: float | None = None
    range_m: float | None = None
    handoffs_a3: int | None = None
    terminal_outage_s: float | None = None
    energy_budget_kj: dict[str, float] = field(default_factory=dict)
    events: list[Event] = field(default_factory=list)
    nearest: dict[str, float] = field(default_factory=dict)
    straight: Option | None = None
    legs: list[Option] = field(default_factory=list)
    altitudes: list[Option] = field(default_factory=list)
    alternatives: list[Option] = field(default_factory=list)
    inputs: dict[str, Any] = field(default_factory=dict)
    search: Search | None = None
    warnings: list[str] = field(default_factory=list)

    @property
    def ok(self) -> bool:
        return self.status is Status.OK

    def to_dict(self) -> dict[str, Any]:
        """Plain lists, numbers and strings, exactly as the JSON holds them."""
        plain: dict[str, Any] = json.loads(self.to_json())
        return plain

    def to_json(self) -> str:
        first = {"format": FORMAT, "status": self.status, "message": self.message}
        return json.dumps({**first, **asdict(self)}, allow_nan=False)


def with_paths(result: Result, paths: Sequence[EvaluatedPath]) -> Result:
    """A copy that carries its legs' evaluated paths. They are no field, so no part of its JSON."""
    copy = amended(result)
    vars(copy)["_paths"] = tuple(paths)
    return copy


def with_own_settings(result: Result, settings: Mapping[str, Any]) -> Result:
    """A copy that carries what a checked file said of its flight, such as its speed."""
    copy = amended(result)
    vars(copy)["_settings"] = dict(settings)
    return copy


def paths_of(result: Result) -> tuple[EvaluatedPath, ...]:
    """Empty where there is no route, and in a copy that `dataclasses.replace` has made."""
    return tuple(vars(result).get("_paths", ()))


def own_settings_of(product: object) -> dict[str, Any]:
    return dict(vars(product).get("_settings", {}))


def amended(result: Result, **changes: Any) -> Result:
    """A copy with other remarks on the same route, which keeps what the result carries."""
    copy = replace(result, **changes)
    vars(copy).update({name: value for name, value in vars(result).items() if name[0] == "_"})
    return copy
