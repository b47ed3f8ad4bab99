"""The paper's dynamic programme with a Pareto set of labels at each node, expanded in A* order.

Labels leave the heap in order of a first bound, then a second. So at one node a later label is
never better in the first, and it survives only by being better in something else that is tracked
(BOA*: Hernández Ulloa et al., ICAPS 2020).
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..runtime.arrays import Floats, Ints, Records
from ..runtime.jit import inlined, kernel
from ..runtime.stop import StopToken
from .heap import ENTRY, drop_top, push
from .problem import Form, Problem, Route
from .steps import SLACK_M, advance

MAX_LABELS = 4_000_000  # 350 MB; memory is touched only as labels are made
_FIRST_LABELS = 1000
_POPS_PER_SLICE = 15_000
_NONE = -1
_LABEL = np.dtype(
    [
        ("cost", "f8"),
        ("outage_m", "f8"),
        ("length_m", "f8"),
        ("energy", "f8"),
        ("clock_m", "f8"),
        ("wait_m", "f8"),
        ("node", "i4"),
        ("move", "i4"),
        ("parent", "i4"),
        ("rival", "i4"),  # the next label kept at the same node
    ]
)


class OutOfLabels(Exception):
    """The search needs more than `MAX_LABELS`."""


class Bound(NamedTuple):
    """A label is dropped when its form, plus the least still to go, passes the ceiling."""

    form: Form
    to_go: Floats
    ceiling: float = np.inf


class Tracked(NamedTuple):
    """What, besides the order, can keep a label alive."""

    outage: bool = False
    energy: bool = False
    clock: bool = False
    clock_first: bool = False  # order by the longest outage so far, and not by the bounds


class _Space(NamedTuple):
    offsets: Ints
    kinds: Ints
    steps: Records
    totals: Floats
    forms: Floats
    to_go: Floats  # [bound, node]
    ceilings: Floats
    max_clock_m: float
    goal: int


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
        self.ceilings = np.array([bound.ceiling for bound in bounds])  # may be lowered on the way
        self._space = _Space(
            graph.offsets,
            graph.kinds,
            graph.steps,
            np.where(problem.closed[:, None], np.inf, problem.totals),
            np.array([bound.form for bound in bounds], float),
            np.array([bound.to_go for bound in bounds]),
            self.ceilings,
            problem.limits.clock_m + SLACK_M,
            int(graph.goal),
        )
        self._store = _Store(
            np.empty(_FIRST_LABELS, _LABEL),
            np.empty(_FIRST_LABELS, ENTRY),
            np.full(len(graph.kinds), _NONE, np.int32),
            np.full(len(graph.kinds), _NONE, np.int32),
            np.array([1, 1]),
        )
        clock_m, wait_m = problem.limits.first_clock
        self._store.labels[0] = (0, 0, 0, 0, clock_m, wait_m, graph.start, 0, _NONE, _NONE)
        self._store.heap[0] = (0, 0, 0)

    def __iter__(self) -> Iterator[Route]:
        while self._store.counts[1]:
            self._token.check()
            if self._store.counts[0] + len(self._space.offsets) > len(self._store.labels):
                self._grow()
            arrived = _expand(self._space, self._store, self._tracked)
            if arrived != _NONE:
                yield self._route(arrived)

    def _grow(self) -> None:
        """Small searches stay in small arrays, which the allocator has at hand."""
        old = self._store
        if len(old.labels) >= MAX_LABELS:
            raise OutOfLabels
        size = min(64 * len(old.labels), MAX_LABELS)
        labels, heap = np.empty(size, _LABEL), np.empty(size, ENTRY)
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
def _as_thrifty(old: Any, new: Any, tracked: Tracked) -> bool:
    """Whether `old` has used no more of each tracked resource."""
    if tracked.outage and old.outage_m > new.outage_m:
        return False
    if tracked.energy and old.energy > new.energy:
        return False
    return not tracked.clock or bool(
        old.clock_m <= new.clock_m + SLACK_M and old.wait_m <= new.wait_m + SLACK_M
    )


@inlined
def _rules_out(old: Any, new: Any, tracked: Tracked) -> bool:
    """For an `old` that comes no later in the order."""
    # Between equals in cost and outage, the longer route has the lower ratio.
    tied = tracked.outage and old.cost == new.cost and old.outage_m == new.outage_m
    return _as_thrifty(old, new, tracked) and not (tied and new.length_m > old.length_m + SLACK_M)


@inlined
def _dominated(store: _Store, new: Any, tracked: Tracked) -> bool:
    rival = store.kept[new.node]
    while rival != _NONE:
        if _rules_out(store.labels[rival], new, tracked):
            return True
        rival = store.labels[rival].rival
    return False


@inlined
def _keep(store: _Store, label: int, tracked: Tracked) -> None:
    """Put a label first in its node's list, and drop those that can rule out nothing more."""
    new = store.labels[label]
    rival, last = store.kept[new.node], label
    while rival != _NONE:
        if not _as_thrifty(new, store.labels[rival], tracked):
            store.labels[last].rival = rival
            last = rival
        rival = store.labels[rival].rival
    store.labels[last].rival = _NONE
    store.kept[new.node] = label


