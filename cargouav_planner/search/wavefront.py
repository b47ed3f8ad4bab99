"""The paper's dynamic programme under a ceiling: Pareto labels, expanded in order of cost.

Under a ceiling every label that its bounds let through has to be expanded, so A* order would save
little. In the order of cost the live labels form a wavefront, which stays in the CPU's cache, and a
ring of buckets can stand in for the heap. An expanded label leaves only a step of its trail behind.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..runtime.arrays import Ints, Records
from ..runtime.jit import inlined, kernel
from ..runtime.stop import StopToken
from .label import (
    LABEL,
    NONE,
    Bound,
    OutOfLabels,
    Space,
    Tracked,
    as_thrifty,
    exceeds,
    extend,
    hopeless,
    rules_out,
    space_of,
)
from .problem import COST, Problem, Route

MAX_EXPANDED = 30_000_000  # 240 MB; memory is touched only as labels are expanded
_MAX_LIVE = 4_000_000
_BUCKETS = 1024
_FIRST_LABELS = 1024
_POPS_PER_SLICE = 30_000
_WAITING, _EXPANDED, _BEATEN = range(3)
_BUCKET, _QUEUED, _FREE, _SPARE, _TRAIL = range(5)  # the counts


class _Store(NamedTuple):
    labels: Records
    trail: Ints  # [expanded label, (parent, move)]
    buckets: Ints
    kept: Ints  # the first of each node's labels
    arrivals: Ints  # the trails that have reached the goal in this bucket; the first is their count
    counts: Ints
    per_cost: float


class Wavefront:
    """Iterating gives the Pareto routes that the bounds let through, cheapest first."""

    def __init__(
        self, problem: Problem, bounds: Sequence[Bound], tracked: Tracked, token: StopToken
    ) -> None:
        self._problem, self._tracked, self._token = problem, tracked, token
        self._space = space_of(problem, bounds)
        self.ceilings = self._space.ceilings  # may be lowered on the way
        costs = problem.weights(COST)
        width = max(costs.steps.min(), costs.heaviest / (_BUCKETS - 2), 1e-9)
        self._store = _Store(
            np.zeros(1, LABEL),
            np.empty((_FIRST_LABELS, 2), np.int32),
            np.full(_BUCKETS, NONE, np.int32),
            np.full(len(problem.graph.kinds), NONE, np.int32),
            np.zeros(_FIRST_LABELS, np.int32),
            np.array([0, 1, NONE, 0, 0]),
            1 / float(width),
        )
        start, (clock_m, wait_m) = problem.graph.start, problem.limits.first_clock
        self._store.labels[0] = (0, 0, 0, 0, clock_m, wait_m, start, *[NONE] * 3, 0, _WAITING)
        self._store.buckets[0] = self._store.kept[start] = 0

    @property
    def expanded(self) -> int:
        return int(self._store.counts[_TRAIL])

    def __iter__(self) -> Iterator[Route]:
        while self._store.counts[_QUEUED]:
            self._token.check()
            self._make_room()
            if _advance(self._space, self._store, self._tracked):
                arrivals = self._store.arrivals
                routes = [self._route(trail) for trail in arrivals[1 : 1 + arrivals[0]]]
                arrivals[0] = 0
                yield from sorted(routes, key=lambda route: (route.cost, route.outage_m))

    def _make_room(self) -> None:
        """Small searches stay in small arrays, which the allocator has at hand."""
        store, counts = self._store, self._store.counts
        if counts[_TRAIL] >= MAX_EXPANDED or len(store.labels) > _MAX_LIVE:
            raise OutOfLabels
        if counts[_SPARE] <= len(self._space.offsets):
            old, size = len(store.labels), max(2 * len(store.labels), _FIRST_LABELS)
            labels = _grown(store.labels, size)
            labels["next"][old:] = np.arange(old + 1, size + 1)
            labels["next"][-1], counts[_FREE] = counts[_FREE], old
            counts[_SPARE] += size - old
            store = store._replace(labels=labels)
        if counts[_TRAIL] == len(store.trail):
            size = 64 * len(store.trail) if len(store.trail) == _FIRST_LABELS else MAX_EXPANDED
            store = store._replace(trail=_grown(store.trail, size))
        if store.arrivals[0] + 1 == len(store.arrivals):
            store = store._replace(arrivals=_grown(store.arrivals, 2 * len(store.arrivals)))
        self._store = store

    def _route(self, trail: int) -> Route:
        graph = self._problem.graph
        moves = np.empty(min(self.expanded, 8 * len(graph.kinds)), np.int64)
        while (count := _moves_back(self._store.trail, trail, moves)) == len(moves):
            moves = np.empty(2 * len(moves), np.int64)
        moves = moves[:count][::-1]
        return self._problem.route(np.cumsum([graph.start, *graph.offsets[moves]]), moves)


def _grown(old: Any, size: int) -> Any:
    new = np.empty((size, *old.shape[1:]), old.dtype)
    new[: len(old)].view(np.uint8)[:] = old.view(np.uint8)
    return new


@inlined
def _release(store: _Store, label: Any) -> None:
    store.labels[label].next = store.counts[_FREE]
    store.counts[_FREE] = label
    store.counts[_SPARE] += 1


@inlined
def _is_beaten(store: _Store, new: Any, tracked: Tracked) -> bool:
    rival = store.kept[np.uint32(new.node)]
    while rival != NONE:
        old = store.labels[np.uint32(rival)]
        if old.cost <= new.cost and rules_out(old, new, tracked):
            return True
        rival = old.rival
    return False


@inlined
def _admit(store: _Store, tracked: Tracked) -> None:
    """Queue the first free label. It goes first in its node's list, which loses those it beats."""
    labels, counts = store.labels, store.counts
    label = counts[_FREE]
    new = labels[label]
    counts[_FREE], counts[_SPARE] = new.next, counts[_SPARE] - 1
    rival, last = store.kept[new.node], label
    while rival != NONE:
        old = labels[np.uint32(rival)]
        if old.state == _WAITING and new.cost <= old.cost and as_thrifty(new, old, tracked):
            old.state = _BEATEN
        else:
            labels[last].rival, last = rival, rival
        rival = old.rival
    labels[last].rival, store.kept[new.node] = NONE, label
    bucket = int(new.cost * store.per_cost) & (_BUCKETS - 1)
    new.state, new.next, store.buckets[bucket] = _WAITING, store.buckets[bucket], label
    counts[_QUEUED] += 1


