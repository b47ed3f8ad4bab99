"""Graphs whose nodes are joined at fixed offsets: a grid, or a line with its short cuts."""

import math
from dataclasses import dataclass, field

import numpy as np

from ..runtime.arrays import Floats, Ints, Records
from ..runtime.jit import inlined, kernel
from .steps import STEP, summarise

CLOSED = 0
MOVES = np.array([(0, 1), (1, 0), (0, -1), (-1, 0), (1, 1), (1, -1), (-1, -1), (-1, 1)])  # row, col
# The serving cells in the two halves of a grid step, for each sort of step.
_HALVES = np.array([(1, 1), (1, 2), (1, 0), (0, 1), (0, 0)], np.int32)
_SORTS = len(_HALVES)
OPPOSITE = np.array([2, 3, 0, 1, 6, 7, 4, 5])  # of each move


@dataclass(eq=False)
class Graph:
    """`steps[kinds[node, move]]` is the step that arrives at `node` from `node - offsets[move]`.

    Most steps of a grid are alike, so weights are looked up in a table that fits the CPU's cache.
    """

    offsets: Ints
    kinds: Ints
    steps: Records
    start: int
    goal: int
    plain_kinds: int = 1  # later kinds are single steps that were set one by one
    # On a grid, the cost of each metre of a step that arrives at a node. Empty where there is none.
    tolls: Floats = field(default_factory=lambda: np.zeros(0))

    @classmethod
    def empty(cls, offsets: Ints, nodes: int, start: int, goal: int) -> "Graph":
        closed = np.zeros(1, STEP)
        closed["energy_kj"] = np.inf
        kinds = np.zeros((nodes, len(offsets)), np.int32)
        return cls(np.asarray(offsets, np.int64), kinds, closed, start, goal)

    def incline(self, slopes: Ints, extra_kj: Floats) -> None:
        """Give each plain step its slope, from [node, move], which costs [slope, move] more."""
        plain = self.steps[1:]
        self.kinds += slopes * np.int32(len(plain)) * (self.kinds != CLOSED)
        steps = np.tile(plain, len(extra_kj))
        steps["energy_kj"] += np.repeat(extra_kj.ravel(), _SORTS)
        self.steps = np.concatenate([self.steps[:1], steps], dtype=STEP)
        self.plain_kinds = len(self.steps)

    def set_steps(self, arrivals: Ints, moves: Ints, steps: Records) -> None:
        """Replace what is believed of the steps that reach `arrivals` by `moves`."""
        self.kinds[arrivals, moves] = len(self.steps) + np.arange(len(steps))
        self.steps = np.concatenate([self.steps, steps], dtype=STEP)


def grid_graph(
    serving: Ints,
    step_m: float,
    kj_per_m: Floats,
    hold_m: float,
    start: int,
    goal: int,
    slowness: Floats | None = None,
) -> Graph:
    """Steps between the centres of 8 neighbouring tiles; `kj_per_m` has one price for each move.

    `slowness` is each move's time, as a multiple of that at the cruise speed.
    """
    graph = Graph.empty(MOVES @ (serving.shape[1], 1), serving.size, start, goal)
    lengths_m = np.repeat([step_m * math.hypot(*move) for move in MOVES], _SORTS)
    steps = np.zeros(len(lengths_m), STEP)
    halves = np.tile(_HALVES.ravel(), len(MOVES))
    stretch = np.repeat(np.ones(len(MOVES)) if slowness is None else slowness, _SORTS)
    runs_m = np.repeat(stretch * lengths_m / 2, 2)
    summarise(np.arange(len(steps) + 1) * 2, runs_m, halves, hold_m, steps)
    steps["length_m"] /= stretch
    steps["outage_m"] /= stretch
    steps["energy_kj"] = np.repeat(kj_per_m, _SORTS) * lengths_m
    graph.steps = np.concatenate([graph.steps, steps], dtype=STEP)
    graph.plain_kinds = len(graph.steps)
    tiles = np.array(serving, np.int32, order="C")  # one signature, whatever the map's flags
    _classify(tiles, MOVES, graph.kinds.reshape(*serving.shape, len(MOVES)))
    return graph


@inlined
def _sort(left: int, entered: int) -> int:
    """The row of `_HALVES`."""
    if left == 0:
        return 4 if entered == 0 else 3
    return 2 if entered == 0 else int(left != entered)


@kernel
def _classify(serving: Ints, moves: Ints, kinds: Ints) -> None:
    rows, columns = serving.shape
    for row in range(rows):
        for move in range(len(moves)):
            north, east = moves[move, 0], moves[move, 1]
            if 0 <= row - north < rows:
                first = max(east, 0)
                left = serving[row - north, first - east :]
                entered, out = serving[row, first:], kinds[row, first:, move]
                for column in range(columns - abs(east)):
                    out[column] = 1 + move * _SORTS + _sort(left[column], entered[column])
