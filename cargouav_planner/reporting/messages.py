"""The one sentence that says how a route was judged, and what to change."""

import math
from dataclasses import dataclass, field, replace

from ..evaluation.constraints import Violation, rounded_down, rounded_up
from ..evaluation.heights import Extreme
from ..evaluation.monte_carlo import Chance
from ..evaluation.path import EvaluatedPath
from ..evaluation.route import Breach, EvaluatedRoute
from ..mission.free_space import OUT_OF_REACH
from ..mission.itinerary import Itinerary
from ..result import Figures, Status
from ..settings.schema import Settings
from ..vehicle.base import KJ_PER_WH
from .digits import percent


@dataclass(frozen=True)
class Verdict:
    status: Status
    message: str
    nearest: dict[str, float] = field(default_factory=dict)  # settings that would give a route
    end: str | None = None  # the start or the stop that cannot be used


CANCELLED = Verdict(Status.CANCELLED, "The plan was cancelled.")
_OF_ALL_LEGS = Violation.BATTERY, Violation.CONFIDENCE, Violation.HOVER_AIRSPEED
UNKNOWN_GROUND = "where terrain.file has no ground, outside it or in a large void"


def success(opening: str, figures: Figures) -> Verdict:
    handoffs = f"{figures.handoffs} handoff{'' if figures.handoffs == 1 else 's'}"
    return Verdict(
        Status.OK,
        f"{opening}: {(figures.length_m or 0) / 1000:.2f} km, {handoffs}, "
        f"{figures.outage_ratio:.1%} without a link, {figures.battery_used:.0%} of the battery."
        + (
            ""
            if figures.chance is None
            else f" The link limits hold in {percent(figures.chance)} of simulated flights."
        ),
    )


def broken(route: EvaluatedRoute, breach: Breach) -> Verdict:
    """Words for the gravest violation of a route. In a tour, they name its leg."""
    verdict = _broken(route, breach)
    if not route.itinerary.is_tour or breach.violations[0] in _OF_ALL_LEGS:
        return verdict
    name = next(leg.name for leg, path in route.flown if path is breach.path)
    return replace(verdict, message=f"Leg {name!r}: {verdict.message}")


def _broken(route: EvaluatedRoute, breach: Breach) -> Verdict:
    itinerary, path = route.itinerary, breach.path
    match breach.violations[0]:
        case Violation.CLEARANCE:
            return _too_low(path.heights.lowest, breach.limits.band.clearance_m)
        case Violation.CEILING:
            highest, ceiling_m = path.heights.highest, breach.limits.band.ceiling_m
            return Verdict(
                Status.CEILING_LIMIT,
                f"The route is {rounded_up(highest.height_m, 1):g} m above the terrain "
                f"{_at(highest)}, over terrain.ceiling_m ({ceiling_m:g} m): lower it there, "
                "or add waypoints.",
            )
        case Violation.OBSTACLE:
            where = near_obstacle(itinerary, path.obstacles[0])
            return Verdict(Status.BLOCKED, f"The route comes {where}: move it, or fly higher.")
        case Violation.ZONE:
            where = near_zone(itinerary, path.zones[0])
            fix = ", or add a site" if path.zones[0] == OUT_OF_REACH else ""
            return Verdict(Status.BLOCKED, f"The route comes {where}: move it{fix}.")
        case Violation.HOVER_AIRSPEED:
            return gale(itinerary.settings)
        case Violation.AIRSPEED:
            return Verdict(Status.BLOCKED, f"The route needs {airspeed(itinerary.settings, path)}.")
        case Violation.BATTERY:
            return flat_battery(itinerary, "The route", route.energy_kj)
        case Violation.OUTAGE_RATIO | Violation.LONGEST_OUTAGE:
            return _lost_link(breach)
        case Violation.CONFIDENCE:
            assert breach.chance is not None
            return unlikely(route, "The route keeps its link limits", breach.chance, "plan another")


def _too_low(lowest: Extreme, clearance_m: float) -> Verdict:
    if math.isnan(lowest.height_m):
        return Verdict(
            Status.BLOCKED,
            f"The route passes {_at(lowest)}, {UNKNOWN_GROUND}: move it, or add a file.",
        )
    height_m = rounded_down(lowest.height_m, 1)
    fault = f"is {-height_m:g} m into" if height_m < 0 else f"is only {height_m:g} m over"
    return Verdict(
        Status.CLEARANCE_LIMIT,
        f"The route {fault} the ground {_at(lowest)}, under terrain.clearance_m "
        f"({clearance_m:g} m): raise it there, or add waypoints.",
    )


