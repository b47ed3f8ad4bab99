"""The titles that logs give their columns."""

import re
from collections.abc import Mapping
from dataclasses import replace

from ..text.headers import (
    ABOVE_GROUND,
    POSITIONS,
    Column,
    folded,
    has_position,
    recognise,
    split_unit,
)
from ..text.table import Row


def _spelt(names: str, endings: str) -> str:
    return " ".join(name + ending for name in names.split() for ending in endings.split())


_TIMES = (
    "time timestamp datetime utc utctime timeutc t unixtime epoch epochtime companionabstime "
    "abstime gpstime timeboot elapsed elapsedtime reltime devicetime"
)
_SINRS = "sinr rssinr rssnr snr ltesinr ltesnr lterssnr sssinr nrsinr nrsssinr"
_RSRPS = "rsrp ltersrp ssrsrp nrrsrp nrssrsrp"
_CELLS = "pci pcid physicalcellid physicalcellidentity cellid"
_LATENCIES = "latency rtt ping roundtrip roundtriptime pingrtt pingtime"
_SERVING = "serving servingcell pcell ltepcell lte nrspcell nrpcell nr"
_VOCABULARY = {
    "lat": POSITIONS["lat"] + " gpslatitude",
    "lon": POSITIONS["lon"] + " gpslng gpslongitude",
    "x": POSITIONS["x"] + " positionx",
    "y": POSITIONS["y"] + " positiony",
    "ground": ABOVE_GROUND,
    "home": "relalt relativealt relativealtitude heightabovetakeoff altitudeabovehome relhomealt",
    "altitude": "altitude alt height z up positionz gpsalt gpsaltitude",
    "msl": "amsl msl altamsl altmsl altitudeamsl altitudemsl altitudeabovesealevel",
    "time": f"{_TIMES} {_spelt(_TIMES, 'utc sec seconds')}",
    "time_ms": _spelt(_TIMES, "ms msec millis millisecond milliseconds"),
    "time_us": _spelt(_TIMES, "us usec microseconds"),
    "sinr": f"{_SINRS} servingsinr {_spelt(_SINRS, _SERVING)}",
    "rsrp": f"{_RSRPS} servingrsrp {_spelt(_RSRPS, _SERVING)}",
    "level": "level",
    "cell": f"{_CELLS} servingpci {_spelt(_CELLS, _SERVING)} servingcellid cell eci nci",
    "modem": "modem modemname modemid sim simslot interface",
    "operator": "operatorname operator networkoperator networkname provider carriername",
    "net": "plmn mccmnc mnc",
    "technology": "networktech networkmode networktype technology tech rat radiotype radio",
    "connected": "connected isconnected registered isregistered mregistered serving isserving "
    "isservingcell servingcell",
    "loss": "packetloss packetlossrate packetlossratio pktloss pingloss plr lossrate loss",
    "latency": f"{_spelt(_LATENCIES, 'ms msec millis milliseconds')} {_LATENCIES}",
    "voltage": "voltage batteryvoltage voltagev batteryvoltagev volt volts vbat",
    "current": "current batterycurrent currenta batterycurrenta curr amps",
    "power": "batterypower",
    "energy_kj": "energykj energyusedkj",
    "energy_wh": "energywh energyusedwh",
}
_ALTITUDES = ("ground", "home", "altitude", "msl")  # the first that a log has is used
_TIME_UNITS_S = {"time": None, "time_ms": 1e-3, "time_us": 1e-6}
_SOUNDS_LIKE = {"sinr": "si?nr", "rsrp": "rsrp"}
WANTED = (
    "lat and lon (or x and y) with altitude, or time with sinr or rsrp. To name other titles, "
    "set measurements.columns, as in {lat: GPS_N, sinr: Quality}"
)


def log_columns(titles: Row, stated: Mapping[str, str]) -> dict[str, Column]:
    """The columns to read, with one altitude and one time at most."""
    found = {
        meaning: replace(column, unit=split_unit(column.title)[1])
        for meaning, column in recognise(titles, _VOCABULARY, stated).items()
    }
    named = {ours for ours, theirs in stated.items() if folded(theirs) in map(folded, titles)}
    # Alone, "Level" could be anything. Beside NetworkTech it is G-NetTrack's RSRP.
    if (level := found.pop("level", None)) and ("technology" in found or "sinr" in found):
        found.setdefault("rsrp", level)
    if "loss" in found and found["loss"].unit == "db":  # a path's loss
        del found["loss"]
    for rivals in (_ALTITUDES, _TIME_UNITS_S):
        present = sorted((one for one in rivals if one in found), key=lambda one: one not in named)
        for meaning in present[1:]:
            del found[meaning]
    if {"lat", "lon"} <= found.keys() and {"x", "y"} <= named:
        del found["lat"], found["lon"]
    return found


def is_header(row: Row, stated: Mapping[str, str]) -> bool:
    found = log_columns(row, stated)
    return has_position(found) or bool(
        time_of(found) and found.keys() & {*_SOUNDS_LIKE, "loss", "latency"}
    )


def altitude_of(columns: Mapping[str, Column]) -> str | None:
    return next((meaning for meaning in _ALTITUDES if meaning in columns), None)


def time_of(columns: Mapping[str, Column]) -> tuple[str, float | None] | None:
    """The time's meaning, and its unit in seconds where the title states one."""
    for meaning, unit_s in _TIME_UNITS_S.items():
        if meaning in columns:
            return meaning, 1.0 if columns[meaning].unit == "s" else unit_s
    return None


def about_unused(
    titles: Row, columns: Mapping[str, Column], stated: Mapping[str, str]
) -> list[str]:
    notes = [
        f"it has no column {theirs!r}, which measurements.columns.{ours} names."
        for ours, theirs in stated.items()
        if folded(theirs) not in map(folded, titles)
    ]
    for meaning, pattern in _SOUNDS_LIKE.items():
        used = columns.get(meaning)
        others = [
            repr(title)
            for index, title in enumerate(titles)
            if re.search(pattern, folded(title))
            and (not used or split_unit(title)[0] in _VOCABULARY[meaning].split())
            and not (used and (index == used.index or meaning in stated))
        ]
        if others:
            notes.append(
                f"column {', '.join(others[:3])} is not used: if it is the serving cell's "
                f"{meaning.upper()}, name it in measurements.columns.{meaning}."
            )
    return notes
