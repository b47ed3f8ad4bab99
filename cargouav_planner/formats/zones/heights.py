"""Height limits as files state them, and where they lie above the ground."""

import math
import re
from typing import NamedTuple

from ...world.schedule import Period
from ...world.terrain import Terrain
from ..text.json_file import number

FOOT_M = 0.3048
UNITS = {
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres"), "m"),
    **dict.fromkeys(("ft", "f", "feet", "foot", "'"), "ft"),
    "fl": "fl",
}
DATUMS = {
    **dict.fromkeys(("agl", "gnd", "sfc", "asfc", "agnd", "ground", "surface", "hei"), "AGL"),
    **dict.fromkeys(("amsl", "msl", "asl", "alt", "qnh"), "AMSL"),
    "std": "STD",
}
UNSTATED = "unstated"  # a datum
UNLIMITED = ("unl", "unlim", "unltd", "unlimited")
UNDECIDED = "have heights that cannot be placed above the ground, so they apply beyond them"
NO_HEIGHTS = "state no heights, so they apply at every height"
_FLIGHT_LEVEL = "have flight levels, which are widened to allow for pressure and temperature"
_NO_DATUM = "state no datum for their floor, so it is taken above sea level"
# A flight level sinks this far at 940 hPa and rises this far at 1060 hPa. Air that is 40 K colder
# or warmer than the standard shrinks or stretches what is left by this share.
_LOW_PRESSURE_M, _HIGH_PRESSURE_M, _TEMPERATURE_SHARE = 630.0, 390.0, 0.15
_TEXT = re.compile(r"(fl)?\s*(\d+(?:\.\d{1,2})?|[1-9]\d?[, ]\d{3})\s*([a-z' ]*)")
_WORDS = re.compile(rf"({'|'.join(UNITS)})?\s*({'|'.join(DATUMS)})?")


class Limit(NamedTuple):
    """A height as a file states it."""

    value: object
    unit: object = "m"
    datum: object = "AGL"


class Span(NamedTuple):
    """Heights above the ground, or levels: z in the local frame, from a limit above sea level."""

    floor_m: float
    ceiling_m: float
    floor_is_level: bool = False
    ceiling_is_level: bool = False
    remarks: tuple[str, ...] = ()
    periods: tuple[Period, ...] = ()

    def noting(self, *remarks: str) -> "Span":
        return self._replace(remarks=(*self.remarks, *remarks))


EVERY_HEIGHT = Span(0.0, math.inf)


def parse_limit(text: str, unit: object = None, datum: object = UNSTATED) -> Limit | None:
    """Such as GND, FL 65 or 1500 ft AGL. `unit` and `datum` stand in for what it does not say."""
    text = text.strip().lower()
    if text in UNLIMITED:
        return Limit(math.inf)
    if DATUMS.get(text) == "AGL" or text in ("msl", "amsl"):
        return Limit(0)
    if not (parts := _TEXT.fullmatch(text)) or not (words := _WORDS.fullmatch(parts[3])):
        return None
    value = float(re.sub("[, ]", "", parts[2]))
    unit = "fl" if parts[1] else words[1] or unit
    if value == 0:
        return Limit(0)
    return Limit(value, unit, words[2] or datum) if unit and value < 1e9 else None


class Heights:
    """Places limits. One that cannot be decided gives way, so that the zone applies."""

    def __init__(self, elevation_m: float | None, terrain: Terrain | None) -> None:
        self._elevation_m, self._terrain = elevation_m, terrain
        hint = "; origin.elevation_m places those above sea level" if elevation_m is None else ""
        self.undecided = UNDECIDED + hint

    def span_m(self, name: str, lower: Limit, upper: Limit) -> Span:
        if lower.value is None and upper.value is None:
            return EVERY_HEIGHT.noting(NO_HEIGHTS)
        remarks: list[str] = []
        floor_m, floor_is_level = self._height_m(name, lower, 0.0, remarks)
        ceiling_m, ceiling_is_level = self._height_m(name, upper, math.inf, remarks)
        # Over terrain a level may lie under the origin. At sea level, it stands for the surface.
        least_m = 0.0 if self._terrain is None else -self._terrain.elevation_m
        if floor_m <= (least_m if floor_is_level else 0):
            floor_m, floor_is_level = 0.0, False
        comparable = self._terrain is None or floor_is_level == ceiling_is_level
        if ceiling_m <= (least_m if ceiling_is_level else 0) or (
            comparable and ceiling_m <= floor_m
        ):
            return EVERY_HEIGHT.noting(self.undecided)
        return Span(floor_m, ceiling_m, floor_is_level, ceiling_is_level).noting(*remarks)

    def _height_m(
        self, name: str, limit: Limit, otherwise_m: float, remarks: list[str]
    ) -> tuple[float, bool]:
        """And whether it is a level."""
        if limit.value is None or limit.value == math.inf:
            return otherwise_m, False
        value, is_floor = number(limit.value, f"a height limit of zone {name!r}"), otherwise_m == 0
        unit = UNITS.get(str(limit.unit or "m").strip().lower())
        datum = "STD" if unit == "fl" else DATUMS.get(str(limit.datum).strip().lower())
        if datum is None and limit.datum == UNSTATED:  # whichever makes the zone the larger
            datum = "AMSL" if is_floor else "AGL"
            remarks += [_NO_DATUM] if is_floor and value and self._elevation_m is not None else []
        if unit is not None:
            height_m = value * {"m": 1.0, "ft": FOOT_M, "fl": 100 * FOOT_M}[unit]
            if datum == "AGL":
                return height_m, False
            if datum == "STD" and self._elevation_m is not None:
                remarks.append(_FLIGHT_LEVEL)
                height_m = _lowest_m(height_m) if is_floor else _highest_m(height_m)
            if datum is not None and self._elevation_m is not None:
                return height_m - self._elevation_m, True
        if value != otherwise_m:
            remarks.append(self.undecided)
        return otherwise_m, False


def _lowest_m(pressure_altitude_m: float) -> float:
    return (pressure_altitude_m - _LOW_PRESSURE_M) * (1 - _TEMPERATURE_SHARE)


def _highest_m(pressure_altitude_m: float) -> float:
    return (pressure_altitude_m + _HIGH_PRESSURE_M) * (1 + _TEMPERATURE_SHARE)
