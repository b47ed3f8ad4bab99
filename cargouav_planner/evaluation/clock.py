"""The outage clock: it runs from entering a hole until coverage has held for a time."""

from dataclasses import dataclass

import numpy as np

from ..radio.samples import Pieces
from ..runtime.arrays import Bools, Floats, Ints, Records
from ..search.steps import STEP, clock_after_m, longest_clock_m, summarise


@dataclass(frozen=True, eq=False)
class Spells:
    """The link in time: spells in their order, each with one serving cell, or 0 in a hole."""

    durations_s: Floats
    serving: Ints
    modems: Ints | None = None  # each one's own cells, as [modem, spell], until a router has chosen

    def __add__(self, later: "Spells") -> "Spells":
        durations_s = np.concatenate([self.durations_s, later.durations_s])
        return Spells(durations_s, np.concatenate([self.serving, later.serving], dtype=np.int32))

    def longest_outage_s(
        self, reconnect_s: float, clock_s: tuple[float, float] = (0.0, 0.0)
    ) -> float:
        """`clock_s` is the clock's state before the first spell."""
        return longest_clock_m(self._as_step(reconnect_s), float(clock_s[0]), float(clock_s[1]))

    def clock_after_s(
        self, reconnect_s: float, clock_s: tuple[float, float]
    ) -> tuple[float, float]:
        """The outage under way after the last spell, and the wait for its end."""
        if len(self.serving) == 0:
            return clock_s
        return clock_after_m(self._as_step(reconnect_s), float(clock_s[0]), float(clock_s[1]))

    def _as_step(self, reconnect_s: float) -> Records:
        """The search's clock counts metres, and here a metre stands for a second."""
        pieces = Pieces(np.array([0, len(self.serving)]), self.durations_s, self.serving)
        return summarised(pieces, reconnect_s)


NO_SPELLS = Spells(np.zeros(0), np.zeros(0, np.int32))


def summarised(pieces: Pieces, hold_m: float) -> Records:
    """One step of the search for each segment, with all but its energy."""
    steps = np.zeros(len(pieces.firsts) - 1, STEP)
    summarise(pieces.firsts, pieces.lengths_m, pieces.serving, float(hold_m), steps)
    return steps


def longest_outages_s(
    linked: Bools,
    durations_s: Floats,
    reconnect_s: float,
    clock_s: tuple[float, float] = (0.0, 0.0),
) -> Floats:
    """The longest of each draw, from [piece, draw]. `clock_s` is the state before them."""
    count, edges_s = linked.shape[1], np.concatenate([[0], np.cumsum(durations_s)])
    starts = np.ones((count, len(linked)), bool)
    np.not_equal(linked[1:].T, linked[:-1].T, out=starts[:, 1:])
    draws, firsts = np.nonzero(starts)
    lasts = np.where(np.diff(draws, append=count) == 0, np.roll(firsts, -1), len(linked))
    runs = Pieces(
        np.searchsorted(draws, np.arange(count + 1)),
        edges_s[lasts] - edges_s[firsts],
        linked[firsts, draws].astype(np.int32),
    )
    steps, (running_s, waiting_s) = summarised(runs, reconnect_s), map(float, clock_s)
    if not running_s:
        return np.asarray(steps["longest_m"])
    return np.array([longest_clock_m(step, running_s, waiting_s) for step in steps[:, None]])
