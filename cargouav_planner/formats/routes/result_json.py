"""The route in a saved result, or in a bare list of waypoints."""

from typing import Any

import numpy as np

from ...errors import InputError
from ...mission.given_route import refuse_degrees
from ...result import FORMAT, Result, result_from, spans_of
from ...runtime.arrays import Floats
from ...world.projection import PROJECTIONS, LocalProjection
from ..heights import Datum, Ground, Height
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

_BARE = {"format": FORMAT, "status": "ok", "message": ""}


def parse_result(document: dict[str, Any], ground: Ground) -> RouteFile:
    if not (rows := expect(document["waypoints"], list, "waypoints")):
        raise InputError(
            f"it has no waypoints (its status is {document.get('status')}): plan again."
        )
    is_level = all(isinstance(row, list) and len(row) == 2 for row in rows)
    waypoints = {"waypoints": [[*row, 0] for row in rows]} if is_level else {}
    result = result_from(_BARE | document | waypoints, "it")
    points_m, inputs, notes = (
        np.array(result.waypoints)[:, : 3 - is_level],
        result.inputs,
        list[str](),
    )
    if inputs.get("timed_track"):
        raise InputError("it is the result of a flown track, without its times: check the track.")
    if not inputs:
        refuse_degrees(points_m, ground.frame)
    elif ground.frame and (own := _frame(inputs.get("origin"))) not in (None, ground.frame):
        assert own is not None
        points_m[:, :2] = np.column_stack(
            ground.frame.to_local(*own.to_geographic(*points_m.T[:2]))
        )
    if inputs and not is_level:
        points_m[:, 2] = _z_m(inputs, points_m, ground, notes)
    spans, stated = _spans(result), cruising_at(inputs.get("speed_mps"))
    if result.legs and "stops" not in inputs:
        stated |= turning_at(points_m[spans[0][1]])
    return with_pace(
        RouteFile(
            points_m, stated, notes, in_metres=True, spans=spans if "stops" in inputs else None
        ),
        _numbers(result.speeds_mps, "speeds_mps", len(points_m) - 1, SLOWEST_MPS, FASTEST_MPS),
        _numbers(result.waits_s, "waits_s", len(points_m), 0, LONGEST_WAIT_S),
    )


def _frame(origin: object) -> LocalProjection | None:
    if not (own := expect(origin or {}, dict, "inputs.origin")):
        return None
    if (projection := own.get("projection", "wgs84")) not in PROJECTIONS:
        raise InputError(f"its origin's projection is not {' or '.join(PROJECTIONS)}: fix it.")
    lat, lon = number(own.get("lat"), "its lat", -90, 90), number(own.get("lon"), "its lon")
    return LocalProjection(lat, lon, projection)


def _spans(result: Result) -> list[tuple[int, int]]:
    try:
        if (spans := spans_of(result))[-1][1] == len(result.waypoints) - 1:
            return spans
    except IndexError:
        pass
    raise InputError("its legs do not add up to its waypoints: change both, or remove legs.")


def _z_m(inputs: dict[str, Any], points_m: Floats, ground: Ground, notes: list[str]) -> Floats:
    """From the result's z = 0 to the scenario's."""
    own_m = inputs.get("elevation_m") if inputs.get("terrain_hash") else None
    if own_m is not None and ground.terrain is None:
        raise InputError("its route is over terrain, and the scenario has none: set terrain.file.")
    if own_m is not None:
        return np.asarray(
            points_m[:, 2] + ground.level_m(Height(number(own_m, "its ground"), Datum.SEA))
        )
    if ground.terrain is not None:
        notes.append(
            "The result is for flat ground: its heights are taken above the ground at its start, "
            "as its mission would fly them."
        )
    return points_m[:, 2] + ground.at_m(points_m[0, :2])


def _numbers(listed: list[float], key: str, count: int, low: float, high: float) -> Floats | None:
    if listed and len(listed) != count:
        raise InputError(f"its {key} has {len(listed)} numbers: give {count}, or none.")
    return (
        np.array([number(one, f"one of its {key}", low, high) for one in listed])
        if listed
        else None
    )
