"""The speeds, waits and times in a table of waypoints, Litchi's among them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError
from ...runtime.arrays import Bools, Floats
from ..text.headers import METRES, Column, folded
from ..text.numbers import MISSING
from ..text.table import Rows
from ..text.times import TIME_FORMS, elapsed_s, parse_time_s
from .route_file import FASTEST_MPS, LONGEST_WAIT_S, SLOWEST_MPS, RouteFile, with_pace


@dataclass(frozen=True)
class _Quantity:
    names: str  # apart by spaces, the surest first
    units: Mapping[str, float]  # by their spellings, in metres and seconds


def _units(sizes: Mapping[str, float]) -> dict[str, float]:
    spelt = {unit: size for spellings, size in sizes.items() for unit in spellings.split()}
    return {"": 1.0, **spelt, **{f"in{unit}": size for unit, size in spelt.items()}}


_SECONDS = _units(
    {
        "s sec secs second seconds utc gmt iso": 1.0,
        "ms msec millisecond milliseconds": 1e-3,
        "us usec microsecond microseconds": 1e-6,
        "min mins minutes": 60.0,
    }
)
_METRES_A_SECOND = _units(
    {
        "ms mps msec": 1.0,
        "kmh kph kmph": 1 / 3.6,
        "mph": 0.44704,
        "kn kt kts knots": 1852 / 3600,
        "fts fps": 0.3048,
        "cms": 0.01,
    }
)
_SPEED = _Quantity("speed speeds groundspeed cruisespeed flightspeed velocity", _METRES_A_SECOND)
_WAIT = _Quantity(
    "wait waits waittime hold holdtime hover hovertime delay loiter loitertime dwell pause stay",
    _SECONDS,
)
_TIME = _Quantity("t time elapsed elapsedtime timeboot timestamp datetime gpstime utc", _SECONDS)
_SOUNDS_LIKE_PACE = re.compile("speed|veloc|wait|^hold|hover|delay|loiter|action|^time|time$|^eta$")
_LITCHI_ACTION = re.compile(r"action(type|param)\d*")
_LITCHI_STAY = 0  # the action whose parameter is milliseconds
_WIDEST_CURVE_M = 10.0  # the margin that zones and obstacles have by default
_LITCHI_NO_CURVE = 1.0  # it writes 0.2 m, or that in feet, for a sharp corner


def pace_columns(rows: Rows) -> list[Column]:
    """Those that `paced` reads, or warns of."""
    columns = [Column(index, title, None) for index, title in enumerate(rows.table.titles)]
    found = (_find([column], quantity) for column in columns for quantity in (_TIME, _SPEED, _WAIT))
    return [one[0] for one in found if one] + [
        column
        for column in columns
        if _SOUNDS_LIKE_PACE.search(title := folded(column.title)) or title.startswith("curvesize")
    ]


def paced(route: RouteFile, rows: Rows) -> RouteFile:
    """The route with the times of its rows, or else with their speeds and waits."""
    # A spreadsheet may keep a column that nobody filled in.
    columns = [
        Column(index, title, None)
        for index, title in enumerate(rows.table.titles)
        if any(row[index].strip().lower() not in MISSING for row in rows.rows)
    ]
    time, speed, wait = (_find(columns, quantity) for quantity in (_TIME, _SPEED, _WAIT))
    if time:
        warnings = [
            f"The track is judged by its times, so column {other[0].title!r} is not used."
            for other in (speed, wait)
            if other
        ]
        timed = replace(route, warnings=[*route.warnings, *warnings])
        return replace(timed, times_s=_times_s(rows, *time))
    actions = [column for column in columns if _LITCHI_ACTION.fullmatch(folded(column.title))]
    used = [*actions, *(found[0] for found in (speed, wait) if found)]
    warnings = [
        f"Column {column.title!r} is not used: if it gives the speeds, waits or times, name it "
        "speed_mps, wait_s or time_s."
        for column in columns
        if column not in used and _SOUNDS_LIKE_PACE.search(folded(column.title))
    ]
    about_curves, faults = _about_curves(rows, columns)
    route = replace(route, warnings=[*route.warnings, *warnings, *about_curves], faults=faults)
    waits_s = _litchi_waits_s(rows, actions) + (_waits_s(rows, *wait) if wait else 0.0)
    speeds_mps = _speeds_mps(rows, *speed, litchi=bool(actions)) if speed else None
    return with_pace(route, speeds_mps, waits_s)


def _find(columns: list[Column], quantity: _Quantity) -> tuple[Column, float] | None:
    """The column, and the size of its unit."""
    for name in quantity.names.split():
        found = [
            (column, quantity.units[unit])
            for column in columns
            if (title := folded(column.title)).startswith(name)
            and (unit := title.removeprefix(name)) in quantity.units
        ]
        if len(found) > 1:
            one, other = (column.title for column, _ in found[:2])
            raise InputError(f"columns {one!r} and {other!r} both give {name}: remove one.")
        if found:
            return found[0]
    return None


def _times_s(rows: Rows, column: Column, unit_s: float) -> Floats:
    texts = rows.texts(column)
    if any(":" in text for text in texts):
        times_s = np.array([_time_s(rows, index, column, text) for index, text in enumerate(texts)])
    else:
        times_s = np.clip(rows.numbers(column), -1e100, 1e100) * unit_s
    rows.require(~np.isnan(times_s), column, "give a time in every row")
    in_order = np.diff(times_s, prepend=times_s[0]) >= 0
    rows.require(in_order, column, "it is before the row above, so sort the rows by time")
    return elapsed_s(times_s)


def _time_s(rows: Rows, index: int, column: Column, text: str) -> float:
    try:
        return parse_time_s(text)
    except ValueError:
        raise rows.fault(index, column, TIME_FORMS) from None


def _speeds_mps(rows: Rows, column: Column, unit_mps: float, *, litchi: bool) -> Floats:
    """A row's speed holds from its waypoint on, through rows that give none."""
    given_mps = rows.numbers(column)[:-1] * unit_mps
    cruising = (given_mps == 0) & litchi  # at a speed that Litchi's file does not hold
    wrong = ((given_mps < SLOWEST_MPS) | (given_mps > FASTEST_MPS)) & ~cruising
    fix = f"give {SLOWEST_MPS:g} to {FASTEST_MPS:g} m/s, for the way from this row to the next"
    rows.require(~wrong, column, fix)
    last_given = np.maximum.accumulate(np.where(np.isnan(given_mps), 0, np.arange(len(given_mps))))
    speeds_mps: Floats = np.where(cruising, np.nan, given_mps)[last_given]
    return speeds_mps


