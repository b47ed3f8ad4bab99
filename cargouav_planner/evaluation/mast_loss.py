"""The single site whose failure would hurt a route most."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..radio.simulation.draws import JUDGING_STREAM
from ..radio.simulation.tower_link import without_each_site
from ..radio.terrain.profiles import network_on
from ..runtime.stop import StopToken
from .chance import FEWEST_DRAWS
from .constraints import RouteLimits, violations
from .course import RouteCourse
from .evaluator import Evaluator
from .monte_carlo import MonteCarlo
from .path import MastLoss, PathTotals, in_all
from .route import EvaluatedRoute


def worst_mast_loss(route: EvaluatedRoute, token: StopToken) -> MastLoss | None:
    """None where there is no layout."""
    world, course = route.itinerary.world, RouteCourse(route.itinerary, route.flown)
    if world.layout is None or len(course.course.points_m) == 0:
        return None
    network = network_on(world.layout, world.settings.radio, world.terrain)
    limits = RouteLimits.of(world.settings)
    records, names = network.sectors.records, network.sectors.site_names
    served = [*(path.samples.serving for _, path in route.flown), *route.itinerary.links.values()]
    sites = np.unique(records["site"][np.isin(records["cell"], np.concatenate(served))])
    if len(sites) == 0:
        return None
    without = without_each_site(network, course.course, sites, token)
    by_site = dict(zip(sites.tolist(), zip(*course.totals(without), strict=True), strict=True))
    assert without.sinr_db is not None
    # Where no loss opens a hole, the worst is the one that leaves the least margin.
    margins_db = dict(zip(by_site, np.percentile(without.sinr_db, 10, axis=0), strict=True))
    worst = max(by_site, key=lambda site: (_strain(by_site[site], limits), -margins_db[site]))
    if len(names) == 1:
        broken = any(violations(leg, limits) for leg in by_site[worst])
        return _loss(names[worst], in_all(by_site[worst]), 0.0 if broken else 1.0)
    # The model alone has ranked the sites, and logs can change their order.
    suspects = [worst, *(by_site.keys() - {worst} if world.measurements else ())]
    losses = {names[site]: _without(route, names[site], token) for site in suspects}
    name = max(
        losses, key=lambda name: (_strain(losses[name].paths, limits), -_margin_db(losses[name]))
    )
    monte_carlo = MonteCarlo(losses[name].itinerary, route.flown, token)
    draws = monte_carlo.run(JUDGING_STREAM, FEWEST_DRAWS)
    return _loss(name, replace(losses[name], draws=draws).link, monte_carlo.chance(draws).value)


def _without(route: EvaluatedRoute, site: str, token: StopToken) -> EvaluatedRoute:
    itinerary = route.itinerary.within(route.itinerary.world.without_site(site))
    paths = [Evaluator(itinerary, leg, token).evaluate(path.line) for leg, path in route.flown]
    return EvaluatedRoute(itinerary, list(zip((leg for leg, _ in route.flown), paths, strict=True)))


def _margin_db(route: EvaluatedRoute) -> float:
    levels_db = [path.samples.sinr_db for path in route.paths if path.samples.sinr_db is not None]
    return float(np.percentile(np.concatenate([*levels_db, [np.inf]]), 10, method="lower"))


def _strain(legs: Sequence[PathTotals], limits: RouteLimits) -> float:
    """The most that any leg uses of either limit."""
    of_ratio = max(leg.outage_ratio for leg in legs) / max(limits.outage_ratio, 1e-3)
    return max(of_ratio, max(leg.longest_outage_s for leg in legs) / max(limits.outage_s, 0.1))


def _loss(site: str, link: PathTotals, chance: float) -> MastLoss:
    return MastLoss(site, link.outage_ratio, link.longest_outage_s, chance)
