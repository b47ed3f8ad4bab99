"""SINR and RSRP in dB, rid of the codes that modems write in their place."""

import numpy as np

from ...runtime.arrays import Bools, Floats
from ...settings.measurements import SINR_SCALES
from .recording import note_count

# A little wider than what LTE and NR can report.
_SINR_DB, _RSRP_DBM = (-40.0, 60.0), (-160.0, -20.0)
NO_COVERAGE_DBM = (-201, -200)  # G-NetTrack's
_CODES = (2**31 - 1, -(2**31), 2**15 - 1, -(2**15), 2**16 - 1, 9999, -9999, 999, -999)
_BYTE_CODES = (99, -99, 127, -128, 255)  # which are true values on a finer scale
_STRAY_SHARE = 0.05  # more than this out of range is another scale, and no glitch
_STUCK_SAMPLES = 20
STATE_SCALE = f"Set measurements.sinr_scale to one of {', '.join(SINR_SCALES)}."


def rsrp_in_dbm(logged: Floats, notes: list[str]) -> Floats:
    no_cell = np.isin(logged, NO_COVERAGE_DBM)
    note_count(notes, no_cell, "rows whose RSRP is the code for no coverage, taken as no cell")
    wrong = _outside(logged, _RSRP_DBM) & ~no_cell
    rsrp_dbm = _without(logged, wrong, "RSRP values that are missing-value codes or not dBm", notes)
    return np.where(no_cell, -np.inf, rsrp_dbm)


def sinr_in_db(
    logged: Floats, scale: str | None, notes: list[str], *, said_db: bool = False
) -> Floats:
    """Values are dB, if they can be, where no scale is set or where the file says so."""
    if said_db and _could_be_db(logged[~np.isin(logged, _CODES + _BYTE_CODES)]):
        scale = "db"
    gain, offset_db = SINR_SCALES[scale or "db"]
    coded = np.isin(logged, _CODES + (_BYTE_CODES if gain >= 1 else ()))
    logged = _without(logged, coded, "SINR values that are missing-value codes", notes)
    sinr_db, known = logged * gain + offset_db, logged[~np.isnan(logged)]
    if not _could_be_db(sinr_db):
        fault = (
            f"they run from {known.min():g} to {known.max():g}, which cannot be "
            f"{'dB' if gain == 1 else scale}. {STATE_SCALE}"
        )
    elif len(known) >= _STUCK_SAMPLES and not known.any():
        fault = "they are all 0, which is what a phone writes when it does not measure it."
    else:
        if gain != 1:
            note_count(
                notes, len(known), f"SINR values read as {scale}, by measurements.sinr_scale"
            )
        return _without(
            sinr_db, _outside(sinr_db, _SINR_DB), "SINR values that cannot be dB", notes
        )
    notes.append(f"its {len(known):,} SINR values are left out: {fault}")
    return np.full(len(logged), np.nan)


def _could_be_db(values: Floats) -> bool:
    return bool(
        _outside(values, _SINR_DB).sum() <= max(1, _STRAY_SHARE * np.isfinite(values).sum())
    )


def _outside(values: Floats, bounds: tuple[float, float]) -> Bools:
    return (values < bounds[0]) | (values > bounds[1])


def _without(values: Floats, wrong: Bools, what: str, notes: list[str]) -> Floats:
    seen = ", ".join(f"{value:.10g}" for value in np.unique(values[wrong])[:4])
    note_count(notes, wrong, f"{what} ({seen}), left out")
    return np.where(wrong, np.nan, values)
