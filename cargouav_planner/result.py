"""What a plan or a check reports: plain data, all of which is in its JSON."""

import json
import os
from dataclasses import asdict, dataclass, field, replace
from enum import Enum
from pathlib import Path
from typing import Any

from .errors import InputError
from .evaluation.ground_risk import GroundRisk as GroundRisk
from .evaluation.path import Event as Event
from .evaluation.path import MastLoss as MastLoss
from .evaluation.return_figures import Contingency as Contingency
from .evaluation.return_figures import Return as Return
from .mission.landing_sites import LandingSite
from .notice import Notice
from .runtime.plain import from_plain

FORMAT = 1
LIFTED = ", not in force"  # ends a zone's entry in `inputs`
Waypoint = tuple[float, float, float]


class Status(str, Enum):
    """Each member equals its name in JSON, so `result.status == "ok"` works too."""

    OK = "ok"
    OUTAGE_LIMIT = "outage_limit"
    BATTERY_LIMIT = "battery_limit"
    BLOCKED = "blocked"
    CLEARANCE_LIMIT = "clearance_limit"
    CEILING_LIMIT = "ceiling_limit"
    RETURN_LIMIT = "return_limit"
    GROUND_RISK_LIMIT = "ground_risk_limit"
    WIND_LIMIT = "wind_limit"
    MISSION_FAULT = "mission_fault"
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
    min_clearance_m: float | None = None  # None also over unknown ground
    max_height_m: float | None = None
    chance: float | None = None  # also None where nothing is uncertain
    # People per km² under the aircraft: their mean, and their sum over its hours in the air.
    mean_density_km2: float | None = None  # None also with no population, or over unknown ground
    exposure_h_km2: float | None = None


@dataclass(frozen=True, kw_only=True)
class Option(Figures):
    """A named route: one way of a round trip or a tour, or one that could be flown instead."""

    name: str
    status: Status
    altitude_m: float
    waypoints: list[Waypoint] = field(default_factory=list)
    speed_mps: float | None = None  # where it is one of several to choose from
    total_cost: float | None = None  # with climb, hover and descent; the least is chosen


@dataclass(frozen=True)
class Search:
    """How far the route may be from the best on tiles of `step_m`."""

    cost: float | None = None
    lower_bound: float | None = None
    gap: float | None = None
    seconds: float = 0.0
    step_m: float | None = None


@dataclass(frozen=True)
class Percentiles:
    p5: float
    p50: float
    p95: float


@dataclass(frozen=True)
class Risk:
    """How a route fares over simulated flights."""

    chance: float  # that one keeps the limits on the link
    chance_interval: tuple[float, float]
    draws: int
    outage_ratio: Percentiles
    longest_outage_s: Percentiles
    handoffs_a3: Percentiles
    mast_loss: MastLoss | None
    evidence: float | None = None  # the share of the route that lies near logs
    chance_at_full_load: float | None = None  # None on a map, and once logs have set the level


@dataclass(frozen=True, kw_only=True)
class LinkFigures:
    """The link along a route, with only some of the modems."""

    holds: bool  # whether it keeps the link limits, with the confidence
    chance: float | None
    handoffs: int
    reconnects: int
    outage_m: float
    outage_ratio: float
    longest_outage_s: float


@dataclass(frozen=True, kw_only=True)
class ModemFigures(LinkFigures):
    """One modem alone, on the same route and the same simulated flights."""

    evidence: float  # the share of the route that lies near its logs
    without: LinkFigures | None  # if its whole network fails; None where no modem is left


@dataclass(frozen=True)
class Change:
    """An input or a figure that differs from an earlier result's. None stands for a lack."""

    kind: str  # input or figure
    name: str
    before: Any
    now: Any


@dataclass(frozen=True, kw_only=True)
class Result(Figures):
    """The fields are the keys of the JSON form, which `docs/results.md` describes."""

    status: Status
    message: str
    flyable: bool = False
    waypoints: list[Waypoint] = field(default_factory=list)
    speeds_mps: list[float] = field(default_factory=list)
    waits_s: list[float] = field(default_factory=list)
    landing_charge: float | None = None
    range_m: float | None = None
    handoffs_a3: int | None = None
    terminal_outage_s: float | None = None
    risk: Risk | None = None
    modems: dict[str, ModemFigures] = field(default_factory=dict)
    contingency: Contingency | None = None
    ground_risk: GroundRisk | None = None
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
    notices: list[Notice] = field(default_factory=list)
    assumed: dict[str, Any] = field(default_factory=dict)
    route_settings: dict[str, Any] = field(default_factory=dict)
    changes: list[Change] | None = None  # since an earlier result, where a check was given one

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Result":
        """Read a result that was saved as JSON. Nothing is judged again."""
        try:
            saved = Path(path).expanduser().read_bytes()
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}: check the path.") from None
        return result_from(saved, str(path))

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


def result_from(saved: str | bytes | dict[str, Any], name: str) -> Result:
    """Read a result's JSON. `name` says where it came from."""
    try:
        plain = dict(saved) if isinstance(saved, dict) else json.loads(saved)
        if not isinstance(plain, dict) or "format" not in plain:
            raise InputError("it states no format")
        if (stated := plain.pop("format")) != FORMAT:
            raise InputError(f"its format is {stated!r:.20}, not {FORMAT}")
        result: Result = from_plain(Result, plain, "result")
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{name} is not a result that this version reads ({error}): "
            "give the .json that a plan or a check saved, or upgrade cargouav_planner."
        ) from None
    if "notices" in plain:
        return result
    # Before 0.3.0 a warning had no code.
    return replace(result, notices=[Notice("", "warning", one) for one in result.warnings])


def spans_of(result: Result) -> list[tuple[int, int]]:
    """The first and last index of each leg in `waypoints`, where two legs may share one."""
    spans: list[tuple[int, int]] = []
    for way in [leg.waypoints for leg in result.legs] or [result.waypoints]:
        first = spans[-1][1] if spans else 0
        first += tuple(result.waypoints[first]) != tuple(way[0])
        spans.append((first, first + len(way) - 1))
    return spans


def sites_of(result: Result) -> tuple[LandingSite, ...]:
    """The landing sites that its returns were judged with."""
    return tuple(
        LandingSite(site["name"], (site["x"], site["y"]), site.get("rally_m"))
        for site in result.inputs.get("landing_sites", ())
    )
