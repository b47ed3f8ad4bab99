"""The first page of a report: who flies what and when, and a few plain sentences on each risk."""

from datetime import datetime

from ..formats.text.files import plain_name
from ..mission.free_space import HeightBand
from ..mission.world import World
from ..plan.flyable import listed
from ..plan.verdicts import class_in_words, clears
from ..result import LIFTED, Result
from ..runtime.digits import percent, rounded_down, rounded_up
from ..settings.presets import GRAVITY_MPS2
from ..vehicle.base import KJ_PER_WH
from ..vehicle.models import MODEL_NAMES, rotorcraft
from ..world.zone_index import some_of
from . import lost_link
from .places import place_text
from .summary import minutes

NOT_STATED = "not stated"


def facts(world: World, result: Result) -> dict[str, str]:
    settings, checked = world.settings, result.inputs.get("checked_file")
    stops, day = result.inputs.get("stops", ()), NOT_STATED
    if settings.mission.depart_at is not None:
        moment = datetime.fromisoformat(settings.mission.depart_at)
        day = f"{moment:%A} {moment.day} {moment:%B %Y, %H:%M %Z}"
    load = f"{sum(stop['drop_kg'] for stop in stops) or settings.mission.payload_kg:g} kg"
    if picked_kg := sum(stop.get("pickup_kg", 0) for stop in stops):
        load += f", and {picked_kg:g} kg picked up"
    return {
        "operator": plain_name(settings.report.operator or NOT_STATED),
        "aircraft": _aircraft(world),
        "take-off": day,
        "cruise": _cruise(world, result),
        **({"distance": _distance(result)} if result.waypoints else {}),
        "payload": load,
        **({"checked": plain_name(checked["name"])} if checked else {}),
    }


def findings(world: World, result: Result) -> dict[str, str]:
    """Return sentences by their subject. Those about a route are left out where there is none."""
    parts = {
        "Ground": _ground(world, result),
        "People": _people(world, result),
        "Battery": _battery(world, result),
        "Wind": _wind(world),
        "Lost link": _lost_link(world, result),
        "Link": _link(world, result),
    }
    return {title: " ".join(sentences) for title, sentences in parts.items() if sentences}


def _aircraft(world: World) -> str:
    craft, name = world.settings.vehicle, world.settings.report.aircraft
    parts = [plain_name(name) if name else MODEL_NAMES[craft.model]]
    parts.append(f"{rotorcraft(craft).weight_n / GRAVITY_MPS2:.3g} kg")
    parts += [f"{craft.size_m:g} m across"] if craft.size_m else []
    return ", ".join([*parts, f"on {world.autopilot.name}"])


def _cruise(world: World, result: Result) -> str:
    usual_mps = result.inputs.get("speed_mps", world.settings.vehicle.speed_mps)
    speeds_mps = result.speeds_mps or [usual_mps]
    speeds = dict.fromkeys(f"{speed_mps:.3g}" for speed_mps in (min(speeds_mps), max(speeds_mps)))
    height = f"{'about ' * (world.terrain is not None)}{result.inputs['altitude_m']:.4g} m"
    return f"{height} above the ground, at {' to '.join(speeds)} m/s"


def _distance(result: Result) -> str:
    return f"{(result.length_m or 0) / 1000:.2f} km, and {minutes(result.flight_s or 0)} in the air"


def _ground(world: World, result: Result) -> list[str]:
    settings, zones = world.settings, result.inputs.get("zones", {})
    said = ["Heights rest on an elevation model."]
    if world.terrain is None:
        said = [
            f"The ground is {'stated' if settings.terrain.flat else 'only assumed'} to be flat."
        ]
    elif result.min_clearance_m is not None and result.max_height_m is not None:
        band = HeightBand.of(world, result.inputs["altitude_m"])
        said.append(
            f"The cruise is {rounded_down(round(result.min_clearance_m, 2), 0):g} to "
            f"{rounded_up(round(result.max_height_m, 2), 0):g} m above the ground, where "
            f"{band.clearance_m:g} to {band.ceiling_m:g} m are allowed."
        )
    margins_m = {
        "no-fly zones": settings.zones.margin_m if world.zones else None,
        "obstacles": settings.obstacles.margin_m if len(world.obstacles) else None,
        "masts": settings.obstacles.margin_m if len(world.masts) else None,
    }
    if result.ok and (
        kept := [f"{m:g} m from {what}" for what, m in margins_m.items() if m is not None]
    ):
        said.append(f"The route keeps {listed(kept)}.")
    if unknown := [what for what, margin_m in margins_m.items() if margin_m is None]:
        said.append(f"No {' or '.join(unknown)} were given.")
    if lifted := [name for name, state in zones.items() if state.endswith(LIFTED)]:
        said.append(f"Not in force at the time: {some_of(lifted)}.")
    return said


