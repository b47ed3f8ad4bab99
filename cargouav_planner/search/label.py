"""A label: a route so far, with what it has used. How one is extended, bounded and beaten."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..runtime.arrays import Floats, Ints, Records
from ..runtime.jit import inlined
from .problem import Form, Problem
from .steps import SLACK_M, advance

NONE = -1
LABEL = np.dtype(
    [
        ("cost", "f8"),
        ("outage_m", "f8"),
        ("length_m", "f8"),
        ("energy", "f8"),
        ("clock_m", "f8"),
        ("wait_m", "f8"),
        ("node", "i4"),
        ("parent", "i4"),
        ("rival", "i4"),  # the next label kept at the same node
        ("next", "i4"),  # the next in its bucket, or the next free one
        ("move", "i4"),
        ("state", "i4"),
    ]
)


class OutOfLabels(Exception):
    """The search needs more labels than it may hold."""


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


class Space(NamedTuple):
    offsets: Ints
    kinds: Ints
    steps: Records
    totals: Floats
    tolls: Floats
    forms: Floats
    to_go: Floats  # [bound, node]
    ceilings: Floats
    max_clock_m: float
    goal: int


def space_of(problem: Problem, bounds: Sequence[Bound]) -> Space:
    graph = problem.graph
    return Space(
        graph.offsets,
        graph.kinds,
        graph.steps,
        np.where(problem.closed[:, None], np.inf, problem.totals),
        problem.tolls,
        np.array([bound.form for bound in bounds], float),
        np.array([bound.to_go for bound in bounds]),
        np.array([bound.ceiling for bound in bounds]),
        problem.limits.clock_m + SLACK_M,
        int(graph.goal),
    )


@inlined
def as_thrifty(old: Any, new: Any, tracked: Tracked) -> bool:
    """Whether `old` has used no more of each tracked resource."""
    if tracked.outage and old.outage_m > new.outage_m:
        return False
    if tracked.energy and old.energy > new.energy:
        return False
    return not tracked.clock or bool(
        old.clock_m <= new.clock_m + SLACK_M and old.wait_m <= new.wait_m + SLACK_M
    )


@inlined
def rules_out(old: Any, new: Any, tracked: Tracked) -> bool:
    """For an `old` that comes no later in the order."""
    # Between equals in cost and outage, the longer route has the lower ratio.
    tied = tracked.outage and old.cost == new.cost and old.outage_m == new.outage_m
    return as_thrifty(old, new, tracked) and not (tied and new.length_m > old.length_m + SLACK_M)


@inlined
def bound_of(space: Space, row: int, label: Any) -> Any:
    forms = space.forms
    spent = forms[row, 0] * label.cost + forms[row, 1] * label.outage_m
    spent += forms[row, 2] * label.length_m + forms[row, 3] * label.energy
    return spent + space.to_go[row, np.uint32(label.node)]


@inlined
def exceeds(space: Space, row: int, label: Any) -> bool:
    bound = bound_of(space, row, label)
    return bool((bound > space.ceilings[row]) | (bound == np.inf))


@inlined
def hopeless(space: Space, label: Any) -> bool:
    lost = False
    for row in range(len(space.ceilings)):
        lost |= exceeds(space, row, label)
    return lost


@inlined
def extend(space: Space, old: Any, move: int, new: Any, tracked: Tracked) -> float:
    """Write `old` one step on into `new`. Gives the clock's peak, infinite for a closed step."""
    node = old.node + space.offsets[move]
    if not 0 <= node < len(space.kinds):
        return np.inf
    kind = np.uint32(space.kinds[np.uint32(node), move])
    if space.totals[kind, 0] == np.inf:
        return np.inf
    new.node, new.move = node, move
    new.cost = old.cost + space.totals[kind, 0]
    if len(space.tolls):
        new.cost += space.tolls[node] * space.totals[kind, 2]
    new.outage_m = old.outage_m + space.totals[kind, 1]
    new.length_m = old.length_m + space.totals[kind, 2]
    new.energy = old.energy + space.totals[kind, 3]
    if not tracked.clock:
        return 0.0
    new.clock_m, new.wait_m, peak_m = advance(old.clock_m, old.wait_m, space.steps[kind])
    return peak_m if peak_m <= space.max_clock_m else np.inf
