"""The smoothing stage: turns a staircase into a few segments at any angle.

Each pass builds a small graph round the current path, of short cuts or of shifted waypoints,
prices its edges and hands it to the same solver as the grid. So the limits, and the rule against
padding, hold in the same way. Only a path that passes the full evaluation is ever kept.
"""

import math
from contextlib import suppress
from dataclasses import replace
from itertools import product

import numpy as np

from ..evaluation.constraints import Violation, violations
from ..evaluation.path import EvaluatedPath
from ..runtime.arrays import Bools, Floats, Ints
from ..runtime.stop import Stopped
from ..search.graph import Graph
from ..search.problem import Route
from ..search.solver import solve
from ..world.polyline import corners, with_midpoints
from .problem import LegProblem


def smoothed(problem: LegProblem, path: EvaluatedPath) -> EvaluatedPath | None:
    """The best accepted path found near `path`. It costs no more, if `path` is accepted too.

    At the time limit, it is the best so far.
    """
    if not problem.settings.route.smooth:
        return path if problem.accepts(path) else None
    smoother = _Smoother(problem, path)
    straight = problem.evaluator.straight()
    smoother.offer(straight)
    if smoother.best is straight and not straight.events:
        return straight
    try:
        smoother.run_passes(path)
    except Stopped as stopped:
        if stopped.reason == "cancelled" or smoother.best is None:
            raise
    return smoother.best


def taut(problem: LegProblem, path: EvaluatedPath) -> EvaluatedPath:
    """A staircase pulled tight, for the least outage. It does not depend on the ratio allowed."""
    smoother = _Smoother(problem.limited(outage_ratio=0.0), path)
    path = problem.evaluator.level(smoother.nudge(smoother.run_passes(path)))
    # The last metre of outage is not worth a waypoint.
    ratio = path.outage_ratio * problem.tuning.taut_leeway
    return smoothed(problem.limited(outage_ratio=ratio), path) or path


def polished(problem: LegProblem, path: EvaluatedPath) -> EvaluatedPath:
    """An accepted path, smoothed for its last metre: waypoints are cheap, and limits are grazed."""
    if not problem.settings.route.smooth:
        return path
    tuning = replace(problem.tuning, waypoint_m=problem.tuning.polish_waypoint_m, edge_scatter=0.0)
    smoother = _Smoother(replace(problem, tuning=tuning), path)
    with suppress(Stopped):  # a cancel is seen again by the caller
        for _ in range(tuning.polish_rounds):
            smoother.nudge(with_midpoints((smoother.best or path).points_m[:, :2]))
    return smoother.best or path


