"""Exports over hills, read by pymavlink and measured against the hills' own formula."""

import json
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from builders import (
    CRAFT,
    FLYABLE,
    ORIGIN,
    box,
    ends,
    ideal,
    open_sky,
    plan,
    write,
    zone_file,
)
from hills import SEA_M, terrain_settings
from pyproj import Proj

from cargouav_planner import InputError, Layout, Planner

mavwp = pytest.importorskip("pymavlink.mavwp", reason="the logs extra is not installed")

LOCAL = Proj(proj="aeqd", lat_0=ORIGIN["lat"], lon_0=ORIGIN["lon"], datum="WGS84")
WAYPOINT, LAND, PLACE = 16, 21, 94


def hills(x_m, y_m):
    return 50 * np.sin(x_m / 190) * np.cos(y_m / 260) + 0.15 * x_m


@pytest.fixture(scope="module")
def ground(tmp_path_factory):
    return CRAFT | terrain_settings(tmp_path_factory.mktemp("hills"), hills, 2200)


def loaded(path):
    """Home's altitude, and each item with a position as its command, x, y and local z."""
    loader = mavwp.MAVWPLoader()
    loader.load(str(path))
    home, *items = loader.wpoints
    placed = [item for item in items if item.frame != 2]
    home_m = hills(*LOCAL(home.y, home.x))
    assert home.z == pytest.approx(SEA_M + home_m, abs=0.1)
    zero_m = {3: home_m, 0: -SEA_M}  # by frame
    return np.array([(i.command, *LOCAL(i.y, i.x), zero_m[i.frame] + i.z) for i in placed])


def cruise_heights_m(items, *, height_first):
    found = []
    for start_m, end_m in pairwise(items[:, 1:]):
        if (length_m := np.hypot(*(end_m - start_m)[:2])) > 0.01:
            x_m, y_m, z_m = np.linspace(start_m, end_m, int(length_m) + 2).T
            found.append((end_m[2] if height_first else z_m) - hills(x_m, y_m))
    return np.concatenate(found)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.slow
def test_every_export_over_hills_stays_in_the_band(tmp_path, ground, seed):
    random = np.random.default_rng(seed)
    ends_m = random.uniform((400, -600), (900, 600), (2, 2)) * [(-1, 1), (1, 1)]
    autopilot = ("px4", "ardupilot")[seed % 2]
    settings = {
        **ground,
        "export.autopilot": autopilot,
        "mission.round_trip": seed % 4 > 1,
        "mission.payload_kg": 0.2 * (seed > 3),
        "battery.capacity_wh": 500,
    }
    scenario = open_sky(*random.permutation(ends_m).tolist(), settings)
    result = plan(scenario)
    scenario.save(result, tmp_path / "m.waypoints")
    items = loaded(tmp_path / "m.waypoints")
    straight_m, first_m = (cruise_heights_m(items, height_first=way) for way in (False, True))
    assert 30 <= straight_m.min() < straight_m.max() <= 120
    assert autopilot == "ardupilot" or 30 <= first_m.min() < first_m.max() <= 120
    for command, x_m, y_m, z_m in items[np.isin(items[:, 0], (LAND, PLACE))]:
        assert z_m - hills(x_m, y_m) == pytest.approx(10 * (command == PLACE), abs=0.1)
    for kind in ("plan", "waypoints", "kml", "geojson", "csv", "json"):
        scenario.save(result, tmp_path / f"m.{kind}")
        checked = Planner(scenario).check(tmp_path / f"m.{kind}")
        assert checked.ok, (kind, checked.message)
        assert np.array(checked.waypoints) == pytest.approx(np.array(result.waypoints), abs=1e-5)
        assert checked.energy_kj == pytest.approx(result.energy_kj, rel=1e-5), kind


@pytest.mark.parametrize(("start_x_m", "low"), [(700, True), (-700, False)])
@pytest.mark.slow
def test_a_landing_below_home_is_led_down_by_a_waypoint(tmp_path, ground, start_x_m, low):
    scenario = open_sky((start_x_m, 0), (-start_x_m, 0), ground)
    scenario = scenario.replace({"vehicle.descent_mps": 3})
    warnings = " ".join(scenario.save(plan(scenario), tmp_path / "m.waypoints"))
    command, x_m, y_m, z_m = loaded(tmp_path / "m.waypoints")[-2]
    assert (command, z_m - hills(x_m, y_m) < 10.1) == (WAYPOINT, low)
    assert (f"{2 * hills(700, 0):.0f} m above home" in warnings) is not low


