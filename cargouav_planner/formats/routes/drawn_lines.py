"""The lines of a KML, GPX or GeoJSON file, joined into one route."""

import math
import reprlib
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from ...errors import InputError
from ...runtime.arrays import Floats
from ..heights import Datum, Ground, Height, datum_named
from ..text.crs import Crs, lon_lat
from ..text.features import LINE, POINT, Feature, Shape, within
from ..text.places import need_frame
from ..text.times import elapsed_s, parse_time_s
from ..text.xml_file import GPX_PART, MODE, TIMES
from .placing import route_z_m
from .route_file import (
    CRUISE,
    SAME_PLACE_M,
    TOUR_LEG,
    VOLUME,
    RouteFile,
    cruising_at,
    spans_between,
    turning_at,
)

_Line = tuple[Feature, Shape]


def drawn_route(features: list[Feature], ground: Ground) -> RouteFile:
    """Timed lines follow each other in time, and others must meet end to end."""
    notes = list[str]()
    lines = _lines(features, notes)
    timed = any(shape.notes.get(TIMES) for _, shape in lines)
    parts_m, datums = zip(*(_points_m(*line, ground, notes) for line in lines), strict=True)
    kept_m, stated = [parts_m[0]], {}
    for at, (before_m, part_m) in enumerate(pairwise(parts_m)):
        (before, _), (line, _) = lines[at : at + 2]
        if datums[at] != datums[at + 1]:
            raise InputError(f"{line} measures height unlike {before}: use one way.")
        if not timed and math.dist(before_m[-1, :2], part_m[0, :2]) > SAME_PLACE_M:
            raise InputError(f"{line} does not start where {before} ends: give one route.")
        if line is not before and "return" in (line.properties.get("way"), line.name):
            stated = turning_at(before_m[-1])
        repeats = not timed and math.dist(before_m[-1], part_m[0]) <= SAME_PLACE_M
        kept_m.append(part_m[1:] if repeats else part_m)
    points_m = np.vstack(kept_m)
    if points_m[:, 2:].any():
        points_m[:, 2] = route_z_m(
            Height(points_m[:, 2], datums[0]), points_m, ground, notes, timed
        )
    else:  # a line drawn on the ground
        points_m = points_m[:, :2]
    if timed:
        return RouteFile(points_m, stated, list(dict.fromkeys(notes)), times_s=_times_s(lines))
    lasts = [count - 1 for count in accumulate(map(len, kept_m))]
    spans = spans_between(lasts) if any(TOUR_LEG in one.properties for one, _ in lines) else None
    stated |= cruising_at(*(one.properties.get(CRUISE) for one, _ in lines))
    return RouteFile(points_m, stated, list(dict.fromkeys(notes)), spans=spans)


def _lines(features: list[Feature], notes: list[str]) -> list[_Line]:
    """Return the tracks, or else the other lines. Points beside them only mark places."""
    theirs = [
        one for one in features if VOLUME not in (*one.properties, one.properties.get("kind"))
    ]
    shapes = [(feature, shape) for feature in theirs for shape in feature.shapes]
    lines = [line for line in shapes if line[1].kind == LINE]
    if others := {shape.kind for _, shape in shapes} - {POINT, LINE}:
        notes.append(f"Only the file's lines are judged, and not its {min(others)}.")
    if not lines and shapes and GPX_PART in (first := shapes[0][0]).properties:
        notes.append("The file holds only waypoints, which are taken as a route in their order.")
        ring = np.vstack([shape.rings[0] for _, shape in shapes])
        lines = [(first, Shape(LINE, [ring], {MODE: "absolute"}))]
    if not lines:
        raise InputError("it holds no route: give a path (LineString), a rte or a trk.")
    parts = [feature.properties.get(GPX_PART) for feature, _ in lines]
    tracks = [
        (feature, shape)
        for (feature, shape), part in zip(lines, parts, strict=True)
        if part == "trk" or (part is None and shape.notes.get(TIMES))
    ]
    if 0 < len(tracks) < len(lines):
        notes.append("The file holds a track and other lines: only the track is judged.")
    if not tracks and any(shape.notes.get(TIMES) for _, shape in lines):
        notes.append("Only a track's times are used: a route's tell when its points were made.")
    if not any(one.notes.get(TIMES) for _, one in tracks) and lines[0][0].properties.get("speed"):
        notes.append("The file's speeds are not used: give times, or set vehicle.speed_mps.")
    return tracks or [
        (one, shape._replace(notes={**shape.notes, TIMES: []})) for one, shape in lines
    ]


def _points_m(line: Feature, shape: Shape, ground: Ground, notes: list[str]) -> tuple[Floats, Any]:
    """Return its points and their datum, which is None for a line with no heights."""
    given = shape.rings[0]
    stated = shape.notes.get(MODE) or line.properties.get("height_reference")
    with within(line):
        lon, lat = lon_lat(given, Crs.of(line.crs)).T
        places_m, unknown = (
            np.column_stack(need_frame(ground.frame).to_local(lat, lon)),
            np.isnan(given[:, 2]),
        )
        if str(stated).startswith("clampTo") or unknown.all():
            if np.nan_to_num(given[:, 2]).any():
                notes.append(
                    f"The heights of {line} are not used, since its altitudeMode is {stated}: it "
                    "is judged at mission.altitude_m. Set relativeToGround or absolute to use them."
                )
            return places_m, None
        if not np.isfinite(given[:, 2]).all():
            raise InputError(
                "it is malformed: give its positions, all with or all without a height."
            )
        if (datum := datum_named(stated) if stated else Datum.GROUND) is None:
            raise InputError(
                f"its altitudeMode or height_reference is {reprlib.repr(stated)}: give "
                "relativeToGround or absolute in KML, and ground or sea_level in GeoJSON."
            )
    if not line.properties.keys() & {"height_reference", GPX_PART} and MODE not in shape.notes:
        notes.append("The file's third coordinate is taken as height above ground.")
    return np.column_stack([places_m, given[:, 2]]), datum


def _times_s(lines: list[_Line]) -> Floats:
    times_s: list[float] = []
    for line, shape in lines:
        times, points = shape.notes.get(TIMES), len(shape.rings[0])
        if not isinstance(times, list) or len(times) != points:
            raise InputError(f"{line} has {points} points, and not as many times: give each one.")
        for count, text in enumerate(times, start=1):
            what = f"the time of point {count} of {line} is {reprlib.repr(text)}"
            try:
                times_s.append(parse_time_s(str(text)))
            except ValueError as error:
                raise InputError(f"{what}: {error}.") from None
            if not times_s[-1] >= times_s[-2:][0]:
                raise InputError(f"{what}, before the last one: put the points in order.")
    return elapsed_s(np.array(times_s))
