"""The single mast whose failure would hurt a route most."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..mission.in_common import Sites, sites_by_mast
from ..mission.itinerary import Itinerary
from ..radio.model.network import Network
from ..radio.simulation.draws import HANDOFF, JUDGING_STREAM, Course, Draws
from ..radio.simulation.joint_link import joined
from ..radio.simulation.tower_link import without_each_site
from ..radio.terrain.profiles import network_on
from ..runtime.stop import StopToken
from .chance import FEWEST_DRAWS
from .constraints import RouteLimits, violations
from .course import RouteCourse
from .monte_carlo import MonteCarlo
from .path import MastLoss, PathTotals, in_all
from .route import EvaluatedRoute


def worst_mast_loss(route: EvaluatedRoute, token: StopToken) -> MastLoss | None:
    """None where there is no layout."""
    world, course = route.itinerary.world, RouteCourse(route.itinerary, route.flown)
    if not world.layouts or len(course.course.points_m) == 0:
        return None
    networks = {
        name: network_on(one.layout, one.settings.radio, one.terrain)
        for name, one in world.networks.items()
        if one.layout is not None
    }
    serving, limits = _serving(route, networks), RouteLimits.of(world.settings)
    masts = [
        mast
        for mast in sites_by_mast(world)
        if any((modem, site) in serving for modem, sites in mast.items() for site in sites)
    ]
    if not masts:
        return None
    without = _without_each(route.itinerary, networks, course.course, masts, token)
    legs = list(zip(*course.totals(without), strict=True))
    assert without.sinr_db is not None
    # Where no loss opens a hole, the worst is the one that leaves the least margin.
    margins_db = np.percentile(without.sinr_db, 10, axis=0)
    worst = max(range(len(masts)), key=lambda at: (_strain(legs[at], limits), -margins_db[at]))
    # The model alone has ranked the masts, and logs can change their order.
    suspects = [masts[worst], *(mast for mast in masts if world.logs and mast is not masts[worst])]
    losses = {
        _name(mast): route.within(left, token)
        for mast in suspects
        if (left := world.without_sites(mast)) is not None
    }
    if not losses:
        broken = any(violations(leg, limits) for leg in legs[worst])
        return _loss(_name(masts[worst]), in_all(legs[worst]), 0.0 if broken else 1.0)
    name = max(
        losses, key=lambda name: (_strain(losses[name].paths, limits), -_margin_db(losses[name]))
    )
    monte_carlo = MonteCarlo(
        itinerary := losses[name].itinerary, route.flown, token, itinerary.source.link
    )
    draws = monte_carlo.run(JUDGING_STREAM, FEWEST_DRAWS)
    return _loss(name, replace(losses[name], draws=draws).link, monte_carlo.chance(draws).value)


def _serving(route: EvaluatedRoute, networks: Mapping[str, Network]) -> set[tuple[str, str]]:
    """Each modem's sites that serve some of the flight."""
    samples = (path.samples for _, path in route.flown)
    cruises = [one.serving[None] if one.modems is None else one.modems for one in samples]
    cells, serving = np.hstack([*cruises, *route.itinerary.links.values()]), set[tuple[str, str]]()
    for name, own in zip(route.itinerary.world.networks, cells, strict=True):
        if name in networks:
            records, names = networks[name].sectors.records, networks[name].sectors.site_names
            serving |= {
                (name, names[site]) for site in records["site"][np.isin(records["cell"], own)]
            }
    return serving


def _without_each(
    itinerary: Itinerary,
    networks: Mapping[str, Network],
    course: Course,
    masts: Sequence[Sites],
    token: StopToken,
) -> Draws:
    """The mean signal's link, with one draw for the loss of each mast."""
    source, each = itinerary.source, []
    for (name, world), own in zip(
        itinerary.world.networks.items(), source.modems or [source], strict=True
    ):
        if name in networks:
            numbers = {site: at for at, site in enumerate(networks[name].sectors.site_names)}
            sites = np.array([numbers[mast[name][0]] if name in mast else -1 for mast in masts])
            draws = without_each_site(networks[name], course, sites, token)
            assert draws.sinr_db is not None
            each.append(replace(draws, sinr_db=draws.sinr_db - world.settings.radio.threshold_db))
        else:
            linked = own.exactly(course.points_m, token, judging=False)[0] > 0
            linked = np.tile(linked[:, None], len(masts))
            each.append(Draws(linked, np.full(linked.shape, -np.inf), np.zeros(0, HANDOFF)))
    router = source.link.router
    return each[0] if router is None else joined(each, router, course.durations_s)


def _name(mast: Sites) -> str:
    return " and ".join(
        f"{modem}: {site}" if modem else site for modem, sites in mast.items() for site in sites
    )


def _margin_db(route: EvaluatedRoute) -> float:
    levels_db = [path.samples.sinr_db for path in route.paths if path.samples.sinr_db is not None]
    return float(np.percentile(np.concatenate([*levels_db, [np.inf]]), 10, method="lower"))


def _strain(legs: Sequence[PathTotals], limits: RouteLimits) -> float:
    """The most that any leg uses of either limit."""
    of_ratio = max(leg.outage_ratio for leg in legs) / max(limits.outage_ratio, 1e-3)
    return max(of_ratio, max(leg.longest_outage_s for leg in legs) / max(limits.outage_s, 0.1))


def _loss(site: str, link: PathTotals, chance: float) -> MastLoss:
    return MastLoss(site, link.outage_ratio, link.longest_outage_s, chance)
