"""The lines of a KML, GPX or GeoJSON file, joined into one route."""

import math
import reprlib
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from ...errors import InputError
from ...runtime.arrays import Floats
from ...world.projection import LocalProjection
from ..text.times import elapsed_s, parse_time_s
from .datum import Ground
from .route_file import SAME_PLACE_M, RouteFile, cruising_at, spans_between, turning_at


@dataclass(frozen=True)
class DrawnLine:
    name: str  # for messages
    points: list[list[float]]  # longitude, latitude, and perhaps metres of height
    above_sea: bool = False
    times: list[str] | None = None
    is_way_home: bool = False
    is_leg: bool = False  # of a tour
    speed: object = None  # as the file notes it


def joined(
    lines: list[DrawnLine], frame: LocalProjection, ground: Ground, warnings: list[str]
) -> RouteFile:
    """Timed lines follow each other in time, and others must meet end to end."""
    parts_m = [_points_m(line, frame) for line in lines]
    timed = any(line.times for line in lines)
    kept_m, stated = parts_m[:1], {}
    for (before, before_m), (line, part_m) in pairwise(zip(lines, parts_m, strict=True)):
        if (line.above_sea, part_m.shape[1]) != (before.above_sea, before_m.shape[1]):
            raise InputError(f"{line.name} measures height unlike {before.name}: use one way.")
        if not timed and math.dist(before_m[-1, :2], part_m[0, :2]) > SAME_PLACE_M:
            raise InputError(
                f"{line.name} does not start where {before.name} ends: give one route."
            )
        if line.is_way_home:
            stated = turning_at(before_m[-1])
        repeats = not timed and math.dist(before_m[-1], part_m[0]) <= SAME_PLACE_M
        kept_m.append(part_m[1:] if repeats else part_m)
    points_m = np.vstack(kept_m)
    if not points_m[:, 2:].any():  # a line drawn on the ground
        points_m = points_m[:, :2]
    else:
        points_m[:, 2], remarks = (
            ground.from_sea_level(points_m[:, 2], timed=timed)
            if lines[0].above_sea
            else ground.from_ground(points_m, timed=timed)
        )
        warnings = [*warnings, *remarks]
    if timed:
        return RouteFile(points_m, stated, warnings, times_s=_times_s(lines))
    lasts = [count - 1 for count in accumulate(map(len, kept_m))]
    spans = spans_between(lasts) if any(line.is_leg for line in lines) else None
    return RouteFile(
        points_m, stated | cruising_at(*(line.speed for line in lines)), warnings, spans=spans
    )


def _points_m(line: DrawnLine, frame: LocalProjection) -> Floats:
    if not line.points or {len(point) for point in line.points} not in ({2}, {3}):
        raise InputError(
            f"{line.name} is malformed: give its positions, all with or all without a height."
        )
    points = np.array(line.points)
    if not (np.abs(points[:, :2]) <= (180, 90)).all():
        raise InputError(
            f"{line.name} is not in degrees: check whether latitude and longitude are swapped."
        )
    return np.column_stack([*frame.to_local(points[:, 1], points[:, 0]), points[:, 2:]])


def _times_s(lines: list[DrawnLine]) -> Floats:
    times_s: list[float] = []
    for line in lines:
        if line.times is None or len(line.times) != len(line.points):
            raise InputError(
                f"{line.name} has {len(line.points)} points and {len(line.times or [])} times: "
                "give each point a time, or none."
            )
        for count, text in enumerate(line.times, start=1):
            what = f"the time of point {count} of {line.name} is {reprlib.repr(text)}"
            try:
                time_s = parse_time_s(text)
            except ValueError:
                raise InputError(f"{what}: give one such as 2026-05-31T14:30:05Z.") from None
            if times_s and time_s < times_s[-1]:
                raise InputError(f"{what}, before the last one: put the points in order.")
            times_s.append(time_s)
    return elapsed_s(np.array(times_s))
