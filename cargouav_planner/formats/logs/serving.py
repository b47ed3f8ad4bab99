"""The serving cell's rows, in a table that may have a row for each cell heard."""

from collections.abc import Mapping

import numpy as np

from ...errors import InputError
from ...runtime.arrays import Bools, Floats
from .link import NO_COVERAGE_DBM, rsrp_in_dbm, sinr_in_db
from .recording import Recording, note_count
from .silence import fallen_silent

_SCANNED_SHARE = 0.1  # more cell changes than this within one time are scans, and no handoffs
_SCAN_S = 0.05  # rows of different cells that follow each other this closely are of one time
_RESTLESS_SHARE, _RESTLESS_S, _RESTLESS_ROWS = 0.6, 3.0, 20  # no one modem changes cell so often


def add_serving_cell(
    log: Recording, values: Mapping[str, Floats], scale: str | None, *, said_db: bool
) -> None:
    """Sets the log's SINR, RSRP and cells from its columns, by their meanings."""
    absent = np.full(len(log.sinr_db), np.nan)
    rsrp = values.get("rsrp", absent)
    covered = ~np.isin(rsrp, NO_COVERAGE_DBM)
    older = (values.get("technology", absent) == 1) & covered
    deaf = _hears_nothing(values, log.times_s) & covered
    neighbour = (values.get("connected", absent) == 0) & covered & ~deaf
    note_count(log.notes, older, "rows on 2G or 3G, which have no RSRP, left out")
    note_count(log.notes, neighbour, "rows of cells that were heard but not connected, left out")
    log.rsrp_dbm = rsrp_in_dbm(np.where(older | neighbour, np.nan, rsrp), log.notes)
    sinr = np.where(older | neighbour | ~covered, np.nan, values.get("sinr", absent))
    log.sinr_db = sinr_in_db(sinr, scale, log.notes, said_db=said_db)
    if "cell" in values:
        log.cells = np.where(older | neighbour | ~covered, np.nan, values["cell"])
    heard = (
        log.sampled
        | deaf
        | older
        | neighbour
        | np.isfinite(sinr) * (not np.isfinite(log.sinr_db).any())
    )
    if log.times_s is not None and "connected" in values:
        _mark_unconnected(log, log.times_s, neighbour)
    elif log.times_s is not None and "cell" in values:
        _keep_strongest(log, log.times_s, values["cell"])
    silent = fallen_silent(heard, log.times_s)
    note_count(log.notes, silent, "rows in which the radio's values stop, taken as no cell")
    log.rsrp_dbm[silent | deaf] = -np.inf
    log.sinr_db[np.isneginf(log.rsrp_dbm)] = -np.inf
    _check_one_modem(log)


def _hears_nothing(values: Mapping[str, Floats], times_s: Floats | None) -> Bools:
    """Return the rows that say "not connected", and name no cell and no level."""
    if times_s is None or (connected := values.get("connected")) is None:
        return np.zeros(1, bool)
    blank = np.isnan([values[name] for name in ("rsrp", "sinr", "cell") if name in values]).all(
        axis=0
    )
    return np.asarray((connected == 0) & blank & ~np.isin(times_s, times_s[connected == 1]))


def _mark_unconnected(log: Recording, times_s: Floats, neighbour: Bools) -> None:
    """A scan that heard cells but was connected to none is a sample with no cell."""
    alone = neighbour & ~np.isin(times_s, times_s[~neighbour]) & ~np.isnan(times_s)
    if alone.sum() > neighbour.sum() / 2:  # each row has its own time, so times tell no scans
        return
    firsts = np.flatnonzero(alone)[np.unique(times_s[alone], return_index=True)[1]]
    log.rsrp_dbm[firsts] = -np.inf
    note_count(log.notes, len(firsts), "scans with no connected cell, taken as no cell")


def _keep_strongest(log: Recording, times_s: Floats, cells: Floats) -> None:
    rows = np.flatnonzero(np.isfinite(log.rsrp_dbm + cells))
    follows = (np.abs(np.diff(times_s[rows])) < _SCAN_S) & (np.diff(cells[rows]) != 0)
    times_s, firsts = times_s.copy(), np.arange(len(rows)) * np.append(True, ~follows)[: len(rows)]
    times_s[rows] = times_s[rows[np.maximum.accumulate(firsts)]]
    rows = rows[np.lexsort((-log.rsrp_dbm[rows], times_s[rows]))]
    weaker = np.diff(times_s[rows]) == 0
    if (weaker & (np.diff(cells[rows]) != 0)).sum() > _SCANNED_SHARE * len(rows):
        log.rsrp_dbm[rows[1:][weaker]] = log.sinr_db[rows[1:][weaker]] = np.nan
        log.cells = None  # a modem lags behind the strongest
        note_count(
            log.notes,
            weaker,
            "no column marks the serving cell (see measurements.columns.connected), so the "
            "strongest at each time is kept, and it shows no handoffs. "
            "Rows of weaker cells, left out",
        )


def _check_one_modem(log: Recording) -> None:
    if log.cells is None or len(rows := np.flatnonzero(np.isfinite(log.cells))) < _RESTLESS_ROWS:
        return
    is_sparse = log.times_s is not None and np.median(np.diff(log.times_s[rows])) > _RESTLESS_S
    if (share := np.mean(np.diff(log.cells[rows]) != 0)) > _RESTLESS_SHARE and not is_sparse:
        raise InputError(
            f"its cell changes in {share:.0%} of its rows, so they are of several cells or modems: "
            "name the column that marks the serving cell in measurements.columns.connected, or "
            "that of the modem in measurements.columns.modem."
        )
