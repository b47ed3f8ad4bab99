"""Handoffs as a modem makes them, by event A3."""

from itertools import pairwise

import numpy as np

from ..radio.simulation.a3 import OFFSET_DB, TRIGGER_S
from ..radio.source import CoverageSource
from ..runtime.arrays import Bools, Floats
from .path import EvaluatedPath

_FIRST_LOOK = 256  # pieces; most switches come this soon


def handoffs_a3(source: CoverageSource, path: EvaluatedPath) -> int:
    """The modem keeps its cell until the best one has led by the offset for the trigger time.

    In a hole it lets go, and attaches to the best cell afterwards.
    """
    count = attached = 0
    for start, stop in pairwise([*path.run_starts.tolist(), len(path.samples.serving)]):
        best = int(path.samples.serving[start])
        if best == 0 or attached in (0, best):
            attached = best
            continue
        for part in (slice(start, min(start + _FIRST_LOOK, stop)), slice(start, stop)):
            leading = _leads(source, best, attached, path.samples.points_m[part])
            if _longest_spell_s(leading, path.durations_s[part]) >= TRIGGER_S - 1e-9:
                count, attached = count + 1, best
                break
            if part.stop == stop:
                break
    return count


def _leads(source: CoverageSource, best: int, attached: int, points_m: Floats) -> Bools:
    if (lead_db := source.lead_db(best, attached, points_m)) is None:  # only the time applies
        return np.ones(len(points_m), bool)
    return np.asarray(lead_db >= OFFSET_DB)


def _longest_spell_s(holds: Bools, durations_s: Floats) -> float:
    spells = np.cumsum(~holds)
    return float(np.bincount(spells, weights=durations_s * holds).max())
