"""The entries of `mission.stops`."""

import json
import reprlib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any

from ..errors import InputError
from .rules import Number, Text, checked, setting

MAX_STOPS = 30
MAX_ORDERED_STOPS = 8
PAD = Number(0, 280), "The height of its pad above the ground, as on a roof."


@dataclass(frozen=True)
class StopSettings:
    name: str | None = setting(None, Text(), "Put it in quotes.")
    x: float | None = setting(None, Number(-2e7, 2e7), "Metres east of the origin.")
    y: float | None = setting(None, Number(-2e7, 2e7), "Metres north of the origin.")
    lat: float | None = setting(None, Number(-90, 90), "WGS 84 latitude.")
    lon: float | None = setting(None, Number(-180, 180), "WGS 84 longitude.")
    drop_kg: float = setting(0.0, Number(0, 1e4), "The parcel that is left there.")
    hover_s: float | None = setting(None, Number(0, 1e5), "By default mission.hover_s.")
    pickup_kg: float | None = setting(None, Number(0, 1e4), "Loaded there, and kept to the end.")
    pad_m: float | None = setting(None, *PAD)

    def as_dict(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if value is not None}

    def __str__(self) -> str:
        return json.dumps(self.as_dict(), ensure_ascii=False)


class Stops:
    def parse(self, raw: object) -> tuple[StopSettings, ...] | None:
        if not isinstance(raw, list | tuple) or not 0 < len(raw) <= MAX_STOPS:
            return None
        return tuple(_stop(entry, number) for number, entry in enumerate(raw, start=1))

    def __str__(self) -> str:
        keys = "x, y or lat, lon, name, drop_kg, pickup_kg, hover_s, pad_m"
        return f"a list of 1 to {MAX_STOPS} of {{{keys}}}"


def _stop(raw: object, number: int) -> StopSettings:
    if isinstance(raw, StopSettings):
        raw = raw.as_dict()
    where = f"entry {number} of mission.stops"
    known = {entry.name: entry.metadata for entry in fields(StopSettings)}
    if not isinstance(raw, Mapping):
        raise InputError(f"{where} is {reprlib.repr(raw)}: give {{x: .., y: .., drop_kg: ..}}.")
    values = {}
    for key, value in raw.items():
        if key not in known:
            raise InputError(
                f"{where} has the key {reprlib.repr(key)}: give keys from {', '.join(known)}."
            )
        if value is not None and (key, value) != ("name", ""):
            about = known[key]["rule"], known[key]["help"]
            values[key] = checked(f"{key} of {where}", value, *about)
    if values.keys() & {"x", "y", "lat", "lon"} not in ({"x", "y"}, {"lat", "lon"}):
        raise InputError(f"{where} needs one place: give either x and y, or lat and lon.")
    return StopSettings(**values)
