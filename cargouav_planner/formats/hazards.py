"""The one rule for hazards: what cannot be placed or sized is an error, and never a warning."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..errors import InputError
from ..runtime.arrays import Bools, Floats
from ..world.projection import LocalProjection
from ..world.zone_index import around, meets
from .heights import DATUMS, Height, datum_named, is_wgs84
from .text.files import plain_name
from .text.headers import (
    ABOVE_ELLIPSOID,
    ABOVE_GROUND,
    Column,
    folded,
    recognise,
    spaced,
    split_unit,
)
from .text.numbers import MISSING
from .text.table import quantity
from .text.units import FOOT_M, SIZES, size_of

REACH_M = 100_000.0  # from the origin, which is beyond any delivery
_ABROAD_M = 2_000_000.0
_SLIPS: dict[str, Callable[[Floats], Floats]] = {  # on [west, south, east, north]
    "its latitude and longitude are swapped": lambda box: box[:, [1, 0, 3, 2]],
    "its longitude has the wrong sign": lambda box: box[:, [2, 1, 0, 3]] * (-1, 1, -1, 1),
    "its latitude has the wrong sign": lambda box: box[:, [0, 3, 2, 1]] * (1, -1, 1, -1),
}
# "elevation" and "altitude" are not here: they may be the foot's, and so pass for a low top.
_LENGTHS = {
    "agl": f"height {ABOVE_GROUND} obstacleheight tipheight totalheight overallheight maxheight "
    "maxagl structureheight hoehe hohe hauteur altura hoogte",
    "msl": "top amsl msl topamsl topmsl topelevation elevationtop topabovesealevel heightamsl "
    "heightmsl heightabovesealevel",
    "ellipsoid": f"{ABOVE_ELLIPSOID} topellipsoid tophae",
    "buffer": "buffer",
    "radius": "radius jib jiblength rayon straal",
    "diameter": "diameter width durchmesser",
}
# These match a title's words, apart by spaces. Short ones must stand alone, as DMSLAT shows.
MAY_BE_A_HEIGHT = re.compile(
    r"h[ea]i?ght|hgt|elev|floor|ceil|vertical|altitude(?! ?mode)|hoe?he|hoogte|hauteur|altura"
    r"|plancher|plafond|grenze|^z ?(min|max)?$|^limit\b|\b(lower|upper)"
    r"|\b(max|min|rel|gps|baro)?(alt|agl|asl|a?msl|tall|top|tip)(m|ft)?\b"
)
# The same, but for the level of the ground that something stands on.
MAY_STAND_HIGHER = re.compile(
    r"^(?!((ground|base|foot|site|terrain|elev\w*)( (level|height|altitude|a?msl|m|ft))* ?)+$)"
    rf"(?=.*({MAY_BE_A_HEIGHT.pattern}))"
)
_WIDTHS = r"radi(us|i)|diam|width|buffer|\b(jib|boom|blade|rotor|size|extent|margin|r)\b"
MAY_WIDEN_A_LINE = re.compile(_WIDTHS)
MAY_BE_A_SIZE = re.compile(
    rf"{_WIDTHS}|length|\bspan\b|^([xy]|lat\w*|lon\w*) ?2$|^end ?([xy]|lat|lon)"
)
_ONLY_ABOUT_ONE = re.compile(r"\bacc|error|source|\bdate|datum|^shape|remark|comment")
_COUNTRY = 10  # far entries, from which a file is a country's
_SHARES = {"radius": 1.0, "diameter": 0.5, "buffer": 0.0}  # of a size, in the radius
_UNIT_FIELDS = ("unit", "units", "uom")
_OTHERS = {unit for unit, size_m in SIZES["m"].items() if size_m != 1}


@dataclass(frozen=True)
class HazardRule:
    """`ignored` are the folded names of hazards.ignore."""

    frame: LocalProjection | None
    ignored: frozenset[str] = frozenset()

    def ignores(self, *names: object) -> bool:
        return bool(self.ignored) and any(folded(str(name)) in self.ignored for name in names)

    def refuse(self, fault: str, *names: str) -> None:
        """Raise, unless the user has said that one of these names does not matter."""
        if not self.ignores(*names):
            raise InputError(f"{fault}. If it does not matter, add {names[0]!r} to hazards.ignore.")

    def near(self, bounds_deg: Floats, reach_m: float = REACH_M) -> Bools:
        assert self.frame is not None
        return meets(bounds_deg, around(self.frame.lon, self.frame.lat, reach_m))

    def require_no_slip(self, bounds_deg: Floats, name_of: Callable[[int], str]) -> None:
        """Refuse a far entry that a common slip explains, unless the file is a country's."""
        far, abroad = ~self.near(bounds_deg), ~self.near(bounds_deg, _ABROAD_M)
        for index in np.flatnonzero(far & (np.abs(bounds_deg) < 1e-6).all(axis=1)).tolist():
            self.refuse(f"{name_of(index)!r} lies at 0, 0: give its position", name_of(index))
        for slip, mended in _SLIPS.items():
            slipped = far & self.near(mended(bounds_deg))
            for index in np.flatnonzero(
                slipped & (abroad | ((far & ~slipped).sum() < _COUNTRY))
            ).tolist():
                name = name_of(index)
                self.refuse(f"{name!r} lies far off, and would be near if {slip}: mend it", name)

    def require_some_near(self, count: int, near: bool, name: str, reach_m: float) -> None:
        if count and not near:
            self.refuse(
                f"nothing in it lies within {reach_m / 1000:g} km of the origin: check that it is "
                "the right file, and the system of its positions",
                name,
            )