@pytest.mark.slow
def test_drawings_hold_the_altitudes_that_are_flown(tmp_path, ground):
    layout = Layout([-600, 600], [100, 100])
    settings = {**ends((-700, 0), (700, 0)), **ground, "limits.outage_ratio": 1}
    scenario = ideal(settings, layout=layout)
    result = plan(scenario)
    for kind in ("kml", "geojson"):
        scenario.save(result, tmp_path / f"m.{kind}")
    flown_m = np.add(result.waypoints, (0, 0, SEA_M))
    line = json.loads((tmp_path / "m.geojson").read_text())["features"][0]
    assert line["properties"]["height_reference"] == "sea_level"
    assert np.array(line["geometry"]["coordinates"])[:, 2] == pytest.approx(flown_m[:, 2])
    root = ElementTree.parse(tmp_path / "m.kml")
    assert {mode.text for mode in root.iterfind(".//{*}altitudeMode")} == {"absolute"}
    places = " ".join(found.text for found in root.iterfind(".//{*}coordinates")).split()
    assert len(places) > len(flown_m)  # with the events
    route = shapely.LineString(flown_m)
    for lon, lat, altitude_m in (map(float, place.split(",")) for place in places):
        nearest = route.interpolate(route.project(shapely.Point(LOCAL(lon, lat))))
        assert altitude_m == pytest.approx(nearest.z, abs=0.05)


@pytest.mark.parametrize("kind", ["plan", "kml", "geojson", "csv", "json"])
@pytest.mark.slow
def test_an_export_keeps_its_altitudes_under_another_origin(tmp_path, ground, kind):
    scenario = open_sky((-700, 0), (700, 0), ground)
    result = plan(scenario)
    scenario.save(result, tmp_path / f"m.{kind}")
    lon, lat = LOCAL(300, 0, inverse=True)
    moved = scenario.replace({"origin": {"lat": lat, "lon": lon}})
    checked = Planner(moved).check(tmp_path / f"m.{kind}")
    assert np.array(checked.waypoints)[:, 2] + hills(300, 0) == pytest.approx(
        np.array(result.waypoints)[:, 2], abs=0.1
    )


@pytest.mark.slow
def test_px4s_way_home_has_the_same_heights_whether_or_not_home_moves(tmp_path, ground):
    scenario = open_sky((700, 0), (-700, 0), {**ground, "mission.round_trip": True})
    scenario.save(plan(scenario), path := tmp_path / "m.plan")
    document = json.loads(path.read_text())
    placed = [item for item in document["mission"]["items"] if item["frame"] != 2]
    landing = [item["command"] for item in placed].index(LAND)
    assert {item["frame"] for item in placed[: landing + 1]} == {3}
    assert {(item["frame"], item["AltitudeMode"]) for item in placed[landing + 1 :]} == {(0, 2)}

    for item in placed[landing + 1 :]:  # the same way home, as 0.2.0 wrote it
        item["frame"], item["params"][6] = 3, item["params"][6] - SEA_M - hills(700, 0)
    checked = Planner(scenario).check(write(path, document))
    assert checked.status == "mission_fault"
    assert f"shift the way on by {2 * hills(-700, 0):.0f} m" in checked.message


@pytest.mark.parametrize(("autopilot", "status"), [("px4", "blocked"), ("ardupilot", "ok")])
def test_a_zone_that_only_a_straight_slope_clears_blocks_px4(tmp_path, autopilot, status):
    zones = zone_file(tmp_path, box(100, -50, 200, 50), ceiling_m=70)
    settings = {**FLYABLE, "zones.file": zones, "export.autopilot": autopilot}
    planner = Planner(open_sky((0, 0), (1000, 0), settings))
    assert planner.check([(0, 0, 110), (1000, 0, 50)]).status == status


def test_a_result_is_not_exported_over_other_ground(tmp_path, ground):
    flat = plan(open_sky((-700, 0), (700, 0), FLYABLE))
    with pytest.raises(InputError, match=r"not for this terrain\.file"):
        open_sky((-700, 0), (700, 0), ground).save(flat, tmp_path / "m.plan")


def test_a_slope_that_px4_would_leave_is_written_for_arducopter_alone(tmp_path):
    settings = CRAFT | terrain_settings(tmp_path, lambda x, y: -0.2 * x, 1200)
    scenario = open_sky((0, 0), (1000, 0), {**settings, "export.autopilot": "ardupilot"})
    result = Planner(scenario).check([(0, 0, 100), (1000, 0, -100)])
    assert not any("PX4" in warning for warning in scenario.save(result, tmp_path / "m.plan"))
    with pytest.raises(InputError, match="its status is clearance_limit"):
        scenario.replace({"export.autopilot": "px4"}).save(result, tmp_path / "px4.plan")


@pytest.mark.parametrize("kind", ["geojson", "kml", "csv", "json"])
@pytest.mark.parametrize("is_tour", [True, False])
def test_a_leg_that_leaves_its_stop_at_another_height_is_checked_alike(tmp_path, kind, is_tour):
    scenario = open_sky((0, 0), (300, 0), {**FLYABLE, "mission.round_trip": True})
    scenario = scenario.replace({"mission.stops": [{"x": 300, "y": 0}]} if is_tour else {})
    out, home = [(0, 0, 70), (300, 0, 70)], [(300, 0, 60), (0, 0, 60)]
    result = Planner(scenario).check(out + home)
    assert [leg.waypoints for leg in result.legs] == [out, home]
    scenario.save(result, tmp_path / f"m.{kind}")
    checked = Planner(scenario).check(tmp_path / f"m.{kind}")
    assert (checked.status, checked.energy_kj) == ("ok", pytest.approx(result.energy_kj))
