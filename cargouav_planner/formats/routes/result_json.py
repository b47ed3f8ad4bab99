"""The route in a saved result."""

from typing import Any

import numpy as np

from ...errors import InputError
from ...result import FORMAT
from ...runtime.arrays import Floats
from ...world.projection import LocalProjection
from ..text.json_file import expect, number
from .route_file import FASTEST_MPS, LONGEST_WAIT_S, SLOWEST_MPS, RouteFile, turning_at, with_pace


def parse_result(document: dict[str, Any], frame: LocalProjection | None) -> RouteFile:
    if document.get("format", FORMAT) != FORMAT:
        raise InputError(f"its format is not {FORMAT}: upgrade cargouav_planner.")
    if not document["waypoints"]:
        raise InputError(
            f"it has no waypoints (its status is {document.get('status')}): plan again."
        )
    points_m = _points_m(document["waypoints"])
    inputs = expect(document.get("inputs") or {}, dict, "inputs")
    if inputs.get("timed_track"):
        raise InputError("it is the result of a flown track, without its times: check the track.")
    if frame is not None and (origin := expect(inputs.get("origin") or {}, dict, "inputs.origin")):
        own = LocalProjection(
            number(origin.get("lat"), "its lat", -90, 90), number(origin.get("lon"), "its lon")
        )
        if own != frame:
            points_m[:, :2] = np.column_stack(
                frame.to_local(*own.to_geographic(*points_m[:, :2].T))
            )
    stated = {}
    if legs := expect(document.get("legs") or [], list, "legs"):
        turn = len(_points_m(expect(legs[0], dict, "the first leg").get("waypoints"))) - 1
        stated = turning_at(points_m[min(turn, len(points_m) - 1)])
    return with_pace(
        RouteFile(points_m, stated, in_metres=True),
        _numbers(document, "speeds_mps", len(points_m) - 1, SLOWEST_MPS, FASTEST_MPS),
        _numbers(document, "waits_s", len(points_m), 0, LONGEST_WAIT_S),
    )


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
