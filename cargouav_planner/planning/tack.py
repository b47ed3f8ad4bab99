"""Paths with one turn, for a wind that closes some of the grid's headings.

The grid then answers with a saw's edge, or misses a passage between two of its eight headings.
"""

import numpy as np

from ..evaluation.path import EvaluatedPath
from ..runtime.arrays import Floats
from ..search.graph import MOVES
from ..vehicle.base import Vehicle
from ..world.polyline import corners
from .problem import LegProblem


def wind_closes_headings(vehicle: Vehicle) -> bool:
    return bool(vehicle.too_fast(*MOVES.T.astype(float)).any())


def best_tack(problem: LegProblem, path: EvaluatedPath | None) -> EvaluatedPath | None:
    """The cheapest accepted path with one turn; else `path`, with as few turns as can be."""
    if not (problem.smooth and wind_closes_headings(problem.leg.vehicle)):
        return path
    tack = _one_turn(problem, path)
    return tack if tack is None or tack is not path else _with_larger_teeth(problem, tack)


def _one_turn(problem: LegProblem, path: EvaluatedPath | None) -> EvaluatedPath | None:
    # A few hundred segments, and perhaps the only way: worth a moment past the time limit.
    grid, model = problem.grid, problem.until(problem.token.untimed()).cost_model
    west_m, south_m, east_m, north_m = grid.bounds_m
    east, north = np.linspace((west_m, south_m), (east_m, north_m), 21).T
    turns_m = np.column_stack([axis.ravel() for axis in np.meshgrid(east, north)])
    if path is not None:
        turns_m = np.vstack(
            [turns_m, *(t for t in _regrouped_m(path.points_m[:, :2]) if grid.contains(*t))]
        )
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


def _with_larger_teeth(problem: LegProblem, saw: EvaluatedPath) -> EvaluatedPath:
    """Where one turn cannot serve the whole path, it may serve ever shorter runs of it."""
    ceiling, run = problem.cost(saw) * (1 + 1e-9), len(saw.points_m) // 2
    while run >= 3 and not problem.token.expired:
        first = 0
        while first + run < len(saw.points_m):
            track_m, last = saw.points_m[:, :2], first + run
            turns_m = _regrouped_m(track_m[first : last + 1])
            tracks_m = (
                corners(np.vstack([track_m[: first + 1], turn_m, track_m[last:]]))
                for turn_m in turns_m
                if problem.grid.contains(*turn_m)
            )
            paths = filter(problem.accepts, map(problem.evaluator.level, tracks_m))
            merged = next((path for path in paths if problem.cost(path) <= ceiling), None)
            saw, first = (saw, first + run // 2) if merged is None else (merged, first + 1)
        run = run * 2 // 3
    return saw


def _regrouped_m(points_m: Floats) -> list[Floats]:
    """The turns of the same path with all its segments to one side flown first."""
    spans_m, direct_m = np.diff(points_m, axis=0), points_m[-1] - points_m[0]
    leftward = direct_m[0] * spans_m[:, 1] > direct_m[1] * spans_m[:, 0]
    return [points_m[0] + spans_m[side].sum(axis=0) for side in (leftward, ~leftward)]
