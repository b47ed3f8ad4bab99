"""Latitudes and longitudes as people write them."""

import re

from .numbers import parse_number

_NUMBER = r"\d+(?:[.,]\d+)?"
_MARK = r"(?:\s*(?:deg|min|sec|[°º˚:'\u2019\u2032\"\u201d\u2033d*_-])+\s*|\s+)"
_PARTS = re.compile(rf"(\d{{1,3}}){_MARK}({_NUMBER})(?:{_MARK}({_NUMBER}))?{_MARK}?")
# Aviation's 463013N, and Anatel's 21S151580, whose seconds have two decimals.
_PACKED = re.compile(r"(\d{2,3})(\d\d)(\d\d(?:[.,]\d+)?)")
_ANATEL = re.compile(r"(\d{1,3})[NSEW](\d\d)(\d\d)(\d\d)?")
_HEMISPHERES = {"lat": "NS", "lon": "EW"}
_FORMS = "give decimal degrees, or degrees, minutes and seconds such as 46°30'13\"N"


def parse_degrees(cell: str, axis: str, mark: str | None) -> float:
    """`axis` is lat or lon. NaN for a missing value. A ValueError says how to mend the cell."""
    text = cell.strip().replace("\u2212", "-")[:60]
    letters = re.findall(r"(?<![A-Za-z])[NSEWOnsewo](?![A-Za-z])", text)
    if re.fullmatch(r"[-+]?\d[.,]\d+[eE][-+]?\d{1,3}", text):
        return parse_number(text, mark)
    if len(letters) != 1 or text.lower() in ("n/a", "#n/a", "\\n"):
        if parts := _PARTS.fullmatch(text.lstrip("+-")):
            return (-1 if text[0] == "-" else 1) * _joined(*parts.groups())
        if re.search(r"\d[°'\s]+\d", text):
            raise ValueError(_FORMS)
        # No angle has thousands.
        return parse_number(text, "." if "." in text else ",")
    if (letter := letters[0].upper()) not in _HEMISPHERES[axis]:
        raise ValueError(
            "O is east in some languages and west in others, so write E or W"
            if letter == "O"
            else "check whether latitude and longitude are swapped"
        )
    if text[0] == "-" and letter in "NE":
        raise ValueError("its sign and its hemisphere disagree, so keep one")
    return (-1 if letter in "SW" else 1) * _size_deg(text.lstrip("+-"), letters[0])


def is_anatel(cell: str) -> bool:
    return _ANATEL.fullmatch(cell.strip()) is not None


def _size_deg(text: str, letter: str) -> float:
    if parts := _ANATEL.fullmatch(text):
        return _joined(parts[1], parts[2], f"{parts[3]}.{parts[4] or 0}")
    bare = text.replace(letter, " ").strip()
    if parts := _PARTS.fullmatch(bare) or _PACKED.fullmatch(bare):
        return _joined(*parts.groups())
    if re.fullmatch(rf"{_NUMBER}\s*[°º]?", bare):
        return float(bare.rstrip("°º ").replace(",", "."))
    raise ValueError(_FORMS)


def _joined(degrees: str, minutes: str, seconds: str | None) -> float:
    parts = [float(part.replace(",", ".")) for part in (degrees, minutes, seconds or "0")]
    if max(parts[1:]) > 60 or (seconds and not minutes.isdecimal()):  # 60 comes from rounding
        raise ValueError("its minutes and seconds must lie from 0 to 60")
    return parts[0] + parts[1] / 60 + parts[2] / 3600
