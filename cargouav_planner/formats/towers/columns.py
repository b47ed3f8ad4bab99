"""The columns of tower lists, and their units."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from ...errors import InputError
from ...radio.layout import COLUMN_RANGES
from ...runtime.arrays import Bools, Floats
from ..text.headers import (
    POSITIONS,
    Column,
    folded,
    has_position,
    index_of,
    recognise,
    split_unit,
    words,
)
from ..text.numbers import MISSING
from ..text.table import Row, Rows, Table
from ..text.units import SIZES
from . import carriers

VOCABULARY = {
    **POSITIONS,
    "site": "site siteid sitename sitecode codesite station stationid numestacao mast mastid "
    "tower towerid enodeb enodebid enb enbid name id",
    "height": "height antennaheight antheight txantheight heightagl antennaheightagl "
    "heightaboveground agl mastheight towerheight structureheight altura hoogte hauteur hohe hoehe "
    "antennenhohe altezza",
    "azimuth": "azimuth azimute azimut bearing direction hoofdstraalrichting antennaazimuth "
    "txantazimuth",
    "downtilt": "downtilt totaltilt totaldowntilt tilt elevacao",
    "uptilt": "uptilt elevationangle txantelevationangle",
    "electrical_tilt": "electricaltilt electricaldowntilt etilt electilt edt",
    "mechanical_tilt": "mechanicaltilt mechanicaldowntilt mtilt mechtilt mdt",
    "power": "power txpower transmitpower potenciatransmissao potencia vermogen",
    "erp": "erp",
    "eirp": "eirp pire",
    "carrier": (
        "carrier frequency freq txfrequency frequenciainicial frequencia frequentie frequence"
    ),
    "earfcn": "earfcn dlearfcn earfcndl",
    "nrarfcn": "nrarfcn dlnrarfcn nrarfcndl",
    "gain": "gain antennagain txantgain ganhoantena",
    "beamwidth": "beamwidth horizontalbeamwidth txanthorizbeamwidth hbw angulomeiapotencia",
    "omni": "omni omnidirectional isomni txantomniindicator",
    "mcc": "mcc",
    "net": "net mnc",
    "operator": "operator operatorname licensee provider entidade mno network networkname company "
    "companyname carriername licenseename operateur nomop exploitant betreiber netzbetreiber "
    "operador operadora operatore gestore nazwaoperatora plmn operators operateurs",
    "technology": "technology radio rat tech tecnologia",
    "area": "area lac tac",
    "cell": "cell cid cellid eci ci",
    "estimated": "changeable",
}
# OpenCelliD's other columns say nothing of the antenna.
IRRELEVANT = {"unit", "psc", "range", "samples", "created", "updated", "averagesignal"}
WANTED = (
    "columns site, then x and y or lat and lon; layout.columns names other spellings, or "
    "columns by their number"
)
_EXPORT_TITLES = [
    *("radio", "mcc", "net", "area", "cell", "unit", "lon", "lat", "range", "samples"),
    *("changeable", "created", "updated", "averageSignal"),
]
_RADIOS = {"GSM", "UMTS", "CDMA", "LTE", "NR"}
_DIPOLE_DBI = 2.15
_NO_BEAMWIDTH = (0, 1)  # what registers write where a number is required
_YES, _NO = {"y", "yes", "true", "1", "o", "omni"}, {"n", "no", "false", "0", "d"}


def header(row: Row, stated: Mapping[str, str]) -> Row | None:
    if len(row) == len(_EXPORT_TITLES) and row[0].strip().upper() in _RADIOS:
        return _EXPORT_TITLES
    if not has_position(columns := _recognised(row, stated)):
        return None
    numbered = [name for name in POSITIONS if stated.get(name, "").isdecimal()]
    cells = [row[columns[name].index] for name in numbered if stated[name] not in row]
    if cells and all(re.match(r"\s*[-+NSEW]?\s*\d", cell) for cell in cells):
        return [f"column {count}" for count in range(1, len(row) + 1)]
    return row if all(map(str.strip, cells)) else None


def tower_columns(table: Table, stated: Mapping[str, str]) -> dict[str, Column]:
    for ours, theirs in stated.items():
        if index_of(theirs, table.titles) is None:
            raise InputError(
                f"layout.columns.{ours} is {theirs!r}: "
                f"give one of {', '.join(table.titles)[:300]}, or its number."
            )
    columns = _recognised(table.titles, stated)
    # In North America a carrier is a company.
    if (carrier := columns.get("carrier")) and folded(carrier.title) == "carrier":
        names = [cell for cell in table.cells(carrier.index) if cell.lower() not in MISSING]
        if names and not any(name[0].isdigit() for name in names):
            titles = ["" if index == carrier.index else t for index, t in enumerate(table.titles)]
            columns = {"operator": carrier, **_recognised(titles, stated)}
    return columns


def _recognised(titles: Row, stated: Mapping[str, str]) -> dict[str, Column]:
    """Failing plain titles, a pair such as X_ITM and Y_ITM is the position, if alone."""
    if has_position(columns := recognise(titles, VOCABULARY, stated)):
        return columns
    axes: dict[tuple[str, ...], dict[str, Column]] = defaultdict(dict)
    for index, title in enumerate(titles):
        first, *rest = words(title[:100]) or [""]
        for axis in recognise([first], POSITIONS):
            axes[tuple(rest)][axis] = Column(index, title, split_unit(title)[1])
    pairs = list(filter(has_position, axes.values()))
    return {**columns, **pairs[0]} if len(pairs) == 1 else columns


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
    if "omni" in columns:
        omni = _is_omni(rows, columns["omni"])
        for name, otherwise in (("beamwidth_deg", 360.0), ("azimuth_deg", 0.0)):
            given = values.get(name, np.full(len(omni), np.nan))
            values[name] = np.where(omni & np.isnan(given), otherwise, given)
    return values


def placeholder_beamwidths(rows: Rows, columns: Mapping[str, Column]) -> int:
    column = columns.get("beamwidth")
    return int(np.isin(rows.numbers(column, "deg"), _NO_BEAMWIDTH).sum()) if column else 0


def _is_omni(rows: Rows, column: Column) -> Bools:
    # In Canada's register N is "non-directional".
    yes = _YES | {"n"} if folded(column.title) == "txantomniindicator" else _YES
    said = [text.lower() for text in rows.texts(column)]
    known = yes | _NO | MISSING
    rows.require([text in known for text in said], column, "give yes or no")
    return np.array([text in yes for text in said], bool)


def _converted(rows: Rows, columns: Mapping[str, Column]) -> Iterator[tuple[str, Column, Floats]]:
    if column := columns.get("height"):
        height_m = rows.metres(column)
        yield "height_m", column, np.where(height_m == 0, np.nan, height_m)  # 0 is "not stated"
    if column := columns.get("azimuth"):
        yield "azimuth_deg", column, rows.numbers(column, "deg")
    if column := columns.get("beamwidth"):
        width_deg = rows.numbers(column, "deg")
        yield (
            "beamwidth_deg",
            column,
            np.where(np.isin(width_deg, _NO_BEAMWIDTH), np.nan, width_deg),
        )
    if tilts := _tilts(columns):
        parts_deg = np.array([rows.numbers(column, "deg") for column in tilts])
        total_deg = np.where(np.isnan(parts_deg).all(axis=0), np.nan, np.nansum(parts_deg, axis=0))
        yield "downtilt_deg", tilts[0], total_deg
    elif column := columns.get("uptilt"):
        yield "downtilt_deg", column, 0.0 - rows.numbers(column, "deg")
    if column := columns.get("gain"):
        yield "gain_dbi", column, rows.numbers(column) + _DIPOLE_DBI * (column.unit == "dbd")
    for column in [columns[name] for name in carriers.MEANINGS if name in columns][:1]:
        yield "carrier_mhz", column, carriers.carrier_mhz(rows, columns)
    if column := columns.get("power"):
        yield "power_dbm", column, _dbm(rows, column, "power")
    if column := columns.get("eirp"):
        yield "eirp_dbm", column, _dbm(rows, column, "eirp")
    elif column := columns.get("erp"):
        yield "eirp_dbm", column, _dbm(rows, column, "erp") + _DIPOLE_DBI


def _tilts(columns: Mapping[str, Column]) -> list[Column]:
    """The columns that add up to the tilt."""
    parts = [columns[name] for name in ("electrical_tilt", "mechanical_tilt") if name in columns]
    return [columns["downtilt"]] if "downtilt" in columns else parts


def _dbm(rows: Rows, column: Column, quantity: str) -> Floats:
    # Anatel's register gives watts without saying so.
    unit = column.unit or ("w" if "transmiss" in column.title.lower() else None)
    values = rows.numbers(column)
    if unit in ("dbm", "dbw"):
        return values + 30 * (unit == "dbw")
    if unit not in SIZES["w"]:
        raise InputError(
            f"column {column.title!r} does not say whether it is in W, dBm or dBW: set "
            f"layout.columns.{quantity}_w, {quantity}_dbm or {quantity}_dbw to {column.title!r}."
        )
    rows.require(~(values <= 0), column, "give a power above zero, or remove the row")
    return np.asarray(10 * (np.log10(values) + np.log10(1000 * SIZES["w"][unit])))
