"""The routes that come nearest to limits that no route meets."""

from ..runtime.stop import StopToken
from .graph import Graph
from .problem import COST, ENERGY, OUTAGE, Form, Limits, Prices, Problem, Route
from .shortest_paths import ShortestPaths
from .solver import solve

_MAX_SWEEPS = 8


def min_energy(graph: Graph, token: StopToken) -> Route | None:
    """None where closed steps part the goal from the start."""
    return ShortestPaths(Problem(graph, Prices(), Limits()), token).best(ENERGY)


def best_connected(
    graph: Graph, prices: Prices, limits: Limits, token: StopToken, *, exact: bool
) -> Route | None:
    """The route with the least outage that meets every limit but the ratio."""
    paths = ShortestPaths(Problem(graph, prices, limits), token)
    route = paths.best(OUTAGE, then=COST, battery=exact)
    if route is not None and not paths.problem.meets_others(route):
        return _within_battery(paths, route)
    while exact and route is not None and route.ratio > 0:
        # A longer efficient route with a little more outage can have a lower ratio.
        lower = Limits(
            route.ratio * (1 - 1e-4), limits.energy_kj, limits.clock_m, limits.first_clock
        )
        if (better := solve(graph, prices, lower, 0.0, token).route) is None:
            break
        if better.ratio >= route.ratio:
            break
        route = better
    return route


def briefest_outage(graph: Graph, prices: Prices, limits: Limits, token: StopToken) -> Route | None:
    """Of the routes whose longest outage is shortest, the one with the least outage in all."""
    free = Limits(first_clock=limits.first_clock)
    if (route := ShortestPaths(Problem(graph, prices, free), token).least_clock()) is None:
        return None
    held = Limits(clock_m=route.clock_m, first_clock=limits.first_clock)
    return ShortestPaths(Problem(graph, prices, held), token).best(OUTAGE, then=COST) or route


def _within_battery(paths: ShortestPaths, over: Route) -> Route | None:
    """Trade outage for energy along the convex hull of the two, until the battery is just met."""
    fits = paths.best(ENERGY, then=OUTAGE)
    if fits is None or not paths.problem.meets_others(fits):
        return None
    for _ in range(_MAX_SWEEPS):
        if fits.outage_m <= over.outage_m:
            break
        price = (over.energy - fits.energy) / (fits.outage_m - over.outage_m)
        form = Form(outage=price, energy=1.0)
        route = paths.best(form)
        paths.forget(form)
        if route is None or route.value(form) >= fits.value(form) * (1 - 1e-9):
            break
        fits, over = (route, over) if paths.problem.meets_others(route) else (fits, route)
    return fits