class Fields:
    """The attributes of one hazard. Its lengths are read with the units that the file states."""

    def __init__(
        self,
        given: Mapping[str, object],
        rule: HazardRule,
        mark: str | None,
        read: Iterable[str] = (),
    ) -> None:
        self._rule, self._mark, self._read = rule, mark, set(read)
        self.given = {
            title: value
            for title, value in given.items()
            if str(value).strip().lower() not in MISSING and not rule.ignores(title)
        }
        self._titles = {folded(title): title for title in self.given}

    @property
    def shares_feet(self) -> bool:
        """Whether a length was read in feet only because a field for all of them says so."""
        shared = self._read & {self._titles.get(name) for name in _UNIT_FIELDS}
        return any(SIZES["m"].get(folded(str(self.given[title]))) == FOOT_M for title in shared)

    @property
    def unread(self) -> list[str]:
        return [title for title in self.given if title not in self._read]

    def heights(self, usual_unit: str = "m") -> Iterator[Height]:
        for meaning, size_m, title in self._lengths_m(("agl", "msl", "ellipsoid"), usual_unit):
            stated = self._beside(title, ("datum", "reference", "ref"), "height", "vertical")
            is_plain = split_unit(title)[0] in ("height", "top") and not is_wgs84(stated)
            yield Height(size_m, (is_plain and datum_named(stated)) or DATUMS[meaning])

    def radius_m(self, usual_unit: str = "m") -> float | None:
        """Return its greatest radius, with any buffer on top."""
        found = list(self._lengths_m(tuple(_SHARES), usual_unit))
        radii_m = [size_m * _SHARES[what] for what, size_m, _ in found]
        buffers_m = [size_m for what, size_m, _ in found if what == "buffer"]
        return max(radii_m) + max(buffers_m, default=0.0) if found else None

    def require_read(self, what: str, doubtful: re.Pattern[str], fix: str) -> None:
        """Refuse any number that was not read, under a title that matches."""
        for title, value in self.given.items():
            may_be = doubtful.search(spaced(title)) and not _ONLY_ABOUT_ONE.search(spaced(title))
            if may_be and title not in self._read and re.match(r"[\W0]*[1-9]", str(value)):
                self._rule.refuse(f"{title!r} is not read, and may be its {what}: {fix}", title)

    def require_unit_read(self, *also: str) -> None:
        """Refuse a field that names a unit and was not used, unless it names one of `also`."""
        for title, value in self.given.items():
            is_unit = (
                re.search("unit|uom|einheit|unidad|eenheid", folded(title))
                and folded(str(value)) in _OTHERS
            )
            if is_unit and title not in self._read and folded(str(value)) not in also:
                fix = "end each length's title with its unit, as in radius_km"
                self._rule.refuse(f"{title!r} is not read, and may be its unit: {fix}", title)

    def _lengths_m(self, meanings: tuple[str, ...], usual: str) -> Iterator[tuple[str, float, str]]:
        for title, value in self.given.items():
            for meaning, column in _meaning(title).items():
                if meaning in meanings:
                    self._read.add(title)
                    family = ("height", "vertical", "altitude") * (meanings[0] == "agl")
                    unit = column.unit or self._beside(title, _UNIT_FIELDS, *family) or usual
                    unit = usual if folded(unit) == "fl" and not family else folded(unit)
                    yield meaning, self._metres(title, value, unit), title

    def _metres(self, title: str, value: object, unit: str) -> float:
        try:
            if isinstance(value, str):
                size_m = quantity(value, self._mark, "m", unit)
            else:
                size_m = float(str(value)) * size_of(unit, "m")
            if not math.isfinite(size_m) or abs(size_m) > 2e6:
                raise ValueError("give a length")
        except ValueError as error:
            aside = " If a field for units means something else, add it to hazards.ignore."
            fault = f"{plain_name(title)} is {str(value)[:40]!r}: {error}."
            raise InputError(fault + aside * (unit not in SIZES["m"])) from None
        return size_m

    def _beside(self, title: str, endings: tuple[str, ...], *family: str) -> str | None:
        """Return what a field such as radius_unit, or else unit, says of another."""
        for stem in (split_unit(title)[0], *family, ""):
            for name in (one for end in endings for one in (stem + end, end + stem)):
                if name in self._titles:
                    self._read.add(self._titles[name])
                    return str(self.given[self._titles[name]])
        return None


@lru_cache(4096)
def _meaning(title: str) -> dict[str, Column]:
    return recognise([title], _LENGTHS)
