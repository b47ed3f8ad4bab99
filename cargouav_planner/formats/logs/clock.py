"""A log's times: dates, times of day, and counts since 1970 or since some start."""

import math
import re

import numpy as np

from ...runtime.arrays import Floats
from ..text.numbers import MISSING
from ..text.times import parse_time_s

DAY_S = 86_400.0
# Any date, and a time with colons or, as G-NetTrack writes it, with points.
STAMP = re.compile(
    r"(?:(?P<year>\d{4})[-./](?P<month>\d\d?)[-./](?P<day>\d\d?)[T _]+"
    r"|\d\d?[-./]\d\d?[-./]\d{2,4},? +)?"
    r"(?P<hour>\d\d?)[:.](?P<minute>\d\d)[:.](?P<second>\d\d(?:[.,]\d+)?)"
    r"(?:\s?(?P<half>[AP])M)?(?P<zone> ?(?:Z|UTC|[+-]\d\d(?::?\d\d)?))?",
    re.IGNORECASE,
)
_EPOCH_S = (9e8, 5e9)  # from 1998 to 2128
_SPREADSHEET_DAYS, _DAYS_TO_1970 = (36_000, 80_000), 25_569  # a spreadsheet counts from 1900
_SLOWEST_STEP_S, _LONGEST_FLIGHT_S = 50.0, 4 * 3600.0


def stamp_s(text: str) -> float:
    """Seconds since 1970, or since midnight. A date such as 01/02/2026 is left unread."""
    if text.lower() in MISSING:
        return math.nan
    if (stamp := STAMP.fullmatch(text)) is None:
        raise ValueError(f"{text!r} is not a time")
    year, month, day, hour, minute, second, half, zone = stamp.groups("")
    if half:
        hour = str(int(hour) % 12 + (12 if half in "Pp" else 0))
    date = f"{year}-{month:0>2}-{day:0>2}T" if year else ""
    return parse_time_s(f"{date}{hour}:{minute}:{second}{zone}")


def from_stamps(stamps_s: Floats) -> tuple[Floats, bool]:
    """The times, run on past midnight, and whether they have a date."""
    known = ~np.isnan(stamps_s)
    if (stamps_s[known] > 2 * DAY_S).all():
        return stamps_s, True
    times_s = stamps_s.copy()
    times_s[known] = np.unwrap(stamps_s[known] % DAY_S, period=DAY_S)
    return times_s, False


def from_counts(counts: Floats, unit_s: float | None, notes: list[str]) -> Floats:
    """A time since 1970 shows its unit by its size."""
    if unit_s is not None:
        return counts * unit_s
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
