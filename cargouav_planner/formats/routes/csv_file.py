"""Waypoints, or a timed track, as a table."""

import csv
import io
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...result import Result
from ...runtime.arrays import Floats
from ...world.projection import LocalProjection
from ..text.headers import POSITIONS, Column, has_position, recognise
from ..text.places import places_m
from ..text.table import Row, Rows, open_table
from .pace_columns import paced
from .route_file import RouteFile, turning_at
from .sea_level import above_ground_m

_VOCABULARY = {
    **POSITIONS,
    "z": "z relalt relativealt relativealtitude heightabovetakeoff altitude alt height up agl",
    "msl": "amsl msl altamsl altmsl altitudeamsl altitudemsl altitudeabovesealevel",
    "elevation": "elevation ele elev",
    "way": "way",
}
_WANTED = "columns x, y and z, or lat, lon and altitude_m"
_MAX_ROWS = 100_000
_ALOFT_M = 10.0  # more than the drift of a barometer on the ground


def route_csv_text(result: Result, frame: LocalProjection | None) -> str:
    """Metres are written in full, so that a check of the file gives the same figures."""
    x_m, y_m, z_m = np.array(result.waypoints).T
    columns: dict[str, list[Any]] = {"x": x_m.tolist(), "y": y_m.tolist(), "z": z_m.tolist()}
    if frame:
        for title, degrees in zip(("lat", "lon"), frame.to_geographic(x_m, y_m), strict=True):
            columns[title] = [f"{value:.8f}" for value in degrees]
    columns["way"] = ["route"] * len(x_m)
    if result.legs:
        out, back = result.legs
        turn = len(out.waypoints)
        columns["way"] = [out.name] * turn + [back.name] * (len(x_m) - turn)
    if result.speeds_mps:
        columns["speed_mps"] = [*result.speeds_mps, ""]
    if result.waits_s:
        columns["wait_s"] = result.waits_s
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(
        [columns, *zip(*columns.values(), strict=True)]
    )
    return buffer.getvalue()


def read_route_csv(
    path: Path, frame: LocalProjection | None, elevation_m: float | None
) -> RouteFile:
    with open_table(path, _header, _WANTED) as table:
        rows = table.whole(_MAX_ROWS)
    columns = recognise(table.titles, _VOCABULARY)
    points_m, in_metres = np.column_stack(places_m(rows, columns, frame)), False
    if {"x", "y"} <= columns.keys():  # the same place in both forms: take the more exact
        stated_m = np.column_stack([rows.metres(columns["x"]), rows.metres(columns["y"])])
        if in_metres := np.allclose(stated_m, points_m, rtol=0, atol=0.005):
            points_m = stated_m
    ways = rows.texts(columns["way"]) if "way" in columns else []
    stated = turning_at(points_m[ways.index("return", 1) - 1]) if "return" in ways[1:] else {}
    route = paced(RouteFile(points_m, stated, in_metres=in_metres), rows)
    z_m, warnings = _heights_m(rows, columns, elevation_m, timed=route.times_s is not None)
    if stated and route.times_s is not None:
        route = replace(route, settings={})
        warnings.append("The column of ways is not used: a timed track stops only where it lands.")
    points_m = points_m if z_m is None else np.column_stack([points_m, z_m])
    return replace(route, points_m=points_m, warnings=[*route.warnings, *warnings])


def _heights_m(
    rows: Rows, columns: dict[str, Column], elevation_m: float | None, *, timed: bool
) -> tuple[Floats | None, list[str]]:
    # In a log, "elevation" is the aircraft's, as in GPX. In a plan it is as often the ground's.
    column = columns.get("z") or columns.get("msl") or (columns.get("elevation") if timed else None)
    if column is None:
        if unused := columns.get("elevation"):
            return None, [
                f"Column {unused.title!r} is not used, since it may be the ground's: name it "
                "altitude_m if it is above the ground, or altitude_msl_m if above sea level."
            ]
        return None, []
    z_m = rows.metres(column)
    rows.require(~np.isnan(z_m), column, "give a height in every row")
    if "z" not in columns and len(z_m):
        z_m, warning = above_ground_m(z_m, elevation_m, timed=timed)
        return z_m, [warning]
    if timed and z_m.min() > _ALOFT_M:
        return z_m, [
            f"Column {column.title!r} never comes below {z_m.min():g} m, and is taken as height "
            "above the take-off: name it altitude_msl_m if it is above sea level."
        ]
    return z_m, []


def _header(row: Row) -> Row | None:
    return row if has_position(recognise(row, _VOCABULARY)) else None
