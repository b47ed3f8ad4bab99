"""The planner's own graph and layers, swept from one end of a leg to every tile at once."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ..evaluation.evaluator import on_the_clock
from ..mission.area import SEARCH_MARGIN_M, stated_grid
from ..mission.itinerary import Itinerary
from ..mission.link_rates import link_rates
from ..planning.layers import Layer, tolls_on
from ..planning.lazy_graph import LazyGraph
from ..planning.problem import LegProblem
from ..planning.tuning import OUTAGE_PRICES
from ..radio.coverage import CoverageMap
from ..runtime.arrays import Bools, Floats, Ints, Records
from ..runtime.stop import StopToken
from ..search.dijkstra import dijkstra
from ..search.problem import Form, Problem
from ..search.tree import NO_MOVE, rays, totals_along
from ..service_area import Reason
from ..world.grid import Grid
from ..world.polyline import Point, at_height

_STAGES = (Reason.BATTERY, Reason.LONGEST_OUTAGE, Reason.OUTAGE_RATIO, Reason.CONFIDENCE)
_BISECTIONS, _LAYERS = 6, 16  # of the tiles by their risk, and of a descent


def estimate(
    itinerary: Itinerary,
    grid: Grid,
    closed: Bools,
    plans: Callable[[Point], bool],
    token: StopToken,
) -> tuple[Ints, Floats]:
    """Each tile's reason and use of the battery. `plans` asks the planner about one place."""
    legs = [_Sweeps(itinerary, index, grid, token) for index in range(len(itinerary.legs))]
    cruise_kj = np.sum([[*leg.least_kj, leg.within_kj(math.inf)] for leg in legs], axis=0)
    if legs[0].problem.outage is not None:
        tiles = np.flatnonzero((cruise_kj[-1] <= itinerary.cruise_kj) & ~closed)
        risks = np.max([np.min([risk for _, risk in leg.routes], axis=0) for leg in legs], axis=0)
        most = _tolerated(grid, tiles[np.argsort(risks[tiles], kind="stable")], risks, plans)
        cruise_kj[-1] = sum(leg.within_kj(most) for leg in legs)
    reason = np.full(grid.tiles, Reason.REACHABLE, np.uint8)
    for stage, needed_kj in zip(_STAGES[::-1], cruise_kj[::-1], strict=True):
        reason[needed_kj > itinerary.cruise_kj] = stage
    reason[np.isinf(cruise_kj[0])] = Reason.NO_WAY
    used = 1 + (cruise_kj[-1] - itinerary.cruise_kj) / max(itinerary.usable_kj, 1e-9)
    return reason, np.where(reason == Reason.REACHABLE, used, np.nan)


def _tolerated(grid: Grid, ranked: Ints, risks: Floats, plans: Callable[[Point], bool]) -> float:
    """Rates only rank the tiles. Real plans bisect the ranks, and two must pass to move on."""
    low, high = 0, len(ranked)
    for _ in range(_BISECTIONS):
        middle = (low + high) // 2
        places_m = np.column_stack(grid.centres_m(ranked[middle : middle + 2])).tolist()
        low, high = (middle + 1, high) if all(plans((x, y)) for x, y in places_m) else (low, middle)
        if low >= high:
            break
    if high == len(ranked) > 0:  # none has failed
        return float(risks[ranked[-1]])
    return float(risks[ranked[low - 1]]) if low else -1.0


