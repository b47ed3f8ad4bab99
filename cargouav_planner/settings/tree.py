"""Between nested mappings, dotted keys and checked `Settings`."""

import difflib
import reprlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import Field, fields
from pathlib import Path
from typing import Any

from ..errors import IncompleteError, InputError
from .modems import MODEMS, check_own, own_settings, parted, split_key
from .presets import least_geography_m, with_presets
from .rules import FileName, FileNames, checked
from .schema import Settings
from .stops import StopSettings

Flat = dict[str, Any]  # checked values by dotted key; a key that is absent has its default


def _leaves(section: Any, prefix: str) -> Iterator[tuple[str, Field[Any]]]:
    for entry in fields(section):
        if "rule" in entry.metadata:
            yield prefix + entry.name, entry
        else:
            yield from _leaves(entry.default_factory, f"{prefix}{entry.name}.")


FIELDS = dict(_leaves(Settings, ""))
_SECTIONS = {key.rsplit(".", depth)[0] for key in FIELDS for depth in (1, 2)} - FIELDS.keys()
_PLACES = sorted(key.removesuffix(".x") for key in FIELDS if key.endswith(".x"))
_LOGS = "measurements.files"
_FOR_A_POPULATION = {
    "population.unit": "the grid's unit, which is per_cell or per_km2",
    "vehicle.size_m": "the aircraft's size, from rotor tip to rotor tip",
    "vehicle.max_airspeed_mps": "the greatest airspeed that the aircraft's maker allows",
}
# Setting one side of a pair clears the other, so that an override needs no second override.
_RIVALS = [
    ({"layout.file"}, {"coverage.file"}),
    ({"terrain.file"}, {"terrain.flat"}),
    ({"vehicle.mass_kg"}, {"vehicle.weight_n"}),
    ({"vehicle.rotors", "vehicle.rotor_diameter_m"}, {"vehicle.disc_area_m2"}),
    ({"vehicle.hover_w"}, {"vehicle.induced_factor"}),
    ({"mission.stops"}, {f"mission.goal.{axis}" for axis in ("x", "y", "lat", "lon", "pad_m")}),
    *(({f"{p}.x", f"{p}.y"}, {f"{p}.lat", f"{p}.lon"}) for p in _PLACES),
]


def merged(base: Flat, changes: Mapping[Any, Any]) -> Flat:
    """`base` with nested or dotted `changes` on top. None restores a default."""
    common, of_modems = parted(changes)
    if common.get(MODEMS, ()) is None:
        base = without_modems(base)
    flat = _merged(base, dict(_flattened(common, "")))
    for name, raw in of_modems:
        if MODEMS in flat and MODEMS not in common and f"{MODEMS}.{name}" not in flat:
            flat[MODEMS] = tuple(dict.fromkeys([*flat[MODEMS], name]))
        with about_modem(name):
            flat = _with_modem(flat, name, raw)
    return flat


def without_modems(flat: Flat) -> Flat:
    return {key: value for key, value in flat.items() if key.partition(".")[0] != MODEMS}


def as_one_modem(flat: Flat, own: Flat) -> Flat:
    """The settings of a flight with one modem alone. It has the common logs beside its own."""
    logs = {_LOGS: (*flat.get(_LOGS, ()), *own[_LOGS])} if _LOGS in own else {}
    return _merged(without_modems(flat), own | logs)


@contextmanager
def about_modem(name: str) -> Iterator[None]:
    """An error inside names the modem, if it has a name."""
    try:
        yield
    except InputError as error:
        raise type(error)(of_modem(name, str(error))) from None


def of_modem(name: str, text: str) -> str:
    return f"Modem {name!r}: {text}" if name else text


