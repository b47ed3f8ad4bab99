"""Elevation files, through rasterio."""

import math
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...settings.ground import TerrainSettings
from ...world.projection import LocalProjection
from ...world.terrain import Terrain
from ..heights import MOST_GEOID_M, SAME_GROUND_M, Datum, Ground, Height
from ..text.files import about
from ..text.units import FOOT_M
from .files import ElevationFiles
from .mosaic import Mosaic
from .opening import sources_in
from .raster import Raster

_HIGH_M = 5500.0  # nobody lives higher
_PROBED = 128  # pixels along a side
_SAY_FEET = "set terrain.unit to ft if its heights are feet, and else to m."


def read_terrain(settings: TerrainSettings, ground: Ground) -> tuple[Terrain, list[str]]:
    """Return the terrain, and warnings. z is 0 at the stated elevation, or the origin's ground."""
    if (frame := ground.frame) is None:
        raise InputError(
            "terrain.file cannot be placed, since the scenario has no origin: "
            "set origin.lat and origin.lon."
        )
    rasters, stated_m = [], ground.elevation_m
    for path in map(Path, dict.fromkeys(settings.file)):
        with about(path):
            for source in sources_in(path):
                rasters.append(raster := Raster(path, source, settings))
                _place(raster, ground, is_bare=not (raster.stated_unit or settings.unit))
    own = {raster.stated_unit for raster in rasters}
    if settings.unit and not own & {None, settings.unit}:
        raise InputError(f"terrain.file states its heights in {own.pop()}: remove terrain.unit.")
    below_sea = settings.below_sea or ("land" if (stated_m or 0) < 0 else None)
    ground_m = (files := ElevationFiles(rasters, frame, below_sea)).at_origin_m()
    if stated_m is None and math.isnan(ground_m):
        raise InputError(
            f"terrain.file has no height at the origin, lat {frame.lat:g}, lon {frame.lon:g}, "
            "which is outside the files or in a large void: add the file that covers it "
            f"(in SRTM, {_tile_name(frame)}), or set origin.elevation_m."
        )
    if stated_m is None or not abs(stated_m - ground_m) > SAME_GROUND_M:
        return Terrain(files, ground_m if stated_m is None else stated_m), []
    apart = f"origin.elevation_m is {stated_m:g} m, but the terrain there is at {ground_m:.1f} m"
    if settings.unit is None and abs(ground_m * FOOT_M - stated_m) < 0.05 * abs(stated_m):
        raise InputError(f"{apart}: {_SAY_FEET}")
    fix = "remove it, or set terrain.datum if the file is above the ellipsoid"
    return Terrain(files, stated_m), [f"{apart}. It stays z = 0: {fix}."]


def _place(raster: Raster, ground: Ground, *, is_bare: bool) -> None:
    """Bring its heights to sea level, and refuse those of no stated unit that look like feet."""
    assert ground.frame is not None
    if is_bare and (sign := _sign_of_feet(raster, ground.frame)):
        raise InputError(f"it states no unit for its heights, and {sign}: {_SAY_FEET}")
    if raster.datum is Datum.ELLIPSOID:
        own_m = ElevationFiles([raster], ground.frame, "land").at_origin_m()
        if ground.geoid_m is None and ground.elevation_m is not None and not math.isnan(own_m):
            raster.shift_m = ground.elevation_m - own_m  # the origin's is a known height
            if abs(raster.shift_m) > MOST_GEOID_M:
                raise InputError(
                    f"it puts the origin {own_m:.0f} m above the ellipsoid, which no sea level "
                    f"makes {ground.elevation_m:g} m: correct origin.elevation_m."
                )
        else:
            raster.shift_m = ground.above_sea_m(Height(0.0, Datum.ELLIPSOID))


def _sign_of_feet(raster: Raster, frame: LocalProjection) -> str | None:
    """Look at the pixels nearest to the origin."""
    if "foot" in raster.crs.axis_info[0].unit_name.lower():
        return "its coordinates are in feet"
    origin, shape = Mosaic(raster, frame).places(np.zeros(1), np.zeros(1))[:, 0], raster.shape
    firsts = np.clip(origin - _PROBED / 2, 0, np.maximum(np.subtract(shape, _PROBED), 0)).astype(
        int
    )
    rows, columns = map(range, firsts, np.minimum(firsts + _PROBED, shape))
    heights_m = raster.unsifted_m(rows, columns, (len(rows), len(columns)))
    if len(known_m := heights_m[~np.isnan(heights_m)]) and np.median(known_m) > _HIGH_M:
        return f"its ground lies at about {np.median(known_m):,.0f}"
    return None


def _tile_name(frame: LocalProjection) -> str:
    south, west = math.floor(frame.lat), math.floor(frame.lon)
    return f"{'S' if south < 0 else 'N'}{abs(south):02}{'W' if west < 0 else 'E'}{abs(west):03}"
