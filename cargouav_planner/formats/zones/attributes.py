"""What the attributes of a feature say about its zone, in any of the usual spellings."""

import math
import re
from functools import lru_cache
from typing import Any, NamedTuple

from ..hazards import MAY_BE_A_HEIGHT, Fields, HazardRule
from ..heights import DATUMS, Ground, is_wgs84
from ..text.files import plain_name
from ..text.headers import folded, spaced
from ..text.units import FOOT_M
from .heights import (
    EVERY_HEIGHT,
    STANDARD,
    UNITS,
    UNLIMITED,
    UNSTATED,
    Limit,
    Span,
    parse_limit,
    span_between,
)

FACILITY_CELL = "are cells of a UAS facility map, so they apply above their CEILING"
_OURS = ("floor_m", "ceiling_m", "floor_ft", "ceiling_ft")  # above the ground
_OF_THE_ZONE = ("code", "ref", "desc", "reference", "datum")  # unless they name a datum
_ENDS = {
    **dict.fromkeys(("lower", "floor", "bottom", "base", "low", "minimum", "min"), "lower"),
    **dict.fromkeys(("upper", "ceiling", "ceil", "top", "high", "maximum", "max"), "upper"),
}
_ROLES = {
    **dict.fromkeys(("units", "unit", "uom", "uomdimensions", "uomdimensi"), "unit"),
    **dict.fromkeys(("reference", "ref", "datum", "code", "desc", "verti"), "datum"),
}
_FILLERS = ("limit", "lim", "altitude", "alt", "height", "level", "value", "val", "vertical")
_IN_KEYS = (*UNITS.keys() - {"f", "'"}, "agl", "amsl", "msl", "hae", "vert", "ver", "dist", "text")
_WORD = re.compile("|".join(sorted({*_ENDS, *_ROLES, *_FILLERS, *_IN_KEYS}, key=len)[::-1]))
_OPENAIP_UNITS = {"0": "m", "1": "ft", "6": "fl"}
_OPENAIP_DATUMS = {"0": "AGL", "1": "AMSL", "2": "STD"}
_FACILITY_CEILINGS_FT = range(0, 401, 50)
_AT_THE_CEILING_M = 0.01  # a flight at a cell's ceiling is not above it


class _Key(NamedTuple):
    """What the title of an attribute says."""

    end: str | None = None
    role: str | None = None
    unit: str | None = None
    datum: str | None = None
    usual_datum: str = UNSTATED


def stated_span(properties: dict[str, Any], ground: Ground, rule: HazardRule) -> Span | None:
    """None where no attribute may be a height."""
    given = {
        key: value
        for key, value in properties.items()
        if value not in (None, "") and not rule.ignores(key)
    }
    if (cell := _facility_cell(given)) is not None:
        return cell
    keys = {
        key: _meaning(key)
        for key, value in given.items()
        if folded(key) not in _OF_THE_ZONE
        or (str(value).lower() in (*DATUMS, STANDARD) and not is_wgs84(value))
    }
    if any((k.end, k.role) == ("upper", "value") for key, k in keys.items() if key not in _OURS):
        # Beside another schema's ceiling, a floor_m is that schema's too, and its datum is open.
        keys = {key: k._replace(usual_datum=UNSTATED) for key, k in keys.items()}
    beside = {(k.end, k.role): given[key] for key, k in keys.items() if k.role != "value"}
    unread = [key for key, k in keys.items() if not k.role and MAY_BE_A_HEIGHT.search(spaced(key))]
    limits, doubtful = [], {key: given[key] for key in unread}
    for end, ours in (("lower", "floor_m"), ("upper", "ceiling_m")):
        titles = [key for key, k in keys.items() if (k.end, k.role) == (end, "value")]
        datums = [given[key] for key, k in keys.items() if (k.end, k.role) == (end, "datum")]
        datums = datums or [beside.get((None, "datum"))]
        unit = beside.get((end, "unit"), beside.get((None, "unit")))
        found = {key: _limit(given[key], keys[key], unit, datums) for key in titles}
        if ours in given:
            found[ours] = found[ours] or Limit(given[ours])  # refused, if it is no number
        elif not any(k.end == "lower" for k in keys.values()):
            # Alone, a max_height may as well be the height up to which one may fly.
            found |= {key: None for key in titles if "max" in folded(key)}
        agreed = _agreed([limit for limit in found.values() if limit is not None])
        unread += [key for key, limit in found.items() if limit is None or agreed is None]
        doubtful |= {key: given[key] for key, limit in found.items() if agreed and limit is None}
        limits.append(agreed or Limit(None))
    if all(limit.value is None for limit in limits):
        return (
            EVERY_HEIGHT.noting(_unread(unread, "so they apply at every height"))
            if unread
            else None
        )
    if (span := span_between(limits[0], limits[1], ground))[:2] != EVERY_HEIGHT[:2]:
        fix = "give floor_m and ceiling_m, or limits such as 900 m MSL"
        Fields(doubtful, rule, ".").require_read("height", MAY_BE_A_HEIGHT, fix)
    return span.noting(_unread(unread, "so only their other limits count")) if unread else span


