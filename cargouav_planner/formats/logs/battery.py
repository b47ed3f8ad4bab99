"""The energy that a flight took from its battery."""

import numpy as np

from ...runtime.arrays import Floats
from .heights import ON_GROUND_M

_LIFTED_M, _LIFT_S = 0.5, 10.0
_LONGEST_GAP_S = 10.0


def used_kj(at_s: Floats, times_s: Floats, powers_w: Floats) -> Floats | None:
    """The energy used by each of the times `at_s`, or NaN where no reading is near."""
    known = ~np.isnan(times_s + powers_w)
    order = np.argsort(times_s[known], kind="stable")
    times_s, powers_w = times_s[known][order], powers_w[known][order]
    if len(times_s) < 2 or not powers_w.any():
        return None
    steps_kj = np.diff(times_s) * (powers_w[1:] + powers_w[:-1]) / 2e3
    # Some monitors count a discharge as negative.
    so_far_kj = np.append(0.0, np.cumsum(steps_kj)) * np.sign(steps_kj.sum())
    covered = (at_s > times_s[0] - _LONGEST_GAP_S) & (at_s < times_s[-1] + _LONGEST_GAP_S)
    return np.where(covered, np.interp(at_s, times_s, so_far_kj), np.nan)


def airborne_kj(
    times_s: Floats, heights_m: Floats, so_far_kj: Floats, notes: list[str]
) -> float | None:
    # A barometer drifts, so the ground is where the log begins and ends.
    ends_m = np.where(heights_m[[0, -1]] < ON_GROUND_M, heights_m[[0, -1]], 0.0)
    aloft = heights_m > np.interp(times_s, times_s[[0, -1]], ends_m) + _LIFTED_M
    known = ~np.isnan(so_far_kj)
    if not aloft.any() or not known.any():
        return None
    first_s, last_s = times_s[aloft][[0, -1]]
    read_s = times_s[known]
    if read_s[0] > first_s + _LONGEST_GAP_S or read_s[-1] < last_s - _LONGEST_GAP_S:
        notes.append("its battery readings cover only part of the flight, so it gives no energy.")
        return None
    steps_kj = np.diff(np.interp(times_s, read_s, so_far_kj[known]))
    flying, powers_kw = aloft[1:] | aloft[:-1], np.abs(steps_kj) / np.diff(times_s)
    # Where the ground draws less, the power tells lift-off and touchdown better than the height.
    lifting = powers_kw > np.median(powers_kw[flying]) / 2
    if (~lifting & ~flying).any():
        flying |= lifting & (times_s[1:] > first_s - _LIFT_S) & (times_s[:-1] < last_s + _LIFT_S)
    return abs(float(steps_kj[flying].sum()))
