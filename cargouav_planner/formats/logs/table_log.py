"""A log as a table: a script's own, an Android app's, Nemo's or G-NetTrack's."""

import re
from collections import defaultdict
from dataclasses import asdict
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...runtime.arrays import Floats
from ...settings.measurements import MeasurementSettings
from ..heights import DATUMS
from ..text.files import plain_name
from ..text.headers import Column, folded, has_position
from ..text.numbers import MISSING
from ..text.opening import open_table
from ..text.table import Rows, Table
from ..text.times import has_stamps
from .battery import used_kj
from .chunks import chunks
from .clock import from_counts, from_stamps
from .columns import WANTED, about_unused, altitude_of, is_header, log_columns
from .delivery import NO_ANSWER, add_delivery
from .heights import possible_altitudes_m
from .owners import LABELS, Owner, own_rows
from .recording import Recording
from .serving import add_serving_cell

_CONNECTED = {
    **dict.fromkeys(("true", "1", "1.0", "yes", "y", "wahr", "vrai"), 1.0),
    **dict.fromkeys(("false", "0", "0.0", "no", "n", "falsch", "faux"), 0.0),
    "": np.nan,
}
_OLDER = re.compile(
    r"[23](\.\d+)?g|gsm|gprs|edge|umts|w?cdma|hs[du]?pa|evdo|ehrpd|1xrtt|td.?scdma", re.I
)
_NO_NAME = {"-1", "65535", "268435455", "2147483647", "9223372036854775807", *MISSING}
_UNITS = {"voltage": "v", "current": "a", "power": "w", "energy": "wh", "latency": "s"}
_NAME_THEM = "Name any that matters in measurements.columns."
_MISSING_PLACE = 2**31 - 1


def read_table_log(path: Path, settings: MeasurementSettings, owner: Owner) -> Recording:
    stated = {ours: theirs for ours, theirs in asdict(settings.columns).items() if theirs}
    with open_table(path, lambda row: row if is_header(row, stated) else None, WANTED) as table:
        columns = log_columns(table.titles, stated)
        _tell_mark_from_name(columns, table)
        notes = about_unused(table.titles, columns, stated)
        reader = _Reader(columns, notes)
        for rows in chunks(table, [column.index for column in columns.values()], notes):
            reader.add(rows)
    notes += table.losses(table.unread(columns.values()), _NAME_THEM)
    values = {meaning: np.concatenate(parts) for meaning, parts in reader.parts.items()}
    if not any(map(len, values.values())):
        raise InputError("it has a header but no rows: check that it was saved whole.")
    names = {meaning: [*map(plain_name, own)] for meaning, own in reader.names.items()}
    values, is_labelled = own_rows(values, names, values.get("time"), owner, notes)
    count = max(map(len, values.values()))
    values = {meaning: column for meaning, column in values.items() if not np.isnan(column).all()}
    sinr_db, rsrp_dbm = np.full((2, count), np.nan)
    log = Recording(path, sinr_db, rsrp_dbm, is_labelled=is_labelled, notes=notes)
    if (times := values.get("time")) is not None:
        if has_stamps(table.cells(columns["time"].index)):
            log.times_s, log.dated = from_stamps(times)
        else:
            log.times_s = times if columns["time"].unit else from_counts(times, notes)
    _add_places(log, values, columns, settings)
    said_db = "sinr" in columns and columns["sinr"].unit == "db"
    add_serving_cell(log, values, settings.sinr_scale, said_db=said_db)
    log.cell_names = tuple(names.get("cell", ()))
    add_delivery(log, values, columns)
    _add_energy(log, values)
    if log.places is None and not log.has_link and not is_labelled:
        raise InputError(" ".join(["no row has a position, a SINR or an RSRP.", *notes]))
    return log


def _tell_mark_from_name(columns: dict[str, Column], table: Table) -> None:
    """A column titled "serving cell" either marks that cell's rows, or names it."""
    if (mark := columns.get("connected")) is None or folded(mark.title) != "servingcell":
        return
    if not all(text.lower() in _CONNECTED for text in table.cells(mark.index)):
        columns["cell"] = columns.pop("connected")


