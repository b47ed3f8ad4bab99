"""What the search believes of each grid step: first what the tiles say, then what was measured."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..radio.coverage import CoverageMap, grid_of
from ..route.brief import Brief, corners
from ..route.measure import Measurement
from ..runtime.arrays import Floats, Ints
from ..search.graph import CLOSED, MOVES, PLAIN_KINDS, Graph, grid_graph
from ..search.problem import Route

_FORWARD = np.array([0, 1, 4, 5])  # one of each pair of opposite moves
_OPPOSITE = np.array([2, 3, 0, 1, 6, 7, 4, 5])
_STRIP_TILES = 4000  # about as many as one correction measures, so a short route gets a wide strip
_STEPS_AT_ONCE = 10_000  # bounds the memory, and the time between checks for a cancel


class Belief:
    """The nodes of the first and last tiles stand on the mission's own ends."""

    def __init__(self, brief: Brief, coverage: CoverageMap) -> None:
        self.brief = brief
        self.grid = grid = grid_of(coverage)
        gauge = brief.gauge
        ends_m = np.array([brief.start_m, brief.goal_m])
        ends = grid.tiles_at(*ends_m.T)
        kj_per_m = gauge.kj_per_m(MOVES[:, ::-1].astype(float))
        self.graph = grid_graph(
            coverage.serving, grid.step_m, kj_per_m, gauge.hold_m, *ends.tolist()
        )
        self._close_zones()
        self._measure(ends[(np.column_stack(grid.centres_m(ends)) != ends_m).any(axis=1)])

    def line(self, route: Route) -> Measurement:
        inner_m = self._points_m(route.nodes[1:-1])
        return self.brief.measure(
            corners(np.vstack([self.brief.start_m, inner_m, self.brief.goal_m]))
        )

    def correct(self, routes: list[Route], effort: int) -> bool:
        """Measure the steps in a strip along some routes. False if all had been measured."""
        if self.brief.gauge.signal.blur_m == 0:  # a map is its own truth
            return False
        nodes = np.unique(np.concatenate([route.nodes for route in routes]))
        radius = int(np.clip(effort * _STRIP_TILES / (2 * len(nodes)), 2, 6 + 2 * effort))
        return self._measure(self._around(nodes, radius))

    def measured_only(self) -> Graph:
        """The graph with every step closed that has not been measured."""
        steps = self.graph.steps.copy()
        steps["energy_kj"][:PLAIN_KINDS] = np.inf
        return replace(self.graph, steps=steps)

    def _points_m(self, nodes: Ints) -> Floats:
        points_m = np.column_stack(self.grid.centres_m(nodes))
        points_m[nodes == self.graph.start] = self.brief.start_m
        points_m[nodes == self.graph.goal] = self.brief.goal_m
        return points_m

    def _around(self, tiles: Ints, radius: int) -> Ints:
        rows, columns = np.divmod(tiles, self.grid.shape[1])
        reach = np.arange(-radius, radius + 1)
        near = (rows[:, None, None] + reach[:, None], columns[:, None, None] + reach)
        marked = np.zeros(self.grid.tiles, bool)
        marked[np.ravel_multi_index(near, self.grid.shape, mode="clip")] = True
        return np.flatnonzero(marked)

    def _plain_steps(self, tiles: Ints) -> Iterator[tuple[Ints, Ints, Ints]]:
        """Sources, arrivals and moves of the open, unmeasured steps at the tiles, one way."""
        graph, count = self.graph, len(MOVES)
        into = tiles[:, None] * count + _FORWARD
        out_of = into + graph.offsets[_FORWARD] * count
        slots = np.unique(np.concatenate([into, out_of]))
        slots = slots[(slots >= 0) & (slots < graph.kinds.size)]
        kinds = graph.kinds.ravel()[slots]
        slots = slots[(kinds != CLOSED) & (kinds < PLAIN_KINDS)]
        for first in range(0, len(slots), _STEPS_AT_ONCE):
            self.brief.gauge.token.check()
            arrivals, moves = np.divmod(slots[first : first + _STEPS_AT_ONCE], count)
            yield arrivals - graph.offsets[moves], arrivals, moves

    def _measure(self, tiles: Ints) -> bool:
        found = []
        for sources, arrivals, moves in self._plain_steps(tiles):
            ends_m = self._points_m(sources), self._points_m(arrivals)
            forth, back = self.brief.gauge.legs_both_ways(*ends_m)
            found += [(arrivals, moves, forth), (sources, _OPPOSITE[moves], back)]
        if found:
            self.graph.set_steps(*(np.concatenate(parts) for parts in zip(*found, strict=True)))
        return bool(found)

    def _close_zones(self) -> None:
        """Closing the steps across a zone's edge is enough: no route can then get inside."""
        gauge, grid = self.brief.gauge, self.grid
        altitude_m = gauge.signal.altitude_m
        edge_m = gauge.airspace.edge_points_m(altitude_m, grid.bounds_m, grid.step_m / 2)
        if len(edge_m) == 0:
            return
        for sources, arrivals, moves in self._plain_steps(
            self._around(grid.tiles_at(*edge_m.T), 1)
        ):
            ends_m = self._points_m(sources), self._points_m(arrivals)
            closed = gauge.airspace.closed(*ends_m, altitude_m)
            self.graph.kinds[arrivals[closed], moves[closed]] = CLOSED
            self.graph.kinds[sources[closed], _OPPOSITE[moves[closed]]] = CLOSED