class _Smoother:
    def __init__(self, problem: LegProblem, path: EvaluatedPath) -> None:
        self._problem, self._model, self._tuning = problem, problem.cost_model, problem.tuning
        self.best = path if problem.accepts(path) else None
        self._ceiling = problem.cost(path) * (1 + 1e-12) if self.best else math.inf
        self._rescuing = self.best is None
        self._evaluated = [path]
        kj_per_m = path.energy_kj / path.length_m if path.length_m else 0.0
        waypoint_price = self._tuning.waypoint_m * problem.prices.kj * kj_per_m
        self._prices = replace(problem.prices, step=waypoint_price)
        # Aim inside the ratio by the scatter of the full evaluation at the edges of holes.
        edges = 2 * path.reconnects + 2
        scatter_m = self._tuning.edge_scatter * self._model.source.resolution_m * math.sqrt(edges)
        ratio = problem.limits.outage_ratio - scatter_m / max(path.length_m, 1.0)
        self._aim = problem.limited(outage_ratio=max(ratio, 0.0))

    def offer(self, path: EvaluatedPath) -> None:
        """Keep the path if it is the best yet."""
        problem = self._problem
        padded = self._rescuing and any(self._beats(other, path) for other in self._evaluated)
        self._evaluated.append(path)
        if padded or problem.cost(path) > self._ceiling:
            return
        better = self.best is None or self._score(path) < self._score(self.best)
        if better and problem.accepts(path):
            self.best = path

    def run_passes(self, path: EvaluatedPath) -> Floats:
        """Gives the track that the last pass left, which need not meet the limits."""
        points_m = self.cut_short(path.points_m[:, :2])
        for tiles, sideways in self._tuning.shifts:
            points_m = self.shift(points_m, tiles * self._problem.grid.step_m, sideways)
        return self.cut_short(points_m)

    def nudge(self, points_m: Floats) -> Floats:
        """Shift the waypoints by less and less, whatever the size of the tiles."""
        for distance_m, sideways in product(self._tuning.nudges_m, (True, False)):
            points_m = self.shift(points_m, distance_m, sideways)
        return points_m

    def cut_short(self, points_m: Floats) -> Floats:
        """Skip waypoints, for as long as that removes many."""
        skips = np.array(self._tuning.shortcut_skips)
        while len(points_m) > 2:
            count = len(points_m)
            points_m = self._improve(points_m, skips, np.ones((count, len(skips)), bool), points_m)
            if len(points_m) > count / 3:
                break
        return points_m

    def shift(self, points_m: Floats, distance_m: float, sideways: bool) -> Floats:
        """Let each inner waypoint stay, move either way or go."""
        if len(points_m) == 2:
            return points_m
        headings = np.diff(points_m, axis=0)
        headings /= np.maximum(np.hypot(*headings.T), 1e-9)[:, None]
        along_rad = np.arctan2(*(headings[:-1] + headings[1:]).T) + sideways * math.pi / 2
        moves_m = np.zeros_like(points_m)
        moves_m[1:-1] = np.round(
            distance_m * np.column_stack([np.sin(along_rad), np.cos(along_rad)]), 2
        )
        # Three nodes for each waypoint, joined to those of the next. An offset of 6 skips one.
        triples_m = np.stack([points_m, points_m + moves_m, points_m - moves_m], axis=1)
        west_m, south_m, east_m, north_m = self._problem.grid.bounds_m
        nodes_m = np.clip(triples_m.reshape(-1, 2)[:-2], (west_m, south_m), (east_m, north_m))
        offsets, node = np.arange(1, 7), np.arange(len(nodes_m))[:, None]
        source = node - offsets
        wanted = ((node // 3 - source // 3 == 1) | (offsets == 6)) & ~np.isin(source, (1, 2))
        return self._improve(nodes_m, offsets, wanted, points_m)

    def _improve(self, nodes_m: Floats, offsets: Ints, wanted: Bools, current_m: Floats) -> Floats:
        """The path to go on from: the answer, or else an affordable one with less outage."""
        token, aim = self._problem.token, self._aim.search_limits
        graph = Graph.empty(offsets, len(nodes_m), 0, len(nodes_m) - 1)
        arrivals, moves = np.nonzero(wanted & (np.arange(len(nodes_m))[:, None] >= offsets))
        steps = self._model.steps(nodes_m[arrivals - offsets[moves]], nodes_m[arrivals])
        graph.set_steps(arrivals, moves, steps)
        # Fewer turns must not cost more than the staircase did.
        for share in self._tuning.waypoint_price_shares:
            prices = replace(self._prices, step=share * self._prices.step)
            outcome = solve(graph, prices, aim, self._tuning.smoothing_gap, token)
            token.check()
            if outcome.route is None or self._affordable(outcome.route):
                break
        if outcome.route is not None and self._affordable(outcome.route):
            points_m = corners(nodes_m[outcome.route.nodes])
            if not np.array_equal(points_m, self._evaluated[-1].points_m[:, :2]):
                self.offer(self._problem.evaluator.level(points_m))
            return points_m
        affordable = filter(self._affordable, outcome.seen)
        route = min(affordable, key=lambda route: (route.outage_m, route.cost), default=None)
        return current_m if route is None else corners(nodes_m[route.nodes])

    def _affordable(self, route: Route) -> bool:
        return self._problem.prices.of(route.steps) <= self._ceiling

    def _score(self, path: EvaluatedPath) -> float:
        return self._problem.cost(path) + self._prices.step * len(path.points_m)

    def _beats(self, one: EvaluatedPath, other: EvaluatedPath) -> bool:
        cheaper = self._problem.cost(one) < self._problem.cost(other) * (1 - 1e-9)
        tolerance_m = self._model.source.resolution_m + 1e-6
        if not (cheaper and one.outage_m <= other.outage_m + tolerance_m):
            return False
        return set(violations(one, self._problem.limits)) <= {Violation.OUTAGE_RATIO}
