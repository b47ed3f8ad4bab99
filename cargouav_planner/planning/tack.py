"""The tacking stage: paths with one turn, for a wind that closes some of the grid's headings.

The grid then answers with a saw's edge, or misses a passage between two of its eight headings.
"""

import numpy as np

from ..evaluation.path import EvaluatedPath
from ..runtime.arrays import Floats
from ..search.graph import MOVES
from ..vehicle.flight import Flight
from .problem import LegProblem


def wind_closes_headings(flight: Flight) -> bool:
    return bool(flight.too_fast(*MOVES.T.astype(float)).any())


def best_tack(problem: LegProblem, path: EvaluatedPath | None) -> EvaluatedPath | None:
    """The cheapest that is accepted, unless `path` is cheaper still."""
    if not (problem.settings.route.smooth and wind_closes_headings(problem.leg.flight)):
        return path
    # A few hundred segments, and perhaps the only way: worth a moment past the time limit.
    grid, model = problem.grid, problem.until(problem.token.untimed()).cost_model
    west_m, south_m, east_m, north_m = grid.bounds_m
    east, north = np.linspace((west_m, south_m), (east_m, north_m), problem.tuning.turns_across).T
    turns_m = np.column_stack([axis.ravel() for axis in np.meshgrid(east, north)])
    if path is not None:
        turns_m = np.vstack([turns_m, *(t for t in _regrouped_m(path) if grid.contains(*t))])
    start_m, goal_m = np.array(problem.leg.start_m), np.array(problem.leg.goal_m)
    turns_m = turns_m[
        np.isfinite(model.kj_per_m(turns_m - start_m) + model.kj_per_m(goal_m - turns_m))
    ]
    if len(turns_m) == 0:
        return path
    first = model.steps(np.tile(start_m, (len(turns_m), 1)), turns_m)
    second = model.steps(turns_m, np.tile(goal_m, (len(turns_m), 1)))
    pairs = np.stack([first, second], axis=1, dtype=first.dtype)
    costs = [problem.prices.of(pair) for pair in pairs]
    ceiling = problem.cost(path) * (1 + 1e-12) if path else np.inf
    least_outage_m = np.inf
    for index in np.argsort(costs, kind="stable"):
        outage_m = pairs[index]["outage_m"].sum()
        # A dearer tack with no less outage would only pad the ratio.
        if costs[index] < np.inf and outage_m < least_outage_m:
            least_outage_m = outage_m
            if problem.seems_feasible(pairs[index]):
                tack = problem.evaluator.level(np.array([start_m, turns_m[index], goal_m]))
                if problem.accepts(tack) and problem.cost(tack) <= ceiling:
                    return tack
    return path


def _regrouped_m(path: EvaluatedPath) -> list[Floats]:
    """The turns of the same path with all its segments to one side flown first."""
    points_m = path.points_m[:, :2]
    spans_m, direct_m = np.diff(points_m, axis=0), points_m[-1] - points_m[0]
    leftward = direct_m[0] * spans_m[:, 1] > direct_m[1] * spans_m[:, 0]
    return [points_m[0] + spans_m[side].sum(axis=0) for side in (leftward, ~leftward)]
