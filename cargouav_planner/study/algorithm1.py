"""Algorithm 1 of Cherif et al., as a baseline. It has only the repairs that it needs to run:

1. Transitions join the 8 neighbours. The paper's dense matrix defines no cost for farther tiles.
2. A candidate is compared with, and stored in, the tile that it reaches. As printed, it is
   compared with the tile that it leaves, and so never wins.
3. A stage that changes nothing ends the search. The paper gives no value for max_iter.

It keeps one label a tile, tests the ratio on every prefix, and stops on first reaching the goal.
"""

import math
from typing import Any

import numpy as np

from ..runtime.arrays import Floats, Ints
from ..runtime.jit import inlined, kernel
from ..search.graph import MOVES

_STAYS = -1
_DISTANCE, _OUTAGE, _HANDOFFS = range(3)
Tile = tuple[int, int]


def algorithm1(
    serving: Ints, step_m: float, start: Tile, goal: Tile, ratio: float, range_m: float
) -> list[Tile] | None:
    """The tiles of its route, as (row, column)."""
    tiles = np.array(serving, np.int32)
    labels = np.full((*serving.shape, 3), np.inf)
    labels[start] = 0
    stages = []
    while labels[goal][_DISTANCE] == np.inf:
        before = labels.copy()
        stages.append(np.full(serving.shape, _STAYS, np.int8))
        _stage(
            tiles, MOVES, float(step_m), float(ratio), float(range_m), before, labels, stages[-1]
        )
        if np.array_equal(before, labels) or len(stages) > serving.size:
            return None
    route = [goal]
    for arrivals in reversed(stages):
        if (move := arrivals[route[-1]]) != _STAYS:
            route.append((route[-1][0] - int(MOVES[move, 0]), route[-1][1] - int(MOVES[move, 1])))
    return route[::-1]


@inlined
def _extended(label: Floats, left: int, entered: int, length_m: float) -> tuple[Any, Any, Any]:
    outage_m = length_m / 2 * (int(left == 0) + int(entered == 0))
    handoff = left != entered and left != 0 and entered != 0
    return label[_DISTANCE] + length_m, label[_OUTAGE] + outage_m, label[_HANDOFFS] + handoff


@kernel
def _stage(
    serving: Ints,
    moves: Ints,
    step_m: float,
    ratio: float,
    range_m: float,
    before: Floats,
    labels: Floats,
    arrivals: Ints,
) -> None:
    """One iteration q: every tile takes the best offer of its neighbours' previous labels."""
    rows, columns = serving.shape
    for row in range(rows):
        for column in range(columns):
            for move in range(len(moves)):
                source = row - moves[move, 0], column - moves[move, 1]
                if not (0 <= source[0] < rows and 0 <= source[1] < columns):
                    continue
                if before[source][_DISTANCE] == np.inf:
                    continue
                length_m = step_m * (math.sqrt(2) if move >= 4 else 1)
                distance_m, outage_m, handoffs = _extended(
                    before[source], serving[source], serving[row, column], length_m
                )
                label = labels[row, column]
                allowed = distance_m <= range_m and outage_m <= ratio * distance_m
                if allowed and distance_m <= label[_DISTANCE] and handoffs <= label[_HANDOFFS]:
                    label[_DISTANCE], label[_OUTAGE], label[_HANDOFFS] = (
                        distance_m,
                        outage_m,
                        handoffs,
                    )
                    arrivals[row, column] = move
