"""Recognises a table's columns, whatever their case, spacing, accents and units."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from ...errors import InputError
from .units import PLAIN_UNITS, SIZES

Vocabulary = Mapping[str, str]  # a meaning, and its spellings apart by spaces, the surest first
# The meanings that take any unit of their kind, with our own.
_MEASURES = {"speed": "mps", "wait": "s", "time": "s", "latency": "s", "energy": "wh"}
_MEASURES |= {"voltage": "v", "current": "a"}
POSITIONS = {
    "lat": "lat latitude latitud latitudine breitengrad breite breedtegraad latdec gpslat "
    "latdecimal latitudedecimal decimallatitude sitelat sitelatitude",
    "lon": "lon longitude lng long longitud longitudine laengengrad langengrad lengtegraad londec "
    "longdec gpslon londecimal longitudedecimal decimallongitude sitelon sitelong sitelongitude",
    "x": "x east easting rechtswert xcoord xcoordinate coordx pointx utmx",
    "y": "y north northing hochwert ycoord ycoordinate coordy pointy utmy",
}

ABOVE_GROUND = (
    "agl altagl altitudeagl heightagl zagl aglalt aglaltitude aglheight heightaboveground "
    "altitudeaboveground heightabovegroundlevel altitudeabovegroundlevel"
)
_TIMES = (
    "time timestamp datetime utc utctime t unixtime epoch epochtime companionabstime abstime "
    "gpstime timeboot elapsed elapsedtime reltime devicetime"
)
TIMES = " ".join(name + zone for zone in ("", "utc", "gmt", "iso") for name in _TIMES.split())
ABOVE_SEA = "amsl msl altamsl altmsl altitudeamsl altitudemsl altitudeabovesealevel"
ABOVE_HOME = "relalt relativealt relativealtitude heightabovetakeoff altitudeabovehome relhomealt"
ABOVE_ELLIPSOID = (
    "hae althae altitudehae ellipsoidheight ellipsoidalheight heightellipsoid altellipsoid "
    "altitudeellipsoid heightaboveellipsoid"
)


@dataclass(frozen=True)
class Column:
    index: int
    title: str
    unit: str | None


@lru_cache(4096)
def folded(text: str) -> str:
    """Lower case, without accents or punctuation."""
    return "".join(words(text))


@lru_cache(4096)
def spaced(title: str) -> str:
    """Return a title's words apart by spaces, even where only capitals part them."""
    return " ".join(words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title[:100])))


def is_unit(text: str) -> bool:
    return folded(text[:20]) in PLAIN_UNITS or text.strip(" ()[]") == "°"


@lru_cache(4096)
def split_unit(title: str) -> tuple[str, str | None]:
    """The unit ends a title, or a length's stands before its datum, as in "alt (ft AGL)"."""
    spelt = words(title)
    for index in reversed(range(1, len(spelt))):
        unit = PLAIN_UNITS.get(spelt[index])
        if unit and (index == len(spelt) - 1 or unit in SIZES["m"]):
            rest = spelt[:index] + spelt[index + 1 :]
            return "".join(word for word in rest if word != "in"), unit
    return "".join(spelt), None


def recognise(
    titles: Sequence[str], vocabulary: Vocabulary, stated: Mapping[str, str] | None = None
) -> dict[str, Column]:
    """The column for each meaning found. `stated` gives the file's titles for our own names."""
    found: dict[str, Column] = {}
    spelt = [_read_title(title, vocabulary) for title in titles]
    for ours, theirs in (stated or {}).items():
        if (index := index_of(theirs, titles)) is not None:
            meaning, _, unit = _read_title(ours, vocabulary)
            found[meaning], spelt[index] = Column(index, titles[index], unit), ("", 0, None)
    for meaning in vocabulary.keys() - found.keys():
        matches = sorted(
            ((rank, (meaning in _MEASURES and unit) or ""), index)
            for index, (what, rank, unit) in enumerate(spelt)
            if what == meaning
        )
        if len(matches) > 1 and matches[0][0] == matches[1][0]:
            one, other = (titles[i] for _, i in matches[:2])
            raise InputError(f"columns {one!r} and {other!r} both give {meaning}: remove one.")
        for _, index in matches[:1]:
            found[meaning] = Column(index, titles[index], spelt[index][2])
    return found


def index_of(title: str, titles: Sequence[str]) -> int | None:
    """A column by its title, or else by its number, counted from 1."""
    if folded(title) in (plain := [folded(one) for one in titles]):
        return plain.index(folded(title))
    return int(title) - 1 if title.isdecimal() and 0 < int(title) <= len(titles) else None


def has_position(columns: Mapping[str, Column]) -> bool:
    return {"x", "y"} <= columns.keys() or {"lat", "lon"} <= columns.keys()


def position_header(row: list[str]) -> list[str] | None:
    return row if has_position(recognise(row, POSITIONS)) else None


def _read_title(title: str, vocabulary: Vocabulary) -> tuple[str, int, str | None]:
    """Its meaning, how sure that is, and its unit."""
    (name, unit), whole, spelt = split_unit(title[:100]), folded(title[:100]), words(title[:100])
    for meaning, spellings in vocabulary.items():
        listed = spellings.split()
        if name in listed:
            return meaning, listed.index(name), unit
        units = SIZES[_MEASURES[meaning]] if meaning in _MEASURES else PLAIN_UNITS
        # Such as "speed (km/h)", or "heightm" with no space.
        for rank, spelling in enumerate(listed if meaning in _MEASURES else listed[:1]):
            rest = whole.removeprefix(spelling).removeprefix("in")
            if (
                whole.startswith(spelling)
                and rest in units
                and (len(spelling) > 2 or len(spelt) > 1)
            ):
                return meaning, rank + (meaning not in _MEASURES), PLAIN_UNITS.get(rest, rest)
    return "", 0, None


def words(text: str) -> list[str]:
    text = text.replace("%", " percent ")
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", plain.casefold())
