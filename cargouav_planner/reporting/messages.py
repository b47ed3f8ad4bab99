"""The one sentence that says how a route was judged, and what to change."""

from dataclasses import dataclass, field

from ..evaluation.constraints import Violation, rounded_up
from ..evaluation.path import EvaluatedPath
from ..evaluation.route import Breach, EvaluatedRoute
from ..mission.itinerary import Itinerary
from ..result import Figures, Status
from ..settings.schema import Settings
from ..vehicle.flight import KJ_PER_WH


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


def broken(route: EvaluatedRoute, breach: Breach) -> Verdict:
    """Words for the gravest violation of a route."""
    itinerary, path = route.itinerary, breach.path
    match breach.violations[0]:
        case Violation.ZONE:
            where = near_zone(itinerary, path.zones[0])
            return Verdict(Status.BLOCKED, f"The route comes {where}: move it.")
        case Violation.HOVER_AIRSPEED:
            return gale(itinerary.settings)
        case Violation.AIRSPEED:
            return Verdict(Status.BLOCKED, f"The route needs {airspeed(itinerary.settings, path)}.")
        case Violation.BATTERY:
            return flat_battery(itinerary, "The route", route.energy_kj)
        case Violation.OUTAGE_RATIO | Violation.LONGEST_OUTAGE:
            return _lost_link(breach)


def _lost_link(breach: Breach) -> Verdict:
    path, limits, faults, nearest = breach.path, breach.limits, [], {}
    if Violation.OUTAGE_RATIO in breach.violations:
        nearest["limits.outage_ratio"] = ratio = rounded_up(path.outage_ratio, 3)
        faults.append(f"is {ratio:.1%} without a link, over {limits.outage_ratio * 100:g}%")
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
    margin = f"within zones.margin_m ({itinerary.settings.zones.margin_m:g} m) of"
    if any(zone.inclusion and zone.name == name for zone in itinerary.airspace.zones):
        return f"outside {name!r}, or {margin} its edge"
    return f"{margin} no-fly zone {name!r}"


def raising(settings: dict[str, float]) -> str:
    return "raise " + " and ".join(f"{key} to {value:g}" for key, value in settings.items())
