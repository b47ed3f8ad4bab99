"""Graphs round a path, for smoothing: of its segments, or of the corners between them.

A corner's cost depends on two segments, so under an autopilot's motion the search runs on the line
graph: a node is the middle of a segment, and a step leads through a corner to the next middle.
"""

from dataclasses import dataclass

import numpy as np

from ..radio.samples import Pieces
from ..runtime.arrays import Floats, Ints, Records
from ..search.graph import Graph
from ..search.problem import Route
from ..vehicle.motion import half_turn_sines
from ..world.polyline import corners
from .cost_model import CostModel


@dataclass(frozen=True, eq=False)
class Candidates:
    graph: Graph
    waypoints_m: Floats  # for each node, the waypoint that a route through it goes on to

    def track_m(self, route: Route) -> Floats:
        points_m = self.waypoints_m[route.nodes]
        moves = np.diff(points_m, axis=0, prepend=np.nan).any(axis=1)
        return corners(points_m[moves] if moves.sum() > 1 else points_m[[0, -1]])


def of_segments(model: CostModel, nodes_m: Floats, sources: Ints, arrivals: Ints) -> Candidates:
    """From the first node to the last, along segments that each lead to a later node."""
    steps = model.steps(nodes_m[sources], nodes_m[arrivals])
    return Candidates(_graph(len(nodes_m), sources, arrivals, steps), nodes_m)


def of_corners(model: CostModel, nodes_m: Floats, sources: Ints, arrivals: Ints) -> Candidates:
    """The same paths, with what each corner takes in time and energy."""
    order = np.argsort(sources, kind="stable")
    # A segment of no length before the first node, and one after the last, stand for rest.
    last = len(nodes_m) - 1
    sources, arrivals = (np.concatenate([[0], ends[order], [last]]) for ends in (sources, arrivals))
    before, after = np.nonzero(np.triu(arrivals[:, None] == sources, 1))
    starts_m, ends_m = nodes_m[sources], nodes_m[arrivals]
    spans_m, middles_m = ends_m - starts_m, (starts_m + ends_m) / 2
    arriving = after == len(sources) - 1
    rows = model.delays.rows(half_turn_sines(spans_m[before], spans_m[after]))
    rows[(before == 0) | arriving] = 0

    # Each step has two halves: the second of the segment before, and the first of the one after.
    halves = model.sketch(np.vstack([middles_m, starts_m]), np.vstack([ends_m, middles_m])).merged()
    pieces = halves.taken(np.column_stack([before, after + len(sources)]).ravel())
    segments = np.column_stack([before, after]).ravel()
    delays_s = _delays_s(model, pieces, np.repeat(rows, 2), np.hypot(*spans_m.T)[segments] / 2)
    half, _, _ = pieces.spans_m()
    runs_m = pieces.lengths_m * model.slowness(spans_m)[segments][half] + delays_s * model.speed_mps
    steps = model.timed(
        Pieces(pieces.firsts[::2].copy(), pieces.lengths_m, pieces.serving), runs_m, arriving
    )
    steady_kj = model.energy_kj(starts_m, ends_m, model.closed(starts_m, ends_m))
    lost_s = np.bincount(half // 2, delays_s, len(steps))
    steps["energy_kj"] = (steady_kj[before] + steady_kj[after]) / 2
    steps["energy_kj"] += model.vehicle.hover_kj(1) * lost_s
    steps["toll"] = model.toll(starts_m, ends_m)[[before, after]].mean(axis=0)
    return Candidates(_graph(len(sources), before, after, steps), ends_m)


def _delays_s(model: CostModel, pieces: Pieces, rows: Ints, lengths_m: Floats) -> Floats:
    """The time lost in each piece of halves that end, and then begin, at a corner in turn."""
    half, *along_m = pieces.spans_m()
    row, length_m, delays = rows[half], lengths_m[half], model.delays
    first_s, last_s = (
        delays.within_s(row, np.where(half % 2, at_m, np.maximum(length_m - at_m, 0)))
        for at_m in along_m
    )
    # A short segment loses about as much as a long one, in less room.
    whole_s = delays.within_s(row, np.full(len(row), np.inf))
    return np.abs(last_s - first_s) * whole_s / np.maximum(delays.within_s(row, length_m), 1e-9)


def _graph(nodes: int, sources: Ints, arrivals: Ints, steps: Records) -> Graph:
    offsets, moves = np.unique(arrivals - sources, return_inverse=True)
    graph = Graph.empty(offsets, nodes, 0, nodes - 1)
    graph.set_steps(arrivals, moves, steps)
    return graph
