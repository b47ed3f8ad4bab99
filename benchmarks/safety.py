"""Whether `ok` means safe: seeded missions are exported, and flown again by plain code.

Run `python -m benchmarks.safety [MISSIONS]`.
"""

import json
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import numpy as np
import rasterio
import shapely

from cargouav_planner import Layout, Planner, Scenario

from .plain_flight import Flight, Ground, Truth, parameters_of, power_w
from .table import Table
from .terrain import FOLDER, PLACES, raw

HALF_M, ENDS_M = 2500, 900
INVENTED = {"lat": 58.37, "lon": 26.72}
EXPORTS = ("plan", "waypoints", "geojson", "kml", "csv", "json")
ROUNDING = 0.01  # of a mission's heights and speeds


@dataclass
class Outcome:
    status: str
    traits: list
    stated: str
    action: str = ""
    battery_used: float = 0.0  # by the worst return
    returns_room: dict = field(default_factory=dict)
    faults: list = field(default_factory=list)
    failed_exports: list = field(default_factory=list)
    exports: int = 0


def invented_m(lat, lon):
    """Rolling ground, with slopes of up to a tenth."""
    east_m, north_m = (lon - INVENTED["lon"]) * 58_500, (lat - INVENTED["lat"]) * 111_400
    return 300 + 22 * np.sin(east_m / 310) * np.cos(north_m / 420) + 0.015 * east_m


@cache
def ground_of(place):
    if place in PLACES:
        return Ground(PLACES[place][1], HALF_M, raw(place))
    return Ground(INVENTED, HALF_M, invented_m if place == "rolling" else None)


def ground_settings(place, folder):
    if place in PLACES:
        return {"origin": PLACES[place][1], "terrain.file": FOLDER / PLACES[place][0]}
    if place == "flat":
        return {"origin": INVENTED, "terrain.flat": True}
    to_degrees = rasterio.Affine(4e-4, 0, INVENTED["lon"] - 0.06, 0, -2e-4, INVENTED["lat"] + 0.03)
    centres = np.arange(300) + 0.5
    lon, lat = np.meshgrid(to_degrees.c + 4e-4 * centres, to_degrees.f - 2e-4 * centres)
    shape = {"width": 300, "height": 300, "count": 1, "dtype": "float32", "crs": "EPSG:4326"}
    with rasterio.open(folder / "ground.tif", "w", "GTiff", transform=to_degrees, **shape) as file:
        file.write(invented_m(lat, lon).astype("float32"), 1)
    return {"origin": INVENTED, "terrain.file": folder / "ground.tif"}


def table_file(path, header, rows):
    np.savetxt(path, rows, "%.2f", ",", header=header, comments="")
    return path


