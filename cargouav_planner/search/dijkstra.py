"""The least weight from every node to the goal: Dijkstra's algorithm on a ring of buckets.

Buckets are as wide as the lightest step where the ring allows it, so order within one does not
matter. Where they are wider, a node that improves is simply queued again; the result is exact.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..runtime.arrays import Bools, Floats, Ints
from ..runtime.jit import inlined, kernel
from ..runtime.stop import StopToken
from .graph import Graph
from .intrinsics import lowest_bit, prefetch

_BUCKETS = 1024
_VISITS_PER_SLICE = 200_000
_END = 0  # entry 0 is never used


class Weights(NamedTuple):
    """A step weighs what its kind does, plus the toll of the node it reaches times its length."""

    steps: Floats  # by kind
    tolls: Floats  # by node; empty where there are none
    lengths: Floats  # by kind

    @property
    def heaviest(self) -> float:
        most = self.steps + self.tolls.max(initial=0) * self.lengths
        return float(most[np.isfinite(most)].max(initial=0))


@dataclass(frozen=True, eq=False)
class Sweep:
    weights: Weights
    to_go: Floats
    first_move: Ints

    def path(self, graph: Graph) -> tuple[Ints, Ints] | None:
        """The nodes and moves of a lightest route, or None where the goal cannot be reached."""
        if self.to_go[graph.start] == np.inf:
            return None
        nodes = np.empty(len(self.to_go), np.int64)
        count = _follow(graph.offsets, self.first_move, graph.start, graph.goal, nodes)
        return nodes[:count].copy(), self.first_move[nodes[: count - 1]]


class _Field(NamedTuple):
    offsets: Ints
    kinds: Ints
    weights: Weights
    to_go: Floats
    first_move: Ints
    tie_weights: Weights
    tie_to_go: Floats  # empty where every step is open


class _Queue(NamedTuple):
    """Each bucket is a chain of entries. A node may stand in several; the first visit counts."""

    entries: Ints  # [entry, (node, next)]
    heads: Ints
    unvisited: Bools  # since the node last improved
    cursor: Ints  # the bucket, the chain being visited, the first free entry, the entries queued
    per_weight: float


def dijkstra(
    graph: Graph, weights: Weights, token: StopToken, ties_of: Sweep | None = None
) -> Sweep:
    """With `ties_of`, only steps on that sweep's lightest routes are open."""
    nodes = len(graph.kinds)
    found = Sweep(weights, np.full(nodes, np.inf), np.zeros(nodes, np.int8))
    ties = (weights, found.to_go[:0]) if ties_of is None else (ties_of.weights, ties_of.to_go)
    field = _Field(graph.offsets, graph.kinds, weights, found.to_go, found.first_move, *ties)
    width = max(weights.steps.min(), weights.heaviest / (_BUCKETS - 2), 1e-9)
    queue = _Queue(
        _chained(np.array([[0, _END], [graph.goal, _END]], np.int32), 16 * math.isqrt(nodes) + 16),
        np.zeros(_BUCKETS, np.int32),
        np.zeros(nodes, bool),
        np.array([0, 1, 2, 1]),
        1 / float(width),
    )
    found.to_go[graph.goal], queue.unvisited[graph.goal] = 0, True
    while queue.cursor[3]:
        token.check()
        _settle(field, queue)
        if len(queue.entries) - queue.cursor[3] <= len(graph.offsets) + 1:
            queue = queue._replace(entries=_chained(queue.entries, 4 * len(queue.entries)))
    return found


def _chained(used: Ints, size: int) -> Ints:
    """More entries. The chain of free ones always ends by pointing just past the array."""
    entries = np.zeros((size, 2), np.int32)
    entries[:, 1] = np.arange(1, size + 1)
    entries[: len(used)] = used
    return entries


@inlined
def weight(weights: Weights, node: Any, kind: Any) -> Any:
    if len(weights.tolls) == 0:
        return weights.steps[kind]
    return weights.steps[kind] + weights.tolls[node] * weights.lengths[kind]


@inlined
def _improvements(field: _Field, node: Any, moves: int) -> int:
    """A bit for each step into the node that betters its source. It has no branch to mispredict."""
    here, last, bits = field.to_go[node], len(field.to_go) - 1, 0
    for move in range(moves):
        offer = here + weight(field.weights, node, np.uint32(field.kinds[node, move]))
        source = min(np.uint64(node - field.offsets[move]), np.uint64(last))
        bits |= int(offer < field.to_go[source]) << move
    return bits


@inlined
def _anticipate(field: _Field, queue: _Queue, node: Any) -> None:
    """The front of a sweep jumps about in memory, and would mostly wait for it."""
    row = field.offsets[1]
    prefetch(field.kinds, node * len(field.offsets))
    for neighbour in (node - row, node + row):
        prefetch(field.to_go, neighbour)
        prefetch(field.first_move, neighbour)
        prefetch(queue.unvisited, neighbour)


@kernel
def _settle(field: _Field, queue: _Queue) -> None:
    """Visit a slice of the queue. Unsigned indices spare the test for negative ones."""
    entries, heads, to_go, moves = queue.entries, queue.heads, field.to_go, len(field.offsets)
    bucket, entry, free, queued = queue.cursor[0], queue.cursor[1], queue.cursor[2], queue.cursor[3]
    for _ in range(_VISITS_PER_SLICE):
        if queued == 0 or len(entries) - queued <= moves + 1:
            break
        while entry == _END:
            entry, heads[bucket] = heads[bucket], _END
            bucket = (bucket + (entry == _END)) % _BUCKETS
        node, after = np.uint32(entries[np.uint32(entry), 0]), entries[np.uint32(entry), 1]
        entries[np.uint32(entry), 1] = free
        free, entry, queued = entry, after, queued - 1
        if not queue.unvisited[node]:
            continue
        queue.unvisited[node] = False
        # A grid's count as a constant lets the compiler unroll the loop.
        bits = _improvements(field, node, 8) if moves == 8 else _improvements(field, node, moves)
        while bits:
            move = np.uint32(lowest_bit(bits))
            bits &= bits - 1
            kind, source = np.uint32(field.kinds[node, move]), np.uint32(node - field.offsets[move])
            ties = field.tie_to_go
            if len(ties) and ties[source] != ties[node] + weight(field.tie_weights, node, kind):
                continue
            offer = to_go[node] + weight(field.weights, node, kind)
            to_go[source], field.first_move[source], queue.unvisited[source] = offer, move, True
            target, new = np.uint32(int(offer * queue.per_weight) & (_BUCKETS - 1)), np.uint32(free)
            free, queued = entries[new, 1], queued + 1
            entries[new, 0], entries[new, 1], heads[target] = source, heads[target], new
            _anticipate(field, queue, source)
    queue.cursor[0], queue.cursor[1], queue.cursor[2], queue.cursor[3] = bucket, entry, free, queued


@kernel
def _follow(offsets: Ints, first_move: Ints, start: int, goal: int, nodes: Ints) -> int:
    nodes[0], count = start, 1
    while nodes[count - 1] != goal:
        nodes[count] = nodes[count - 1] + offsets[first_move[nodes[count - 1]]]
        count += 1
    return count