def _waits_s(rows: Rows, column: Column, unit_s: float, where: Bools | bool = True) -> Floats:
    waits_s = np.where(where, np.nan_to_num(rows.numbers(column)), 0.0)
    good = (waits_s >= 0) & (waits_s <= LONGEST_WAIT_S / unit_s)
    rows.require(good, column, f"give a wait of 0 to {LONGEST_WAIT_S:g} s")
    return waits_s * unit_s


def _litchi_waits_s(rows: Rows, actions: list[Column]) -> Floats:
    by_title = {folded(column.title): column for column in actions}
    waits_s = np.zeros(len(rows.rows))
    for title, kind in by_title.items():
        if title.startswith("actiontype"):
            stays = rows.numbers(kind) == _LITCHI_STAY
            if duration := by_title.get(title.replace("type", "param")):
                waits_s += _waits_s(rows, duration, 1e-3, stays)
            else:
                rows.require(~stays, kind, "give this wait's milliseconds as its actionparam")
    return waits_s


def _about_curves(rows: Rows, columns: list[Column]) -> tuple[list[str], list[str]]:
    """A warning of Litchi's small curves, or a fault for wide ones."""
    for column in columns:
        if not folded(column.title).startswith("curvesize"):
            continue
        given = np.nan_to_num(rows.numbers(column)).max()
        widest_m = given * (METRES["ft"] if folded(column.title).endswith("ft") else 1.0)
        if widest_m > _WIDEST_CURVE_M:
            return [], [
                f"The aircraft would leave the route {widest_m:g} m before a corner: lower column "
                f"{column.title!r} to {_WIDEST_CURVE_M:g} m or less."
            ]
        if given > _LITCHI_NO_CURVE:
            return [
                f"Column {column.title!r} is not used: the route is judged through each waypoint, "
                "where curved turns would cut the corners."
            ], []
    return [], []
