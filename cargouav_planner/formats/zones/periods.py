"""The times of a zone, as ED-318, ED-269 and plain GeoJSON state them."""

import json
import math
import re
from typing import Any

from ...world.schedule import DAY_S, Interval, Period
from ..text.times import parse_time_s
from .heights import Span

TIMED = "apply only at certain times, which are not read, so they are kept at all times"
_DAYS = ("THU", "FRI", "SAT", "SUN", "MON", "TUE", "WED")  # 1970 began on a Thursday
_KEYS = {"permanent", "startDateTime", "endDateTime", "schedule", "dailyPeriod"}
_DAILY_KEYS = {"day", "startTime", "endTime", "startEvent", "endEvent"}
_ZONED = re.compile(r"(\d{4}-\d\d-\d\d[T ])?(\d\d:\d\d)(:\d\d(?:\.\d+)?)?(Z|[+-]\d\d:?\d\d)")


def timed(span_m: Span, properties: dict[str, Any]) -> Span:
    """Return the span with the zone's times. In doubt, the zone is always in force."""
    try:
        listed = [
            one
            for key in ("limitedApplicability", "applicability")
            for one in _entries(properties.get(key))
        ]
        if properties.get("timeBegin") or properties.get("timeEnd"):
            listed.append(
                {
                    "startDateTime": properties.get("timeBegin"),
                    "endDateTime": properties.get("timeEnd"),
                }
            )
        periods = tuple(map(_period, listed))
    except (ValueError, TypeError, AttributeError, RecursionError):
        return span_m.noting(TIMED)
    return span_m if Period() in periods else span_m._replace(periods=periods)


def _entries(given: Any) -> list[Any]:
    """GIS programs keep a list as its JSON."""
    given = json.loads(given) if given and isinstance(given, str) else given
    return given if isinstance(given, list) else [given] if given else []


def _period(entry: dict[str, Any]) -> Period:
    if str(entry.get("permanent") or "no").lower() not in ("no", "false"):
        return Period()
    first, last = entry.get("startDateTime"), entry.get("endDateTime")
    daily = _entries(entry.get("schedule")) + _entries(entry.get("dailyPeriod"))
    period = Period(
        _time_s(first, dated=True) if first else -math.inf,
        _time_s(last, dated=True) if last else math.inf,
        tuple(interval for one in daily for interval in _weekly(one)),
    )
    if entry.keys() - _KEYS or period.last_s <= period.first_s:
        raise ValueError(entry)
    return period


def _weekly(daily: dict[str, Any]) -> list[Interval]:
    """Hours that follow the sun count for the whole day, in any time zone."""
    if daily.keys() - _DAILY_KEYS:
        raise ValueError(daily)
    start_s, length_s = -DAY_S, 3 * DAY_S
    if not (daily.get("startEvent") or daily.get("endEvent")) and daily.get("startTime"):
        start_s = _time_s(daily["startTime"], dated=False)
        length_s = (_time_s(daily.get("endTime"), dated=False) - start_s) % DAY_S or DAY_S
    days = [day.upper() for day in daily.get("day") or ["ANY"]]
    starts_s = (start_s + DAY_S * _DAYS.index(day) for day in (_DAYS if "ANY" in days else days))
    return [(at_s, at_s + length_s) for at_s in starts_s]


def _time_s(text: Any, *, dated: bool) -> float:
    """A time without its zone may be hours off, so it is not read."""
    if (parts := _ZONED.fullmatch(text.strip())) is None or bool(parts[1]) != dated:
        raise ValueError(text)
    return parse_time_s(f"{parts[1] or ''}{parts[2]}{parts[3] or ':00'}{parts[4]}")
