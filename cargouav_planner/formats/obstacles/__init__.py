"""Obstacles: a table of points, or GeoJSON of points and lines, each with a height."""

from pathlib import Path

import numpy as np

from ...errors import InputError
from ...runtime.arrays import Floats
from ...world.grid import Grid
from ...world.obstacles import NO_OBSTACLES, Obstacles
from ...world.projection import LocalProjection
from ...world.terrain import Terrain
from ..text.files import format_of, plain_name
from ..text.json_file import read_json
from ..text.kinds import TABLES, reading
from ..text.places import need_frame
from . import geojson, table
from .listed import REACH_M, Listed


def read_obstacles(
    path: Path, frame: LocalProjection | None, elevation_m: float | None, terrain: Terrain | None
) -> tuple[Obstacles, list[str]]:
    """The obstacles, and warnings. `elevation_m` is that of z = 0."""
    with reading(path, TABLES):
        if format_of(path) in (".geojson", ".json"):
            listed = geojson.read(read_json(path), need_frame(frame))
        else:
            listed = table.read(path, frame)
        obstacles = _placed(listed, elevation_m, terrain) if listed.names else NO_OBSTACLES
    reach = f"{REACH_M / 1e3:g} km"
    check = "check the positions, and whether latitude and longitude are swapped"
    if not listed.names:
        listed.notes.append(f"it has no obstacle within {reach} of the origin: {check}.")
    elif listed.remote and not listed.national:
        listed.notes.append(
            f"obstacles over {reach} from the origin are left out ({listed.remote:,}): {check}."
        )
    return obstacles, [f"{plain_name(path.name)}: {note}" for note in dict.fromkeys(listed.notes)]


def _placed(listed: Listed, elevation_m: float | None, terrain: Terrain | None) -> Obstacles:
    """An obstacle whose height is not known is refused: any guess could be too low."""
    spans_m, heights_m, elevations_m = map(
        np.concatenate, (listed.spans_m, listed.heights_m, listed.elevations_m)
    )
    tops_m = elevations_m - (np.nan if elevation_m is None else elevation_m)
    grounded = set()
    for index in np.flatnonzero(np.isnan(heights_m)):
        name, top_m = listed.names[index], elevations_m[index]
        if np.isnan(top_m):
            raise InputError(
                f"obstacle {name!r} has no height above 0: give its height_m, or its top_m above "
                "sea level. If neither is known, give one that is surely too great."
            )
        if elevation_m is None:
            raise InputError(
                f"obstacle {name!r} has only a top above sea level, and the ground's is not "
                "known: set terrain.file or origin.elevation_m, or give its height_m."
            )
        # A line's first span tells whether its tops are above sea level at all.
        if (
            name not in grounded
            and (ground_m := _ground_m(terrain, spans_m[index])) >= tops_m[index]
        ):
            raise InputError(
                f"obstacle {name!r} has its top at {top_m:g} m above sea level, where the ground "
                f"is at {ground_m + elevation_m:.0f} m: give height_m, above the ground."
            )
        grounded.add(name)
    return Obstacles(tuple(listed.names), spans_m, heights_m, tops_m)


def _ground_m(terrain: Terrain | None, span_m: Floats) -> float:
    if terrain is None:
        return 0.0
    west_m, south_m = span_m[0] - terrain.step_m / 2
    return float(terrain.on(Grid((west_m, south_m), terrain.step_m, (1, 1)))[0, 0])
