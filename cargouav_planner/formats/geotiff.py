"""Layers on local tiles as a GeoTIFF, in the scenario's own projection, so nothing is resampled."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..radio.coverage import CoverageMap, grid_of
from ..runtime.extras import imported
from ..world.grid import Grid
from ..world.projection import LocalProjection

_EARTHS = {"wgs84": "+datum=WGS84", "px4": "+R=6371000"}


def writer() -> Any:
    return imported("rasterio", "terrain", "Writing a GeoTIFF")


def profile_of(grid: Grid, frame: LocalProjection) -> dict[str, Any]:
    """Return where a grid lies, in rasterio's terms."""
    west_m, _, _, north_m = grid.bounds_m
    return {
        "crs": f"+proj=aeqd +lat_0={frame.lat} +lon_0={frame.lon} {_EARTHS[frame.projection]}",
        "transform": writer().Affine(grid.step_m, 0, west_m, 0, -grid.step_m, north_m),
        "height": grid.shape[0],
        "width": grid.shape[1],
    }


def geotiff_bytes(
    bands: Mapping[str, Any], grid: Grid, frame: LocalProjection, tags: Mapping[str, str]
) -> bytes:
    """Bands are [y, x] with row 0 southmost, and NaN where they have no value."""
    rasterio, profile = writer(), profile_of(grid, frame) | {"count": len(bands)}
    profile |= {"driver": "GTiff", "dtype": "float32", "nodata": np.nan, "compress": "deflate"}
    with rasterio.MemoryFile() as memory:
        with memory.open(interleave="band", **profile) as file:
            for index, (name, values) in enumerate(bands.items(), start=1):
                file.write(values[::-1].astype(np.float32), index)
                file.set_band_description(index, name)
            file.update_tags(**tags)
        return bytes(memory.read())


def coverage_geotiff_bytes(coverage: CoverageMap, frame: LocalProjection) -> bytes:
    bands = {name: getattr(coverage, name) for name in ("serving", "sinr_db", "sinr_sd_db")}
    known = {name: values for name, values in bands.items() if values is not None}
    return geotiff_bytes(
        known, grid_of(coverage), frame, {"altitude_m": f"{coverage.altitude_m:g}"}
    )
