"""Airspace in OpenAir text. Every class applies, since the file does not say who may enter."""

import math
import re
import reprlib
from dataclasses import dataclass, field

import numpy as np

from ...errors import InputError
from ..text.degrees import parse_degrees
from ..text.json_file import number
from ..text.units import NAUTICAL_MILE_M
from .builder import GEOD, Builder
from .heights import Limit, parse_limit, span_between
from .periods import TIMED

_SAG_M = 0.25  # of a chord under its arc
_STRAIGHT_DEG = 0.05  # on a shorter edge, the two differ by under a metre
_RECORD = re.compile(r"([A-Za-z]{1,2})(?:\s+(.*))?")
_PLACE = re.compile(r"([\d:.°'\" ]+[NS])[\s,]*([\d:.°'\" ]+[EW])", re.IGNORECASE)
_DRAWING = ("SP", "SB", "TO", "TC", "TW")  # pens and terrain
_OFTEN_OPEN = ("E", "F", "G", "W", "FIR", "UIR", "FIS", "GSEC")
Place = tuple[float, float]  # longitude and latitude


@dataclass
class _Airspace:
    kind: str
    name: str
    limits: dict[str, str] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    ring: list[Place] = field(default_factory=list)
    circles: list[tuple[Place, float]] = field(default_factory=list)
    airway: list[Place] = field(default_factory=list)
    clockwise: bool = True
    centre: Place | None = None
    width_m: float | None = None


def read(text: str, builder: Builder) -> None:
    if not re.search(r"(?:^|\r)[ \t]*AC[ \t]+\w", text, re.MULTILINE | re.IGNORECASE):
        raise InputError(
            "it is not OpenAir, and has no shapes: give GeoJSON, ED-318, ED-269, KML, OpenAir, a "
            "Shapefile, a GeoPackage or a QGroundControl .plan."
        )
    listed: list[_Airspace] = []
    airspace = None
    for count, line in enumerate(re.split(r"\r\n?|\n", text), start=1):
        if not (line := line.strip().lstrip("\ufeff")) or line[0] in "*#;":
            continue
        try:
            if not (record := _RECORD.fullmatch(line)):
                raise ValueError("give an OpenAir record, or begin the line with *")
            code, rest = record[1].upper(), record[2] or ""
            rest = rest if code == "AN" else re.split(r"[*;#]|//", rest)[0].strip()
            if code == "AC":
                centre = listed[-1].centre if listed else None
                listed.append(airspace := _Airspace(rest, f"zone {len(listed) + 1}", centre=centre))
            elif code in _DRAWING:
                airspace = _Airspace("", "") if code in ("TO", "TC") else airspace
            elif airspace is None:
                raise ValueError("begin each airspace with AC")
            else:
                _take(airspace, code, rest)
        except (ValueError, InputError) as error:
            fix = str(error).rpartition(": ")[2].rstrip(".")
            raise InputError(f"line {count} is {reprlib.repr(line)}: {fix}.") from None
    for one in listed:
        if (
            any(one.limits.values()) or one.ring or one.circles or one.airway
        ):  # else it is blank, or a pen
            _add(builder, one)


def _take(airspace: _Airspace, code: str, rest: str) -> None:
    if code == "AN":
        if "AN" in airspace.limits and (airspace.ring or airspace.circles):
            raise ValueError("begin each airspace with AC")
        airspace.name, airspace.limits["AN"] = rest or airspace.name, rest
    elif code in ("AL", "AH"):
        if airspace.limits.setdefault(code, rest) != rest:
            raise ValueError("give each airspace one floor and one ceiling, after its own AC")
    elif code == "AA":
        airspace.remarks.append(TIMED)
    elif code == "V":
        _set(airspace, rest)
    elif code in ("DP", "DY"):
        (airspace.ring if code == "DP" else airspace.airway).extend(_places(rest, 1))
    elif code in ("DC", "DA", "DB"):
        if airspace.centre is None:
            raise ValueError("give its centre first, with V X=")
        if code == "DC":
            airspace.circles.append((airspace.centre, _length_m(rest)))
        else:
            airspace.ring += _arc(airspace.centre, code, rest, clockwise=airspace.clockwise)
    elif code[0] != "A":  # the others name frequencies, types and labels
        raise ValueError("give an OpenAir record, or begin the line with *")


