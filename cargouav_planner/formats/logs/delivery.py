"""Whether data got through, from a log's packet loss and round trips."""

import re
from collections.abc import Mapping

import numpy as np

from ...errors import InputError
from ...runtime.arrays import Floats
from ..text.headers import Column
from .recording import Recording, note_count
from .silence import fallen_silent

NO_ANSWER = re.compile(r"time[d ]*out|lost|unreachable|no reply|inf(inity)?|\*", re.IGNORECASE)
_MOST_LOSS = 0.5
_LONGEST_TRIP_S = 1.0  # heartbeats come once a second, and a command needs its answer by the next
_USUAL_TRIP = (1.0, 5.0)  # a median under the first is in seconds, and over the second in ms


def add_delivery(
    log: Recording, values: Mapping[str, Floats], columns: Mapping[str, Column]
) -> None:
    """Sets `delivered`, where the log has a column for it."""
    loss = trips_s = np.full(len(log.sinr_db), np.nan)
    if "loss" in values:
        loss = _shares(values["loss"], columns["loss"], log.notes)
    if "latency" in values:
        trips_s = _seconds(values["latency"], columns["latency"], log.notes)
        trips_s[fallen_silent(~np.isnan(trips_s), log.times_s) & np.isnan(loss)] = np.inf
    if (untested := np.isnan(loss) & np.isnan(trips_s)).all():
        return
    stopped = (loss >= _MOST_LOSS) | (trips_s > _LONGEST_TRIP_S)
    log.delivered = np.where(untested, np.nan, ~stopped)
    note_count(
        log.notes,
        stopped,
        f"rows that lost {_MOST_LOSS:.0%} of their packets or more, or had no answer within "
        f"{_LONGEST_TRIP_S:g} s, taken as no link",
    )


def _shares(logged: Floats, column: Column, notes: list[str]) -> Floats:
    least, most = np.nanmin(logged), np.nanmax(logged)
    if least < 0 or most > 100:
        raise InputError(
            f"column {column.title!r} runs from {least:g} to {most:g}, which is no packet loss: "
            "give the share lost in each row, from 0 to 1 or in percent, and not a count."
        )
    if column.unit == "percent" or most > 1:
        return logged / 100
    if most >= _MOST_LOSS:
        notes.append(
            f"column {column.title!r} never passes 1, so 1 is taken as every packet. "
            "If it is in percent, end its title with %."
        )
    return logged


def _seconds(logged: Floats, column: Column, notes: list[str]) -> Floats:
    """A round trip of 0 or less had no answer."""
    if not len(answered := logged[logged > 0]):
        if (logged < 0).any():
            return np.where(np.isnan(logged), np.nan, np.inf)
        notes.append(f"column {column.title!r} is always 0, and is left out.")
        return np.full(len(logged), np.nan)
    in_ms = False
    if column.unit is None:
        if _USUAL_TRIP[0] <= (usual := np.median(answered)) <= _USUAL_TRIP[1]:
            raise InputError(
                f"column {column.title!r} is usually {usual:g}, which may be seconds or "
                "milliseconds: end its title with _s or _ms."
            )
        in_ms = bool(usual > _USUAL_TRIP[1])
    return np.where(logged <= 0, np.inf, logged / (1000 if in_ms else 1))
