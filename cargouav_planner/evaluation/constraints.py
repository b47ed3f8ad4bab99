"""The one judge of a path. A plan, a check and the monitor in flight all ask `violations`."""

import math
from dataclasses import dataclass
from enum import Enum, auto

from ..mission.free_space import HeightBand
from ..settings.schema import Settings
from .path import PathTotals

# Rounding must not break a limit that is met exactly.
_SLACK_M, _SLACK_S, _SLACK_KJ, _SLACK_MPS = 1e-6, 1e-7, 1e-9, 1e-9
_SLACK_HEIGHT_M = 2e-3  # the terrain is held to the millimetre
_NO_BAND = HeightBand()


class Violation(Enum):
    """A limit that a path breaks, the gravest first."""

    CLEARANCE = auto()
    OBSTACLE = auto()
    ZONE = auto()
    CEILING = auto()
    WIND = auto()
    HOVER_AIRSPEED = auto()
    GUST = auto()
    AIRSPEED = auto()
    GROUND_RISK = auto()
    BATTERY = auto()
    OUTAGE_RATIO = auto()
    LONGEST_OUTAGE = auto()
    CONFIDENCE = auto()  # of a whole route, whose draws `violations` has judged one by one


OF_THE_LINK = frozenset({Violation.OUTAGE_RATIO, Violation.LONGEST_OUTAGE})


@dataclass(frozen=True)
class RouteLimits:
    outage_ratio: float = 1.0
    outage_s: float = math.inf
    energy_kj: float = math.inf  # what the rest of the mission leaves for this cruise
    airspeed_mps: float = math.inf
    band: HeightBand = _NO_BAND
    wind_mps: float = math.inf

    @classmethod
    def of(
        cls, settings: Settings, energy_kj: float = math.inf, band: HeightBand = _NO_BAND
    ) -> "RouteLimits":
        outage_s, wind_mps = settings.outage_limit_s, settings.vehicle.max_wind_mps
        return cls(
            settings.limits.outage_ratio,
            math.inf if outage_s is None else outage_s,
            energy_kj,
            settings.vehicle.max_airspeed_mps or math.inf,
            band,
            math.inf if wind_mps is None else wind_mps,
        )


def violations(path: PathTotals, limits: RouteLimits) -> list[Violation]:
    """Each test asks whether the limit holds, so a figure that is NaN breaks it."""
    lowest_m, highest_m = path.heights.lowest.height_m, path.heights.highest.height_m
    holds = {
        Violation.CLEARANCE: lowest_m >= limits.band.clearance_m - _SLACK_HEIGHT_M,
        Violation.OBSTACLE: not path.obstacles,
        Violation.ZONE: not path.zones,
        Violation.CEILING: highest_m <= limits.band.ceiling_m + _SLACK_HEIGHT_M,
        Violation.WIND: path.wind_mps <= limits.wind_mps,
        Violation.HOVER_AIRSPEED: path.hover_airspeed_mps <= limits.airspeed_mps,
        Violation.GUST: path.wind_mps <= max(limits.airspeed_mps, path.hover_airspeed_mps),
        Violation.AIRSPEED: path.airspeed_mps <= limits.airspeed_mps + _SLACK_MPS,
        Violation.GROUND_RISK: not path.crowded,
        Violation.BATTERY: path.energy_kj <= limits.energy_kj + _SLACK_KJ,
        Violation.OUTAGE_RATIO: path.outage_m <= limits.outage_ratio * path.length_m + _SLACK_M,
        Violation.LONGEST_OUTAGE: path.longest_outage_s <= limits.outage_s + _SLACK_S,
    }
    return [violation for violation, held in holds.items() if not held]
