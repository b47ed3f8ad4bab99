"""Terrain from a formula, in memory or as a file."""

from dataclasses import dataclass

import numpy as np
from builders import ORIGIN

from cargouav_planner.world.terrain import Heights, Terrain

SEA_M = 500.0  # the elevation of the origin


@dataclass
class Formula:
    z_m: object  # of x and y
    step_m: float = 10.0

    @property
    def hash(self):
        return str(hash(self.z_m(np.arange(9) * 370.0, np.arange(9) * 130.0).tobytes()))

    def read(self, grid):
        ground_m = SEA_M + self.z_m(*grid.centres_m(np.arange(grid.tiles))).reshape(grid.shape)
        return Heights(ground_m, ground_m, ground_m, np.zeros(grid.shape, bool))


def terrain_of(z_m):
    return Terrain(Formula(z_m), SEA_M)


def hill(x_m, y_m, height_m, width_m):
    return lambda x, y: height_m * np.exp(-((x - x_m) ** 2 + (y - y_m) ** 2) / (2 * width_m**2))


def terrain_settings(folder, z_m, half_m=3000, step_m=10, origin=ORIGIN):
    """Writes a GeoTIFF round an origin whose pixels lie on local metres."""
    import rasterio

    axis_m = np.arange(-half_m, half_m + step_m, step_m, dtype=float)
    heights_m = SEA_M + z_m(*np.meshgrid(axis_m, axis_m[::-1]))
    edge_m, path = half_m + step_m / 2, folder / "ground.tif"
    profile = {
        "crs": f"+proj=aeqd +lat_0={origin['lat']} +lon_0={origin['lon']} +datum=WGS84",
        "transform": rasterio.Affine(step_m, 0, -edge_m, 0, -step_m, edge_m),
        **{"width": len(axis_m), "height": len(axis_m), "count": 1},
    }
    with rasterio.open(path, "w", "GTiff", dtype="float32", nodata=np.nan, **profile) as file:
        file.write(heights_m.astype("float32"), 1)
    return {"origin": origin, "terrain.file": str(path)}
