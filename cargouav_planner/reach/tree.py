"""A shortest-path tree from one tile to all, with the totals of the route to each.

It is Dijkstra's algorithm on 16 neighbours, which overstate a length by under 2.8%. A step that
would break the limit on the longest outage is not taken. Each tile keeps one route, so under that
limit a tree can miss a tile that some route reaches.
"""

from typing import Any, NamedTuple

import numpy as np

from ..runtime.arrays import Bools, Floats, Ints, Records
from ..runtime.jit import inlined, kernel
from ..runtime.stop import StopToken
from ..search.heap import ENTRY, drop_top, push

_HALF = np.array([(0, 1), (1, 2), (1, 1), (2, 1), (1, 0), (2, -1), (1, -1), (1, -2)])
MOVES = np.vstack([_HALF, -_HALF])  # row, column; opposite moves are 8 apart
SAMPLES = 6  # of the link, along each step
_VISITS_PER_SLICE = 30_000
TOTALS = np.dtype(
    [
        ("energy_kj", "f4"),  # infinite where there is no route
        ("length_m", "f4"),
        ("outage_m", "f4"),
        ("exposure_m", "f4"),  # the outage to be expected
        ("hazard", "f4"),  # the number of overlong outages to be expected in the cruise
        # The outage clock, in a form that reads the same in both directions of flight.
        ("span_s", "f4"),  # from the first hole of the latest outage to its last
        ("since_s", "f4"),  # the coverage after that
        ("longest_s", "f4"),
        *((side, "i4") for side in ("west", "south", "east", "north")),  # the outermost tiles
    ]
)


class Steps(NamedTuple):
    """Indexed by the tile nearer the root, and the move away from it."""

    columns: int
    offsets: Ints
    lengths_m: Floats
    durations_s: Floats
    is_open: Bools
    holes: Ints  # a bit for each sample
    slopes: Ints
    energy_kj: Floats  # [slope, move]
    probability: Floats  # of outage, at each tile
    hazard_per_s: Floats


class Rule(NamedTuple):
    price_kj_per_m: float  # of outage, certain or expected
    join_s: float  # less coverage than this between two holes makes them one outage
    span_s: float  # the most that an outage may span
    energy_kj: float  # routes end where they need more


class _Search(NamedTuple):
    totals: Records
    weights: Floats
    moves: Ints  # the last of each tile's route; -1 at the root
    heap: Records


class Tree(NamedTuple):
    totals: Records  # of the route to each tile
    moves: Ints  # the last of that route; -1 at the root

    def route(self, steps: Steps, tile: int) -> tuple[list[int], list[int]]:
        """The tiles from the root to this one, and the moves between them."""
        tiles = [tile]
        while (move := self.moves[tiles[-1]]) >= 0:
            tiles.append(int(tiles[-1] - steps.offsets[move]))
        return tiles[::-1], self.moves[tiles[-2::-1]].tolist()


def grow(steps: Steps, rule: Rule, root: int, first: Records, token: StopToken) -> Tree:
    """`first` holds the totals at the root."""
    tiles = len(steps.holes)
    totals, weights = np.zeros(tiles, TOTALS), np.full(tiles, np.inf)
    totals["energy_kj"], weights[root] = np.inf, 0.0
    totals[root] = first[0]
    search = _Search(totals, weights, np.full(tiles, -1, np.int8), np.zeros(4096, ENTRY))
    search.heap["label"][0], queued = root, 1
    while queued:
        token.check()
        queued = _settle(steps, rule, search, queued)
        if queued + len(MOVES) >= len(search.heap):
            search = search._replace(heap=np.resize(search.heap, 4 * len(search.heap)))
    return Tree(totals, search.moves)


@inlined
def _tick(span_s: Any, since_s: Any, hole: Any, time_s: float, join_s: float) -> Any:
    if not hole:
        return span_s, since_s + time_s
    return (span_s + since_s + time_s if span_s > 0 and since_s < join_s else time_s), 0.0


