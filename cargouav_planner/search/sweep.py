"""The least weight from every node to the goal: Dijkstra's algorithm on a ring of buckets.

Buckets are as wide as the lightest step where the ring allows it, so order within one does not
matter. Where they are wider, a node that improves is simply queued again; the result is exact.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..jit import inlined, kernel
from ..watch import Watch
from .graph import Graph

_BUCKETS = 1024
_NODES_PER_SLICE = 150_000
_UNQUEUED = -1


class _Ring(NamedTuple):
    """Doubly linked lists of nodes. The last `_BUCKETS` entries are the lists' heads."""

    links: Ints  # [entry, (next, previous)]
    cursor: Ints  # the current bucket, and the number of nodes queued
    per_weight: float


@dataclass(frozen=True, eq=False)
class Sweep:
    weights: Floats
    to_go: Floats
    first_move: Ints

    def path(self, graph: Graph) -> tuple[Ints, Ints] | None:
        """The nodes and moves of a lightest route, or None where the goal cannot be reached."""
        if self.to_go[graph.start] == np.inf:
            return None
        nodes = np.empty(len(self.to_go), np.int64)
        count = _follow(graph.offsets, self.first_move, graph.start, graph.goal, nodes)
        return nodes[:count].copy(), self.first_move[nodes[: count - 1]]


def sweep(graph: Graph, weights: Floats, watch: Watch, ties_of: Sweep | None = None) -> Sweep:
    """With `ties_of`, only steps on that sweep's lightest routes are open."""
    nodes = len(graph.kinds)
    found = Sweep(weights, np.full(nodes, np.inf), np.zeros(nodes, np.int8))
    finite = weights[np.isfinite(weights)]
    width = max(finite.min(initial=np.inf), finite.max(initial=0) / (_BUCKETS - 2), 1e-9)
    links = np.full((nodes + _BUCKETS, 2), _UNQUEUED, np.int32)
    links[nodes:] = np.arange(nodes, nodes + _BUCKETS)[:, None]
    links[nodes], links[graph.goal] = graph.goal, nodes
    found.to_go[graph.goal] = 0
    ring = _Ring(links, np.array([0, 1]), 1 / float(width))
    earlier = (
        (weights[:0], found.to_go[:0]) if ties_of is None else (ties_of.weights, ties_of.to_go)
    )
    while ring.cursor[1]:
        watch.check()
        _settle(graph.offsets, graph.kinds, weights, found.to_go, found.first_move, ring, *earlier)
    return found


@inlined
def _unlink(links: Ints, node: int) -> None:
    after, before = links[np.uint32(node), 0], links[np.uint32(node), 1]
    links[np.uint32(before), 0], links[np.uint32(after), 1] = after, before
    links[np.uint32(node), 0] = _UNQUEUED


@inlined
def _append(links: Ints, head: int, node: int) -> None:
    last = links[np.uint32(head), 1]
    links[np.uint32(node), 0], links[np.uint32(node), 1] = head, last
    links[np.uint32(last), 0] = links[np.uint32(head), 1] = node


@kernel
def _settle(
    offsets: Ints,
    kinds: Ints,
    weights: Floats,
    to_go: Floats,
    first_move: Ints,
    ring: _Ring,
    tie_weights: Floats,
    tie_to_go: Floats,
) -> None:
    """Relax the steps into a slice of nodes. Unsigned indices spare the test for negative ones."""
    links, heads = ring.links, len(to_go)
    bucket, queued = ring.cursor[0], ring.cursor[1]
    for _ in range(_NODES_PER_SLICE):
        if queued == 0:
            break
        while links[heads + bucket % _BUCKETS, 0] >= heads:
            bucket += 1
        node = np.uint32(links[heads + bucket % _BUCKETS, 0])
        _unlink(links, int(node))
        queued -= 1
        here = to_go[node]
        for move in range(len(offsets)):
            kind = np.uint32(kinds[node, move])
            offer = here + weights[kind]
            source = np.uint32(node - offsets[move])
            if offer == np.inf or offer >= to_go[source]:
                continue
            if len(tie_to_go) and tie_to_go[source] != tie_to_go[node] + tie_weights[kind]:
                continue
            to_go[source], first_move[source] = offer, move
            if links[source, 0] == _UNQUEUED:
                queued += 1
            else:
                _unlink(links, int(source))
            _append(links, heads + (int(offer * ring.per_weight) & (_BUCKETS - 1)), int(source))
    ring.cursor[0], ring.cursor[1] = bucket, queued


@kernel
def _follow(offsets: Ints, first_move: Ints, start: int, goal: int, nodes: Ints) -> int:
    nodes[0], count = start, 1
    while nodes[count - 1] != goal:
        nodes[count] = nodes[count - 1] + offsets[first_move[nodes[count - 1]]]
        count += 1
    return count
