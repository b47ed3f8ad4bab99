"""A route's link on each modem alone, and without each network."""

from dataclasses import asdict, replace
from functools import cache

from ..evaluation.constraints import RouteLimits, violations
from ..evaluation.path import in_all
from ..evaluation.route import EvaluatedRoute
from ..radio.router import Router, Subset
from ..result import LinkFigures, ModemFigures
from ..runtime.stop import StopToken
from .evidence import flown_shares


def modem_figures(route: EvaluatedRoute, token: StopToken) -> dict[str, ModemFigures]:
    """Empty where the scenario names no modems."""
    world = route.itinerary.world
    if not world.names_modems:
        return {}
    router = route.itinerary.source.link.router or Router((0,))

    @cache
    def link_of(subset: Subset) -> LinkFigures:
        return _figures(route if len(world.modems) == 1 else _with_only(route, subset, token))

    each = zip(flown_shares(route).items(), router.alone, router.survivors, strict=True)
    return {
        name: ModemFigures(
            **asdict(link_of(alone)), evidence=share, without=link_of(left) if left else None
        )
        for (name, share), alone, left in each
    }


def _with_only(route: EvaluatedRoute, subset: Subset, token: StopToken) -> EvaluatedRoute:
    world, draws = route.itinerary.world, route.draws and [leg.of(subset) for leg in route.draws]
    if not route.itinerary.simulated:
        route = route.within(replace(world, modems=tuple(world.modems[at] for at in subset)), token)
    return replace(route, draws=draws)


def _figures(route: EvaluatedRoute) -> LinkFigures:
    itinerary, link, chance = route.itinerary, route.link, route.chance()
    if chance is not None and (itinerary.confidence or itinerary.simulated):
        holds = (
            chance.interval[0] >= itinerary.confidence
            if itinerary.confidence
            else chance.value >= 0.5
        )
    else:
        limits = RouteLimits.of(itinerary.settings)
        holds = not any(violations(in_all([path]), limits) for path in route.paths)
    return LinkFigures(
        holds=holds,
        chance=None if chance is None else chance.value,
        handoffs=link.handoffs,
        reconnects=link.reconnects,
        outage_m=link.outage_m,
        outage_ratio=link.outage_ratio,
        longest_outage_s=route.longest_outage_s,
    )
