"""The joint link that a flight had, from the logs of its modems."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from ..radio.learning.flight_log import FlightLog
from ..radio.router import Router
from ..runtime.arrays import Bools, Floats, Ints
from ..settings.schema import Settings

_SAME_MOMENT_M = 50.0  # in space, and in time at the usual speed
_USUAL_MPS = 12.0


def joint_log(
    first: FlightLog,
    others: Sequence[Sequence[FlightLog]],
    thresholds_db: Sequence[float],
    router: Router,
    settings: Settings,
) -> FlightLog | None:
    """At those samples of the first modem's log that every other modem has one beside."""
    logs, rows = [first], list[Ints]([np.arange(len(first.points_m))])
    for candidates in others:
        found = [(log, _beside(first, log)) for log in candidates if len(log.points_m)]
        if not found:
            return None
        log, beside = max(found, key=lambda pair: np.count_nonzero(pair[1] >= 0))
        logs, rows = [*logs, log], [*rows, beside]
    if np.count_nonzero(kept := np.min(rows, axis=0) >= 0) < 2:
        return None
    rows = [own[kept] for own in rows]
    each = zip(logs, rows, thresholds_db, strict=True)
    linked = np.array([~log.lost(threshold_db)[own] for log, own, threshold_db in each])
    times_s = None if first.times_s is None else first.times_s[kept]
    steps_s = first.shares_m()[kept] / settings.vehicle.speed_mps
    if times_s is not None:
        steps_s = np.nan_to_num(np.abs(np.diff(times_s, append=times_s[-1])))
    carrying = router.carrying(linked[..., None], steps_s)[..., 0]
    cells = None
    if all(log.cells is not None for log in logs):
        changes = np.array([_changes(log, own) for log, own in zip(logs, rows, strict=True)])
        cells = 1 + np.cumsum((changes & router.exposed(carrying)).any(axis=0))
    sinr_db = np.where(carrying.any(axis=0), np.inf, -np.inf)
    name = " and ".join(dict.fromkeys(log.name for log in logs))
    return FlightLog(name, first.points_m[kept], sinr_db, sinr_db, None, times_s, cells)


def _beside(log: FlightLog, other: FlightLog) -> Ints:
    """For each sample, the other log's at that place and moment; else -1."""
    timed = log.times_s is not None and other.times_s is not None
    if not timed and log.name != other.name:  # two flights may well pass one place
        return np.full(len(log.points_m), -1)

    def moments_m(one: FlightLog) -> Floats:
        times_s = one.times_s if timed and one.times_s is not None else np.zeros(len(one.points_m))
        return np.column_stack([one.points_m, np.nan_to_num(times_s) * _USUAL_MPS])

    away_m, nearest = KDTree(moments_m(other)).query(moments_m(log))
    return np.asarray(np.where(away_m <= _SAME_MOMENT_M, nearest, -1))


def _changes(log: FlightLog, rows: Ints) -> Bools:
    """Whether it has handed off since the row before."""
    so_far = np.searchsorted(log.handoffs().lasts, rows, side="right")
    return np.asarray(np.diff(so_far, prepend=so_far[:1]) > 0)
