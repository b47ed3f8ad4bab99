"""Tells a log that has fallen silent from one that is only sampled less often than its rows."""

import numpy as np

from ...runtime.arrays import Bools, Floats

_LEAST_SAMPLES = 5
_MISSED = 2.2  # times the usual gap: two samples in a row are missing, whatever the jitter


def fallen_silent(heard: Bools, times_s: Floats | None) -> Bools:
    """The rows in gaps far longer than is usual between those that were `heard`."""
    clock = np.arange(len(heard), dtype=float) if times_s is None else times_s
    # Rows within a tenth of a second are one scan.
    beats = np.unique(np.round(clock[heard & ~np.isnan(clock)], 1))
    if len(beats) < _LEAST_SAMPLES:
        return np.zeros(len(heard), bool)
    usual = np.percentile(np.diff(beats), 90, method="lower")
    edges = np.concatenate([[np.nanmin(clock)], beats, [np.nanmax(clock)]])
    gap = np.searchsorted(beats, clock)
    overdue = clock - edges[gap] >= 0.8 * usual
    return np.asarray(~heard & overdue & (np.diff(edges)[gap] > _MISSED * usual))
