"""origin.projection, through all that turns degrees into metres and back."""

import json

import numpy as np
import pytest
from builders import ORIGIN, ideal, open_sky, plan, write

from cargouav_planner import InputError, Planner
from cargouav_planner.cli import main

PX4 = {"origin": {**ORIGIN, "projection": "px4"}}


def on_sphere_m(lat, lon):
    """Snyder's azimuthal equidistant projection (25-1, 22-4, 22-5), at PX4's radius."""
    lat, lat0, turn = np.radians([lat, ORIGIN["lat"], lon - ORIGIN["lon"]])
    arc = np.arccos(np.sin(lat0) * np.sin(lat) + np.cos(lat0) * np.cos(lat) * np.cos(turn))
    north = np.cos(lat0) * np.sin(lat) - np.sin(lat0) * np.cos(lat) * np.cos(turn)
    return tuple(6_371_000 * arc / np.sin(arc) * np.array([np.cos(lat) * np.sin(turn), north]))


def test_places_towers_and_exports_are_on_the_sphere(tmp_path):
    towers = write(tmp_path / "towers.csv", "site,lat,lon\nA,58.38,26.74\n")
    mission = {"start": {"x": 0, "y": 0}, "goal": {"lat": 58.375, "lon": 26.75}}
    given = {"origin": ORIGIN, "layout.file": towers, "mission": mission, "limits.outage_ratio": 1}
    scenario = ideal(given).replace({"origin.projection": "px4"})
    mast_m = scenario.layout.x_m[0], scenario.layout.y_m[0]
    assert mast_m == pytest.approx(on_sphere_m(58.38, 26.74), abs=0.01)
    result = plan(scenario)
    assert result.waypoints[-1][:2] == pytest.approx(on_sphere_m(58.375, 26.75), abs=0.01)
    scenario.save(result, tmp_path / "route.geojson")
    line = json.loads((tmp_path / "route.geojson").read_text())["features"][0]["geometry"]
    assert line["coordinates"][-1][:2] == pytest.approx([26.75, 58.375], abs=1e-7)


def test_a_result_knows_its_projection(tmp_path, capsys):
    sphere, ellipsoid = (open_sky((0, 0), (2000, 0), one) for one in (PX4, {"origin": ORIGIN}))
    result = plan(sphere)
    assert plan(ellipsoid).inputs["origin"] == ORIGIN
    with pytest.raises(InputError, match="another origin"):
        ellipsoid.save(result, tmp_path / "route.geojson")
    sphere.save(result, tmp_path / "route.json")
    write(tmp_path / "t.csv", "x,y\n0,100\n")
    path = write(tmp_path / "s.yaml", json.dumps({"origin": ORIGIN, "layout": {"file": "t.csv"}}))
    main(["check", str(path), str(tmp_path / "route.json"), "--json"])
    end_m = json.loads(capsys.readouterr().out)["waypoints"][-1][:2]
    assert on_sphere_m(*ellipsoid.to_geographic(*end_m)) == pytest.approx((2000, 0), abs=0.02)


def test_a_saved_map_keeps_its_projection(tmp_path):
    scenario, path = open_sky((0, 0), (300, 0), PX4), tmp_path / "map.npz"
    scenario.save(Planner(scenario).coverage(), path)
    loaded = ideal({"coverage.file": path})
    assert loaded.to_local(58.4, 26.8) == pytest.approx(on_sphere_m(58.4, 26.8), abs=0.01)
    with pytest.raises(InputError, match="was made for px4"):
        loaded.replace({"origin.projection": "wgs84"})


def test_a_circular_zone_still_holds_all_its_true_radius():
    from pyproj import Geod

    origin = {"lat": 0.5, "lon": 30.0, "projection": "px4"}
    point = {"type": "Point", "coordinates": [30.0, 0.5]}
    circle = {"type": "Feature", "geometry": point, "properties": {"radius": 5000}}
    scenario = ideal({"origin": origin}, zones=circle)
    lon, lat, _ = Geod(ellps="WGS84").fwd(30.0, 0.5, 0, 5000)
    assert 5020 < scenario.to_local(lat, lon)[1] <= scenario.zones[0].radius_m < 5035
