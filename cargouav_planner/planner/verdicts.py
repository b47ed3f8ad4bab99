"""The one sentence that says how a plan or a check came out, and what to change."""

import math
from dataclasses import dataclass, field

import numpy as np

from ..result import Figures, Status
from ..route.measure import Measurement
from ..route.tacks import wind_closes_headings
from ..search.labels import MAX_LABELS
from ..vehicle.flight import KJ_PER_WH
from .scout import Finding
from .ways import Mission, Way


@dataclass(frozen=True)
class Verdict:
    status: Status
    message: str
    nearest: dict[str, float] = field(default_factory=dict)  # settings that would give a route


CANCELLED = Verdict(Status.CANCELLED, "The plan was cancelled.")


def success(opening: str, figures: Figures) -> Verdict:
    handoffs = f"{figures.handoffs} handoff{'' if figures.handoffs == 1 else 's'}"
    return Verdict(
        Status.OK,
        f"{opening}: {(figures.length_m or 0) / 1000:.2f} km, {handoffs}, "
        f"{figures.outage_ratio:.1%} without a link, {figures.battery_used:.0%} of the battery.",
    )


def no_take_off(mission: Mission, ways: list[Way]) -> Verdict | None:
    """Take-off and landing stand still in the wind, and pass every height below the cruise."""
    if (gale := _gale(mission)) is not None:
        return gale
    for way in ways:
        goal = "home" if way.name == "return" else "goal"
        ends = ("start", way.brief.start_m, way.from_z_m), (goal, way.brief.goal_m, 0.0)
        for name, place_m, z_m in ends:
            column_m = np.array([(*place_m, z_m), (*place_m, mission.altitude_m)])
            if zones := mission.airspace.entered(column_m):
                return Verdict(
                    Status.BLOCKED,
                    f"The {name} is {_zone(mission, zones[0])}: move mission.{name}.",
                )
    return None


def refusal(mission: Mission, ways: list[Way], findings: list[Finding]) -> Verdict:
    """For the first way that failed. A stop outranks a refusal, which it might have overturned."""
    rank = [
        "cancelled",
        "blocked",
        "clock",
        "ratio",
        "timeout",
        "label_cap",
        "range",
        "detour",
        None,
    ]
    way, finding = min(zip(ways, findings, strict=True), key=lambda pair: rank.index(pair[1].cause))
    route = "route" if len(ways) == 1 else f"{way.name} route"
    if finding.cause == "cancelled":
        return CANCELLED
    if finding.cause in ("timeout", "label_cap"):
        return _unfinished(mission, finding)
    if finding.line is None:
        return _no_passage(mission, way, route)
    if finding.cause in ("range", "detour"):
        cruise_kj = sum(finding.line.energy_kj for finding in findings if finding.line)
        needed_kj = mission.usable_kj - mission.cruise_kj(ways) + cruise_kj
        which = "route" if finding.cause == "range" else "route that holds the link"
        return _flat_battery(mission, f"The thriftiest {which}", needed_kj)
    return _lost_link(mission, ways, findings, route)


def judgement(mission: Mission, way: Way, line: Measurement, whole_kj: float) -> Verdict | None:
    """The first limit that a given line breaks."""
    limits = way.brief.limits
    first_m, last_m = line.points_m[0], line.points_m[-1]
    flown_m = np.vstack([(*first_m[:2], way.from_z_m), line.points_m, (*last_m[:2], 0.0)])
    if zones := mission.airspace.entered(flown_m):
        return Verdict(Status.BLOCKED, f"The route comes {_zone(mission, zones[0])}: move it.")
    if (gale := _gale(mission)) is not None:
        return gale
    if line.too_fast:
        return Verdict(Status.BLOCKED, f"The route needs {_airspeed(mission, way, line)}.")
    if whole_kj > mission.usable_kj * (1 + 1e-12):
        return _flat_battery(mission, "The route", whole_kj)
    faults, nearest = [], {}
    if not line.meets_ratio(limits):
        faults.append(
            f"is {_up(line.outage_ratio, 3):.1%} without a link, over {limits.ratio * 100:g}%"
        )
        nearest["limits.outage_ratio"] = _up(line.outage_ratio, 3)
    if not line.meets_clock(limits):
        longest_s = _up(line.longest_outage_s, 1)
        faults.append(
            f"has an outage of {longest_s:g} s, over {mission.settings.limits.outage_s:g} s"
        )
        nearest["limits.outage_s"] = longest_s
    if not faults:
        return None
    message = f"The route {' and '.join(faults)}: plan another, or {_raise(nearest)}."
    return Verdict(Status.OUTAGE_LIMIT, message, nearest)