@inlined
def _settle(store: _Store, label: Any, tracked: Tracked) -> None:
    """Later labels cost more, so this one replaces the expanded ones that are no thriftier."""
    labels = store.labels
    new, last = labels[label], NONE
    rival = store.kept[new.node]
    while rival != NONE:
        old = labels[np.uint32(rival)]
        after = old.rival
        if old.state != _EXPANDED or not as_thrifty(new, old, tracked):
            last = rival
        else:
            if last == NONE:
                store.kept[new.node] = after
            else:
                labels[last].rival = after
            _release(store, rival)
        rival = after
    new.state = _EXPANDED


@inlined
def _expand(space: Space, store: _Store, label: Any, tracked: Tracked) -> None:
    old, trail = store.labels[label], store.counts[_TRAIL]
    store.trail[trail, 0], store.trail[trail, 1] = old.parent, old.move
    store.counts[_TRAIL] += 1
    _settle(store, label, tracked)
    if old.node == space.goal:
        store.arrivals[0] += 1
        store.arrivals[store.arrivals[0]] = trail
        return
    for move in range(len(space.offsets)):
        new = store.labels[store.counts[_FREE]]
        if extend(space, old, move, new, tracked) == np.inf or exceeds(space, 0, new):
            continue
        if not (_is_beaten(store, new, tracked) or hopeless(space, new)):
            new.parent = trail
            _admit(store, tracked)


@kernel
def _advance(space: Space, store: _Store, tracked: Tracked) -> bool:
    """Expand a slice of labels. True once a bucket is done in which some have reached the goal."""
    counts, buckets = store.counts, store.buckets
    for _ in range(_POPS_PER_SLICE):
        full = counts[_TRAIL] == len(store.trail) or store.arrivals[0] + 1 == len(store.arrivals)
        if full or counts[_SPARE] <= len(space.offsets):
            return False
        while buckets[counts[_BUCKET]] == NONE:
            counts[_BUCKET] = (counts[_BUCKET] + 1) % _BUCKETS
        label = buckets[counts[_BUCKET]]
        buckets[counts[_BUCKET]] = store.labels[label].next
        counts[_QUEUED] -= 1
        if store.labels[label].state == _BEATEN:
            _release(store, label)
        else:
            _expand(space, store, label, tracked)
        if buckets[counts[_BUCKET]] == NONE and (store.arrivals[0] or not counts[_QUEUED]):
            return True
    return False


@kernel
def _moves_back(trail: Ints, last: int, moves: Ints) -> int:
    count = 0
    while trail[last, 0] != NONE and count < len(moves):
        moves[count], last = trail[last, 1], trail[last, 0]
        count += 1
    return count