def _people(world: World, result: Result) -> list[str]:
    if (found := result.ground_risk) is None:
        return [] if world.population else ["Not judged: no population grid was given."]
    said, whose = [], "The flight" if result.waypoints else "The straight line"
    if found.max_density_km2 is not None and found.densest is not None:
        said.append(
            f"{whose}{' or a return' * bool(found.returns)} comes within {found.reach_m:.0f} m of "
            f"up to {found.max_density_km2:,.0f} people per km², at "
            f"{place_text(world, found.densest)}."
        )
    if found.mean_density_km2 is not None:
        said.append(f"On average, {found.mean_density_km2:,.0f} per km² are below it.")
    said.append(class_in_words(found))
    if (most := world.settings.limits.ground_risk_class) is not None:
        said.append(f"The limit is class {most}.")
    return said


def _battery(world: World, result: Result) -> list[str]:
    if result.energy_kj is None or result.landing_charge is None:
        return []
    battery, needed_wh = world.settings.battery, result.energy_kj / KJ_PER_WH

    def amount(energy_wh: float) -> str:
        return f"{energy_wh:,.1f} Wh ({energy_wh / battery.capacity_wh:.0%})"

    left_wh = result.landing_charge * battery.capacity_wh
    ending = f"lands with {amount(left_wh)}" if left_wh >= 0 else "runs empty"
    return [
        f"It takes off with {amount(left_wh + needed_wh)}, uses {amount(needed_wh)} and {ending}.",
        f"The reserve is {amount(battery.reserve_wh)}.",
    ]


def _wind(world: World) -> list[str]:
    wind, most_mps = world.settings.wind, world.settings.vehicle.max_wind_mps
    steady = (
        f"{wind.speed_mps:g} m/s from {wind.from_deg % 360:g}°" if wind.speed_mps else "still air"
    )
    gusts = f", with gusts of {wind.gust_mps:g} m/s" if wind.gust_mps else ""
    limit = NOT_STATED if most_mps is None else f"{most_mps:g} m/s"
    return [f"Planned for {steady}{gusts}.", f"The aircraft's limit is {limit}."]


def _lost_link(world: World, result: Result) -> list[str]:
    if (found := result.contingency) is None:
        return ["Not judged, in the paper's ideal world."] if result.waypoints else []
    if found.action != "return":
        return [lost_link.sentence(found)]
    settings, needed_wh = world.settings, (result.energy_kj or 0) / KJ_PER_WH
    capacity_wh, reserve_wh = settings.battery.capacity_wh, settings.battery.reserve_wh
    usable_wh = (result.landing_charge or 0) * capacity_wh + needed_wh - reserve_wh
    left_wh = rounded_down(reserve_wh + usable_wh * (1 - (found.battery_used.value or 0)), 0)
    low = found.min_clearance_m
    return [
        f"After {settings.export.link_timeout_s:g} s without a link, it flies straight to "
        f"{'the nearest landing site or ' * bool(found.rally_points)}home, at least "
        f"{found.return_m:g} m above it.",
        f"At worst that is {(found.divert_m.value or 0) / 1000:.2f} km"
        f"{'' if low is None or low.value is None else f', {clears(low.value)}'}, and leaves "
        f"{left_wh:g} Wh ({left_wh / capacity_wh:.0%}).",
    ]


def _link(world: World, result: Result) -> list[str]:
    settings, risk = world.settings, result.risk
    longest_s = settings.outage_limit_s
    limits = f"{settings.limits.outage_ratio * 100:g}% of the way without a link"
    limits += "" if longest_s is None else f", and {longest_s:g} s at a time"
    said = [f"It may have at most {limits}."]
    if result.waypoints:
        is_typical = risk and settings.fidelity == "field" and not result.inputs.get("timed_track")
        said.append(
            f"{'A typical flight' if is_typical else 'On the mean signal, it'} has "
            f"{result.outage_ratio:.1%}, "
            f"{result.longest_outage_s:.1f} s and {result.handoffs} handoffs."
        )
    if result.waypoints and risk is not None:
        asked = settings.limits.confidence
        said.append(
            f"The limits hold in {percent(risk.chance)} of simulated flights"
            + (f", where {asked * 100:g}% are required." if asked else ".")
        )
        if (loaded := risk.chance_at_full_load) is not None and not world.fully_loaded:
            said.append(f"On a fully loaded network that is {percent(loaded)}.")
    if len(world.modems) > 1:
        switch_s = settings.radio.switch_s
        how = f"fail over in {switch_s:g} s" if switch_s else "all carry the link at once"
        said.append(f"The modems {listed(list(world.networks))} {how}.")
    return [*said, _evidence(world, result)]


def _evidence(world: World, result: Result) -> str:
    sources = ["a list of towers"] * bool(world.layouts) + ["a given map"] * bool(world.maps)
    if not world.logs:
        return f"The evidence is {listed(sources)} alone: no flight here has been logged."
    flown = result.risk and result.risk.evidence
    flights = (
        f"flights logged over {rounded_down(flown, 2):.0%} of the route"
        if flown
        else "logged flights"
    )
    return f"The evidence is {listed([*sources, flights])}."
