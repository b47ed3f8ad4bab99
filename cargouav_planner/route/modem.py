"""Handoffs as a modem makes them: event A3, with the values of TR 36.777 Table A.2.1-1."""

from itertools import pairwise

import numpy as np

from ..runtime.arrays import Bools, Floats, Ints
from .signal import ModelSignal, Signal, Trace

OFFSET_DB = 2.0
TRIGGER_S = 0.16
_FIRST_LOOK = 256  # pieces; most switches come this soon


def handoffs_a3(signal: Signal, trace: Trace, durations_s: Floats, run_starts: Ints) -> int:
    """The modem keeps its cell until the best one has led by the offset for the trigger time.

    In a hole it lets go, and attaches to the best cell afterwards.
    """
    count = attached = 0
    for start, stop in pairwise([*run_starts.tolist(), len(trace.serving)]):
        best = int(trace.serving[start])
        if best == 0 or attached in (0, best):
            attached = best
            continue
        for part in (slice(start, min(start + _FIRST_LOOK, stop)), slice(start, stop)):
            leading = _leads(signal, best, attached, trace.points_m[part])
            if _longest_spell_s(leading, durations_s[part]) >= TRIGGER_S - 1e-9:
                count, attached = count + 1, best
                break
            if part.stop == stop:
                break
    return count


def _leads(signal: Signal, best: int, attached: int, points_m: Floats) -> Bools:
    if not isinstance(signal, ModelSignal):  # a map has no powers, so only the time applies
        return np.ones(len(points_m), bool)
    x_m, y_m, z_m = points_m.T
    best_dbm, attached_dbm = (
        signal.network.cell_power_dbm(c, x_m, y_m, z_m) for c in (best, attached)
    )
    return np.asarray(best_dbm - attached_dbm >= OFFSET_DB)


def _longest_spell_s(holds: Bools, durations_s: Floats) -> float:
    spells = np.cumsum(~holds)
    return float(np.bincount(spells, weights=durations_s * holds).max())