def _with_modem(flat: Flat, name: str, raw: object) -> Flat:
    """Its bare key keeps its place in the order, and stands for a modem that states nothing."""
    if raw not in (None, ()) and not isinstance(raw, Mapping):
        raise InputError(
            f"it is {reprlib.repr(raw)}: give a mapping, such as {{layout: {{file: a.csv}}}}."
        )
    given = dict(_flattened(raw, "")) if isinstance(raw, Mapping) else {}
    for key, value in given.items():
        if value is not None:
            check_own(key, value)
    own = _merged({} if raw is None else own_settings(flat, name), given)
    prefix = f"{MODEMS}.{name}"
    kept = {key: value for key, value in flat.items() if key == prefix or split_key(key)[0] != name}
    return kept | {prefix: ()} | {f"{prefix}.{key}": value for key, value in own.items()}


def _merged(base: Flat, given: Flat) -> Flat:
    stated = {key for key, value in given.items() if value not in (None, ()) and value is not False}
    flat = {**base, **given}
    for one, other in _RIVALS:
        if stated & one and stated & other:
            raise InputError(
                f"{min(stated & one)} and {min(stated & other)} are both set: keep one."
            )
        for cleared in other if stated & one else one if stated & other else ():
            flat.pop(cleared, None)
    if "mission.stops" in stated and "mission.payload_kg" not in stated:
        flat.pop("mission.payload_kg", None)
    if "mission.stops" in base and "mission.stops" not in flat:  # a goal takes their parcels
        flat.setdefault("mission.payload_kg", sum(stop.drop_kg for stop in base["mission.stops"]))
    return {key: value for key, value in flat.items() if value is not None}


def build(flat: Flat) -> Settings:
    if isinstance(speeds_mps := flat.get("vehicle.speed_mps"), tuple):
        flat = {**flat, "vehicle.speed_mps": speeds_mps[0]}  # `World.speeds_mps` has them all
    settings: Settings = _section(Settings, "", with_presets(flat))
    if settings.mission.stops and settings.mission.payload_kg:
        raise InputError(
            "mission.stops and mission.payload_kg are both set: give each stop its drop_kg."
        )
    _check_pairs("origin", settings.origin)
    for place in _PLACES:
        _check_pairs(place, value_of(settings, place))
    _check_pairs("vehicle", settings.vehicle)
    _check_bounds(settings)
    _check_wind(settings)
    _check_people(settings, flat)
    if settings.mission.phase == "return" and not settings.mission.round_trip:
        raise InputError("mission.phase is return: that needs mission.round_trip to be true.")
    if settings.battery.reserve_wh >= settings.battery.capacity_wh:
        raise InputError(
            f"battery.reserve_wh is {settings.battery.reserve_wh:g}: "
            f"give less than battery.capacity_wh, {settings.battery.capacity_wh:g}."
        )
    return settings


def value_of(settings: object, key: str) -> Any:
    value: Any = settings
    for name in key.split("."):
        value = getattr(value, name)
    return value


def value_in_force(settings: Settings, stated: Flat, key: str) -> Any:
    """With the whole of a list to choose from, where `settings` holds only its first."""
    return stated[key] if isinstance(stated.get(key), tuple) else value_of(settings, key)


def plain_settings(flat: Flat) -> Flat:
    """Return settings as JSON holds them. Files lose their folders, which may be private."""

    def plain(key: str, value: Any) -> Any:
        if isinstance(value, tuple):
            return plain(key, value[0]) if len(value) == 1 else [plain(key, one) for one in value]
        if isinstance(FIELDS[split_key(key)[1]].metadata["rule"], FileName | FileNames):
            return Path(value).name
        return str(value) if isinstance(value, StopSettings) else value

    return {key: plain(key, value) for key, value in flat.items() if value not in (None, ())}


def unknown_key(key: str, known: Iterable[str] = FIELDS) -> InputError:
    known = list(known)
    same_name = [other for other in known if other.rpartition(".")[2] == key.rpartition(".")[2]]
    with_unit = [other for other in known if other.startswith(f"{key}_")]
    nearest = difflib.get_close_matches(key, with_unit or same_name or known, n=1, cutoff=0)[0]
    return InputError(
        f"{reprlib.repr(key) if len(key) > 80 else key} is not a setting: did you mean {nearest}?"
    )


