"""Waypoints as a table."""

import csv
import io
from pathlib import Path

import numpy as np

from ...result import Result
from ...world.projection import LocalProjection
from ..text.headers import POSITIONS, has_position, recognise
from ..text.places import places_m
from ..text.table import Row, open_table
from .route_file import RouteFile, turning_at, ways_of

_VOCABULARY = {**POSITIONS, "z": "z altitude alt height up", "way": "way"}
_WANTED = "columns x, y and z, or lat, lon and altitude_m"
_MAX_ROWS = 100_000


def route_csv_text(result: Result, frame: LocalProjection | None) -> str:
    """Metres are written in full, so that a check of the file gives the same figures."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(["x", "y", "z", *(["lat", "lon"] if frame else []), "way"])
    for index, (name, points_m) in enumerate(ways_of(result).items()):
        for x_m, y_m, z_m in points_m[index:].tolist():  # the goal stands once
            degrees = [f"{value:.8f}" for value in frame.to_geographic(x_m, y_m)] if frame else []
            writer.writerow([x_m, y_m, z_m, *degrees, name])
    return buffer.getvalue()


def read_route_csv(path: Path, frame: LocalProjection | None) -> RouteFile:
    with open_table(path, _header, _WANTED) as table:
        rows = table.whole(_MAX_ROWS)
    columns = recognise(table.titles, _VOCABULARY)
    points_m = np.column_stack(places_m(rows, columns, frame))
    if {"x", "y"} <= columns.keys():  # the same place in both forms: take the more exact
        stated_m = np.column_stack([rows.metres(columns["x"]), rows.metres(columns["y"])])
        points_m = stated_m if np.allclose(stated_m, points_m, rtol=0, atol=0.005) else points_m
    if column := columns.get("z"):
        z_m = rows.metres(column)
        rows.require(~np.isnan(z_m), column, "give a height in every row")
        points_m = np.column_stack([points_m, z_m])
    ways = rows.texts(columns["way"]) if "way" in columns else []
    if "return" in ways[1:]:
        return RouteFile(points_m, turning_at(points_m[ways.index("return", 1) - 1]))
    return RouteFile(points_m)


def _header(row: Row) -> Row | None:
    return row if has_position(recognise(row, _VOCABULARY)) else None
