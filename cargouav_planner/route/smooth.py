"""Turns a staircase into a few legs at any angle.

Each pass builds a small graph round the current line, of short cuts or of shifted waypoints,
measures its legs and hands it to the same solver as the grid. So the limits, and the rule against
padding, hold in the same way. Only a line that passes the full measurement is ever kept.
"""

import math
from dataclasses import replace

import numpy as np

from ..runtime.arrays import Bools, Floats, Ints, Records
from ..search.graph import Graph
from ..search.problem import Limits, Route
from ..search.solver import solve
from ..world.grid import Grid
from .brief import Brief, corners
from .measure import Measurement

WAYPOINT_M = 8.0  # a waypoint has to save this much flight to be worth its turn
_SKIPS = np.array([1, 2, 3, 4, 6, 9])
_SHIFTS = ((1.0, True), (1.0, False), (0.5, True), (0.2, True))  # in tiles; whether sideways
_MAX_GAP = 0.001


def smoothed(brief: Brief, line: Measurement, grid: Grid) -> Measurement | None:
    """The best line found that the brief accepts. It costs no more than `line`, if that is one."""
    smoother = _Smoother(brief, line, grid)
    straight = brief.straight()
    smoother.offer(straight)
    if smoother.best is straight and not straight.events:
        return straight
    points_m = smoother.cut_short(line.points_m[:, :2])
    for tiles, sideways in _SHIFTS:
        points_m = smoother.shift(points_m, tiles * grid.step_m, sideways)
    smoother.cut_short(points_m)
    smoother.thin()
    return smoother.best


class _Smoother:
    def __init__(self, brief: Brief, line: Measurement, grid: Grid) -> None:
        self._brief, self._grid = brief, grid
        self.best = line if brief.accepts(line) else None
        self._ceiling = brief.cost(line) * (1 + 1e-12) if self.best else math.inf
        self._rescuing = self.best is None
        self._measured = [line]
        kj_per_m = line.energy_kj / line.length_m if line.length_m else 0.0
        self._prices = replace(brief.prices, step=WAYPOINT_M * brief.prices.kj * kj_per_m)
        # Aim inside the ratio by the scatter of the final measurement at the edges of holes.
        edges = 2 * int(line.totals["reconnects"][0]) + 2
        scatter_m = 0.6 * brief.gauge.signal.blur_m * math.sqrt(edges)
        ratio = max(brief.limits.ratio - scatter_m / max(line.length_m, 1.0), 0.0)
        self._aim: Limits = replace(brief.limits, ratio=ratio)

    def offer(self, line: Measurement) -> bool:
        """Keep the line if it is the best yet."""
        brief = self._brief
        padded = self._rescuing and any(self._beats(other, line) for other in self._measured)
        self._measured.append(line)
        if padded or brief.cost(line) > self._ceiling:
            return False
        if (self.best and self._score(line) >= self._score(self.best)) or not brief.accepts(line):
            return False
        self.best = line
        return True

    def cut_short(self, points_m: Floats) -> Floats:
        """Skip waypoints, for as long as that removes many."""
        while len(points_m) > 2:
            count = len(points_m)
            points_m = self._improve(
                points_m, _SKIPS, np.ones((count, len(_SKIPS)), bool), points_m
            )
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
        nodes_m = np.stack([points_m, points_m + moves_m, points_m - moves_m], axis=1).reshape(
            -1, 2
        )
        west_m, south_m, east_m, north_m = self._grid.bounds_m
        nodes_m = np.clip(nodes_m[:-2], (west_m, south_m), (east_m, north_m))
        offsets, node = np.arange(1, 7), np.arange(len(nodes_m))[:, None]
        source = node - offsets
        wanted = ((node // 3 - source // 3 == 1) | (offsets == 6)) & ~np.isin(source, (1, 2))
        return self._improve(nodes_m, offsets, wanted, points_m)

    def thin(self) -> None:
        """Drop single waypoints where the limits allow, for lines that no pass could improve."""
        if self.best is None:
            return
        points_m = self.best.points_m[:, :2]
        legs = self._brief.gauge.legs(points_m[:-1], points_m[1:])
        while (index := self._spare_waypoint(points_m, legs)) is not None:
            bridge = self._brief.gauge.legs(points_m[[index - 1]], points_m[[index + 1]])
            legs = np.concatenate([legs[: index - 1], bridge, legs[index + 1 :]], dtype=legs.dtype)
            points_m = np.delete(points_m, index, axis=0)
            self.offer(self._brief.measure(points_m))

    def _spare_waypoint(self, points_m: Floats, legs: Records) -> int | None:
        """Of the waypoints that can go, the one that takes the least length with it."""
        if len(points_m) == 2:
            return None
        bridges = self._brief.gauge.legs(points_m[:-2], points_m[2:])
        saved_m = legs["length_m"][:-1] + legs["length_m"][1:] - bridges["length_m"]
        for index in np.argsort(saved_m, kind="stable").tolist():
            bridge = bridges[index : index + 1]
            if self._prices.of(bridge) < self._prices.of(legs[index : index + 2]):
                rest = np.concatenate([legs[:index], bridge, legs[index + 2 :]], dtype=legs.dtype)
                if self._aim.met_by(rest):
                    return int(index) + 1
        return None

    def _improve(self, nodes_m: Floats, offsets: Ints, wanted: Bools, current_m: Floats) -> Floats:
        """The line to go on from: the answer, or else an affordable one with less outage."""
        brief = self._brief
        graph = Graph.empty(offsets, len(nodes_m), 0, len(nodes_m) - 1)
        arrivals, moves = np.nonzero(wanted & (np.arange(len(nodes_m))[:, None] >= offsets))
        legs = brief.gauge.legs(nodes_m[arrivals - offsets[moves]], nodes_m[arrivals])
        graph.set_steps(arrivals, moves, legs)
        for share in (1.0, 0.2, 0.01):  # fewer turns must not cost more than the staircase did
            prices = replace(self._prices, step=share * self._prices.step)
            outcome = solve(graph, prices, self._aim, _MAX_GAP, brief.gauge.token)
            brief.gauge.token.check()
            if outcome.route is None or self._affordable(outcome.route):
                break
        if outcome.route is not None and self._affordable(outcome.route):
            points_m = corners(nodes_m[outcome.route.nodes])
            if not np.array_equal(points_m, self._measured[-1].points_m[:, :2]):
                self.offer(brief.measure(points_m))
            return points_m
        affordable = filter(self._affordable, outcome.seen)
        route = min(affordable, key=lambda route: (route.outage_m, route.cost), default=None)
        return current_m if route is None else corners(nodes_m[route.nodes])

    def _affordable(self, route: Route) -> bool:
        return self._brief.prices.of(route.steps) <= self._ceiling

    def _score(self, line: Measurement) -> float:
        return self._brief.cost(line) + self._prices.step * len(line.points_m)

    def _beats(self, one: Measurement, other: Measurement) -> bool:
        cheaper = self._brief.cost(one) < self._brief.cost(other) * (1 - 1e-9)
        blur_m = self._brief.gauge.signal.blur_m + 1e-6
        if not (cheaper and one.outage_m <= other.outage_m + blur_m):
            return False
        return self._brief.flyable(one) and one.meets_clock(self._brief.limits)
