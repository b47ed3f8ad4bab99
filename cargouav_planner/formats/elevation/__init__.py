"""Elevation files, through rasterio."""

import math
from collections.abc import Sequence
from pathlib import Path

from ...errors import InputError
from ...world.grid import Grid
from ...world.projection import LocalProjection
from ...world.terrain import Terrain
from ..text.files import about
from .doubts import about_elevation, about_files
from .files import ElevationFiles
from .opening import sources_in
from .raster import Raster


def read_terrain(
    paths: Sequence[Path], unit: str, frame: LocalProjection | None, elevation_m: float | None
) -> tuple[Terrain, list[str]]:
    """The terrain, and warnings. z is 0 at `elevation_m`, or else at the origin's ground."""
    if frame is None:
        raise InputError(
            "terrain.file cannot be placed, since the scenario has no origin: "
            "set origin.lat and origin.lon."
        )
    rasters = []
    for path in dict.fromkeys(paths):
        with about(path):
            rasters += [Raster(path, source, unit) for source in sources_in(path)]
    files = ElevationFiles(rasters, frame)
    warnings = [line for mosaic in files.mosaics for line in about_files(mosaic, unit)]
    at_origin = Grid((-files.step_m / 2, -files.step_m / 2), files.step_m, (1, 1))
    ground_m = round(float(files.read(at_origin).ground_m[0, 0]), 3)
    if elevation_m is not None:
        return Terrain(files, elevation_m), warnings + about_elevation(elevation_m, ground_m, unit)
    if math.isnan(ground_m):
        fault = (
            f"terrain.file has no height at the origin, lat {frame.lat:g}, lon {frame.lon:g}, "
            "which is outside the files or in a large void: add the file that covers it "
            f"(in SRTM, {_tile_name(frame)}), or set origin.elevation_m."
        )
        raise InputError(" ".join([fault, *warnings]))
    return Terrain(files, ground_m), warnings


def _tile_name(frame: LocalProjection) -> str:
    south, west = math.floor(frame.lat), math.floor(frame.lon)
    return f"{'S' if south < 0 else 'N'}{abs(south):02}{'W' if west < 0 else 'E'}{abs(west):03}"