def _at(extreme: Extreme) -> str:
    return f"at ({extreme.place_m[0]:.0f}, {extreme.place_m[1]:.0f})"


def unlikely(route: EvaluatedRoute, opening: str, chance: Chance, other_fix: str) -> Verdict:
    low, high = chance.interval
    nearest = {"limits.confidence": route.confidence_met}
    message = (
        f"{opening} in {percent(chance.value)} of simulated flights ({percent(low)} to "
        f"{percent(high)}), short of limits.confidence ({route.itinerary.confidence:g}): "
        f"{other_fix}, or lower limits.confidence to {nearest['limits.confidence']:g}."
    )
    return Verdict(Status.OUTAGE_LIMIT, message, nearest)


def _lost_link(breach: Breach) -> Verdict:
    path, limits, faults, nearest = breach.path, breach.limits, [], {}
    if Violation.OUTAGE_RATIO in breach.violations:
        nearest["limits.outage_ratio"] = ratio = rounded_up(path.outage_ratio, 3)
        faults.append(f"is {ratio:.1%} without a link, over {limits.outage_ratio * 100:.3g}%")
    if Violation.LONGEST_OUTAGE in breach.violations:
        nearest["limits.outage_s"] = longest_s = rounded_up(path.longest_outage_s, 1)
        faults.append(f"has an outage of {longest_s:g} s, over {limits.outage_s:g} s")
    message = f"The route {' and '.join(faults)}: plan another, or {raising(nearest)}."
    return Verdict(Status.OUTAGE_LIMIT, message, nearest)


def flat_battery(itinerary: Itinerary, subject: str, needed_kj: float) -> Verdict:
    needed_wh, battery = needed_kj / KJ_PER_WH, itinerary.settings.battery
    shortfall = (
        f"{subject} needs {rounded_up(needed_wh, 1):g} Wh ({needed_kj:.1f} kJ), but the battery "
        f"has {max(itinerary.usable_kj / KJ_PER_WH, 0):.1f} Wh above battery.reserve_wh"
    )
    if itinerary.state.charge is not None:
        return Verdict(Status.BATTERY_LIMIT, f"{shortfall}: recharge, or choose a nearer goal.")
    nearest = {"battery.capacity_wh": rounded_up(needed_wh + battery.reserve_wh + 1e-6, 1)}
    return Verdict(Status.BATTERY_LIMIT, f"{shortfall}, so {raising(nearest)}.", nearest)


def gale(settings: Settings) -> Verdict:
    return Verdict(
        Status.BLOCKED,
        f"The aircraft cannot hold its place in a wind.speed_mps of {settings.wind.speed_mps:g}, "
        f"over vehicle.max_airspeed_mps ({settings.vehicle.max_airspeed_mps:g}): "
        "wait for less wind.",
    )


def airspeed(settings: Settings, path: EvaluatedPath) -> str:
    # An autopilot has already slowed as far as it can.
    fix = (
        "lower vehicle.speed_mps" if settings.vehicle.motion == "instant" else "wait for less wind"
    )
    return (
        f"an airspeed of {rounded_up(path.airspeed_mps, 1):g} m/s, over vehicle.max_airspeed_mps "
        f"({settings.vehicle.max_airspeed_mps:g}), so {fix}"
    )


def near_zone(itinerary: Itinerary, name: str) -> str:
    if name == OUT_OF_REACH and (most_m := itinerary.settings.contingency.max_divert_m):
        return f"farther than {OUT_OF_REACH} ({most_m:g} m) from home and every landing site"
    margin = f"within zones.margin_m ({itinerary.settings.zones.margin_m:g} m) of"
    if itinerary.world.zones.is_inclusion(name):
        return f"outside {name!r}, or {margin} its edge"
    return f"{margin} no-fly zone {name!r}"


def near_obstacle(itinerary: Itinerary, name: str) -> str:
    return f"within obstacles.margin_m ({itinerary.settings.obstacles.margin_m:g} m) of {name}"


def raising(settings: dict[str, float]) -> str:
    return "raise " + " and ".join(f"{key} to {value:g}" for key, value in settings.items())