def zone_file(path, zones, ground):
    def in_degrees(shape):
        return shapely.Polygon(np.transpose(ground.to_lon_lat(*shape.exterior.xy)))

    features = [
        {
            "type": "Feature",
            "properties": {"name": f"Zone {n}", "floor_m": floor_m, "ceiling_m": ceiling_m},
            "geometry": in_degrees(shape).__geo_interface__,
        }
        for n, (shape, floor_m, ceiling_m) in enumerate(zones)
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def mission(seed, folder):
    """The scenario, the same world in plain figures, and what the mission mixes."""
    random = np.random.default_rng([22, seed])

    def one_of(*choices):
        return choices[random.integers(len(choices))]

    def places_m(count, half_m=ENDS_M):
        return random.uniform(-half_m, half_m, (count, 2)).round(1).tolist()

    real = list(PLACES) if FOLDER.is_dir() else ["rolling"] * 2
    place, autopilot = one_of("flat", "flat", "rolling", "rolling", *real), seed % 2
    ground, most_mps, round_trip = ground_of(place), one_of(16, 20), one_of(False, True)
    (x_m, y_m), *stops_m = places_m(1 + one_of(1, 1, 1, 2, 3))
    drops_kg = {tuple(stop_m): one_of(0.2, 0.5) for stop_m in stops_m}
    wind_mps, from_deg = one_of(0, 0, 5, 10), one_of(*range(0, 360, 15))
    # A battery for between 1.2 and 4 times the straight flight, so that it decides some returns.
    flown_m = np.array([(x_m, y_m), *stops_m, *[(x_m, y_m)] * round_trip])
    flight_s = np.hypot(*np.diff(flown_m, axis=0).T).sum() / 12 + 130 * (len(flown_m) - 1)
    capacity_wh = round(power_w(0, 0.5) * flight_s / 3600 / 0.8 * one_of(1.2, 1.5, 4, 4), 1)
    settings = {
        **ground_settings(place, folder),
        "export.autopilot": ("px4", "ardupilot")[autopilot],
        "vehicle": {"model": "zeng_20n", "max_airspeed_mps": most_mps},
        "vehicle.speed_mps": one_of(10, 14, [10, 14]),
        "battery.capacity_wh": capacity_wh,
        "wind": {"speed_mps": wind_mps, "from_deg": from_deg},
        "mission": {"start": {"x": x_m, "y": y_m}, "round_trip": round_trip},
        "mission.stops": [{"x": x, "y": y, "drop_kg": kg} for (x, y), kg in drops_kg.items()],
        "mission.altitude_m": one_of(50, 70, 90),
        "radio.threshold_db": one_of(-12, -10),
        "limits": {"outage_ratio": one_of(0.05, 0.2), "outage_s": one_of(10, 25)},
        "limits.confidence": one_of(0, 0, 0.8),
        "contingency.action": one_of("auto", "auto", "auto", "auto", "return", "continue"),
        "search.time_limit_s": 600,  # so that the answers do not depend on the machine
    }
    zones = [
        (shapely.Point(centre_m).buffer(random.uniform(40, 180), one_of(1, 4)), *heights_m)
        for centre_m in places_m(one_of(0, 1, 2, 4))
        for heights_m in [one_of((0, 3000), (0, 3000), (0, 45), (95, 3000))]
    ]
    cranes = [(*place_m, one_of(60, 90, 140)) for place_m in places_m(one_of(0, 0, 3))]
    if zones:
        settings["zones.file"] = zone_file(folder / "zones.geojson", zones, ground)
    if cranes:
        settings["obstacles.file"] = table_file(folder / "cranes.csv", "x,y,height_m", cranes)
    if sites_m := places_m(one_of(0, 0, 2, 5)):
        settings["contingency.sites"] = table_file(folder / "sites.csv", "x,y", sites_m)
    masts = [(*place_m, one_of(25, 25, 45)) for place_m in places_m(8, 1500)]
    x_m, y_m, height_m = np.transpose(masts)
    scenario = Scenario.from_dict(settings, layout=Layout(x_m, y_m, height_m=height_m))
    wind = -wind_mps * np.array([np.sin(np.radians(from_deg)), np.cos(np.radians(from_deg))])
    usable_kj = capacity_wh * 3.6 * 0.8
    truth = Truth(ground, zones, masts + cranes, wind, most_mps, usable_kj, drops_kg)
    traits = {"terrain": place != "flat", "zones": zones, "wind": wind_mps, "a tour": stops_m[1:]}
    traits |= {"landing sites": sites_m, "ArduCopter": autopilot, "PX4": not autopilot}
    traits["a confidence"] = settings["limits.confidence"]
    return scenario, truth, [name for name, has in traits.items() if has]


def broken(room):
    """With the least energy that the flight can take. Unknown ground, as NaN, is broken too."""
    return [name for name, by in room.items() if not by >= -ROUNDING and name != "battery at most"]


def is_safe(room):
    return not broken(room) and bool(room["battery at most"] >= 0)


def outcome(seed):
    with tempfile.TemporaryDirectory() as name:
        scenario, truth, traits = mission(seed, folder := Path(name))
        result = Planner(scenario).plan()
        found = Outcome(str(result.status), traits, scenario.settings.contingency.action)
        if not result.ok:
            return found
        found.action = result.contingency.action
        found.battery_used = result.contingency.battery_used.value
        # A .waypoints file has no rally points, and is refused where the returns need them.
        needs_sites = found.action == "return" and result.contingency.rally_points
        for kind in (kind for kind in EXPORTS if not (needs_sites and kind == "waypoints")):
            scenario.save(result, folder / f"m.{kind}")
            checked = Planner(scenario).check(folder / f"m.{kind}")
            found.exports += 1
            if not (checked.flyable and checked.contingency.action == found.action):
                found.failed_exports.append(f"{kind}: {checked.message}")
        scenario.save(result, folder / "m.params")
        flight = Flight(truth, folder / "m.plan", parameters_of(folder / "m.params"))
    returns = found.action == "return"
    found.returns_room = flight.returns_room(with_fences=returns)
    found.faults = [f"route: {name}" for name in broken(flight.route_room())]
    found.faults += [f"return: {name}" for name in broken(found.returns_room) if returns]
    if not (flight.returns_on_a_lost_link if returns else flight.never_returns):
        found.faults.append(f"the parameters do not {found.action}")
    return found


def report(outcomes):
    for seed, one in enumerate(outcomes):
        missed = one.stated == "auto" and one.action == "continue" and is_safe(one.returns_room)
        for fault in (*one.faults, *one.failed_exports, *[one.returns_room] * missed):
            print(f"Seed {seed}: {fault}")
    table, flights = Table(), [one for one in outcomes if one.action]

    def counted(names):
        return ", ".join(f"{name} {count}" for name, count in Counter(names).most_common())

    table.add("Statuses", counted(one.status for one in outcomes))
    table.add("Of those that are ok, with", counted(name for one in flights for name in one.traits))
    table.add("Actions", counted(f"{one.stated} as {one.action}" for one in flights))
    unsafe = sum(bool(one.faults) for one in flights)
    table.add("Unsafe routes or procedures", f"{unsafe} of {len(flights)}", "none", not unsafe)
    auto = [one for one in flights if one.stated == "auto"]
    safe = [one.action == "return" for one in auto if is_safe(one.returns_room)]
    table.add("Auto returns, where that is safe", f"{sum(safe)} of {len(safe)}", "all", all(safe))
    others = [one for one in auto if not is_safe(one.returns_room)]
    causes = [
        (broken(one.returns_room) or [f"battery too close to call, as {one.action}"])[0]
        for one in others
    ]
    table.add("Why a return is not safe in the others", counted(causes))
    inside = [
        one.returns_room["battery at most"] <= 1 - one.battery_used <= one.returns_room["battery"]
        for one in flights
    ]
    shown = f"{sum(inside)} of {len(inside)}"
    table.add("The worst return's energy is within plain bounds", shown, "all", all(inside))
    written, failed = np.sum([(one.exports, len(one.failed_exports)) for one in flights], axis=0)
    table.add(
        "Exports that pass their check", f"{written - failed} of {written}", "all", not failed
    )
    return table.show()


def main(missions=300):
    with ProcessPoolExecutor() as pool:
        return report(list(pool.map(outcome, range(missions))))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
