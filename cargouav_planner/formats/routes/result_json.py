"""The route in a saved result."""

from itertools import pairwise
from typing import Any

import numpy as np

from ...errors import InputError
from ...mission.given_route import refuse_degrees
from ...result import FORMAT
from ...runtime.arrays import Floats
from ...world.projection import PROJECTIONS, LocalProjection
from ..heights import Ground
from ..text.json_file import expect, number
from .route_file import (
    FASTEST_MPS,
    LONGEST_WAIT_S,
    SLOWEST_MPS,
    RouteFile,
    cruising_at,
    turning_at,
    with_pace,
)


def parse_result(
    document: dict[str, Any], frame: LocalProjection | None, ground: Ground
) -> RouteFile:
    if document.get("format", FORMAT) != FORMAT:
        raise InputError(f"its format is not {FORMAT}: upgrade cargouav_planner.")
    if not document["waypoints"]:
        raise InputError(
            f"it has no waypoints (its status is {document.get('status')}): plan again."
        )
    points_m = _points_m(document["waypoints"])
    inputs = expect(document.get("inputs") or {}, dict, "inputs")
    if not inputs:
        refuse_degrees(points_m, frame)
    if inputs.get("timed_track"):
        raise InputError("it is the result of a flown track, without its times: check the track.")
    if frame is not None and (origin := expect(inputs.get("origin") or {}, dict, "inputs.origin")):
        if (projection := origin.get("projection", "wgs84")) not in PROJECTIONS:
            raise InputError(f"its origin's projection is not {' or '.join(PROJECTIONS)}: fix it.")
        own = LocalProjection(
            number(origin.get("lat"), "its lat", -90, 90),
            number(origin.get("lon"), "its lon"),
            projection,
        )
        if own != frame:
            points_m[:, :2] = np.column_stack(
                frame.to_local(*own.to_geographic(*points_m[:, :2].T))
            )
    warnings: list[str] = []
    if inputs and points_m.shape[1] == 3:
        rise_m, warnings = _rise_m(inputs, points_m, ground)
        points_m[:, 2] += rise_m
    stated, spans = {}, None
    if (legs := expect(document.get("legs") or [], list, "legs")) and "stops" in inputs:
        spans = _spans(legs, len(points_m))
    elif legs:
        turn = len(_points_m(expect(legs[0], dict, "the first leg").get("waypoints"))) - 1
        stated = turning_at(points_m[min(turn, len(points_m) - 1)])
    return with_pace(
        RouteFile(
            points_m,
            stated | cruising_at(inputs.get("speed_mps")),
            warnings,
            in_metres=True,
            spans=spans,
        ),
        _numbers(document, "speeds_mps", len(points_m) - 1, SLOWEST_MPS, FASTEST_MPS),
        _numbers(document, "waits_s", len(points_m), 0, LONGEST_WAIT_S),
    )


def _spans(legs: list[Any], count: int) -> list[tuple[int, int]]:
    """Two legs share a waypoint where one starts exactly at the other's end."""
    ways_m = [_points_m(expect(leg, dict, "a leg").get("waypoints")) for leg in legs]
    spans = [(0, len(ways_m[0]) - 1)]
    for before_m, way_m in pairwise(ways_m):
        first = spans[-1][1] + (0 if np.array_equal(before_m[-1], way_m[0]) else 1)
        spans.append((first, first + len(way_m) - 1))
    if spans[-1][1] != count - 1:
        raise InputError("its legs do not add up to its waypoints: change both, or remove legs.")
    return spans


def _rise_m(inputs: dict[str, Any], points_m: Floats, ground: Ground) -> tuple[float, list[str]]:
    """From the result's z = 0 to the scenario's, with warnings."""
    own_m = inputs.get("elevation_m") if inputs.get("terrain_hash") else None
    if ground.terrain is None:
        if own_m is None:
            return 0.0, []
        raise InputError("its route is over terrain, and the scenario has none: set terrain.file.")
    if own_m is not None:
        return number(own_m, "its elevation_m") - ground.terrain.elevation_m, []
    return float(ground.under_m(points_m[:1])[0]), [
        "The result is for flat ground: its heights are taken above the ground at its start, as "
        "its mission would fly them."
    ]


def _numbers(
    document: dict[str, Any], key: str, count: int, low: float, high: float
) -> Floats | None:
    if not (listed := expect(document.get(key) or [], list, key)):
        return None
    if len(listed) != count:
        raise InputError(f"its {key} has {len(listed)} numbers: give {count}, or none.")
    return np.array([number(value, f"one of its {key}", low, high) for value in listed])


def _points_m(listed: object) -> Floats:
    rows = [
        [number(value, f"waypoint {count}") for value in expect(point, list, f"waypoint {count}")]
        for count, point in enumerate(expect(listed, list, "waypoints"), start=1)
    ]
    if {len(row) for row in rows} not in ({2}, {3}):
        raise InputError("its waypoints are malformed: give each as [x, y, z].")
    return np.array(rows)