def _unread(keys: list[str], outcome: str) -> str:
    listed = ", ".join(repr(plain_name(key)) for key in keys)
    return f"may state a height in {listed}, which is not understood, {outcome}"


@lru_cache(4096)
def _meaning(key: str) -> _Key:
    words = _WORD.findall(title := folded(key))
    if not words or "".join(words) != title:
        return _Key()
    end = next((_ENDS[word] for word in words if word in _ENDS), None)
    role = next((_ROLES[word] for word in words if word in _ROLES), "value")
    if title in ("min", "max") or (end is None and role == "value"):
        return _Key()
    unit = next((word for word in words if word in UNITS), None)
    datum = next((word for word in words if word in ("agl", "amsl", "msl", "hae")), None)
    return _Key(end, role, unit, datum, "AGL" if key in _OURS else UNSTATED)


def _limit(value: object, key: _Key, unit: object, datums: list[Any]) -> Limit | None:
    """None if it is not understood."""
    if isinstance(value, dict):
        parts = {folded(title): part for title, part in value.items()}
        value, unit = parts.get("value"), parts.get("unit", parts.get("uom"))
        datum = parts.get("referencedatum", parts.get("reference", parts.get("datum")))
        unit = _OPENAIP_UNITS.get(str(unit).removesuffix(".0"), unit)
        datums = [_OPENAIP_DATUMS.get(str(datum).removesuffix(".0"), datum)]
    said = [str(datum).strip().lower() for datum in datums if datum is not None]
    if key.end == "upper" and set(said) & {*UNLIMITED, "aa"}:  # the FAA's "and above"
        return Limit(math.inf)
    known = [datum for datum in said if datum in (*DATUMS, STANDARD, "fl")]
    datum = next(iter(known), None) or key.datum or next(iter(said), key.usual_datum)
    unit = "fl" if datum == "fl" else key.unit or (None if unit is None else str(unit))
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        return None
    try:
        size = float(value)
    except (ValueError, OverflowError):
        return parse_limit(str(value), unit, datum)
    if size == 0:
        return Limit(0)
    return Limit(size, unit, datum) if unit and abs(size) < 1e9 else None


def _agreed(limits: list[Limit]) -> Limit | None:
    """The one limit that several attributes state. None if they differ."""

    def same(limit: Limit) -> object:
        return limit.value, UNITS.get(str(limit.unit).lower()), DATUMS.get(str(limit.datum).lower())

    limits = [limit for limit in limits if limit.datum != UNSTATED] or limits
    return limits[0] if limits and all(same(one) == same(limits[0]) for one in limits) else None


def _facility_cell(given: dict[str, Any]) -> Span | None:
    """The FAA's CEILING is the height up to which a flight may be authorised."""
    by_key = {folded(key): value for key, value in given.items()}
    if "ceiling" not in by_key or any(_meaning(key).end == "lower" for key in given):
        return None
    surely = any(key.startswith(("apt1", "mapeff")) for key in by_key)
    unit = UNITS.get(str(by_key.get("unit", "ft" if surely else None)).lower())
    limit = parse_limit(str(by_key["ceiling"]), unit)
    if limit is None or unit is None or (limit.value and limit.datum != UNSTATED and not surely):
        return None
    usual = unit == "ft" and limit.value in _FACILITY_CEILINGS_FT and "CEILING" in given
    if not (surely and unit == "ft") and (not usual or "name" in by_key):
        # It may be the top of the zone, or its bottom.
        return EVERY_HEIGHT.noting(_unread(["CEILING"], "so they apply at every height"))
    floor_m = float(str(limit.value)) * FOOT_M
    return Span(floor_m and floor_m + _AT_THE_CEILING_M, math.inf).noting(FACILITY_CELL)
