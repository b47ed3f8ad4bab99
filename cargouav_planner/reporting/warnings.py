"""The warnings of a result: what was assumed or extrapolated."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ..mission.world import World
from ..radio.channel import CHANNELS
from ..runtime.arrays import Floats

if TYPE_CHECKING:
    from ..evaluation.route import EvaluatedRoute

LEGAL_CEILING_M = 120.0
_LONG_DETOUR = 1.5


def about_inputs(world: World, altitude_m: float, points_m: Floats) -> Iterator[str]:
    """`points_m` are the corners of what was judged: a route or an area."""
    yield from world.warnings
    yield from assumptions(world)
    if (layout := world.layout) is None:
        return
    range_m = CHANNELS[world.settings.radio.environment].range_m(altitude_m)
    farthest_m = np.zeros(len(layout))
    for x_m, y_m in points_m[:, :2]:
        farthest_m = np.maximum(farthest_m, np.hypot(layout.x_m - x_m, layout.y_m - y_m))
    if far := {layout.site[row] for row in np.flatnonzero(farthest_m > range_m)}:
        yield (
            f"Path loss is extrapolated for {len(far)} of {len(set(layout.site))} sites: distances "
            f"reach {farthest_m.max() / 1000:.1f} km, "
            f"past the model's range of {range_m / 1000:g} km."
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


def about_route(route: "EvaluatedRoute", terminal_outage_s: float | None) -> Iterator[str]:
    if (top_m := max(path.points_m[:, 2].max() for path in route.paths)) > LEGAL_CEILING_M:
        yield (
            f"The route flies at {top_m:g} m, "
            f"above the usual legal ceiling of {LEGAL_CEILING_M:g} m."
        )
    for leg, path in route.flown:
        direct_m = math.dist(path.points_m[0], path.points_m[-1])
        if path.length_m > _LONG_DETOUR * direct_m > 0:
            yield f"The route is {path.length_m / direct_m:.1f} times as long as the straight line."
        if (
            direct_m > 0
            and leg.flight.instant
            and leg.flight.too_fast(*(path.points_m[-1] - path.points_m[0])[:2])
        ):
            yield "The wind closes the direct heading, so the route tacks: a lower speed opens it."
    limits, source = route.itinerary.settings.limits, route.itinerary.source
    if route.itinerary.legs[0].flight.instant:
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