class _Reader:
    """Gathers the columns as numbers."""

    def __init__(self, columns: dict[str, Column], notes: list[str]) -> None:
        self.columns, self.notes = dict(columns), notes
        self.parts: dict[str, list[Floats]] = defaultdict(list)
        self.names: dict[str, dict[str, int]] = defaultdict(dict)  # by column: each one's number

    def add(self, rows: Rows) -> None:
        for meaning, column in list(self.columns.items()):
            try:
                self.parts[meaning].append(self._values(rows, meaning, column))
            except InputError as error:
                if not (meaning == "time" and has_position(self.columns)):
                    raise
                self.notes.append(f"its times are not used, so it gives no track: {error}")
                del self.columns[meaning], self.parts[meaning]

    def _values(self, rows: Rows, meaning: str, column: Column) -> Floats:
        if meaning == "time":
            return rows.times_s(column)
        if meaning == "connected":
            texts = [text.lower() for text in rows.texts(column)]
            rows.require([text in _CONNECTED for text in texts], column, "give true or false")
            return np.array([_CONNECTED[text] for text in texts], float)
        if meaning == "technology":
            return np.array([bool(_OLDER.match(text)) for text in rows.texts(column)], float)
        if meaning in ("cell", *LABELS):
            known = self.names[meaning]
            return np.array(
                [_number(known, text.removesuffix(".0")) for text in rows.texts(column)]
            )
        if meaning == "latency":
            for row in (row for row in rows.rows if NO_ANSWER.fullmatch(row[column.index].strip())):
                row[column.index] = "-1"
        if meaning in ("x", "y", altitude_of(self.columns)):
            return rows.metres(column)
        limit = {"lat": 90, "lon": 180}.get(meaning)
        numbers = (
            rows.angles_deg(column, meaning) if limit else rows.numbers(column, _UNITS.get(meaning))
        )
        if limit:
            numbers[numbers == _MISSING_PLACE] = np.nan
            fix = "give WGS 84 degrees, and check whether latitude and longitude are swapped"
            rows.require(~(np.abs(numbers) > limit), column, fix)
        return numbers


def _number(known: dict[str, int], name: str) -> float:
    """A name's place among those of its column, from 1."""
    if not name or name.lower() in _NO_NAME:
        return np.nan
    return float(known.setdefault(name, len(known) + 1))


def _add_places(
    log: Recording,
    values: dict[str, Floats],
    columns: dict[str, Column],
    settings: MeasurementSettings,
) -> None:
    if {"lon", "lat"} <= values.keys():
        places = np.column_stack([values["lon"], values["lat"]])
        places[(places == 0).all(axis=1)] = np.nan  # a receiver with no fix
        log.places = None if np.isnan(places).any(axis=1).all() else places
    elif {"x", "y"} <= values.keys():
        log.places, log.in_metres = np.column_stack([values["x"], values["y"]]), True
    if (meaning := altitude_of(columns)) is None or meaning not in values:
        return
    log.altitudes_m = possible_altitudes_m(values[meaning], log.notes)
    log.datum = DATUMS[settings.altitude if meaning == "altitude" else meaning]
    is_gnettrack = "technology" in columns and folded(columns["technology"].title) == "networktech"
    if is_gnettrack and meaning == "altitude" and not log.datum.is_level:
        log.notes.append(
            f"its altitude is taken as above {log.datum.value}, but G-NetTrack logs that of GPS. "
            "Unless it was edited, set measurements.altitude to ellipsoid."
        )


def _add_energy(log: Recording, values: dict[str, Floats]) -> None:
    if log.times_s is None:
        return
    if "energy" in values:
        log.used_kj = 3.6 * values["energy"]
    elif "power" in values:
        log.used_kj = used_kj(log.times_s, log.times_s, values["power"])
    elif {"voltage", "current"} <= values.keys():
        log.used_kj = used_kj(log.times_s, log.times_s, values["voltage"] * values["current"])
