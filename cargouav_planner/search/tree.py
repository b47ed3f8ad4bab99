"""Routes from a grid's goal to all of its nodes, as a tree, and what each of them adds up to."""

import numpy as np

from ..runtime.arrays import Floats, Ints, Records
from ..runtime.jit import inlined, kernel
from .graph import MOVES, OPPOSITE, Graph
from .steps import advance

TOTALS = np.dtype(
    [
        ("energy_kj", "f8"),  # towards the goal; infinite where the route is closed
        ("length_m", "f8"),
        ("outage_m", "f8"),
        ("longest_m", "f8"),  # on the outage clock, whose state at the node follows
        ("clock_m", "f8"),
        ("wait_m", "f8"),
    ]
)
NO_MOVE = -1
_GOLDEN = (5**0.5 - 1) / 2


def rays(shape: tuple[int, int], goal: int) -> Ints:
    """Each node's first move on a straight line to the goal, to within a few tiles.

    The multiples of the golden ratio spread the diagonal moves evenly along every line.
    """
    north, east = np.array(divmod(goal, shape[1]))[:, None] - np.indices(shape).reshape(2, -1)
    longer, shorter = np.maximum(abs(north), abs(east)), np.minimum(abs(north), abs(east))
    diagonal = longer * _GOLDEN % 1 * longer < shorter
    north, east = (np.sign(one) * (diagonal | (abs(one) == longer)) for one in (north, east))
    moves = np.full((3, 3), NO_MOVE, np.int8)
    moves[MOVES[:, 0], MOVES[:, 1]] = np.arange(len(MOVES))
    return np.asarray(moves[north, east])


def totals_along(
    graph: Graph, moves: Ints, first_clock: tuple[float, float], rates: Floats
) -> tuple[Records, Floats]:
    """`moves` has each node's first, or `NO_MOVE`. `rates` of [node, any] are summed by length.

    The clock runs outward from the goal. Its longest outage is the same in both directions.
    """
    totals, sums = np.zeros(len(moves), TOTALS), np.zeros(rates.shape)
    totals["energy_kj"] = np.where(moves == NO_MOVE, np.inf, np.nan)
    totals[graph.goal] = (0, 0, 0, first_clock[0], *first_clock)
    chain = np.empty(len(moves), np.int64)
    _add_up(graph.offsets, graph.kinds, graph.steps, OPPOSITE, moves, rates, chain, totals, sums)
    return totals, sums


@inlined
def _extend(totals: Records, node: int, parent: int, outward: Records, energy_kj: float) -> None:
    before, now = totals[parent], totals[node]
    now["energy_kj"] = before["energy_kj"] + energy_kj
    now["length_m"] = before["length_m"] + outward["length_m"]
    now["outage_m"] = before["outage_m"] + outward["outage_m"]
    now["clock_m"], now["wait_m"], peak_m = advance(before["clock_m"], before["wait_m"], outward)
    now["longest_m"] = max(before["longest_m"], peak_m)


@kernel
def _add_up(
    offsets: Ints,
    kinds: Ints,
    steps: Records,
    opposite: Ints,
    moves: Ints,
    rates: Floats,
    chain: Ints,
    totals: Records,
    sums: Floats,
) -> None:
    """From each node, walk to one that is known, and fill in the way back."""
    for first in range(len(moves)):
        parent, count = first, 0
        while np.isnan(totals[parent]["energy_kj"]):
            chain[count], parent, count = parent, parent + offsets[moves[parent]], count + 1
        for link in range(count - 1, -1, -1):
            node, move = chain[link], moves[chain[link]]
            outward = steps[kinds[node, opposite[move]]]
            _extend(totals, node, parent, outward, steps[kinds[parent, move]]["energy_kj"])
            for rate in range(rates.shape[1]):
                sums[node, rate] = sums[parent, rate] + rates[node, rate] * outward["length_m"]
            parent = node
