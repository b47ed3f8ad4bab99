"""The columns of tower lists, and their units."""

from collections.abc import Iterator, Mapping

import numpy as np

from ...errors import InputError
from ...radio.layout import COLUMN_RANGES
from ...runtime.arrays import Floats
from ..text.headers import POSITIONS, Column, has_position, recognise
from ..text.table import Row, Rows

VOCABULARY = {
    **POSITIONS,
    "site": "site siteid sitename sitecode station stationid numestacao mast mastid tower towerid "
    "enodeb enodebid enb enbid name id",
    "height": "height antennaheight heightagl mastheight altura hoogte hauteur hohe",
    "azimuth": "azimuth azimute azimut bearing direction hoofdstraalrichting",
    "downtilt": "downtilt tilt electricaltilt elevacao",
    "power": "power txpower transmitpower potenciatransmissao potencia vermogen",
    "erp": "erp",
    "eirp": "eirp pire",
    "carrier": (
        "carrier frequency freq txfrequency frequenciainicial frequencia frequentie frequence"
    ),
    "gain": "gain antennagain ganhoantena",
    "beamwidth": "beamwidth horizontalbeamwidth hbw angulomeiapotencia",
    "mcc": "mcc",
    "net": "net mnc",
    "operator": "operator licensee provider entidade",
    "technology": "technology radio rat tech tecnologia",
    "area": "area lac tac",
    "cell": "cell cid cellid eci ci",
}
WANTED = "columns site, then x and y or lat and lon; layout.columns names other spellings"
_EXPORT_TITLES = [
    *("radio", "mcc", "net", "area", "cell", "unit", "lon", "lat", "range", "samples"),
    *("changeable", "created", "updated", "averageSignal"),
]
_RADIOS = {"GSM", "UMTS", "CDMA", "LTE", "NR"}
_DIPOLE_DBI = 2.15
_MHZ = {"hz": 1e-6, "khz": 1e-3, "mhz": 1.0, "ghz": 1e3}
_MILLIWATTS = {"mw": 1.0, "w": 1e3, "kw": 1e6}


def header(row: Row, stated: Mapping[str, str]) -> Row | None:
    if len(row) == len(_EXPORT_TITLES) and row[0].strip().upper() in _RADIOS:
        return _EXPORT_TITLES
    return row if has_position(recognise(row, VOCABULARY, stated)) else None


def radio_columns(rows: Rows, columns: Mapping[str, Column]) -> dict[str, Floats]:
    """Those that the file has, in the layout's own names and units."""
    values = {}
    for name, column, converted in _converted(rows, columns):
        low, high = COLUMN_RANGES[name]
        rows.require(
            ~((converted < low) | (converted > high)),
            column,
            f"as {name} it must lie from {low:g} to {high:g}, so check it and its unit",
        )
        values[name] = converted
    return values


def _converted(rows: Rows, columns: Mapping[str, Column]) -> Iterator[tuple[str, Column, Floats]]:
    if column := columns.get("height"):
        height_m = rows.metres(column)
        yield "height_m", column, np.where(height_m == 0, np.nan, height_m)  # 0 is "not stated"
    for name in ("azimuth", "downtilt", "beamwidth"):
        if column := columns.get(name):
            angle = rows.numbers(column)
            yield f"{name}_deg", column, np.degrees(angle) if column.unit == "rad" else angle
    if column := columns.get("gain"):
        yield "gain_dbi", column, rows.numbers(column) + _DIPOLE_DBI * (column.unit == "dbd")
    if column := columns.get("carrier"):
        yield "carrier_mhz", column, carrier_mhz(rows, column)
    if column := columns.get("power"):
        yield "power_dbm", column, _dbm(rows, column, "power")
    if column := columns.get("eirp"):
        yield "eirp_dbm", column, _dbm(rows, column, "eirp")
    elif column := columns.get("erp"):
        yield "eirp_dbm", column, _dbm(rows, column, "erp") + _DIPOLE_DBI


def carrier_mhz(rows: Rows, column: Column) -> Floats:
    """With no unit stated, a cellular carrier's size tells which it is."""
    values = np.clip(rows.numbers(column), -1e15, 1e15)
    if column.unit in _MHZ:
        return np.round(values * _MHZ[column.unit], 4)
    scale = np.select([values < 100, values < 1e5, values < 1e8], [1e3, 1.0, 1e-3], 1e-6)
    return np.asarray(np.round(values * scale, 4))


def _dbm(rows: Rows, column: Column, quantity: str) -> Floats:
    # Anatel's register gives watts without saying so.
    unit = column.unit or ("w" if "transmiss" in column.title.lower() else None)
    values = rows.numbers(column)
    if unit in ("dbm", "dbw"):
        return values + 30 * (unit == "dbw")
    if unit not in _MILLIWATTS:
        raise InputError(
            f"column {column.title!r} does not say whether it is in W, dBm or dBW: set "
            f"layout.columns.{quantity}_w, {quantity}_dbm or {quantity}_dbw to {column.title!r}."
        )
    rows.require(~(values <= 0), column, "give a power above zero, or remove the row")
    return np.asarray(10 * (np.log10(values) + np.log10(_MILLIWATTS[unit])))