def _set(airspace: _Airspace, assignment: str) -> None:
    variable, _, value = (part.strip() for part in assignment.upper().partition("="))
    if variable == "X":
        (airspace.centre,) = _places(value, 1)
    elif variable == "D" and value in ("+", "-"):
        airspace.clockwise = value == "+"
    elif variable == "W":
        airspace.width_m = _length_m(value)
    elif variable != "Z":
        raise ValueError("give X=, D=+, D=-, W= or Z=")


def _length_m(text: str) -> float:
    return number(text.upper().removesuffix("NM"), "a length", 1e-4, 1000) * NAUTICAL_MILE_M


def _places(text: str, count: int) -> list[Place]:
    text = re.sub(r"\.(?!\d)", "", text)  # as in 31.N
    if len(found := _PLACE.findall(text)) != count or re.search(r"[-\d]", _PLACE.sub("", text)):
        raise ValueError(
            f"give {'a place' if count == 1 else 'two places'} as 46:30:00 N 011:30:23 E"
        )
    places = [(parse_degrees(e, "lon", "."), parse_degrees(n, "lat", ".")) for n, e in found]
    if any(abs(lon) > 180 or abs(lat) > 90 for lon, lat in places):
        raise ValueError("give a latitude up to 90 and a longitude up to 180")
    return places


def _arc(centre: Place, code: str, text: str, *, clockwise: bool) -> list[Place]:
    if code == "DB":
        (first_deg, _, first_m), (last_deg, _, last_m) = (
            GEOD.inv(*centre, *end) for end in _places(text, 2)
        )
    elif len(parts := text.split(",")) == 3:
        first_m = last_m = _length_m(parts[0].strip())
        first_deg, last_deg = (number(part, "an angle", -360, 720) for part in parts[1:])
    else:
        raise ValueError("give a radius and two angles")
    sense = 1 if clockwise else -1
    sweep_deg = (sense * (last_deg - first_deg)) % 360 or 360
    step_deg = math.degrees(math.sqrt(8 * _SAG_M / max(first_m, last_m, 10)))
    share = np.linspace(0, 1, math.ceil(sweep_deg / step_deg) + 1)
    bearings_deg = first_deg + sense * sweep_deg * share
    return _from(centre, bearings_deg.tolist(), (first_m + (last_m - first_m) * share).tolist())


def _from(place: Place, bearings_deg: list[float], distances_m: list[float]) -> list[Place]:
    lons, lats = ([degrees] * len(bearings_deg) for degrees in place)
    lons, lats, _ = GEOD.fwd(lons, lats, bearings_deg, distances_m)
    return list(zip(lons, lats, strict=True))


def _both_ways(ring: list[Place]) -> list[list[Place]]:
    """A long edge may be meant as a parallel or as a great circle, so the zone covers both."""
    curved = []
    for first, last in zip(ring, [*ring[1:], ring[0]], strict=True):
        cuts = min(int(math.dist(first, last) / _STRAIGHT_DEG), 200)
        curved += [first, *(GEOD.npts(*first, *last, cuts) if cuts else ())]
    return [ring, curved] if len(curved) > len(ring) else [ring]


def _add(builder: Builder, airspace: _Airspace) -> None:
    name, remarks, limits = airspace.name, airspace.remarks, []
    for code in ("AL", "AH"):
        limit = parse_limit(text := airspace.limits.get(code, ""), "ft")
        if text and limit is None:
            remarks.append(f"have an {code} that is not understood, so they apply beyond it")
        limits.append(limit or Limit(None))
    if airspace.kind.upper() in _OFTEN_OPEN:
        remarks.append("are of a class that may be open to you, but apply until you remove them")
    span_m = span_between(limits[0], limits[1], builder.ground).noting(*remarks)
    for centre, radius_m in airspace.circles:
        builder.circle(name, centre, radius_m, span_m)
    if len(ring := airspace.ring) > 1:
        ring = [*ring, ring[1]] if len(ring) == 2 else ring  # a cable, as a wall of no thickness
        builder.polygons(name, [[np.array(one)] for one in _both_ways(ring)], span_m)
    elif airspace.ring or not (airspace.circles or airspace.airway):
        builder.unsized(
            name, "point" if ring else "empty feature", np.array(ring) if ring else None
        )
    if airspace.airway:
        if airspace.width_m is None:
            raise InputError(f"the airway {name!r} has no width: give one, with V W=.")
        builder.corridor(name, airspace.airway, airspace.width_m / 2, span_m)
