"""What a plan's search left unproven."""

from collections.abc import Iterator

from ..notice import Code, Notice
from .problem import Solution

UNPROVEN_ORDER = Code.SEARCH.warning(
    "Time ran out before every leg that matters was planned, so another order of the stops may be "
    "better, or have a route: raise search.time_limit_s."
)
FEWER_ALTERNATIVES = Code.SEARCH.warning(
    "The search for alternatives reached a limit, so some may be missing: "
    "raise search.time_limit_s."
)


def about_search(solution: Solution, gap: float | None, *, hurried: bool) -> Iterator[Notice]:
    stops = {leg.search.stop for leg in solution.legs if leg.search} - {"finished"}
    if hurried:  # the time ran out in a later stage
        stops.add("timeout")
    if stops:
        dearer = "more" if gap is None else f"up to {gap:.1%} more"
        yield Code.SEARCH.warning(
            f"The search reached its {'time' if 'timeout' in stops else 'label'} limit: "
            f"the route meets every limit, but may cost {dearer} than the best."
        )
    stated_m = solution.itinerary.settings.area.step_m
    step_m = min(leg.step_m for leg in solution.legs)
    if step_m < stated_m and not solution.itinerary.source.tiles_are_exact:
        yield Code.SEARCH.warning(
            f"Tiles of {stated_m:g} m gave no route, so this one was found on "
            f"{step_m:g} m: it relies on narrow strips of coverage or narrow gaps."
        )