def _flattened(mapping: Mapping[Any, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, raw in mapping.items():
        key = f"{prefix}{name}"
        inside = [leaf for leaf in FIELDS if leaf.startswith(key + ".")] if key in _SECTIONS else []
        if key in FIELDS:
            about = FIELDS[key].metadata
            yield key, None if raw is None else checked(key, raw, about["rule"], about["help"])
        elif not inside:
            raise unknown_key(key, _SECTIONS if isinstance(raw, Mapping) else FIELDS)
        elif raw is None:
            yield from dict.fromkeys(inside).items()
        elif isinstance(raw, Mapping):
            yield from _flattened(raw, key + ".")
        else:
            names = dict.fromkeys(leaf[len(key) + 1 :].split(".")[0] for leaf in inside)
            raise InputError(
                f"{key} is {reprlib.repr(raw)}: give a mapping with keys from {', '.join(names)}."
            )


def _section(section: Any, prefix: str, flat: Flat) -> Any:
    values = {}
    for entry in fields(section):
        key = prefix + entry.name
        if "rule" not in entry.metadata:
            values[entry.name] = _section(entry.default_factory, key + ".", flat)
        elif key in flat:
            values[entry.name] = flat[key]
    return section(**values)


def _check_pairs(key: str, section: object) -> None:
    for pair in (("x", "y"), ("lat", "lon"), ("rotors", "rotor_diameter_m")):
        for one, other in (pair, pair[::-1]):
            if getattr(section, one, None) is not None and getattr(section, other) is None:
                raise IncompleteError(f"{key}.{one} is set without {key}.{other}: give both.")


def _check_wind(settings: Settings) -> None:
    wind = settings.wind
    if wind.peak_mps and settings.vehicle.max_airspeed_mps is None:
        key = "wind.speed_mps" if wind.speed_mps else "wind.gust_mps"
        raise IncompleteError(
            f"{key} is {value_of(settings, key):g}, but it is not known how much wind "
            "this aircraft can fly in: set vehicle.max_airspeed_mps."
        )
    if wind.gust_mps and wind.gust_mps < wind.speed_mps:
        raise IncompleteError(
            f"Gusts of {wind.gust_mps:g} m/s are weaker than the steady wind of "
            f"{wind.speed_mps:g}: give their whole speed in wind.gust_mps."
        )


def _check_people(settings: Settings, flat: Flat) -> None:
    vehicle, mitigations = settings.vehicle, settings.sora.mitigations
    if mitigations.m1a == "medium" and mitigations.m1b != "none":
        raise InputError(
            "SORA does not allow M1(B) beside a medium M1(A): set sora.mitigations.m1a to low, or "
            "remove sora.mitigations.m1b."
        )
    if settings.sora.geography_m < (least_m := least_geography_m(flat)):
        raise InputError(
            "SORA asks for a flight geography of three times the aircraft's size: raise "
            f"sora.geography_m to {least_m:g}."
        )
    if vehicle.size_m and vehicle.size_m < (vehicle.rotor_diameter_m or 0.0):
        raise InputError(
            "The aircraft is smaller than one of its rotors: give vehicle.size_m from rotor tip "
            "to rotor tip."
        )
    if settings.population.file is None:
        if settings.limits.ground_risk_class is not None:
            raise IncompleteError(
                "limits.ground_risk_class needs to know where people live: set population.file."
            )
        return
    for key, what in _FOR_A_POPULATION.items():
        if value_of(settings, key) is None:
            raise IncompleteError(f"The ground risk needs {what}: set {key}.")


def _check_bounds(settings: Settings) -> None:
    names = ("x_min_m", "y_min_m", "x_max_m", "y_max_m")
    edges_m = [getattr(settings.area, name) for name in names]
    if edges_m.count(None) == len(names):
        return
    if None in edges_m:
        raise IncompleteError(
            f"area.{names[edges_m.index(None)]} is missing: give all four bounds or none."
        )
    for low, high in ((0, 2), (1, 3)):
        if edges_m[high] <= edges_m[low]:
            raise InputError(
                f"area.{names[high]} is {edges_m[high]:g}: "
                f"give more than area.{names[low]}, {edges_m[low]:g}."
            )
