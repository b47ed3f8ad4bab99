"""Times of a track, as logs and spreadsheets write them."""

import math
import re
from datetime import datetime

import numpy as np

from ...errors import InputError
from ...runtime.arrays import Floats
from .numbers import MISSING

_LONGEST_FLIGHT_S = 86_400.0
# Any date, and a time with colons or, as G-NetTrack writes it, with points.
STAMP = re.compile(
    r"(?:(?P<year>\d{4})[-./](?P<month>\d\d?)[-./](?P<day>\d\d?)[T _]+"
    r"|\d\d?[-./]\d\d?[-./]\d{2,4},? +)?"
    r"(?P<hour>\d\d?)[:.](?P<minute>\d\d)[:.](?P<second>\d\d)(?:[.,](?P<fraction>\d+))?"
    r"(?:\s?(?P<half>[AP])M)?(?: ?(?:Z|UTC|(?P<zone_h>[+-]\d\d):?(?P<zone_min>\d\d)?))?",
    re.IGNORECASE,
)


def has_stamps(cells: list[str]) -> bool:
    return any(":" in cell or STAMP.fullmatch(cell) for cell in cells)


def parse_time_s(text: str) -> float:
    """Seconds since 1970, or since midnight. A date such as 01/02/2026 is left unread."""
    if (text := text.strip()).lower() in MISSING:
        return math.nan
    if (stamp := STAMP.fullmatch(text)) is None:
        raise ValueError("give seconds, or a time such as 2026-05-31T14:30:05Z")
    year, month, day, hour, minute, second, fraction, half, zone_h, zone_min = stamp.groups("")
    if half:
        hour = str(int(hour) % 12 + (12 if half in "Pp" else 0))
    # Python 3.10 reads neither Z nor most fractions of a second, so they are kept apart.
    date = f"{year}-{month:0>2}-{day:0>2}" if year else "1970-01-01"
    moment = f"{date}T{hour:0>2}:{minute}:{second}{zone_h or '+00'}:{zone_min or '00'}"
    return datetime.fromisoformat(moment).timestamp() + float(f"0.{fraction or 0}")


def elapsed_s(times_s: Floats) -> Floats:
    """From the first of times that never go back.

    A log that is written faster than its clock ticks repeats a time: such points share the tick.
    """
    ticks_s, firsts = np.unique(times_s - times_s[:1], return_index=True)
    if len(ticks_s) < 2:
        raise InputError("its times are all the same: give each point's own, or remove them.")
    if ticks_s[-1] > _LONGEST_FLIGHT_S:
        raise InputError(
            f"its times span {ticks_s[-1]:,.0f} s, which is more than a day: keep one flight, or "
            "name their unit in the column's title, as in time_ms."
        )
    ticks_s = np.append(ticks_s, 2 * ticks_s[-1] - ticks_s[-2])
    spread_s: Floats = np.interp(np.arange(len(times_s)), [*firsts, len(times_s)], ticks_s)
    return spread_s
