"""Lazy edge evaluation: a grid step is taken at its tiles' word until a route needs it."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..evaluation.path import EvaluatedPath
from ..mission.hills import SLOPES, searched_slopes_kj
from ..runtime.arrays import Floats, Ints
from ..search.graph import CLOSED, MOVES, OPPOSITE, Graph, grid_graph
from ..search.problem import Route
from ..world.polyline import corners
from .layers import tolls_on
from .problem import LegProblem
from .tuning import STRIP_TILES

_FORWARD = np.array([0, 1, 4, 5])  # one of each pair of opposite moves
_STEPS_AT_ONCE = 10_000  # bounds the memory, and the time between checks for a cancel


class LazyGraph:
    """A leg's search graph: one node for each tile, joined to its eight neighbours.

    The nodes of the first and last tiles stand on the leg's own ends. `backwards`, each step costs
    what the opposite one would, so that a sweep towards the start gives the ways out from it.
    """

    def __init__(self, problem: LegProblem, *, backwards: bool = False) -> None:
        self.problem, self.grid, self._model = problem, problem.grid, problem.cost_model
        self._ends_m = np.array([problem.leg.start_m, problem.leg.goal_m])
        ends = self.grid.tiles_at(*self._ends_m.T)
        model, sign = self._model, -1 if backwards else 1
        headings = sign * MOVES[:, ::-1].astype(float)
        start, goal = ends.tolist()
        self.graph = grid_graph(
            problem.coverage.serving,
            self.grid.step_m,
            model.kj_per_m(headings),
            model.hold_m,
            start,
            goal,
            model.slowness(headings),
        )
        if problem.hills is not None:
            lengths_m = self.grid.step_m * np.hypot(*headings.T)
            level_s = lengths_m / model.vehicle.ground_mps(*headings.T)
            extra_kj = searched_slopes_kj(model.vehicle, level_s, SLOPES[:, None] * lengths_m)
            hills = replace(problem.hills, z_m=sign * problem.hills.z_m)
            self.graph.incline(hills.slopes(self.grid, MOVES), extra_kj)
        self.graph.tolls = tolls_on(problem.tolls, self.grid)
        self._close_edges()
        if start == goal:
            return
        if not model.vehicle.instant:  # it starts from rest, and stops at the goal
            self._evaluate(self._around(ends, math.ceil(model.delays.reach_m / self.grid.step_m)))
        off_centre = (np.column_stack(self.grid.centres_m(ends)) != self._ends_m).any(axis=1)
        self._evaluate(ends[off_centre])

    def path(self, route: Route) -> EvaluatedPath:
        start_m, goal_m = self._ends_m
        track_m = np.vstack([start_m, self._points_m(route.nodes[1:-1]), goal_m])
        return self.problem.evaluator.level(corners(track_m))

    def evaluate_along(self, routes: list[Route], effort: int) -> bool:
        """Evaluate a strip along some routes, wider with more effort. False if nothing was new."""
        if self._model.source.tiles_are_exact:
            return False
        nodes = np.unique(np.concatenate([route.nodes for route in routes]))
        radius = effort * STRIP_TILES / (2 * len(nodes))
        return self._evaluate(self._around(nodes, int(np.clip(radius, 2, 6 + 2 * effort))))

    def evaluated_only(self) -> Graph:
        """The graph with every step closed that has not been evaluated."""
        steps = self.graph.steps.copy()
        steps["energy_kj"][: self.graph.plain_kinds] = np.inf
        return replace(self.graph, steps=steps)

    def _points_m(self, nodes: Ints) -> Floats:
        points_m = np.column_stack(self.grid.centres_m(nodes))
        points_m[nodes == self.graph.start] = self._ends_m[0]
        points_m[nodes == self.graph.goal] = self._ends_m[1]
        return points_m

    def _around(self, tiles: Ints, radius: int) -> Ints:
        rows, columns = np.divmod(tiles, self.grid.shape[1])
        reach = np.arange(-radius, radius + 1)
        near = (rows[:, None, None] + reach[:, None], columns[:, None, None] + reach)
        marked = np.zeros(self.grid.tiles, bool)
        marked[np.ravel_multi_index(near, self.grid.shape, mode="clip")] = True
        return np.flatnonzero(marked)

    def _plain_steps(self, tiles: Ints) -> Iterator[tuple[Ints, Ints, Ints]]:
        """Sources, arrivals and moves of the open, unevaluated steps at the tiles, one way."""
        graph, count = self.graph, len(MOVES)
        into = tiles[:, None] * count + _FORWARD
        out_of = into + graph.offsets[_FORWARD] * count
        slots = np.sort(np.concatenate([into, out_of]), axis=None)
        slots = slots[(np.diff(slots, prepend=-1) > 0) & (slots >= 0) & (slots < graph.kinds.size)]
        kinds = graph.kinds.ravel()[slots]
        slots = slots[(kinds != CLOSED) & (kinds < graph.plain_kinds)]
        for first in range(0, len(slots), _STEPS_AT_ONCE):
            self._model.token.check()
            arrivals, moves = np.divmod(slots[first : first + _STEPS_AT_ONCE], count)
            yield arrivals - graph.offsets[moves], arrivals, moves

    def _evaluate(self, tiles: Ints) -> bool:
        found = []
        for sources, arrivals, moves in self._plain_steps(tiles):
            ends_m = self._points_m(sources), self._points_m(arrivals)
            forth, back = self._model.steps_both_ways(*ends_m)
            found += [(arrivals, moves, forth), (sources, OPPOSITE[moves], back)]
        if found:
            self.graph.set_steps(*(np.concatenate(parts) for parts in zip(*found, strict=True)))
        return bool(found)

    def _close_edges(self) -> None:
        """The steps across the edge of closed space are enough: no route can then get inside."""
        grid, altitude_m = self.grid, self._model.source.altitude_m
        edge_m = self._model.airspace.edge_points_m(altitude_m, grid)
        if len(edge_m) == 0:
            return
        near_edge = self._around(grid.tiles_at(*edge_m.T), 1)
        for sources, arrivals, moves in self._plain_steps(near_edge):
            closed = self._model.closed(self._points_m(sources), self._points_m(arrivals))
            self.graph.kinds[arrivals[closed], moves[closed]] = CLOSED
            self.graph.kinds[sources[closed], OPPOSITE[moves[closed]]] = CLOSED
