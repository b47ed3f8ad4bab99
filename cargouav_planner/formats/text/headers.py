"""Recognises a table's columns, whatever their case, spacing, accents and units."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ...errors import InputError

Vocabulary = Mapping[str, str]  # a meaning, and its spellings apart by spaces, the surest first
_UNITS = {
    **{unit: unit for unit in ("m", "km", "ft", "deg", "rad", "db", "dbi", "dbd", "dbm", "dbw")},
    **{unit: unit for unit in ("w", "kw", "mw", "hz", "khz", "mhz", "ghz", "s", "kg")},
    **dict.fromkeys(("metres", "meters", "metre", "meter"), "m"),
    **dict.fromkeys(("degrees", "degree", "graus", "dd", "wgs84"), "deg"),
    **dict.fromkeys(("feet", "foot"), "ft"),
    **dict.fromkeys(("percent", "pct"), "%"),
    **{"watt": "w", "watts": "w", "radians": "rad", "cm": "cm", "mm": "mm"},
}
METRES = {None: 1.0, "m": 1.0, "km": 1000.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048}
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


@dataclass(frozen=True)
class Column:
    index: int
    title: str
    unit: str | None


def folded(text: str) -> str:
    """Lower case, without accents or punctuation."""
    return "".join(words(text))


def is_unit(text: str) -> bool:
    return folded(text[:20]) in _UNITS or text.strip(" ()[]") == "°"


def split_unit(title: str) -> tuple[str, str | None]:
    """The unit ends a title, or a length's stands before its datum, as in "alt (ft AGL)"."""
    spelt = words(title)
    for index in reversed(range(1, len(spelt))):
        unit = _UNITS.get(spelt[index])
        if unit and (index == len(spelt) - 1 or unit in METRES):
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
        matches = sorted((rank, i) for i, (what, rank, _) in enumerate(spelt) if what == meaning)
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


def _read_title(title: str, vocabulary: Vocabulary) -> tuple[str, int, str | None]:
    """Its meaning, how sure that is, and its unit."""
    name, unit = split_unit(title[:100])
    for meaning, spellings in vocabulary.items():
        listed = spellings.split()
        if name in listed:
            return meaning, listed.index(name), unit
        for run_on in _UNITS:  # "heightm"
            if unit is None and name.removesuffix(run_on) in listed[:1] and len(listed[0]) > 2:
                return meaning, 0, _UNITS[run_on]
    return "", 0, None


def words(text: str) -> list[str]:
    text = text.replace("%", " percent ")
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", plain.casefold())
