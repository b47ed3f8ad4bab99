"""How a route was judged: the cause, what would keep the limits, and last a looser limit."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ..evaluation.chance import Chance
from ..evaluation.constraints import Violation
from ..evaluation.ground_risk import swept, volumes_of
from ..evaluation.heights import Extreme
from ..evaluation.path import EvaluatedPath
from ..evaluation.route import Breach, EvaluatedRoute
from ..mission.free_space import OUT_OF_REACH
from ..mission.itinerary import Itinerary
from ..mission.world import World
from ..result import Figures, GroundRisk, Risk, Status
from ..runtime.arrays import Floats
from ..runtime.digits import percent, rounded_down, rounded_up
from ..settings.presets import RESERVE_SHARE
from ..settings.schema import FAILSAFE_LEAD_S, Settings, within_s
from ..vehicle.base import KJ_PER_WH
from .evidence import judged_on


@dataclass(frozen=True)
class Verdict:
    status: Status
    cause: str  # whole sentences
    helps: tuple[str, ...] = ()  # what may keep the limits as they are
    nearest: dict[str, float] = field(default_factory=dict)  # looser limits that give a route
    end: str | None = None  # the start or the stop that cannot be used

    @property
    def message(self) -> str:
        advice = "; failing that, ".join(filter(None, [", or ".join(self.helps), self._looser]))
        return f"{self.cause} {advice[0].upper()}{advice[1:]}." if advice else self.cause

    @property
    def _looser(self) -> str:
        changes = {key: f"{key} to {value:g}" for key, value in self.nearest.items()}
        by_verb = {
            "lower": changes.pop("limits.confidence", ""),
            "raise": " and ".join(changes.values()),
        }
        return " and ".join(f"{verb} {what}" for verb, what in by_verb.items() if what)


CANCELLED = Verdict(Status.CANCELLED, "The plan was cancelled.")
_OF_ALL_LEGS = (
    Violation.BATTERY,
    Violation.CONFIDENCE,
    Violation.HOVER_AIRSPEED,
    Violation.WIND,
    Violation.GUST,
)
UNKNOWN_GROUND = "where terrain.file has no ground, outside it or in a large void"
_ANOTHER_ROUTE = ("plan another route",)
STUDY = "This is a study and not a flight"
ANOTHER_ALTITUDE = "try another mission.altitude_m"


def success(opening: str, route: EvaluatedRoute, figures: Figures, risk: Risk | None) -> Verdict:
    handoffs = f"{figures.handoffs} handoff{'' if figures.handoffs == 1 else 's'}"
    outage, chance = f"{figures.outage_ratio:.1%} without a link", ""
    if risk is not None:
        outage += f" ({risk.outage_ratio.p95:.1%} at the 95th percentile)"
        chance = f" The link limits hold in {percent(risk.chance)} of simulated flights"
        if (
            loaded := risk.chance_at_full_load
        ) is not None and not route.itinerary.world.fully_loaded:
            chance += f", and in {percent(loaded)} on a fully loaded network"
    return Verdict(
        Status.OK,
        f"{opening}: {(figures.length_m or 0) / 1000:.2f} km, {handoffs}, {outage}, "
        f"{figures.battery_used:.0%} of the battery{judged_on(route)}.{chance and chance + '.'}",
    )


def broken(route: EvaluatedRoute, breach: Breach) -> Verdict:
    """Words for the gravest violation of a route. In a tour, they name its leg."""
    verdict = _broken(route, breach)
    if not route.itinerary.is_tour or breach.violations[0] in _OF_ALL_LEGS:
        return verdict
    name = route.flown[route.paths.index(breach.path)][0].name
    return replace(verdict, cause=f"Leg {name!r}: {verdict.cause}")


def _broken(route: EvaluatedRoute, breach: Breach) -> Verdict:
    itinerary, path = route.itinerary, breach.path
    match breach.violations[0]:
        case Violation.CLEARANCE:
            return _too_low(path.heights.lowest, breach.limits.band.clearance_m)
        case Violation.CEILING:
            highest, ceiling_m = path.heights.highest, breach.limits.band.ceiling_m
            return Verdict(
                Status.CEILING_LIMIT,
                f"The route is {rounded_up(highest.height_m, 1):g} m above the ground "
                f"{_at(highest)}, over terrain.ceiling_m ({ceiling_m:g} m){_why(highest)}: "
                "lower it there, or add waypoints.",
            )
        case Violation.OBSTACLE:
            where = near_obstacle(itinerary, path.obstacles[0])
            return Verdict(Status.BLOCKED, f"The route comes {where}: move it, or fly higher.")
        case Violation.ZONE:
            where = near_zone(itinerary, path.zones[0])
            fix = ", or add a site" if path.zones[0] == OUT_OF_REACH else ""
            return Verdict(Status.BLOCKED, f"The route comes {where}: move it{fix}.")
        case Violation.WIND | Violation.HOVER_AIRSPEED | Violation.GUST:
            return gale(itinerary.settings, breach.violations[0])
        case Violation.GROUND_RISK:
            reach_m = volumes_of(itinerary, route.flown).reach_m
            return too_near(itinerary, "The route", path.points_m, _ANOTHER_ROUTE, reach_m)
        case Violation.AIRSPEED:
            return Verdict(Status.BLOCKED, f"The route needs {airspeed(itinerary.settings, path)}.")
        case Violation.BATTERY:
            return flat_battery(itinerary, "The route", route.energy_kj)
        case Violation.OUTAGE_RATIO | Violation.LONGEST_OUTAGE:
            return lost_link(route, breach, "The route", _ANOTHER_ROUTE)
        case Violation.CONFIDENCE:
            assert breach.chance is not None
            return unlikely(route, "The route keeps its link limits", breach.chance, _ANOTHER_ROUTE)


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
        f"({clearance_m:g} m){_why(lowest)}: raise it there, or add waypoints.",
    )


def _at(extreme: Extreme) -> str:
    return f"at ({extreme.place_m[0]:.0f}, {extreme.place_m[1]:.0f})"


def _why(extreme: Extreme) -> str:
    return ", since the autopilot changes height before it flies on" if extreme.stepped else ""


def unlikely(
    route: EvaluatedRoute, opening: str, chance: Chance, helps: tuple[str, ...]
) -> Verdict:
    low, high = chance.interval
    cause = (
        f"{opening} in {percent(chance.value)} of simulated flights ({percent(low)} to "
        f"{percent(high)}){judged_on(route)}, and the lower figure must reach limits.confidence "
        f"({route.itinerary.confidence:g})."
    )
    helps += proving_flight(route.itinerary.world)
    return Verdict(Status.OUTAGE_LIMIT, cause, helps, {"limits.confidence": route.confidence_met})


def lost_link(
    route: EvaluatedRoute, breach: Breach, subject: str, helps: tuple[str, ...]
) -> Verdict:
    """The looser limits are those that the route would pass, with the confidence."""
    itinerary, limits, faults, nearest = route.itinerary, breach.limits, [], {}
    ratio, longest_s = rounded_up(breach.path.outage_ratio, 3), breach.path.longest_outage_s
    longest_s = rounded_up(route.link.longest_outage_s if itinerary.simulated else longest_s, 1)
    if Violation.OUTAGE_RATIO in breach.violations:
        nearest["limits.outage_ratio"] = ratio
        faults.append(f"is {ratio:.1%} without a link, over {limits.outage_ratio * 100:.3g}%")
    if Violation.LONGEST_OUTAGE in breach.violations:
        nearest |= allowing(itinerary.world, longest_s)
        faults.append(f"has an outage of {longest_s:g} s, over {limits.outage_s:g} s")
    cause = f"{subject} {' and '.join(faults)}"
    if itinerary.simulated:
        cause, met = f"{cause}, in the median flight{judged_on(route)}", route.limits_met()
        if met.outage_ratio > itinerary.settings.limits.outage_ratio:
            nearest["limits.outage_ratio"] = met.outage_ratio
        if met.outage_s > limits.outage_s:
            nearest |= allowing(itinerary.world, met.outage_s)
    helps += () if itinerary.is_flown else proving_flight(itinerary.world)
    return Verdict(Status.OUTAGE_LIMIT, f"{cause}.", helps, nearest)


def allowing(world: World, outage_s: float) -> dict[str, float]:
    """The settings that allow an outage. A stated timeout does not follow, and may have to rise."""
    settings, timeout_s = {"limits.outage_s": outage_s}, world.stated.get("export.link_timeout_s")
    if world.settings.fidelity == "field" and timeout_s and within_s(timeout_s) < outage_s:
        settings["export.link_timeout_s"] = round(outage_s + FAILSAFE_LEAD_S, 1)
    return settings


def proving_flight(world: World) -> tuple[str, ...]:
    """Logs can show a better link than a model or a map with SINR predicts."""
    learns = any(one.can_learn for one in world.modems)
    helps = learns and world.settings.fidelity == "field"
    return ("log a proving flight for measurements.files",) if helps else ()


def flat_battery(itinerary: Itinerary, subject: str, needed_kj: float) -> Verdict:
    needed_wh, battery = needed_kj / KJ_PER_WH, itinerary.settings.battery
    cause = (
        f"{subject} needs {rounded_up(needed_wh, 1):g} Wh ({needed_kj:.1f} kJ), but the battery "
        f"has {max(itinerary.usable_kj / KJ_PER_WH, 0):.1f} Wh above battery.reserve_wh."
    )
    if itinerary.charge is not None:
        return Verdict(Status.BATTERY_LIMIT, cause, ("recharge", "choose a nearer goal"))
    helps: tuple[str, ...] = (
        ("carry less",) if any(leg.stop.drop_kg for leg in itinerary.legs) else ()
    )
    helps += ("try another vehicle.speed_mps", "choose a nearer goal")
    capacity_wh = needed_wh + battery.reserve_wh
    if "battery.reserve_wh" not in itinerary.world.stated:  # it grows with the capacity
        capacity_wh = needed_wh / (1 - RESERVE_SHARE)
    nearest = {"battery.capacity_wh": rounded_up(capacity_wh + 1e-6, 1)}
    return Verdict(Status.BATTERY_LIMIT, cause, helps, nearest)


def gale(settings: Settings, violation: Violation) -> Verdict:
    wind, vehicle = settings.wind, settings.vehicle
    if violation is not Violation.HOVER_AIRSPEED:
        what = "Gusts reach" if wind.peak_mps > wind.speed_mps else "The wind blows at"
        key = "max_wind_mps" if violation is Violation.WIND else "max_airspeed_mps"
        return Verdict(
            Status.WIND_LIMIT,
            f"{what} {wind.peak_mps:g} m/s, over vehicle.{key} ({getattr(vehicle, key):g} m/s): "
            "wait for less wind.",
        )
    return Verdict(
        Status.BLOCKED,
        f"The aircraft cannot hold its place in a wind.speed_mps of {settings.wind.speed_mps:g}, "
        f"over vehicle.max_airspeed_mps ({settings.vehicle.max_airspeed_mps:g}): "
        "wait for less wind.",
    )


def airspeed(settings: Settings, path: EvaluatedPath) -> str:
    fix = "wait for less wind"  # a plan has already slowed as far as it can
    if path.line.speeds_mps is not None:
        fix = "command a lower speed, or plan it again for this wind"
    elif settings.vehicle.motion == "instant":
        fix = "lower vehicle.speed_mps"
    return (
        f"an airspeed of {rounded_up(path.airspeed_mps, 1):g} m/s, over vehicle.max_airspeed_mps "
        f"({settings.vehicle.max_airspeed_mps:g}), so {fix}"
    )


def too_near(
    itinerary: Itinerary,
    subject: str,
    points_m: Floats,
    helps: tuple[str, ...],
    reach_m: float | None = None,
) -> Verdict:
    """Return the refusal of a line whose footprint breaks the limit on the ground risk class."""
    crowds, settings = itinerary.airspace.crowds, itinerary.settings
    assert crowds.population is not None
    cells = crowds.population.around(points_m, reach_m := reach_m or crowds.reach_m)
    touched = cells.near(swept(points_m), reach_m)
    worst = touched[np.argmax(cells.peak_km2[touched])]  # which finds unknown ground first
    spot, density_km2 = cells.shapes[worst].point_on_surface(), float(cells.peak_km2[worst])
    near = f"{subject} is within {reach_m:.0f} m of"
    limit = f"limits.ground_risk_class ({settings.limits.ground_risk_class})"
    if math.isnan(density_km2):
        cause = f"{near} ground that the population grid does not cover, so {limit} is not shown."
        return Verdict(Status.GROUND_RISK_LIMIT, cause, (*helps, wider_grid(settings)))
    found = itinerary.aircraft.final_class(density_km2, settings.sora.mitigations)
    return Verdict(
        Status.GROUND_RISK_LIMIT,
        f"{near} {density_km2:,.0f} people per km² round ({spot.x:.0f}, {spot.y:.0f}). That is "
        f"{'outside SORA' if found is None else f'ground risk class {found}'}, over {limit}.",
        (*helps, "fly lower or slower, which narrows the footprint"),
        {} if found is None else {"limits.ground_risk_class": found},
    )


def wider_grid(settings: Settings) -> str:
    """Return the advice for unknown ground."""
    gaps = ", or set population.gaps to empty if it leaves out only cells with nobody in them"
    return "give a population.file that covers it" + gaps * (settings.population.gaps == "unknown")


def near_zone(itinerary: Itinerary, name: str) -> str:
    if name == OUT_OF_REACH and (most_m := itinerary.settings.contingency.max_divert_m):
        return f"farther than {OUT_OF_REACH} ({most_m:g} m) from home and every landing site"
    if name in itinerary.world.fences.names():
        side = "outside" if itinerary.world.fences.is_inclusion(name) else "into"
        return f"{side} the mission's own {name}"
    margin = f"within zones.margin_m ({itinerary.settings.zones.margin_m:g} m) of"
    if itinerary.world.zones.is_inclusion(name):
        return f"outside {name!r}, or {margin} its edge"
    return f"{margin} no-fly zone {name!r}"


def near_obstacle(itinerary: Itinerary, name: str) -> str:
    return f"within obstacles.margin_m ({itinerary.settings.obstacles.margin_m:g} m) of {name}"


def clears(height_m: float) -> str:
    shown_m = rounded_down(height_m, 0)
    return (
        f"flies {-shown_m:g} m into the ground"
        if shown_m < 0
        else f"clears the ground by {shown_m:g} m"
    )


def class_in_words(found: GroundRisk) -> str:
    if found.final_class is None:
        return f"Its ground risk is {'not known' if found.unknown_share else 'outside SORA'}."
    return (
        f"Its ground risk class is {found.final_class}{f', SAIL {found.sail}' * bool(found.sail)}."
    )
