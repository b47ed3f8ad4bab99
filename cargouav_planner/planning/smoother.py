"""Local search round a path.

Each pass builds a small graph round the current path, of short cuts or of shifted waypoints,
prices its edges and hands it to the same solver as the grid. So the limits, and the rule against
padding, hold in the same way. Only a path that passes the full evaluation is ever kept.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import product

import numpy as np

from ..evaluation.constraints import Violation, violations
from ..evaluation.path import EvaluatedPath
from ..runtime.arrays import Bools, Floats, Ints, Records
from ..runtime.stop import Stopped
from ..search import nearest
from ..search.problem import Route
from ..search.solver import solve
from .corner_graph import Candidates, of_corners, of_segments
from .problem import LegProblem
from .tuning import EDGE_SCATTER, SHIFTS, SKIPS, WAYPOINT_M, Direction

_BOTH: tuple[Direction, ...] = ("sideways", "along")


def scatter_m(problem: LegProblem, path: EvaluatedPath) -> float:
    """By about this much, the sampled outage of a path nearby may differ at the edges of holes."""
    edges = 2 * path.reconnects + 2
    return EDGE_SCATTER * problem.view.source.resolution_m * math.sqrt(edges)


class Smoother:
    def __init__(
        self,
        problem: LegProblem,
        path: EvaluatedPath,
        *,
        grazing: bool = False,
        waypoint_m: float = WAYPOINT_M,
    ) -> None:
        """`grazing`, it aims at the ratio itself, and not inside by the samples' scatter."""
        self._problem, self._model = problem, problem.cost_model
        self.best = path if problem.accepts(path) else None
        self._ceiling = problem.cost(path) * (1 + 1e-12) if self.best else math.inf
        self._rescuing, self._deferring = self.best is None, False
        self.evaluated = [path]
        self._waiting: list[Floats] = []  # tracks that the passes have found, not yet evaluated
        self._tile_m = problem.grid.step_m
        cost = problem.prices.kj * path.energy_kj + problem.toll(path.points_m)
        if problem.on_rates and problem.outage:  # a turn finer than the rates follows their noise
            self._tile_m = max(self._tile_m, problem.outage.grid.step_m)
            waypoint_m *= 4
        self._prices = replace(problem.prices, step=waypoint_m * cost / (path.length_m or 1.0))
        inside = 0.0 if grazing else scatter_m(problem, path) / max(path.length_m, 1.0)
        self._aim = problem.limited(outage_ratio=max(problem.limits.outage_ratio - inside, 0.0))
        if not problem.leg.vehicle.instant and math.isfinite(problem.limits.outage_s):
            self._aim = self._aim.limited(outage_s=problem.limits.outage_s + self._bias_s(path))

    def offer(self, path: EvaluatedPath) -> None:
        """Keep the path if it is the best yet."""
        problem = self._problem
        padded = self._rescuing and any(self._beats(other, path) for other in self.evaluated)
        self.evaluated.append(path)
        if padded or problem.cost(path) > self._ceiling:
            return
        better = self.best is None or self._score(path) < self._score(self.best)
        if better and problem.accepts(path):
            self.best = path

    def run_passes(self, path: EvaluatedPath) -> Floats:
        """Gives the track that the last pass left, which need not meet the limits."""
        with self._latest_first():
            points_m = self.cut_short(path.points_m[:, :2])
            rough = self._problem.hills is not None and self._problem.hills.are_high
            for tiles, direction in SHIFTS[:2] if rough else SHIFTS:
                points_m = self.shift(points_m, tiles * self._tile_m, direction)
            return self.cut_short(points_m)

    @contextmanager
    def _latest_first(self) -> Iterator[None]:
        """Each pass betters the last, so earlier tracks are evaluated only if later ones fail."""
        dear = self._model.source.is_dear or self._problem.on_rates
        self._deferring = dear and not (self._rescuing or self._problem.corners)
        try:
            yield
        finally:
            self._deferring, before = False, self.best
            while self._waiting and self.best is before:
                self.offer(self._problem.evaluator.level(self._waiting.pop()))
            self._waiting.clear()

    def nudge(self, points_m: Floats) -> Floats:
        """Shift the waypoints by less and less, whatever the size of the tiles."""
        for distance_m, direction in product((16.0, 8.0, 4.0, 2.0, 1.0), _BOTH):
            points_m = self.shift(points_m, distance_m, direction)
        return points_m

    def cut_short(self, points_m: Floats) -> Floats:
        """Skip waypoints, for as long as that removes many."""
        skips = np.array(SKIPS[:3] if self._problem.corners else SKIPS)
        while len(points_m) > 2:
            count = len(points_m)
            points_m = self._improve(points_m, skips, np.ones((count, len(skips)), bool), points_m)
            if len(points_m) > count / 3:
                break
        return points_m

    def shift(self, points_m: Floats, distance_m: float, direction: Direction) -> Floats:
        """Let each inner waypoint stay, move either way or go."""
        if len(points_m) == 2:
            return points_m
        headings = np.diff(points_m, axis=0)
        headings /= np.maximum(np.hypot(*headings.T), 1e-9)[:, None]
        before, after = headings[:-1], headings[1:]
        heading = {"before": before, "after": after}.get(direction, before + after)
        along_rad = np.arctan2(*heading.T) + (math.pi / 2 if direction == "sideways" else 0.0)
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

    def thin(self) -> None:
        """Drop single waypoints where the limits allow, for paths that no pass could improve."""
        if self.best is None or len(points_m := self.best.points_m[:, :2]) == 2:
            return
        steps = self._model.steps(points_m[:-1], points_m[1:])
        bridges = self._model.steps(points_m[:-2], points_m[2:])  # each past one waypoint
        with self._latest_first():
            while (index := self._spare_waypoint(steps, bridges)) is not None:
                steps, points_m = np.delete(steps, index), np.delete(points_m, index, axis=0)
                steps[index - 1] = bridges[index - 1]
                bridges = np.delete(bridges, index - 1)
                if len(changed := np.arange(max(index - 2, 0), min(index, len(bridges)))):
                    bridges[changed] = self._model.steps(points_m[changed], points_m[changed + 2])
                self._offered(points_m)

    def _spare_waypoint(self, steps: Records, bridges: Records) -> int | None:
        """Of the waypoints that can go, the one that takes the least length with it."""
        saved_m = steps["length_m"][:-1] + steps["length_m"][1:] - bridges["length_m"]
        for index in np.argsort(saved_m, kind="stable").tolist():
            bridge = bridges[index : index + 1]
            if self._prices.of(bridge) < self._prices.of(steps[index : index + 2]):
                rest = np.concatenate(
                    [steps[:index], bridge, steps[index + 2 :]], dtype=steps.dtype
                )
                if self._aim.seems_feasible(rest):
                    return int(index) + 1
        return None

    def _improve(self, nodes_m: Floats, offsets: Ints, wanted: Bools, current_m: Floats) -> Floats:
        """The track to go on from: the answer, or else one that comes nearer to the limits."""
        token, aim = self._problem.token, self._aim.search_limits
        arrivals, moves = np.nonzero(wanted & (np.arange(len(nodes_m))[:, None] >= offsets))
        candidates = self._build(nodes_m, arrivals - offsets[moves], arrivals)
        # Fewer turns must not cost more than the staircase did.
        for share in (1.0, 0.2, 0.01):
            prices = replace(self._prices, step=share * self._prices.step)
            outcome = solve(candidates.graph, prices, aim, 0.001, token)
            token.check()
            if outcome.route is None or self._affordable(outcome.route):
                break
        if outcome.route is not None and self._affordable(outcome.route):
            return self._offered(candidates.track_m(outcome.route))
        affordable = list(filter(self._affordable, outcome.seen))
        if self._problem.corners and all(route.clock_m > aim.clock_m for route in outcome.seen):
            briefest = nearest.briefest_outage(candidates.graph, self._prices, aim, token)
            return current_m if briefest is None else self._offered(candidates.track_m(briefest))
        if self._problem.corners:
            affordable = [route for route in affordable if route.clock_m <= aim.clock_m]
        route = min(affordable, key=lambda route: (route.outage_m, route.cost), default=None)
        return current_m if route is None else candidates.track_m(route)

    def _build(self, nodes_m: Floats, sources: Ints, arrivals: Ints) -> Candidates:
        build = of_corners if self._problem.corners else of_segments
        return build(self._model, nodes_m, sources, arrivals)

    def _bias_s(self, path: EvaluatedPath) -> float:
        """How much the estimates overstate this path's longest outage, which would shut it out."""
        sources = np.arange(len(path.points_m) - 1)
        try:
            steps = self._build(path.points_m[:, :2], sources, sources + 1).graph.steps[1:]
        except Stopped:  # the first pass will find that too
            return 0.0
        return max(self._model.estimate(steps).longest_outage_s - path.longest_outage_s, 0.0)

    def _offered(self, track_m: Floats) -> Floats:
        latest_m = self._waiting[-1] if self._waiting else self.evaluated[-1].points_m[:, :2]
        if not np.array_equal(track_m, latest_m):
            if self._deferring:
                self._waiting.append(track_m)
            else:
                self.offer(self._problem.evaluator.level(track_m))
        return track_m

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
