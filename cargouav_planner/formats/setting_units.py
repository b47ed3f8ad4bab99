"""The units in which a table may give a setting."""

import math

_LENGTHS_M = {
    "m meter meters metre metres": 1.0,
    "km kilometers kilometres": 1000.0,
    "cm": 0.01,
    "mm": 0.001,
    "ft foot feet": 0.3048,
    "mi mile miles": 1609.344,
    "nmi": 1852.0,
}
# By the ending of a setting's name. Spellings are folded, so that km/h is kmh.
_SIZES = {
    "m": _LENGTHS_M,
    "km": {spellings: size_m / 1000 for spellings, size_m in _LENGTHS_M.items()},
    "s": {"s sec secs second seconds": 1.0, "min mins minute minutes": 60.0, "h hr hours": 3600.0},
    "mps": {
        "mps ms": 1.0,
        "kmh kph kmph": 1 / 3.6,
        "kt kts kn knot knots": 1852 / 3600,
        "mph": 0.44704,
        "fts fps": 0.3048,
    },
    "kg": {"kg kilograms": 1.0, "g gram grams": 0.001, "lb lbs pounds": 0.45359237},
    "wh": {"wh": 1.0, "kwh": 1000.0, "kj": 1 / 3.6},
    "w": {"w watt watts": 1.0, "kw": 1000.0},
    "mhz": {"mhz": 1.0, "ghz": 1000.0, "khz": 0.001},
    "deg": {"deg degree degrees dd wgs84": 1.0, "rad radians": 180 / math.pi},
    "db": {"db": 1.0},
    "dbm": {"dbm": 1.0},
    "n": {"n": 1.0},
    "share": {"percent pct": 0.01},
}
_FACTORS = {
    own: {unit: factor for spellings, factor in sizes.items() for unit in spellings.split()}
    for own, sizes in _SIZES.items()
}
_UNNAMED = {
    **{"x": "m", "y": "m", "lat": "deg", "lon": "deg"},
    **dict.fromkeys(
        ("outage_ratio", "confidence", "load", "max_gap", "efficiency", "charge"), "share"
    ),
}
UNITS = frozenset(unit for factors in _FACTORS.values() for unit in factors)


def without_unit(key: str) -> str:
    stem, _, ending = key.rpartition("_")
    return stem if ending in _FACTORS else key


def own_unit(key: str) -> str:
    name = key.rpartition(".")[2]
    return _UNNAMED.get(name) or name.removeprefix(without_unit(name)).lstrip("_")


def factor(key: str, unit: str) -> float:
    """From a folded unit to the setting's own. A ValueError names the units that fit."""
    if (found := _FACTORS.get(own_unit(key), {}).get(unit)) is None:
        units = ", ".join(spellings.split()[0] for spellings in _SIZES.get(own_unit(key), ()))
        raise ValueError(f"that unit does not fit {key}, so give {units or 'no unit'}")
    return found
