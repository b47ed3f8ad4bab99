"""Small scenarios and files for tests."""

import csv
import json
import os
from pathlib import Path

import numpy as np
import yaml
from pyproj import Transformer

from cargouav_planner import CoverageMap, Layout, Planner, Scenario
from cargouav_planner.restore import Restored

CONFIG = Path(__file__).parents[2] / "config"
STORED = Path(__file__).parents[1] / "stored"
TOWN = Path(__file__).with_name("ideal_town.yaml")
SHARED = Path(os.environ.get("CARGOUAV_SHARED", Path(__file__).parents[3] / "shared"))
ORIGIN = {"lat": 58.37, "lon": 26.72}
KJ_PER_M = 0.0118761  # Zeng's 20 N aircraft at 30 m/s, from UavNetSim: 356.28 W
CERTAIN = dict.fromkeys(("shadowing_db", "tilt_deg", "azimuth_deg", "position_m"), 0)
# The 3GPP model with nothing uncertain, whose holes are sharp.
EXACT = {"radio.pattern": "array", "radio.load": 1, "uncertainty": CERTAIN}
EXACT |= {"radio.height_bands": "smooth", "radio.threshold_db": -6}
IDEAL, RESERVE = {"fidelity": "ideal"}, {"battery.reserve_wh": 40}
# What a mission needs besides an origin and a ground.
CRAFT = {"fidelity": "field", "vehicle.model": "zeng_20n", "battery.capacity_wh": 200}
CRAFT |= {"uncertainty": CERTAIN, "limits.outage_s": 3000}
FLYABLE = {**CRAFT, "origin": ORIGIN, "terrain.flat": True}
FLAT = {key: value for key, value in FLYABLE.items() if key != "origin"}
FIELD = {"fidelity": "field", "export.autopilot": "ardupilot", "vehicle.speed_mps": 12}
FIELD |= {"uncertainty": CERTAIN, "limits.outage_s": 3000}  # for tests of the motion
MISSIONS = """id;goal_x;goal_y;limits.outage_ratio;round_trip
=cmd();2400,5;1200;0,2;yes
typo;east;0;;
tight;2500;1250;0;
wide;1;2;3;4;5;6
half;900;;;
plain;900;300;0,3;no
"""


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def ends(start, goal):
    return {
        f"mission.{name}": {"x": x, "y": y} for name, (x, y) in (("start", start), ("goal", goal))
    }


def ideal(settings, *directory, **given):
    """A scenario in the paper's world, unless its settings name another."""
    return Scenario.from_dict({**IDEAL, **settings}, *directory, **given)


def on_map(serving, start, goal, settings=None, step_m=10, origin_m=(0, 0)):
    coverage = CoverageMap(np.array(serving, int), origin_m, step_m, 100)
    base = {**IDEAL, **RESERVE, "vehicle.speed_mps": 30, **ends(start, goal)}
    return Scenario.from_dict(base, coverage=coverage).replace(settings)


def open_sky(start, goal, settings=None):
    """One site with neither interference nor noise covers everything."""
    base = {**IDEAL, **RESERVE, "radio": {"cells": "site", "noise": False}, **ends(start, goal)}
    return Scenario.from_dict(base, layout=Layout([300.0], [400.0])).replace(settings)


def banded(columns, first, last, rows=41, after=1):
    """A band of hole from south to north."""
    serving = np.ones((rows, columns), int)
    serving[:, first:last], serving[:, last:] = 0, after
    return serving


def among_islands(outage_ratio):
    """Coverage in islands, so that every route crosses several holes."""
    area = {"x_min_m": -197.9, "x_max_m": 657.51, "y_min_m": 137.1, "y_max_m": 716.11}
    settings = {
        **IDEAL,
        **ends((2.1, 337.1), (457.5, 516.1)),
        "area": {**area, "step_m": 250},
        "mission": {"altitude_m": 150, "payload_kg": 1.1},
        "vehicle.max_mass_kg": 5,
        "radio": {"cells": "site", "environment": "rma", "threshold_db": -0.4},
        "vehicle.model": "dji_m100",
        "limits.outage_ratio": outage_ratio,
    }
    masts = Layout([674, 976, 130, 612, 164], [626, 693, 526, 178, 749])
    return Scenario.from_dict(settings, layout=masts)


