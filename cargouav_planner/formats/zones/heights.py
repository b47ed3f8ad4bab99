"""Height limits as files state them, and where they lie above the ground."""

import math
import re
from typing import NamedTuple

from ...world.schedule import Period
from ..heights import DATUMS, Datum, Ground, Height, datum_named
from ..text.json_file import number

UNITS = {
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres"), "m"),
    **dict.fromkeys(("ft", "f", "feet", "foot", "'"), "ft"),
    "fl": "fl",
}
STANDARD = "std"  # the datum of a flight level
UNSTATED = "unstated"  # a datum
UNLIMITED = ("unl", "unlim", "unltd", "unlimited")
UNDECIDED = (
    "have heights that cannot be placed above the ground, so they apply beyond them; "
    "origin.elevation_m places those above sea level"
)
NO_HEIGHTS = "state no heights, so they apply at every height"
_FLIGHT_LEVEL = "have flight levels, which are widened to allow for pressure and temperature"
_NO_DATUM = "state no datum for their floor, so it is taken above sea level"
# A flight level sinks this far at 940 hPa and rises this far at 1060 hPa. Air that is 40 K colder
# or warmer than the standard shrinks or stretches what is left by this share.
_LOW_PRESSURE_M, _HIGH_PRESSURE_M, _TEMPERATURE_SHARE = 630.0, 390.0, 0.15
_TEXT = re.compile(r"(fl)?\s*(\d+(?:\.\d{1,2})?|[1-9]\d?[, ]\d{3})\s*([a-z' ]*(?:84)?)")
_WORDS = re.compile(rf"({'|'.join(UNITS)})?\s*({'|'.join([*DATUMS, STANDARD])})?")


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
    if DATUMS.get(text) is Datum.GROUND or text in ("msl", "amsl"):
        return Limit(0)
    if not (parts := _TEXT.fullmatch(text)) or not (words := _WORDS.fullmatch(parts[3])):
        return None
    value = float(re.sub("[, ]", "", parts[2]))
    unit = "fl" if parts[1] else words[1] or unit
    if value == 0:
        return Limit(0)
    return Limit(value, unit, words[2] or datum) if unit and value < 1e9 else None


def span_between(lower: Limit, upper: Limit, ground: Ground) -> Span:
    """Place two limits. One that cannot be decided gives way, so that the zone applies."""
    if lower.value is None and upper.value is None:
        return EVERY_HEIGHT.noting(NO_HEIGHTS)
    remarks: list[str] = []
    floor_m, floor_is_level = _height_m(lower, 0.0, ground, remarks)
    ceiling_m, ceiling_is_level = _height_m(upper, math.inf, ground, remarks)
    # Over terrain a level may lie under the origin. At sea level, it stands for the surface.
    least_m = 0.0 if ground.terrain is None else -ground.terrain.elevation_m
    if floor_m <= (least_m if floor_is_level else 0):
        floor_m, floor_is_level = 0.0, False
    comparable = ground.terrain is None or floor_is_level == ceiling_is_level
    if ceiling_m <= (least_m if ceiling_is_level else 0) or (comparable and ceiling_m <= floor_m):
        return EVERY_HEIGHT.noting(UNDECIDED)
    return Span(floor_m, ceiling_m, floor_is_level, ceiling_is_level).noting(*remarks)


def _height_m(
    limit: Limit, otherwise_m: float, ground: Ground, remarks: list[str]
) -> tuple[float, bool]:
    """Return a limit's height, and whether that is a level."""
    if limit.value is None or limit.value == math.inf:
        return otherwise_m, False
    value, is_floor = number(limit.value, "its height limit"), otherwise_m == 0
    unit, datum = UNITS.get(str(limit.unit or "m").strip().lower()), datum_named(limit.datum)
    if unit == "fl" or (unit and str(limit.datum).lower() == STANDARD):
        standard = (
            Height(100 * value, Datum.SEA, "ft")
            if unit == "fl"
            else Height(value, Datum.SEA, unit or "m")
        )
        value, unit, datum = _widened_m(standard.metres, is_floor), "m", Datum.SEA
        remarks += [_FLIGHT_LEVEL] * ground.can_place(datum)
    elif limit.datum == UNSTATED:  # whichever makes the zone the larger
        datum = Datum.SEA if is_floor else Datum.GROUND
        remarks += [_NO_DATUM] * bool(is_floor and value and ground.can_place(datum))
    if unit and datum is Datum.GROUND:
        return Height(value, datum, unit).metres, False
    if unit and datum and datum is not Datum.HOME and ground.can_place(datum):
        return ground.level_m(Height(value, datum, unit)), True
    remarks += [UNDECIDED] * (value != otherwise_m)
    return otherwise_m, False


def _widened_m(pressure_altitude_m: float, is_floor: bool) -> float:
    if is_floor:
        return (pressure_altitude_m - _LOW_PRESSURE_M) * (1 - _TEMPERATURE_SHARE)
    return (pressure_altitude_m + _HIGH_PRESSURE_M) * (1 + _TEMPERATURE_SHARE)
