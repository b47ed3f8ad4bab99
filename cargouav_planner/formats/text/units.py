"""The units in which a file may give a quantity."""

import math

FOOT_M, NAUTICAL_MILE_M = 0.3048, 1852.0
_LENGTHS_M = {
    "m meter meters metre metres": 1.0,
    "km kilometer kilometers kilometre kilometres": 1000.0,
    "cm": 0.01,
    "mm": 0.001,
    "ft foot feet": FOOT_M,
    "yd yard yards": 3 * FOOT_M,
    "mi mile miles sm statutemiles": 1609.344,
    "nm nmi nauticalmile nauticalmiles": NAUTICAL_MILE_M,
}
# By our own unit, as a name ends. Spellings are folded, so that km/h is kmh.
_SPELT = {
    "m": _LENGTHS_M,
    "km": {spellings: size_m / 1000 for spellings, size_m in _LENGTHS_M.items()},
    "s": {
        "s sec secs second seconds": 1.0,
        "ms msec millis millisecond milliseconds": 1e-3,
        "us usec microsecond microseconds": 1e-6,
        "min mins minute minutes": 60.0,
        "h hr hours": 3600.0,
    },
    "mps": {
        "mps ms msec": 1.0,
        "kmh kph kmph": 1 / 3.6,
        "kt kts kn knot knots": NAUTICAL_MILE_M / 3600,
        "mph": 0.44704,
        "fts fps": FOOT_M,
        "cms": 0.01,
    },
    "kg": {"kg kilograms": 1.0, "g gram grams": 0.001, "lb lbs pounds": 0.45359237},
    "wh": {"wh": 1.0, "kwh": 1000.0, "mwh": 0.001, "kj": 1 / 3.6, "j": 1 / 3600},
    "w": {"w watt watts": 1.0, "kw": 1000.0, "mw": 0.001},
    "v": {"v volts": 1.0, "mv": 0.001},
    "a": {"a amps": 1.0, "ca": 0.01, "ma": 0.001},
    "mhz": {"mhz": 1.0, "ghz": 1000.0, "khz": 0.001, "hz": 1e-6},
    "deg": {"deg degree degrees graus dd wgs84": 1.0, "rad radians": 180 / math.pi},
    "share": {"percent pct": 0.01},
    **{own: {own: 1.0} for own in ("n", "db", "dbi", "dbd", "dbm", "dbw")},
}
SIZES = {
    own: {unit: size for spellings, size in sizes.items() for unit in spellings.split()}
    for own, sizes in _SPELT.items()
}
UNITS = frozenset(unit for sizes in SIZES.values() for unit in sizes)
# Those that cannot be another word at the end of a title, each with its usual spelling.
PLAIN_UNITS = {"s": "s", "kg": "kg"} | {
    unit: spellings.split()[0]
    for own in ("m", "w", "mhz", "deg", "share", "db", "dbi", "dbd", "dbm", "dbw")
    for spellings in _SPELT[own]
    for unit in spellings.split()
}
_SHARES = ("outage_ratio", "confidence", "load", "max_gap", "efficiency", "charge")
_UNNAMED = {"x": "m", "y": "m", "lat": "deg", "lon": "deg", **dict.fromkeys(_SHARES, "share")}


def size_of(unit: str | None, own: str) -> float:
    """Return a folded unit in our own. A ValueError names those that fit."""
    if (size := SIZES.get(own, {}).get(unit) if unit else 1.0) is None:
        units = ", ".join(spellings.split()[0] for spellings in _SPELT.get(own, ()))
        raise ValueError(f"the unit {unit!r} does not fit, so give {units or 'no unit'}")
    return size


def without_unit(key: str) -> str:
    stem, _, ending = key.rpartition("_")
    return stem if ending in SIZES else key


def own_unit(key: str) -> str:
    """Return that of a setting."""
    name = key.rpartition(".")[2]
    return _UNNAMED.get(name) or name.removeprefix(without_unit(name)).lstrip("_")