def dog_leg():
    """A corridor that turns by 90 degrees inside a hole, unless the turn is made early."""
    serving = np.zeros((60, 60), int)
    serving[:8, :52] = serving[12:, 52:] = 1
    settings = {**FIELD, "limits": {"outage_ratio": 1, "outage_s": 5.5}}
    return on_map(serving, (5, 35), (565, 595), settings)


def grazing_the_battery(folder):
    """Tiles far too coarse for the one route that the battery allows, past a round zone."""
    x_m = [347, 1073, 860, 437, 1361, 1025, 763, 1158, 1181]
    y_m = [171, 466, 78, 1430, 522, 679, 845, 778, 254]
    circle = {"type": "Point", "coordinates": [18.9289791, 69.6074503]}
    zone = {"type": "Feature", "properties": {"radius": 258}, "geometry": circle}
    area = {"x_min_m": 708, "x_max_m": 836.01, "y_min_m": 90, "y_max_m": 732.01, "step_m": 250}
    settings = {
        **IDEAL,
        **ends((836, 90), (708, 732)),
        "origin": {"lat": 69.6, "lon": 18.9},
        "area": area,
        "mission": {"altitude_m": 60, "payload_kg": 0.9},
        "radio": {"cells": "site", "threshold_db": -0.3},
        "limits": {"outage_ratio": 0.1, "outage_s": 8},
        "weights": {"energy": 100, "handoff": 1000},
        "zones": {"file": write(folder / "zone.geojson", zone), "margin_m": 30},
        "battery": {"capacity_wh": 45.98, "reserve_wh": 40},
    }
    return Scenario.from_dict(settings, layout=Layout(x_m, y_m))


def two_operators(folder):
    """A scenario, and addresses with filters. Only one operator's mast is within reach."""
    write(folder / "masts.csv", "x,y,operator\n300,400,Near\n50000,0,Far\n")
    settings = {**IDEAL, "origin": ORIGIN, "layout": {"file": "masts.csv", "operator": "Near"}}
    settings |= {"radio": {"cells": "site", "noise_dbm": -70}, **ends((0, 0), (100, 100))}
    ((lon, lat),) = lon_lat([(600, 100)])
    rows = [f'"1, Mill Lane",{lat},{lon},{name},ring' for name in ("", "Far", "Far", "Nobody")]
    table = "\n".join(["address,lat,lon,operator,note", *rows])
    return write(folder / "s.yaml", settings), write(folder / "m.csv", table)


def plan(scenario, settings=None):
    return Planner(scenario.replace(settings)).plan()


def figure_of(world, result):
    """The Matplotlib figure that a picture of the result is made from."""
    from cargouav_planner.reporting.plots.figures import result_figure

    return result_figure(world, result, Restored(world, result).paths)


def sites(folder, *places_m):
    rows = [f"Field {n},{x},{y}" for n, (x, y) in enumerate(places_m, start=1)]
    return {"contingency.sites": str(write(folder / "sites.csv", "\n".join(["name,x,y", *rows])))}


def said(result):
    """The text of all its notices."""
    return " ".join(notice.text for notice in result.notices)


def lon_lat(points_m, origin=ORIGIN):
    """By PROJ's projection, which the package does not use."""
    local = f"+proj=aeqd +lat_0={origin['lat']} +lon_0={origin['lon']} +datum=WGS84"
    transform = Transformer.from_crs(local, "EPSG:4326", always_xy=True).transform
    return [list(transform(x_m, y_m)) for x_m, y_m, *_ in points_m]


def box(west_m, south_m, east_m, north_m):
    corners = [(west_m, south_m), (east_m, south_m), (east_m, north_m), (west_m, north_m)]
    return lon_lat([*corners, corners[0]])


def zone_file(folder, *rings, **properties):
    geometry = {"type": "Polygon", "coordinates": rings}
    feature = {
        "type": "Feature",
        "properties": {"name": "Prison", **properties},
        "geometry": geometry,
    }
    return write(folder / "zones.geojson", {"type": "FeatureCollection", "features": [feature]})


def write(path, content):
    if isinstance(content, dict | list):
        content = (yaml.safe_dump if path.suffix == ".yaml" else json.dumps)(content)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path
