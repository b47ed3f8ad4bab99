"""The titles that logs give their columns."""

import re
from collections.abc import Mapping
from dataclasses import replace

from ..text.headers import (
    ABOVE_ELLIPSOID,
    ABOVE_GROUND,
    ABOVE_HOME,
    ABOVE_SEA,
    POSITIONS,
    TIMES,
    Column,
    folded,
    has_position,
    recognise,
    split_unit,
    words,
)
from ..text.table import Row


def _spelt(names: str, endings: str) -> str:
    return " ".join(name + ending for name in names.split() for ending in endings.split())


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
    "home": ABOVE_HOME,
    "altitude": "altitude alt height z up positionz gpsalt gpsaltitude",
    "msl": ABOVE_SEA,
    "ellipsoid": ABOVE_ELLIPSOID,
    "time": TIMES,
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
    "latency": _LATENCIES,
    "voltage": "voltage batteryvoltage volt volts vbat",
    "current": "current batterycurrent curr amps",
    "power": "batterypower",
    "energy": "energy energyused",
}
_ALTITUDES = ("ground", "home", "altitude", "msl", "ellipsoid")  # the first that a log has is used
_SOUNDS_LIKE = {"sinr": "si?nr", "rsrp": "rsrp"}
WANTED = (
    "lat and lon (or x and y) with altitude, or time with sinr or rsrp. To name other titles, "
    "set measurements.columns, as in {lat: GPS_N, sinr: Quality}"
)


def log_columns(titles: Row, stated: Mapping[str, str]) -> dict[str, Column]:
    """The columns to read, with one altitude and one time at most."""
    found = recognise(titles, _VOCABULARY, stated)
    for meaning in stated.keys() & found.keys():  # our name for it has no unit, but theirs may
        own = recognise(
            [title := found[meaning].title], {meaning: words(title)[0] if words(title) else ""}
        )
        unit = own[meaning].unit if own else split_unit(title)[1]
        found[meaning] = replace(found[meaning], unit=unit)
    named = {ours for ours, theirs in stated.items() if folded(theirs) in map(folded, titles)}
    # Alone, "Level" could be anything. Beside NetworkTech it is G-NetTrack's RSRP.
    if (level := found.pop("level", None)) and ("technology" in found or "sinr" in found):
        found.setdefault("rsrp", level)
    if "loss" in found and found["loss"].unit == "db":  # a path's loss
        del found["loss"]
    if "energy" in found and found["energy"].unit is None:
        del found["energy"]
    present = sorted((one for one in _ALTITUDES if one in found), key=lambda one: one not in named)
    for meaning in present[1:]:
        del found[meaning]
    if {"lat", "lon"} <= found.keys() and {"x", "y"} <= named:
        del found["lat"], found["lon"]
    return found


def is_header(row: Row, stated: Mapping[str, str]) -> bool:
    found = log_columns(row, stated)
    return has_position(found) or bool(
        "time" in found and found.keys() & {*_SOUNDS_LIKE, "loss", "latency"}
    )


def altitude_of(columns: Mapping[str, Column]) -> str | None:
    return next((meaning for meaning in _ALTITUDES if meaning in columns), None)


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
