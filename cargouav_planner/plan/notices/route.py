"""The notices about a route's shape, its speeds and its link."""

import math
from collections.abc import Iterator

from ...evaluation.route import EvaluatedRoute
from ...mission.free_space import LEGAL_CEILING_M
from ...notice import Code, Notice
from ...runtime.digits import percent, rounded_up
from ...runtime.stop import StopToken
from ..evidence import cruise_of

_LIKELY = 0.9
_LONG_DETOUR = 1.5
_LEAST_CAPPED_M = 50.0  # one place in a hundred lies above a true 99th percentile


def about_route(route: EvaluatedRoute, terminal_outage_s: float | None) -> Iterator[Notice]:
    top_m = max(path.heights.highest.height_m for path in route.paths)
    yield from about_the_legal_ceiling("The route", top_m)
    yield from _about_legs(route)
    yield from _about_the_chance(route)
    yield from about_capped_logs(route)
    itinerary, limit_s = route.itinerary, route.itinerary.settings.outage_limit_s
    if itinerary.legs[0].vehicle.instant:
        if limit_s is not None and terminal_outage_s is not None and terminal_outage_s > limit_s:
            yield Code.TERMINAL_OUTAGE.warning(
                f"Take-off or landing has an outage of {terminal_outage_s:.1f} s, over "
                f"limits.outage_s ({limit_s:g} s), which binds only the cruise."
            )
        return
    if not itinerary.source.knows_heights:
        yield Code.LINK_EVIDENCE.info(
            "A map is for one height, so each climb and descent is given the link of its tile."
        )
    if top_m <= (above_m := itinerary.settings.limits.link_above_m):
        yield Code.SETTING.warning(
            f"The route stays at or below limits.link_above_m ({above_m:g} m), "
            "so the outage clock never runs: lower that."
        )


def about_the_legal_ceiling(subject: str, top_m: float) -> Iterator[Notice]:
    if top_m > LEGAL_CEILING_M:
        yield Code.LEGAL_CEILING.warning(
            f"{subject} flies at {rounded_up(top_m, 1):g} m, "
            f"above the usual legal ceiling of {LEGAL_CEILING_M:g} m."
        )


def _about_legs(route: EvaluatedRoute) -> Iterator[Notice]:
    for leg, path in route.flown:
        direct_m, settings = math.dist(path.points_m[0], path.points_m[-1]), leg.vehicle.settings
        if path.length_m > _LONG_DETOUR * direct_m > 0:
            yield Code.ROUTE.info(
                f"The route is {path.length_m / direct_m:.1f} times as long as the straight line."
            )
        closed = direct_m > 0 and leg.vehicle.too_fast(*(path.points_m[-1] - path.points_m[0])[:2])
        if leg.vehicle.instant and closed:
            yield Code.ROUTE.warning(
                "The wind closes the direct heading, so the route tacks: a lower speed opens it."
            )
        is_free = path.line.speeds_mps is None and path.line.segments_s is None
        if is_free and (slowest_mps := path.speeds_mps.min()) < settings.speed_mps:
            yield Code.ROUTE.info(
                f"The route slows to {slowest_mps:g} m/s, to keep within vehicle.max_airspeed_mps "
                f"({settings.max_airspeed_mps:g})."
            )


def _about_the_chance(route: EvaluatedRoute) -> Iterator[Notice]:
    itinerary, chance = route.itinerary, route.chance()
    if itinerary.world.stated.get("limits.confidence") and not itinerary.source.link.uncertain:
        yield Code.SETTING.warning(
            "Nothing is uncertain, so limits.confidence has no effect: "
            "set fidelity to field, or state the uncertainty."
        )
    unbound = itinerary.confidence is None and not itinerary.is_flown
    if unbound and chance and chance.value < _LIKELY and not route.breach():
        yield Code.LOW_CHANCE.warning(
            f"The link limits hold in only {percent(chance.value)} of simulated flights: "
            f"set limits.confidence, such as to {_LIKELY:g}."
        )


def about_capped_logs(route: EvaluatedRoute) -> Iterator[Notice]:
    points_m, lengths_m = cruise_of(route)
    capped = route.itinerary.source.link.capped(points_m, StopToken())
    if (capped_m := lengths_m[capped].sum()) >= _LEAST_CAPPED_M:
        x_m, y_m, _ = points_m[capped.argmax()]
        yield Code.LINK_EVIDENCE.warning(
            f"On {capped_m:,.0f} m of the route, first at ({x_m:.0f}, {y_m:.0f}), the logs are "
            "better than the tower list can explain, so a mast may have gone since. They count "
            "there only up to its 99th percentile, and not where it expects outages: name the list "
            "that they were flown under in measurements.layout."
        )
