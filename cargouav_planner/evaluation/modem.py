"""Handoffs as a modem makes them on the mean signal, by event A3."""

from itertools import pairwise

import numpy as np

from ..radio.source import CoverageSource
from ..runtime.arrays import Bools, Floats
from ..settings.schema import RadioSettings
from .path import EvaluatedPath

_FIRST_LOOK = 256  # pieces; most switches come this soon


def handoffs_a3(source: CoverageSource, path: EvaluatedPath, radio: RadioSettings) -> int:
    """The modem keeps its cell until the best one has led by the offset for the trigger time.

    In a hole it lets go, and attaches to the best cell afterwards.
    """
    count = attached = 0
    for start, stop in pairwise([*path.run_starts.tolist(), len(path.samples.serving)]):
        best = int(path.samples.serving[start])
        if best == 0 or attached in (0, best) or not path.is_handoff(start):
            attached = best
            continue
        for part in (slice(start, min(start + _FIRST_LOOK, stop)), slice(start, stop)):
            lead_db = source.lead_db(best, attached, path.samples.points_m[part])
            # Where powers are not known, only the time applies.
            leading = (
                np.ones(part.stop - start, bool) if lead_db is None else lead_db >= radio.handoff_db
            )
            if _longest_spell_s(leading, path.durations_s[part]) >= radio.handoff_s - 1e-9:
                count, attached = count + 1, best
                break
            if part.stop == stop:
                break
    return count


def _longest_spell_s(holds: Bools, durations_s: Floats) -> float:
    spells = np.cumsum(~holds)
    return float(np.bincount(spells, weights=durations_s * holds).max())
