"""Waypoints, or a timed track, as a table."""

import csv
import io
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...result import Result, spans_of
from ...world.projection import LocalProjection
from ..heights import Ground
from ..text.files import plain_name
from ..text.headers import POSITIONS, position_header, recognise
from ..text.opening import open_table
from ..text.places import places_m
from .pace_columns import paced
from .placing import HEIGHTS, column_z_m, require_no_height
from .route_file import TOUR_LEG, RouteFile, spans_between, turning_at

_VOCABULARY = {**POSITIONS, **HEIGHTS, "way": "way", TOUR_LEG: "tourleg"}
_WANTED = "columns x, y and z, or lat, lon and altitude_m"
_OF_A_LOG = {"energykj", "energywh", "voltage", "current", "sinr", "rsrp"}  # `compare` reads these
_MAX_ROWS = 100_000


def route_csv_text(result: Result, frame: LocalProjection | None, ground: Ground) -> str:
    """Metres are written in full, so that a check of the file gives the same figures."""
    x_m, y_m, z_m = np.array(result.waypoints).T
    columns: dict[str, list[Any]] = {"x": x_m.tolist(), "y": y_m.tolist(), "z": z_m.tolist()}
    if frame:
        for title, degrees in zip(("lat", "lon"), frame.to_geographic(x_m, y_m), strict=True):
            columns[title] = [f"{value:.8f}" for value in degrees]
    if ground.terrain is not None:
        columns["altitude_msl_m"] = ground.as_written(np.array(result.waypoints))[:, 2].tolist()
    columns["way"] = ["route"] * len(x_m)
    lasts = [last for _, last in spans_of(result)]
    legs = np.searchsorted(lasts, np.arange(len(x_m))).tolist()
    if result.legs:
        columns["way"] = [result.legs[leg].name for leg in legs]
    if "stops" in result.inputs:
        columns[TOUR_LEG] = [leg + 1 for leg in legs]
    if result.speeds_mps:
        columns["speed_mps"] = [*result.speeds_mps, ""]
    elif "speed_mps" in result.inputs:
        columns["speed_mps"] = [*[result.inputs["speed_mps"]] * (len(x_m) - 1), ""]
    if result.waits_s:
        columns["wait_s"] = result.waits_s
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(
        [columns, *zip(*columns.values(), strict=True)]
    )
    return buffer.getvalue()


def read_route_csv(path: Path, frame: LocalProjection | None, ground: Ground) -> RouteFile:
    with open_table(path, position_header, _WANTED) as table:
        rows = table.whole(_MAX_ROWS)
    columns = recognise(table.titles, _VOCABULARY)
    unread = table.unread(columns.values(), _OF_A_LOG)
    points_m, in_metres = np.column_stack(places_m(rows, columns, frame)), False
    if {"x", "y"} <= columns.keys():  # the same place in both forms: take the more exact
        stated_m = np.column_stack([rows.metres(columns["x"]), rows.metres(columns["y"])])
        if in_metres := np.allclose(stated_m, points_m, rtol=0, atol=0.005):
            points_m = stated_m
        elif ground.terrain is not None and "msl" in columns:
            columns.pop("home", None)  # it is from another origin, like x and y
    ways = rows.texts(columns["way"]) if "way" in columns else []
    stated = turning_at(points_m[ways.index("return", 1) - 1]) if "return" in ways[1:] else {}
    route, unread = paced(RouteFile(points_m, stated, in_metres=in_metres), rows, unread)
    if TOUR_LEG in columns:
        legs = rows.texts(columns[TOUR_LEG])
        lasts = [row for row in range(1, len(legs) - 1) if legs[row] != legs[row + 1]]
        route = replace(route, spans=spans_between([*lasts, len(legs) - 1]))
    z_m, warnings = column_z_m(rows, columns, points_m, ground, timed=route.times_s is not None)
    if z_m is None:
        require_no_height(rows, unread)
    warnings += [f"{plain_name(path.name)}: {note}" for note in table.losses(unread)]
    if stated and route.times_s is not None:
        route = replace(route, settings={})
        warnings.append("The column of ways is not used: a timed track stops only where it lands.")
    points_m = points_m if z_m is None else np.column_stack([points_m, z_m])
    return replace(route, points_m=points_m, warnings=[*route.warnings, *warnings])
