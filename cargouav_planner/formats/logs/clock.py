"""A log's times: dates, times of day, and counts since 1970 or since some start."""

import numpy as np

from ...runtime.arrays import Floats

DAY_S = 86_400.0
_EPOCH_S = (9e8, 5e9)  # from 1998 to 2128
_SPREADSHEET_DAYS, _DAYS_TO_1970 = (36_000, 80_000), 25_569  # a spreadsheet counts from 1900
_SLOWEST_STEP_S, _LONGEST_FLIGHT_S = 50.0, 4 * 3600.0


def from_stamps(stamps_s: Floats) -> tuple[Floats, bool]:
    """The times, run on past midnight, and whether they have a date."""
    known = ~np.isnan(stamps_s)
    if (stamps_s[known] > 2 * DAY_S).all():
        return stamps_s, True
    times_s = stamps_s.copy()
    times_s[known] = np.unwrap(stamps_s[known] % DAY_S, period=DAY_S)
    return times_s, False


def from_counts(counts: Floats, notes: list[str]) -> Floats:
    """Return times that state no unit. One since 1970 shows it by its size."""
    known = counts[~np.isnan(counts)]
    for size_s in (1.0, 1e-3, 1e-6, 1e-9):
        if _EPOCH_S[0] < np.median(known) * size_s < _EPOCH_S[1]:
            return np.where(counts > 0, counts * size_s, np.nan)  # 0 before the clock is set
    if _SPREADSHEET_DAYS[0] < known.min() < _SPREADSHEET_DAYS[1] and 0 < np.ptp(known) < 0.5:
        return np.round((counts - _DAYS_TO_1970) * DAY_S, 3)
    steps = np.diff(np.unique(known))
    if np.ptp(known) <= _LONGEST_FLIGHT_S or (step := np.median(steps)) < _SLOWEST_STEP_S:
        return counts
    unit, size_s = ("milli", 1e-3) if step < 1e3 * _SLOWEST_STEP_S / 5 else ("micro", 1e-6)
    notes.append(
        f"its times have no unit and lie {step:,.0f} apart, so they are taken as {unit}seconds. "
        "To state the unit, title the column time_s, time_ms or time_us."
    )
    return counts * size_s
