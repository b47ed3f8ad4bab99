"""The warnings of a result: what was assumed or extrapolated."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ..evaluation.constraints import rounded_up
from ..mission.free_space import LEGAL_CEILING_M
from ..mission.world import World
from ..radio.channel import CHANNELS
from ..radio.relief import relief_of
from ..radio.uncertainty import CROWD_ESTIMATE_M, UNKNOWN_TILT_DEG
from ..runtime.arrays import Floats
from .digits import percent

if TYPE_CHECKING:
    from ..evaluation.route import EvaluatedRoute

UNLIKELY = "hold for the mean signal, but in only"
LIKELY = 0.9
_LONG_DETOUR = 1.5


def about_inputs(world: World, points_m: Floats) -> Iterator[str]:
    """`points_m` are the corners of what was judged: a route or an area."""
    yield from world.warnings
    yield from world.zones.warnings(points_m)
    yield from assumptions(world)
    if world.measurements is not None and world.towers is None:
        yield (
            "With logs and no layout, every place and height that nobody flew near is a hole, "
            "in climbs and descents too, and handoffs are not counted."
        )
    yield from _about_uncertainty(world)
    if (layout := world.layout) is None:
        return
    if world.terrain is not None:
        _, unknown = relief_of(world.terrain).feet_m(layout.x_m, layout.y_m)
        if outside := {layout.site[row] for row in np.flatnonzero(unknown)}:
            yield (
                f"The terrain has no ground under {len(outside)} of {len(set(layout.site))} sites. "
                "They interfere, from the nearest known height, but do not serve: "
                "add files to terrain.file."
            )


def assumptions(world: World) -> Iterator[str]:
    """What neither the layout nor the scenario states."""
    if (layout := world.layout) is None:
        return
    radio = world.settings.radio
    sectors = f"{radio.sectors_per_site} sectors from {radio.azimuth_deg:g} deg"
    defaults = {
        ("height_m",): f"height {CHANNELS[radio.environment].mast_m:g} m",
        ("azimuth_deg", "first_azimuth_deg"): sectors,
        ("downtilt_deg",): f"downtilt {radio.downtilt_deg:g} deg",
        ("power_dbm", "eirp_dbm"): f"power {radio.power_dbm:g} dBm",
        ("carrier_mhz",): f"carrier {radio.carrier_mhz:g} MHz",
    }
    assumed = []
    for columns, text in defaults.items():
        silent = int(np.isnan([layout.column(name) for name in columns]).all(axis=0).sum())
        if silent and f"radio.{columns[0]}" not in world.stated:
            assumed.append(text if silent == len(layout) else f"{text} ({silent} rows)")
    if assumed:
        yield f"Assumed where the layout is silent: {', '.join(assumed)}."


def _about_uncertainty(world: World) -> Iterator[str]:
    known, errors = world.uncertainty, world.settings.uncertainty
    tilts, azimuths = len(known.unknown_tilt), len(known.unknown_azimuth)
    widened = {
        f"the tilt of {tilts} (deviation {UNKNOWN_TILT_DEG:g} deg)": tilts,
        f"the azimuth of {azimuths} (any direction)": azimuths,
        f"every position (deviation {CROWD_ESTIMATE_M:g} m)": known.crowd_estimates,
    }
    if unknown := [what for what, sites in widened.items() if sites]:
        yield (
            f"The uncertainty is widened for what is not known of the sites: {', '.join(unknown)}. "
            "State what you know in the layout, or under radio or uncertainty."
        )
    if world.coverage is not None and known.of_antennas:
        yield "A coverage map has no antennas, so the chance leaves out errors of tilt and azimuth."
    if world.coverage is not None and world.coverage.sinr_db is None and errors.shadowing_db:
        yield "The coverage map has no SINR, so the chance leaves out shadowing."


def about_route(route: "EvaluatedRoute", terminal_outage_s: float | None) -> Iterator[str]:
    if (top_m := max(path.heights.highest.height_m for path in route.paths)) > LEGAL_CEILING_M:
        yield (
            f"The route flies at {rounded_up(top_m, 1):g} m, "
            f"above the usual legal ceiling of {LEGAL_CEILING_M:g} m."
        )
    for leg, path in route.flown:
        direct_m = math.dist(path.points_m[0], path.points_m[-1])
        if path.length_m > _LONG_DETOUR * direct_m > 0:
            yield f"The route is {path.length_m / direct_m:.1f} times as long as the straight line."
        if (
            direct_m > 0
            and leg.vehicle.instant
            and leg.vehicle.too_fast(*(path.points_m[-1] - path.points_m[0])[:2])
        ):
            yield "The wind closes the direct heading, so the route tacks: a lower speed opens it."
    limits, source = route.itinerary.settings.limits, route.itinerary.source
    if limits.confidence is not None and not source.uncertain:
        yield (
            "Nothing is uncertain, so limits.confidence has no effect: "
            "set fidelity to field, or state the uncertainty."
        )
    if (
        limits.confidence is None
        and (chance := route.chance())
        and chance.value < LIKELY
        and not route.breach()
    ):
        yield (
            f"The link limits {UNLIKELY} {percent(chance.value)} of simulated flights: "
            f"set limits.confidence, such as to {LIKELY:g}."
        )
    if route.itinerary.legs[0].vehicle.instant:
        yield from _about_the_cruise_alone(limits.outage_s, terminal_outage_s)
        return
    if not source.knows_heights:
        yield "A map is for one height, so each climb and descent is given the link of its tile."
    if top_m <= limits.link_above_m:
        yield (
            f"The route stays at or below limits.link_above_m ({limits.link_above_m:g} m), "
            "so the outage clock never runs: lower that."
        )


def _about_the_cruise_alone(
    limit_s: float | None, terminal_outage_s: float | None
) -> Iterator[str]:
    if limit_s is not None and terminal_outage_s is not None and terminal_outage_s > limit_s:
        yield (
            f"Take-off or landing has an outage of {terminal_outage_s:.1f} s, over limits.outage_s "
            f"({limit_s:g} s), which binds only the cruise."
        )