def _lost_link(mission: Mission, ways: list[Way], findings: list[Finding], route: str) -> Verdict:
    """The figures are those of the worse way, so that easing the limits is enough for both."""
    limits, nearest = mission.settings.limits, {}
    misses = [(w.brief, f.line) for w, f in zip(ways, findings, strict=True) if f.line and f.cause]
    ratio = _up(max(line.outage_ratio for _, line in misses), 3)
    if all(brief.keeps_clock(line) for brief, line in misses):
        cause, least = (
            f"keeps outage within {limits.outage_ratio * 100:g}% of the cruise",
            f"{ratio:.1%}",
        )
    else:
        longest_m = max(brief.worst_clock_m(line) for brief, line in misses)
        nearest["limits.outage_s"] = _up(longest_m / mission.settings.vehicle.speed_mps, 1)
        cause, least = (
            f"keeps every outage within {limits.outage_s:g} s",
            f"{nearest['limits.outage_s']:g} s",
        )
    if not all(line.meets_ratio(brief.limits) for brief, line in misses):
        nearest["limits.outage_ratio"] = ratio
    fix = _raise(nearest)
    if wind_closes_headings(ways[0].brief):
        fix += ", or lower vehicle.speed_mps to open the headings that the wind closes"
    message = f"No {route} {cause}: the least in the area searched is {least}, so {fix}."
    return Verdict(Status.OUTAGE_LIMIT, message, nearest)


def _flat_battery(mission: Mission, subject: str, needed_kj: float) -> Verdict:
    needed_wh, battery = needed_kj / KJ_PER_WH, mission.settings.battery
    shortfall = (
        f"{subject} needs {_up(needed_wh, 1):g} Wh ({needed_kj:.1f} kJ), but the battery has "
        f"{max(mission.usable_kj / KJ_PER_WH, 0):.1f} Wh above battery.reserve_wh"
    )
    if mission.state.charge is not None:
        return Verdict(Status.BATTERY_LIMIT, f"{shortfall}: recharge, or choose a nearer goal.")
    nearest = {"battery.capacity_wh": _up(needed_wh + battery.reserve_wh + 1e-6, 1)}
    return Verdict(Status.BATTERY_LIMIT, f"{shortfall}, so {_raise(nearest)}.", nearest)


def _no_passage(mission: Mission, way: Way, route: str) -> Verdict:
    straight = way.brief.straight()
    if straight.too_fast:
        return Verdict(
            Status.BLOCKED,
            f"No {route} can be flown in this wind: the straight line needs "
            f"{_airspeed(mission, way, straight)}.",
        )
    names = ", ".join(map(repr, straight.zones[:3]))
    return Verdict(
        Status.BLOCKED,
        f"No-fly zones ({names}) close every {route} in the area searched: "
        "widen the area or the map, or lower zones.margin_m.",
    )


def _unfinished(mission: Mission, finding: Finding) -> Verdict:
    if finding.cause == "timeout":
        limit = f"its time limit of {mission.settings.search.time_limit_s:g} s"
        fix = "search.time_limit_s"
    else:
        limit, fix = f"its limit of {MAX_LABELS:,} labels", "search.max_gap"
    return Verdict(
        Status.TIMEOUT,
        f"The search reached {limit} undecided, so a route may exist: raise {fix} or area.step_m.",
    )


def _airspeed(mission: Mission, way: Way, line: Measurement) -> str:
    east_m, north_m, _ = np.diff(line.points_m, axis=0).T
    needed_mps = way.brief.gauge.flight.airspeed_mps(east_m, north_m)[np.hypot(east_m, north_m) > 0]
    return (
        f"an airspeed of {_up(needed_mps.max(), 1):g} m/s, over vehicle.max_airspeed_mps "
        f"({mission.settings.vehicle.max_airspeed_mps:g}), so lower vehicle.speed_mps"
    )


def _gale(mission: Mission) -> Verdict | None:
    wind_mps, most_mps = mission.settings.wind.speed_mps, mission.settings.vehicle.max_airspeed_mps
    if most_mps is None or wind_mps <= most_mps:
        return None
    return Verdict(
        Status.BLOCKED,
        f"The aircraft cannot hold its place in a wind.speed_mps of {wind_mps:g}, over "
        f"vehicle.max_airspeed_mps ({most_mps:g}): wait for less wind.",
    )


def _zone(mission: Mission, name: str) -> str:
    margin = f"within zones.margin_m ({mission.settings.zones.margin_m:g} m) of"
    if any(zone.inclusion and zone.name == name for zone in mission.airspace.zones):
        return f"outside {name!r}, or {margin} its edge"
    return f"{margin} no-fly zone {name!r}"


def _raise(settings: dict[str, float]) -> str:
    return "raise " + " and ".join(f"{key} to {value:g}" for key, value in settings.items())


def _up(value: float, decimals: int) -> float:
    """Rounded up, so that the figure shown is enough."""
    return float(math.ceil(value * 10**decimals - 1e-9) / 10**decimals)
