"""The heights of a zone that KML draws as a solid."""

import re

import numpy as np

from ..heights import Datum, Ground, datum_named
from ..text.features import POLYGON, Feature
from ..text.units import FOOT_M
from ..text.xml_file import MODE
from .heights import EVERY_HEIGHT, UNDECIDED, UNSTATED, Limit, Span, span_between

_NOT_ABOVE_GROUND = re.compile(r"(?<![a-z])(A?MSL\b|FL\s*\d)", re.IGNORECASE)
_FLIGHT_LEVELS = re.compile(r"(?<![a-z])FL\s*(\d{1,3})\b", re.IGNORECASE)


def drawn_span(feature: Feature, ground: Ground) -> Span | None:
    """KML draws a zone more than it defines one, so only the heights of a solid are trusted."""
    shapes = [one for one in feature.shapes if one.kind == POLYGON and MODE in one.notes]
    modes = {str(one.notes[MODE]) for one in shapes}
    if not (raised := modes - {"clampToGround"}):
        return None
    points = np.nan_to_num(np.concatenate([ring for one in shapes for ring in one.rings]))
    low_m, high_m = float(points[:, 2].min()), float(points[:, 2].max())
    if high_m <= 0:
        return None
    mode, *others = raised
    extruded = any(one.notes.get("extrude") in ("1", "true") for one in shapes)
    bottom, top = ({*map(tuple, points[points[:, 2] == z, :2].tolist())} for z in (low_m, high_m))
    solid, on_ground = low_m < high_m and bottom == top, datum_named(mode) is Datum.GROUND
    if others or not (extruded or solid or (low_m <= 0 and on_ground)):
        return EVERY_HEIGHT.noting(UNDECIDED)
    about = str(feature.properties.get("description"))
    floor_m = 0 if extruded or not solid or modes != raised else low_m
    floor, ceiling = (_limit(height_m, mode, about) for height_m in (floor_m, high_m))
    # Some authorities draw a limit above sea level as if it were above the ground.
    if on_ground and floor.unit == "m" and _NOT_ABOVE_GROUND.search(about):
        floor = floor._replace(datum=UNSTATED)
    return span_between(floor, ceiling, ground)


def _limit(drawn_m: float, datum: str, description: str) -> Limit:
    """A flight level is drawn at its height in standard air, and needs its allowance."""
    for level in map(int, _FLIGHT_LEVELS.findall(description)):
        if drawn_m and abs(level * 100 * FOOT_M - drawn_m) <= 1:
            return Limit(level, "fl", "STD")
    return Limit(drawn_m, "m", datum)
