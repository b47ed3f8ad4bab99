"""Times of a track, as logs and spreadsheets write them."""

import re
from datetime import datetime

import numpy as np

from ...errors import InputError
from ...runtime.arrays import Floats

TIME_FORMS = "give seconds, or a time such as 2026-05-31T14:30:05Z"
_LONGEST_FLIGHT_S = 86_400.0
_TIME = re.compile(
    r"(?:(\d{4}-\d\d-\d\d)[T ])?(\d\d?)(:\d\d:\d\d)(?:[.,](\d+))?"
    r" ?(?:Z|UTC|([+-]\d\d):?(\d\d)?)?"
)


def parse_time_s(text: str) -> float:
    """Seconds since 1970 for an ISO 8601 date and time, or since midnight for 14:30:05."""
    if (match := _TIME.fullmatch(text.strip())) is None:
        raise ValueError(f"{text!r} is not a time")
    # Python 3.10 reads neither Z nor most fractions of a second, so they are kept apart.
    day, hour, rest, fraction, zone_h, zone_min = match.groups()
    moment = f"{day or '1970-01-01'}T{hour:0>2}{rest}{zone_h or '+00'}:{zone_min or '00'}"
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
