"""Writes config/hills.tif, an invented landscape, and draws its plan as docs/hills.png."""

from pathlib import Path

import numpy as np
import rasterio
from rasterio.warp import transform

from cargouav_planner import Planner, Scenario

ROOT = Path(__file__).resolve().parents[1]
LAT, LON = 47.3977, 8.5456  # the origin of config/hills.yaml
UTM = "EPSG:32632"
WEST_M, SOUTH_M, EAST_M, NORTH_M = -2000, -2400, 5200, 3000
STEP_M = 25
# East and north of the origin, height, and width to the east and to the north, all in metres.
HILLS = (
    (1250, 330, 290, 250, 290),
    (1500, 1150, 150, 420, 380),
    (2450, -150, 75, 230, 900),
    (3300, 750, 125, 480, 520),
    (450, -900, 110, 420, 300),
    (-500, 1100, 140, 450, 400),
    (1900, -1300, 130, 500, 330),
)


def ground_m(x_m, y_m):
    heights_m = 430 + 7 * np.sin(x_m / 190 + np.sin(y_m / 310)) * np.cos(y_m / 240 - x_m / 700)
    for east_m, north_m, height_m, wide_m, deep_m in HILLS:
        away = np.hypot((x_m - east_m) / wide_m, (y_m - north_m) / deep_m)
        spurs = 1 + 0.07 * np.sin(5 * np.arctan2(y_m - north_m, x_m - east_m) + east_m) * np.tanh(
            away
        )
        heights_m += height_m * np.exp(-((away * spurs) ** 2) / 2)
    return heights_m


def write_terrain(path):
    (east_m,), (north_m,) = transform("EPSG:4326", UTM, [LON], [LAT])
    x_m, y_m = np.arange(WEST_M, EAST_M, STEP_M), np.arange(NORTH_M, SOUTH_M, -STEP_M)
    heights_m = ground_m(*np.meshgrid(x_m + STEP_M / 2, y_m - STEP_M / 2))
    corner_m = round(east_m) + WEST_M, round(north_m) + NORTH_M
    profile = {
        "crs": UTM,
        "transform": rasterio.Affine(STEP_M, 0, corner_m[0], 0, -STEP_M, corner_m[1]),
        "width": len(x_m),
        "height": len(y_m),
        "count": 1,
        "dtype": "float32",
        "compress": "deflate",
    }
    with rasterio.open(path, "w", "GTiff", **profile) as file:
        file.write((np.round(heights_m * 4) / 4).astype("float32"), 1)  # quarters pack well


if __name__ == "__main__":
    write_terrain(ROOT / "config/hills.tif")
    scenario = Scenario.load(ROOT / "config/hills.yaml")
    result = Planner(scenario).plan()
    print(result.message)
    scenario.save(result, ROOT / "docs/hills.png")
