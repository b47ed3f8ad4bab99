"""Writes the invented population of the shipped town. Run `python docs/make_town_people.py`."""

import json
from pathlib import Path

import numpy as np
import shapely

from cargouav_planner.world.projection import LocalProjection

FILE = Path(__file__).parents[1] / "config" / "town_people.geojson"
FRAME = LocalProjection(47.3977, 8.5456)
SIDE_M, TOWN_M, COUNTRY_M = 200, (-800, -800, 3400, 2200), (-9000, -9000, 11000, 11000)
COUNTRY_KM2 = 30
# The middle of each quarter, its radius, and its people per km² there.
QUARTERS = (
    (1150, 850, 260, 8000),
    (1600, 60, 200, 2500),
    (900, 1500, 280, 1800),
    (2150, 1600, 200, 900),
)


def feature(shape, density_km2):
    placed = shapely.transform(
        shape, lambda at_m: np.column_stack(FRAME.to_geographic(*at_m.T)[::-1]).round(7)
    )
    people = {"population": round(density_km2 * shape.area / 1e6)}
    return {"type": "Feature", "properties": people, "geometry": placed.__geo_interface__}


def main():
    west_m, south_m, east_m, north_m = TOWN_M
    country = shapely.box(*COUNTRY_M) - shapely.segmentize(shapely.box(*TOWN_M), SIDE_M)
    features = [feature(country, COUNTRY_KM2)]
    for y_m in range(south_m, north_m, SIDE_M):
        for x_m in range(west_m, east_m, SIDE_M):
            middle_m = np.add((x_m, y_m), SIDE_M / 2)
            density_km2 = COUNTRY_KM2 + sum(
                most_km2 * np.exp(-np.sum((middle_m - (x, y)) ** 2) / radius_m**2)
                for x, y, radius_m, most_km2 in QUARTERS
            )
            features.append(feature(shapely.box(x_m, y_m, x_m + SIDE_M, y_m + SIDE_M), density_km2))
    lines = ",\n".join(json.dumps(one, separators=(",", ":")) for one in features)
    FILE.write_text(f'{{"type":"FeatureCollection","features":[\n{lines}\n]}}\n')


if __name__ == "__main__":
    main()
