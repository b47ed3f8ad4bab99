"""The first route by some measure that keeps the other limits: Pareto labels in A* order.

Labels leave the heap in order of a first bound, then a second. So at one node a later label is
never better in the first, and it survives only by being better in something else that is tracked
(BOA*: Hernández Ulloa et al., ICAPS 2020).
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..runtime.arrays import Ints, Records
from ..runtime.jit import inlined, kernel
from ..runtime.stop import StopToken
from .heap import ENTRY, drop_top, push
from .label import (
    LABEL,
    NONE,
    Bound,
    OutOfLabels,
    Space,
    Tracked,
    as_thrifty,
    bound_of,
    extend,
    hopeless,
    rules_out,
    space_of,
)
from .problem import Problem, Route

MAX_LABELS = 4_000_000  # 350 MB; memory is touched only as labels are made
_FIRST_LABELS = 1000
_POPS_PER_SLICE = 15_000


class _Store(NamedTuple):
    labels: Records
    heap: Records
    kept: Ints  # the newest label kept at each node
    leader: Ints  # the best label that waits in the heap for each node, or one that has left it
    counts: Ints  # labels made, and labels in the heap


class Labels:
    """Iterating gives routes in the order of the first two bounds."""

    def __init__(
        self, problem: Problem, bounds: Sequence[Bound], tracked: Tracked, token: StopToken
    ) -> None:
        graph = problem.graph
        self._problem, self._tracked, self._token = problem, tracked, token
        self._space = space_of(problem, bounds)
        self._store = _Store(
            np.empty(_FIRST_LABELS, LABEL),
            np.empty(_FIRST_LABELS, ENTRY),
            np.full(len(graph.kinds), NONE, np.int32),
            np.full(len(graph.kinds), NONE, np.int32),
            np.array([1, 1]),
        )
        clock_m, wait_m = problem.limits.first_clock
        self._store.labels[0] = (0, 0, 0, 0, clock_m, wait_m, graph.start, *[NONE] * 3, 0, 0)
        self._store.heap[0] = (0, 0, 0)

    def __iter__(self) -> Iterator[Route]:
        while self._store.counts[1]:
            self._token.check()
            if self._store.counts[0] + len(self._space.offsets) > len(self._store.labels):
                self._grow()
            arrived = _expand(self._space, self._store, self._tracked)
            if arrived != NONE:
                yield self._route(arrived)

    def _grow(self) -> None:
        """Small searches stay in small arrays, which the allocator has at hand."""
        old = self._store
        if len(old.labels) >= MAX_LABELS:
            raise OutOfLabels
        size = min(64 * len(old.labels), MAX_LABELS)
        labels, heap = np.empty(size, LABEL), np.empty(size, ENTRY)
        for new, filled in ((labels, old.labels), (heap, old.heap[: old.counts[1]])):
            new[: len(filled)].view(np.uint8)[:] = filled.view(np.uint8)
        self._store = old._replace(labels=labels, heap=heap)

    def _route(self, label: int) -> Route:
        trail = np.empty(self._store.counts[0], np.int64)
        count = _ancestors(self._store.labels, label, trail)
        labels, steps = self._store.labels, trail[:count][::-1]
        return self._problem.route(
            labels["node"][steps].astype(np.int64), labels["move"][steps[1:]]
        )


@inlined
def _dominated(store: _Store, new: Any, tracked: Tracked) -> bool:
    rival = store.kept[new.node]
    while rival != NONE:
        if rules_out(store.labels[rival], new, tracked):
            return True
        rival = store.labels[rival].rival
    return False


@inlined
def _keep(store: _Store, label: int, tracked: Tracked) -> None:
    """Put a label first in its node's list, and drop those that can rule out nothing more."""
    new = store.labels[label]
    rival, last = store.kept[new.node], label
    while rival != NONE:
        if not as_thrifty(new, store.labels[rival], tracked):
            store.labels[last].rival = rival
            last = rival
        rival = store.labels[rival].rival
    store.labels[last].rival = NONE
    store.kept[new.node] = label


@inlined
def _enqueue(space: Space, store: _Store, label: int, top: float, tracked: Tracked) -> bool:
    """Most labels lose to one that came from another neighbour, and need never enter the heap."""
    new = store.labels[label]
    first, second = bound_of(space, 0, new), bound_of(space, 1, new)
    leads = True
    if store.leader[new.node] != NONE:
        old = store.labels[store.leader[new.node]]
        ahead = bound_of(space, 0, old)
        if (ahead, bound_of(space, 1, old)) <= (first, second):
            if rules_out(old, new, tracked):
                return False
            leads = ahead <= top
    if leads:
        store.leader[new.node] = label
    push(store.heap, store.counts[1], first, second, label)
    return True


@kernel
def _expand(space: Space, store: _Store, tracked: Tracked) -> int:
    """Expand a slice of labels. Gives the first that reaches the goal, if any does."""
    labels, heap, counts = store.labels, store.heap, store.counts
    for _ in range(_POPS_PER_SLICE):
        if counts[1] == 0 or counts[0] + len(space.offsets) > len(labels):
            break
        label, key = heap[0].label, heap[0].first
        drop_top(heap, counts[1])
        counts[1] -= 1
        old = labels[label]
        if _dominated(store, old, tracked) or hopeless(space, old):
            continue
        _keep(store, label, tracked)
        if old.node == space.goal:
            return int(label)
        for move in range(len(space.offsets)):
            new = labels[counts[0]]
            peak_m = extend(space, old, move, new, tracked)
            if peak_m == np.inf or hopeless(space, new) or _dominated(store, new, tracked):
                continue
            new.parent = label
            if tracked.clock_first:
                push(heap, counts[1], max(key, peak_m), new.clock_m, counts[0])
            elif not _enqueue(space, store, counts[0], key, tracked):
                continue
            counts[0] += 1
            counts[1] += 1
    return NONE


@kernel
def _ancestors(labels: Records, label: int, trail: Ints) -> int:
    count = 0
    while label != NONE:
        trail[count] = label
        label = labels[label].parent
        count += 1
    return count
