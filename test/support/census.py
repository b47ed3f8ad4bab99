"""Invented population grids, on a lattice in the local metres of `builders.ORIGIN`."""

import numpy as np
from builders import FLYABLE, ORIGIN, box, open_sky, write

LOCAL = f"+proj=aeqd +lat_0={ORIGIN['lat']} +lon_0={ORIGIN['lon']} +datum=WGS84"
SIZED = {"vehicle.size_m": 1.5, "vehicle.max_airspeed_mps": 20, "vehicle.speed_mps": 10}


def raster(path, values, west, north, side, crs=LOCAL, **profile):
    """`values` are [row, column] from the north, or a stack of such bands."""
    import rasterio

    bands = np.array(values, "f4", ndmin=3)
    profile = {"driver": "GTiff", "crs": crs, "dtype": "float32", **profile}
    size = dict(zip(("count", "height", "width"), bands.shape, strict=True))
    transform = rasterio.Affine(side, 0, west, 0, -side, north)
    with rasterio.open(path, "w", transform=transform, **size, **profile) as file:
        file.write(bands)
    return path


def districts(path, *cells, field="population"):
    """Each cell is (west, south, east, north, people), in local metres."""
    features = [
        {
            "type": "Feature",
            "properties": {field: people},
            "geometry": {"type": "Polygon", "coordinates": [box(*bounds_m)]},
        }
        for *bounds_m, people in cells
    ]
    return write(path, {"type": "FeatureCollection", "features": features})


def countryside(folder, *quarters, half_m=8000):
    """10 people per km² in cells of 200 m, but for quarters of (west, south, east, north, km²)."""
    x_m = np.arange(-half_m + 100, half_m, 200)
    density = np.full((len(x_m),) * 2, 10.0)
    for west, south, east, north, density_km2 in quarters:
        inside = np.outer((-x_m > south) & (-x_m < north), (x_m > west) & (x_m < east))
        density[inside] = density_km2
    file = raster(folder / "people.tif", density, -half_m, half_m, 200)
    return {"population": {"file": str(file), "unit": "per_km2"}}


def flight(population, start=(0, 0), goal=(2000, 0), **settings):
    """A flyable aircraft of 1.5 m at 10 m/s and 100 m, as in EASA's example, with a sure link."""
    return open_sky(start, goal, {**FLYABLE, **SIZED, **population}).replace(settings)