@inlined
def _bound(space: _Space, row: int, label: Any) -> Any:
    forms = space.forms
    spent = forms[row, 0] * label.cost + forms[row, 1] * label.outage_m
    spent += forms[row, 2] * label.length_m + forms[row, 3] * label.energy
    return spent + space.to_go[row, label.node]


@inlined
def _hopeless(space: _Space, label: Any) -> bool:
    for row in range(len(space.ceilings)):
        bound = _bound(space, row, label)
        if bound > space.ceilings[row] or bound == np.inf:
            return True
    return False


@inlined
def _extend(space: _Space, old: Any, move: int, new: Any, tracked: Tracked) -> float:
    """Write `old` one step on into `new`. Gives the clock's peak, infinite for a closed step."""
    node = old.node + space.offsets[move]
    if not 0 <= node < len(space.kinds):
        return np.inf
    kind = space.kinds[node, move]
    if space.totals[kind, 0] == np.inf:
        return np.inf
    new.node, new.move = node, move
    new.cost = old.cost + space.totals[kind, 0]
    new.outage_m = old.outage_m + space.totals[kind, 1]
    new.length_m = old.length_m + space.totals[kind, 2]
    new.energy = old.energy + space.totals[kind, 3]
    if not tracked.clock:
        return 0.0
    new.clock_m, new.wait_m, peak_m = advance(old.clock_m, old.wait_m, space.steps[kind])
    return peak_m if peak_m <= space.max_clock_m else np.inf


@inlined
def _enqueue(space: _Space, store: _Store, label: int, top: float, tracked: Tracked) -> bool:
    """Most labels lose to one that came from another neighbour, and need never enter the heap."""
    new = store.labels[label]
    first, second = _bound(space, 0, new), _bound(space, 1, new)
    leads = True
    if store.leader[new.node] != _NONE:
        old = store.labels[store.leader[new.node]]
        ahead = _bound(space, 0, old)
        if (ahead, _bound(space, 1, old)) <= (first, second):
            if _rules_out(old, new, tracked):
                return False
            leads = ahead <= top
    if leads:
        store.leader[new.node] = label
    push(store.heap, store.counts[1], first, second, label)
    return True


@kernel
def _expand(space: _Space, store: _Store, tracked: Tracked) -> int:
    """Expand a slice of labels. Gives the first that reaches the goal, if any does."""
    labels, heap, counts = store.labels, store.heap, store.counts
    for _ in range(_POPS_PER_SLICE):
        if counts[1] == 0 or counts[0] + len(space.offsets) > len(labels):
            break
        label, key = heap[0].label, heap[0].first
        drop_top(heap, counts[1])
        counts[1] -= 1
        old = labels[label]
        if _dominated(store, old, tracked) or _hopeless(space, old):
            continue
        _keep(store, label, tracked)
        if old.node == space.goal:
            return int(label)
        for move in range(len(space.offsets)):
            new = labels[counts[0]]
            peak_m = _extend(space, old, move, new, tracked)
            if peak_m == np.inf or _hopeless(space, new) or _dominated(store, new, tracked):
                continue
            new.parent = label
            if tracked.clock_first:
                push(heap, counts[1], max(key, peak_m), new.clock_m, counts[0])
            elif not _enqueue(space, store, counts[0], key, tracked):
                continue
            counts[0] += 1
            counts[1] += 1
    return _NONE


@kernel
def _ancestors(labels: Records, label: int, trail: Ints) -> int:
    count = 0
    while label != _NONE:
        trail[count] = label
        label = labels[label].parent
        count += 1
    return count
