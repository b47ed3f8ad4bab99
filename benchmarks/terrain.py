"""Whether exported missions keep their band over real ground, and what terrain costs a plan.

Run `python -m benchmarks.terrain [MISSIONS]`.
"""

import json
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np
import rasterio
from pyproj import Geod
from scipy.ndimage import map_coordinates

from cargouav_planner import Layout, Planner, Scenario

from .table import Table
from .workloads import SHARED, ends, uniform

FOLDER = SHARED / "data/terrain"
PLACES = {
    "Nice": ("N43E007.hgt.zip", {"lat": 43.745, "lon": 7.26}),
    "Puente Hills": ("copernicus30_puente_hills.tif", {"lat": 34.0, "lon": -118.0}),
}
BAND_M = (30, 120)
GEOD = Geod(ellps="WGS84")


@cache
def raw(place):
    """Heights by latitude and longitude, between the file's pixel centres. NaN beside a void."""
    with rasterio.open(FOLDER / PLACES[place][0]) as file:
        heights_m, to_pixel = (
            file.read(1, masked=True).astype(float).filled(np.nan),
            ~file.transform,
        )

    def ground_m(lat, lon):
        columns, rows = to_pixel.a * lon + to_pixel.c, to_pixel.e * lat + to_pixel.f
        return map_coordinates(heights_m, [rows - 0.5, columns - 0.5], order=1, cval=np.nan)

    return ground_m


@cache
def scenario_of(place):
    file, origin = PLACES[place]
    settings = {"origin": origin, "terrain.file": FOLDER / file, "mission.altitude_m": 100}
    settings |= {"vehicle.model": "zeng_20n", "battery.capacity_wh": 200}
    if place == "Nice":
        towers = SHARED / "data/towers/arcep_nice_orange_4g.csv"
        return Scenario.from_dict({**settings, "layout.file": towers})
    layout = Layout(*np.random.default_rng(0).uniform(-4000, 4000, (2, 30)))
    return Scenario.from_dict(settings, layout=layout)


def mission(seed):
    """Half at each place, and at each place both autopilots."""
    place, random = list(PLACES)[seed % 2], np.random.default_rng(seed)
    while (
        not 2000 <= np.hypot(*np.subtract(*(ends_m := random.uniform(-3000, 3000, (2, 2))))) <= 5000
    ):
        pass
    changes = {
        **ends(*ends_m),
        "export.autopilot": ("px4", "ardupilot")[seed // 2 % 2],
        "limits": {"outage_ratio": 1, "outage_s": 3000},
        "search.time_limit_s": 600,
    }
    return place, scenario_of(place).replace(changes)


def flown_heights_m(place, text, px4):
    """Above the raw ground, each metre of a mission's cruise. For PX4, with height first too."""
    items = [
        item["params"][4:] for item in json.loads(text)["mission"]["items"] if item["command"] == 16
    ]
    home_m, heights_m = raw(place)(*np.array(items)[:1, :2].T), []
    for (lat, lon, from_m), (to_lat, to_lon, to_m) in pairwise(items):
        if (length_m := GEOD.inv(lon, lat, to_lon, to_lat)[2]) > 0.01:
            shares = np.linspace(0, 1, int(length_m) + 2)
            ground_m = raw(place)(lat + (to_lat - lat) * shares, lon + (to_lon - lon) * shares)
            heights_m.append(home_m + from_m + (to_m - from_m) * shares - ground_m)
            heights_m += [home_m + to_m - ground_m] if px4 else []
    return np.concatenate(heights_m)


def measured(seed):
    place, scenario = mission(seed)
    if not (result := Planner(scenario).plan()).ok:
        return None
    with tempfile.TemporaryDirectory() as folder:
        scenario.save(result, path := Path(folder) / "mission.plan")
        heights_m = flown_heights_m(
            place, path.read_text(), scenario.settings.export.autopilot == "px4"
        )
        passes = Planner(scenario).check(path).ok
    per_km = len(result.waypoints) / result.length_m * 1000
    return np.nanmin(heights_m), np.nanmax(heights_m), np.nanmean(heights_m), per_km, passes


def in_the_band(table, missions):
    with ProcessPoolExecutor() as pool:
        rows = list(filter(None, pool.map(measured, range(missions))))
    lowest_m, highest_m, mean_m, per_km, passes = np.transpose(rows)
    table.add(
        "Missions with a route", f"{len(rows)} of {missions}", "95%", len(rows) >= 0.95 * missions
    )
    within = BAND_M[0] <= lowest_m.min() and highest_m.max() <= BAND_M[1]
    shown = f"{lowest_m.min():.1f} to {highest_m.max():.1f} m, mean {mean_m.mean():.0f}"
    table.add("Height of the exports above the raw file", shown, "30 to 120 m", within)
    table.add("Exports that pass their own check", f"{passes.sum():.0f}", "all", passes.all())
    shown = f"median {np.median(per_km):.1f}, at most {per_km.max():.1f}"
    table.add("Waypoints a km", shown, "median 10", np.median(per_km) <= 10)


def cpu_s(scenario):
    """Of a second plan, whose map is ready."""
    Planner(scenario).plan()
    started_s = time.process_time()
    result = Planner(scenario).plan()
    return time.process_time() - started_s, result.ok


def speed(table, what, changes, missions):
    """The city of the speed benchmark, laid on the hills north of Nice."""
    hills = {"origin": {"lat": 43.71, "lon": 7.2}, "terrain.file": FOLDER / PLACES["Nice"][0]}
    rows = []
    for seed in range(missions):
        flat = uniform("city", seed).replace({"limits.outage_ratio": (0.1, 0.2)[seed % 2]})
        flat = flat.replace(changes)
        rows.append((*cpu_s(flat), *cpu_s(flat.replace(hills))))
    flat_s, flat_found, hilly_s, hilly_found = np.transpose(rows)
    ratio = np.median(hilly_s / flat_s)
    shown = (
        f"{ratio:.1f} times: {np.median(hilly_s):.1f} s of CPU against {np.median(flat_s):.1f}; "
        f"{hilly_found.sum():.0f} and {flat_found.sum():.0f} of {missions} found"
    )
    table.add(f"{what} city plan on a ready map, against a flat one", shown, "3 times", ratio <= 3)


def main(missions=200):
    table = Table()
    if FOLDER.is_dir():
        in_the_band(table, missions)
        speed(table, "An ideal", {}, 8)
        lenient = {"outage_ratio": 0.3, "outage_s": 60}
        speed(table, "A default", {"fidelity": None, "radio": None, "limits": lenient}, 4)
    else:
        table.add("Real terrain", "skipped: set CARGOUAV_SHARED to the folder of third-party data")
    return table.show()


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