@inlined
def _clock(before: Any, holes: int, duration_s: float, join_s: float) -> Any:
    """The span, the time since it and the longest span, after a step. Also its samples in holes."""
    span_s, since_s, longest_s = np.float64(before.span_s), np.float64(before.since_s), 0.0
    count = 0
    for sample in range(SAMPLES):
        hole = (holes >> sample) & 1
        span_s, since_s = _tick(span_s, since_s, hole, duration_s / SAMPLES, join_s)
        longest_s, count = max(longest_s, span_s), count + hole
    return span_s, since_s, max(longest_s, before.longest_s), count


@inlined
def _add_step(steps: Steps, rule: Rule, totals: Records, tile: int, move: int) -> None:
    source = tile - steps.offsets[move]
    totals[tile] = totals[source]
    now, length_m, duration_s = totals[tile], steps.lengths_m[move], steps.durations_s[move]
    span_s, since_s, longest_s, count = _clock(
        now, steps.holes[source, move], duration_s, rule.join_s
    )
    now.span_s, now.since_s, now.longest_s = span_s, since_s, longest_s
    now.energy_kj += steps.energy_kj[steps.slopes[source, move], move]
    now.length_m += length_m
    now.outage_m += length_m * count / SAMPLES
    now.exposure_m += length_m * (steps.probability[source] + steps.probability[tile]) / 2
    now.hazard += duration_s * (steps.hazard_per_s[source] + steps.hazard_per_s[tile]) / 2
    row, column = tile // steps.columns, tile % steps.columns
    now.west, now.east = min(now.west, column), max(now.east, column)
    now.south, now.north = min(now.south, row), max(now.north, row)


@kernel
def _settle(steps: Steps, rule: Rule, search: _Search, queued: int) -> int:
    """Visit a slice of the heap. Gives the entries that are left."""
    heap, weights, totals = search.heap, search.weights, search.totals
    for _ in range(_VISITS_PER_SLICE):
        if queued == 0 or queued + len(steps.offsets) >= len(heap):
            break
        weight, tile = heap[0].first, heap[0].label
        drop_top(heap, queued)
        queued -= 1
        if weight > weights[tile]:
            continue
        if search.moves[tile] >= 0:
            _add_step(steps, rule, totals, tile, search.moves[tile])
        if totals[tile].energy_kj > rule.energy_kj:
            continue
        for move in range(len(steps.offsets)):
            arrival = tile + steps.offsets[move]
            if not steps.is_open[tile, move] or weights[arrival] <= weight:
                continue
            lost = (steps.probability[tile] + steps.probability[arrival]) / 2
            holes = steps.holes[tile, move]
            if holes != 0:
                duration_s = steps.durations_s[move]
                _, _, longest_s, count = _clock(totals[tile], holes, duration_s, rule.join_s)
                if longest_s > rule.span_s:
                    continue
                lost += count / SAMPLES
            offer = weight + steps.energy_kj[steps.slopes[tile, move], move]
            offer += rule.price_kj_per_m * lost * steps.lengths_m[move]
            if offer < weights[arrival]:
                weights[arrival], search.moves[arrival] = offer, move
                push(heap, queued, offer, 0.0, arrival)
                queued += 1
    return queued


@kernel
def run_clock(totals: Records, holes: Bools, durations_s: Floats, join_s: float) -> None:
    """On through a climb or descent at each tile, whose `holes` are [tile, piece]."""
    for tile, now in enumerate(totals):
        span_s, since_s = np.float64(now.span_s), np.float64(now.since_s)
        for piece, time_s in enumerate(durations_s):
            span_s, since_s = _tick(span_s, since_s, holes[tile, piece], time_s, join_s)
            now.longest_s = max(now.longest_s, span_s)
        now.span_s, now.since_s = span_s, since_s
