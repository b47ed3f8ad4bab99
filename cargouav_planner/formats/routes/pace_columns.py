"""The speeds, waits and times in a table of waypoints, Litchi's among them."""

import re
from dataclasses import replace

import numpy as np

from ...runtime.arrays import Bools, Floats
from ..text.headers import TIMES, Column, folded, recognise
from ..text.numbers import MISSING
from ..text.table import Rows
from ..text.times import elapsed_s
from .route_file import FASTEST_MPS, LONGEST_WAIT_S, SLOWEST_MPS, RouteFile, with_pace

_VOCABULARY = {
    "time": TIMES,
    "speed": "speed speeds groundspeed cruisespeed flightspeed velocity",
    "wait": "wait waits waittime hold holdtime hover hovertime delay loiter loitertime dwell pause "
    "stay",
}
_SOUNDS_LIKE_PACE = re.compile("speed|veloc|wait|^hold|hover|delay|loiter|action|^time|time$|^eta$")
_LITCHI_ACTION = re.compile(r"action(type|param)\d*")
_LITCHI_STAY = 0  # the action whose parameter is milliseconds
_WIDEST_CURVE_M = 10.0  # the margin that zones and obstacles have by default
_LITCHI_NO_CURVE_M = 0.31  # it writes 0.2 m for a sharp corner


def paced(route: RouteFile, rows: Rows, unread: list[Column]) -> tuple[RouteFile, list[Column]]:
    """Return the route with its times, or else its speeds and waits, and what is still unread."""
    # A spreadsheet may keep a column that nobody filled in.
    filled = [one for one in unread if set(map(str.lower, rows.texts(one))) - MISSING]
    titles = [""] * len(rows.table.titles)
    for column in filled:
        titles[column.index] = column.title
    time, speed, wait = map(recognise(titles, _VOCABULARY).get, _VOCABULARY)
    actions = [column for column in filled if _LITCHI_ACTION.fullmatch(folded(column.title))]
    curves = [column for column in filled if folded(column.title).startswith("curvesize")]
    used = {one.index for one in (time, speed, wait, *actions, *curves) if one}
    doubtful = [one for one in unread if _SOUNDS_LIKE_PACE.search(folded(one.title))]
    unread = [one for one in unread if one.index not in used and one not in doubtful]
    if time:
        warnings = [
            f"The track is judged by its times, so column {other.title!r} is not used."
            for other in filter(None, (speed, wait))
        ]
        return replace(route, warnings=warnings, times_s=_times_s(rows, time)), unread
    warnings = [
        f"Column {column.title!r} is not used: if it gives the speeds, waits or times, name it "
        "speed_mps, wait_s or time_s."
        for column in doubtful
        if column.index not in used and column in filled
    ]
    about_curves, faults = _about_curves(rows, curves[0]) if curves else ([], [])
    route = replace(route, warnings=[*warnings, *about_curves], faults=faults)
    waits_s = _litchi_waits_s(rows, actions) + (_waits_s(rows, wait) if wait else 0.0)
    speeds_mps = _speeds_mps(rows, speed, litchi=bool(actions)) if speed else None
    return with_pace(route, speeds_mps, waits_s), unread


def _times_s(rows: Rows, column: Column) -> Floats:
    rows.require(~np.isnan(times_s := rows.times_s(column)), column, "give a time in every row")
    in_order = np.diff(times_s, prepend=times_s[0]) >= 0
    rows.require(in_order, column, "it is before the row above, so sort the rows by time")
    return elapsed_s(times_s)


def _speeds_mps(rows: Rows, column: Column, *, litchi: bool) -> Floats:
    """A row's speed holds from its waypoint on, through rows that give none."""
    given_mps = rows.numbers(column, "mps")[:-1]
    cruising = (given_mps == 0) & litchi  # at a speed that Litchi's file does not hold
    wrong = ((given_mps < SLOWEST_MPS) | (given_mps > FASTEST_MPS)) & ~cruising
    fix = f"give {SLOWEST_MPS:g} to {FASTEST_MPS:g} m/s, for the way from this row to the next"
    rows.require(~wrong, column, fix)
    last_given = np.maximum.accumulate(np.where(np.isnan(given_mps), 0, np.arange(len(given_mps))))
    speeds_mps: Floats = np.where(cruising, np.nan, given_mps)[last_given]
    return speeds_mps


def _waits_s(rows: Rows, column: Column, where: Bools | bool = True) -> Floats:
    waits_s = np.where(where, np.nan_to_num(rows.numbers(column, "s")), 0.0)
    good = (waits_s >= 0) & (waits_s <= LONGEST_WAIT_S)
    rows.require(good, column, f"give a wait of 0 to {LONGEST_WAIT_S:g} s")
    return waits_s


def _litchi_waits_s(rows: Rows, actions: list[Column]) -> Floats:
    by_title = {folded(column.title): column for column in actions}
    waits_s = np.zeros(len(rows.rows))
    for title, kind in by_title.items():
        if title.startswith("actiontype"):
            stays = rows.numbers(kind) == _LITCHI_STAY
            if duration := by_title.get(title.replace("type", "param")):
                waits_s += _waits_s(rows, replace(duration, unit="ms"), stays)
            else:
                rows.require(~stays, kind, "give this wait's milliseconds as its actionparam")
    return waits_s


def _about_curves(rows: Rows, column: Column) -> tuple[list[str], list[str]]:
    """A warning of Litchi's small curves, or a fault for wide ones."""
    if (widest_m := np.nan_to_num(rows.metres(column)).max()) > _WIDEST_CURVE_M:
        return [], [
            f"The aircraft would leave the route {widest_m:g} m before a corner: lower column "
            f"{column.title!r} to {_WIDEST_CURVE_M:g} m or less."
        ]
    unused = (
        f"Column {column.title!r} is not used: the route is judged through each waypoint, "
        "where curved turns would cut the corners."
    )
    return [unused] * int(widest_m > _LITCHI_NO_CURVE_M), []
