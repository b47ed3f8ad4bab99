"""What a plan's search proved, and what it left unproven."""

import math
from collections.abc import Iterator

from ..evaluation.route import EvaluatedRoute
from ..notice import Code, Notice
from ..result import Search
from .loop import Loop

_SAME_COST = 1 + 1e-9
UNPROVEN_ORDER = Code.SEARCH.warning(
    "Time ran out before every leg that matters was planned, so another order of the stops may be "
    "better, or have a route: raise search.time_limit_s."
)
FEWER_ALTERNATIVES = Code.SEARCH.warning(
    "The search for alternatives reached a limit, so some may be missing: "
    "raise search.time_limit_s."
)


def search_of(loop: Loop, route: EvaluatedRoute) -> Search:
    """The gap holds for the route as it is flown, which may cost more than its tiles promised."""
    searches = [search for leg in loop.legs if (search := leg.bound) and search.route]
    step_m = min(one.step_m for one in loop.mix)
    if len(searches) < len(loop.legs) or route.itinerary.simulated:
        return Search(step_m=step_m)  # no grid search bounds the cost that is reported
    cost = sum(search.cost for search in searches)
    cost = route.cost if route.cost > cost * _SAME_COST else cost
    lower_bound = sum(search.lower_bound for search in searches)
    if cost <= lower_bound * _SAME_COST:
        return Search(cost, lower_bound, 0.0, step_m=step_m)
    return Search(cost, lower_bound, cost / lower_bound - 1 if lower_bound else None, step_m=step_m)


def about_search(loop: Loop, search: Search) -> Iterator[Notice]:
    found = (one for leg in loop.legs for one in leg.tried.values() if one)
    if stops := {loop.stop, *(one.search.stop for one in found)} - {"finished"}:
        dearer = "more" if search.gap is None else f"up to {search.gap:.1%} more"
        yield Code.SEARCH.warning(
            f"The search reached its {'time' if 'timeout' in stops else 'label'} limit: "
            f"the route meets every limit, but may cost {dearer} than the best."
        )
    stated_m, step_m = loop.itinerary.settings.area.step_m, search.step_m or math.inf
    if step_m < stated_m and not loop.itinerary.source.tiles_are_exact:
        yield Code.SEARCH.warning(
            f"Tiles of {stated_m:g} m gave no route, so this one was found on "
            f"{step_m:g} m: it relies on narrow strips of coverage or narrow gaps."
        )
