"""The route in a saved result."""

from typing import Any

import numpy as np

from ...errors import InputError
from ...result import FORMAT
from ...runtime.arrays import Floats
from ...world.projection import LocalProjection
from ..text.json_file import expect, number
from .route_file import RouteFile, turning_at


def parse_result(document: dict[str, Any], frame: LocalProjection | None) -> RouteFile:
    if document.get("format", FORMAT) != FORMAT:
        raise InputError(f"its format is not {FORMAT}: upgrade cargouav_planner.")
    if not document["waypoints"]:
        raise InputError(
            f"it has no waypoints (its status is {document.get('status')}): plan again."
        )
    points_m = _points_m(document["waypoints"])
    inputs = expect(document.get("inputs") or {}, dict, "inputs")
    if frame is not None and (origin := expect(inputs.get("origin") or {}, dict, "inputs.origin")):
        own = LocalProjection(
            number(origin.get("lat"), "its lat", -90, 90), number(origin.get("lon"), "its lon")
        )
        if own != frame:
            points_m[:, :2] = np.column_stack(
                frame.to_local(*own.to_geographic(*points_m[:, :2].T))
            )
    legs = expect(document.get("legs") or [], list, "legs")
    if not legs:
        return RouteFile(points_m)
    turn = len(_points_m(expect(legs[0], dict, "the first leg").get("waypoints"))) - 1
    return RouteFile(points_m, turning_at(points_m[min(turn, len(points_m) - 1)]))


def _points_m(listed: object) -> Floats:
    rows = [
        [number(value, f"waypoint {count}") for value in expect(point, list, f"waypoint {count}")]
        for count, point in enumerate(expect(listed, list, "waypoints"), start=1)
    ]
    if {len(row) for row in rows} not in ({2}, {3}):
        raise InputError("its waypoints are malformed: give each as [x, y, z].")
    return np.array(rows)