class _Sweeps:
    """The way out is swept backwards, to the depot. The way home is swept to home."""

    def __init__(self, itinerary: Itinerary, index: int, grid: Grid, token: StopToken) -> None:
        self.itinerary, self.index, self.grid, self.token = itinerary, index, grid, token
        leg = itinerary.legs[index]
        problem = LegProblem.of(itinerary, replace(leg, start_m=leg.goal_m), token, grid)
        self._places_m = grid.points_m
        if problem.grid != grid:  # a given map with too many tiles
            serving = problem.view.source.serving_at(self._places_m).reshape(grid.shape)
            coverage = CoverageMap(serving, grid.origin_m, grid.step_m, itinerary.altitude_m)
            problem = replace(problem, coverage=coverage)
        self.problem, altitude_m = problem.thrifty(), itinerary.altitude_m
        far = leg.climb(altitude_m).backwards() if self.index else leg.descent(altitude_m)
        above_m = math.inf if leg.vehicle.instant else itinerary.settings.limits.link_above_m
        self._far = on_the_clock(far, above_m)
        self._holes = list(self._far_holes()) if problem.limits.outage_s < math.inf else []
        self.least_kj = np.full((len(_STAGES) - 1, grid.tiles), np.inf, np.float32)
        self.routes: list[tuple[Floats, Floats]] = []  # the energy and the risk along each tree
        for energy_kj, totals, risk in self._trees():
            holds = self._holds_on_the_mean(totals)
            np.minimum(self.least_kj, np.where(holds, energy_kj, np.inf), out=self.least_kj)
            held_kj = np.where(holds[-1], energy_kj, np.inf)
            self.routes.append((held_kj, np.where(held_kj <= itinerary.cruise_kj, risk, np.inf)))
            binds = problem.outage or (self.least_kj[-1] > self.least_kj[0]).any()
            if len(self.routes) > 1 and not binds:
                break

    def within_kj(self, most: float) -> Floats:
        """The least energy to each tile at no more than this risk."""
        each_kj = [np.where(risk <= most, energy_kj, np.inf) for energy_kj, risk in self.routes]
        return np.asarray(np.min(each_kj, axis=0))

    def _trees(self) -> Iterator[tuple[Floats, Records, Floats]]:
        """The straight lines, and then the cheapest routes at each price of outage."""
        problem, model, grid = self.problem, self.problem.cost_model, self.grid
        graph = LazyGraph(problem, backwards=self.index == 0).graph
        rates, altitude_m = np.zeros((grid.tiles, 0)), self.itinerary.altitude_m
        if problem.outage is not None:
            found = link_rates(problem.itinerary.world, altitude_m, grid.bounds_m, self.token)
            layers = Layer(found.grid, found.outage), Layer(found.grid, found.long_outage)
            rates = np.column_stack([layer.on(grid) for layer in layers])
        # Neither end need be at the centre of its tile, and the cruise starts and ends at rest.
        ends_kj = model.vehicle.cruise_kj_per_m(*np.ones(2)) * grid.step_m / math.sqrt(2)
        if not model.vehicle.instant:
            ends_kj += model.vehicle.hover_kj(2 * float(model.delays.within_s(0, np.array(np.inf))))
        for price in (None, *OUTAGE_PRICES):
            if price is None:
                moves = rays(grid.shape, graph.goal)
            else:
                graph.tolls = tolls_on(problem.tolled((price, problem.outage)).tolls, grid)
                form = Form(cost=1.0, outage=price / 4)  # a hole is certain, so less will do
                weights = Problem(graph, problem.prices, problem.search_limits).weights(form)
                sweep = dijkstra(graph, weights, self.token)
                moves = np.where(np.isinf(sweep.to_go), np.int8(NO_MOVE), sweep.first_move)
            totals, sums_m = totals_along(graph, moves, model.first_clock_m, rates)
            if price is None:
                self._straighten(totals, sums_m)
            energy_kj = (totals["energy_kj"] + ends_kj).astype(np.float32)
            yield energy_kj, totals, self._risk(totals, sums_m, rates)

    def _straighten(self, totals: Records, sums_m: Floats) -> None:
        """A line of tiles is a staircase, which is longer and on other headings."""
        model = self.problem.cost_model
        spans_m = (self._places_m - self.problem.leg.goal_m) * (-1 if self.index else 1)
        share = np.minimum(np.hypot(*spans_m.T) / np.maximum(totals["length_m"], 1e-9), 1)
        for name in ("energy_kj", "length_m", "outage_m"):
            totals[name] *= np.where(share > 0, share, 1)
        if self.problem.hills is None:
            level_kj = np.where(share > 0, model.kj_per_m(spans_m), 0) * totals["length_m"]
            totals["energy_kj"] = np.where(np.isinf(totals["energy_kj"]), np.inf, level_kj)
        sums_m *= share[:, None]

    def _holds_on_the_mean(self, totals: Records) -> Bools:
        """[stage, tile]. Without a stated area, a plan looks only round its own ends."""
        problem, model, limits = self.problem, self.problem.cost_model, self.problem.search_limits
        bounded = self.itinerary.source.own_grid or stated_grid(problem.settings.area)
        away_m = np.hypot(*(self._places_m - problem.leg.goal_m).T)
        near = (totals["length_m"] <= 1.5 * away_m + 2 * SEARCH_MARGIN_M) | bool(bounded)
        clock_m, wait_m, longest_m = (totals[name] for name in ("clock_m", "wait_m", "longest_m"))
        for hole, run_m in self._holes:
            ran_m = np.where(hole, run_m, np.minimum(run_m, wait_m))
            longest_m = np.maximum(longest_m, clock_m + ran_m)
            wait_m = np.where(hole, model.hold_m, wait_m - ran_m)
            clock_m = (clock_m + ran_m) * (hole | (wait_m > 0))
        in_ratio = totals["outage_m"] <= limits.ratio * totals["length_m"] + 1e-6
        return np.logical_and.accumulate([near, longest_m <= limits.clock_m, in_ratio])

    def _far_holes(self) -> Iterator[tuple[Bools, float]]:
        """Down over each tile, in a few layers, with the length of each on the outage clock."""
        world, far = self.itinerary.world, self._far
        for part in filter(len, np.array_split(np.arange(len(far.durations_s)), _LAYERS)):
            height_m = max(round(float(far.points_m[part, 2].mean()), 1), 1.5)
            if not world.layouts or world.maps:
                serving = self.itinerary.source.serving_at(at_height(self._places_m, height_m))
            else:
                serving = world.source_at(height_m).coverage(self.grid, self.token).serving.ravel()
            yield serving == 0, far.durations_s[part].sum() * world.settings.vehicle.speed_mps

    def _risk(self, totals: Records, sums_m: Floats, rates: Floats) -> Floats:
        """The shares of the two limits that a flight can expect to use. It only ranks tiles."""
        if self.problem.outage is None:
            return np.zeros(len(totals), np.float32)
        settings = self.problem.settings
        allowed_m = max(settings.limits.outage_ratio, 1e-3) * np.maximum(totals["length_m"], 1.0)
        far_m = self._far.duration_s * settings.vehicle.speed_mps / 2
        longest_m = max(settings.outage_limit_s or math.inf, 1.0) * settings.vehicle.speed_mps
        long_m = sums_m[:, 1] + far_m * rates[:, 1]
        return np.asarray(sums_m[:, 0] / allowed_m + 2 * long_m / longest_m, np.float32)
