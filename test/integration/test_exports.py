import csv
import json
import math
import os
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from builders import (
    FLAT,
    FLYABLE,
    ORIGIN,
    TOWN,
    box,
    ends,
    lon_lat,
    open_sky,
    plan,
    write,
    zone_file,
)
from pyproj import Geod

from cargouav_planner import InputError, Layout, Planner

DELIVERY = {"mission": {"round_trip": True, "payload_kg": 0.5, "hover_s": 5}}


def saved(scenario, folder, name, result=None):
    scenario.save(result or plan(scenario), folder / name)
    return folder / name


def miss_m(lat, lon, point_m, origin):
    ((true_lon, true_lat),) = lon_lat([point_m], origin)
    return Geod(ellps="WGS84").inv(lon, lat, true_lon, true_lat)[2]


def by_pymavlink(path):
    loader = pytest.importorskip("pymavlink.mavwp").MAVWPLoader()
    loader.load(str(path))
    return loader.wpoints


@pytest.mark.slow
def test_a_px4_delivery_as_mavsdk_reads_it(town, tmp_path, mavsdk_import):
    scenario = town.replace({**FLAT, **DELIVERY, **ends((0, 200), (700, 400))})
    result = plan(scenario)
    mission = mavsdk_import(str(saved(scenario, tmp_path, "m.plan", result)))
    out, back = ([16] * len(leg.waypoints) for leg in result.legs)
    items = mission.mission_items
    commands = [item.command for item in items]
    # PX4 rejects a second take-off, 22.
    assert commands == [22, 16, 178, *out[1:], 21, 211, 16, 178, *back[1:], 21]
    assert (items[2].param2, items[len(out) + 1].param1) == (12, 5)
    points_m = [point_m for leg in result.legs for point_m in leg.waypoints]
    for item, point_m in zip((item for item in items if item.command == 16), points_m, strict=True):
        assert miss_m(item.x / 1e7, item.y / 1e7, point_m, result.inputs["origin"]) < 0.05
        assert (item.frame, item.z) in ((3, 110), (6, 110))
    assert [item.command for item in mission.geofence_items] == [5002] * 4  # exclusion vertices


@pytest.mark.slow
def test_a_plan_keeps_qgroundcontrols_rules(town, tmp_path):
    document = json.loads(
        saved(town.replace(FLAT), tmp_path, "m.plan").read_text(), parse_constant=pytest.fail
    )
    mission, (fence,) = document["mission"], document["geoFence"]["polygons"]
    versions = [
        part["version"]
        for part in (document, mission, document["geoFence"], fence, document["rallyPoints"])
    ]
    assert (document["fileType"], versions) == ("Plan", [1, 2, 2, 1, 2])
    assert {"vehicleType", "cruiseSpeed", "hoverSpeed", "globalPlanAltitudeMode"} < mission.keys()
    assert isinstance(mission["cruiseSpeed"], int)  # as Mission Planner declares it
    assert (mission["firmwareType"], len(mission["plannedHomePosition"])) == (12, 3)
    for count, item in enumerate(mission["items"], start=1):
        assert (item["type"], item["doJumpId"], item["autoContinue"], len(item["params"])) == (
            "SimpleItem",
            count,
            True,
            7,
        )
    assert fence["polygon"][0] != fence["polygon"][-1]
    assert not shapely.LinearRing([point[::-1] for point in fence["polygon"]]).is_ccw


OUT = [(22, 100), (16, 100), (178, 0), (16, 100)]
BACK = [(16, 100), (178, 0), (16, 100), (21, 0)]
PLACE = [(16, 10), (94, 10)]


@pytest.mark.parametrize(
    ("autopilot", "mission", "after_the_goal"),
    [
        ("ardupilot", {}, [(21, 0)]),
        ("ardupilot", {"payload_kg": 0.5}, [*PLACE, (21, 0)]),
        ("ardupilot", {"round_trip": True}, [*PLACE, *BACK]),
        ("ardupilot", {"round_trip": True, "payload_kg": 0.5}, [*PLACE, *BACK]),
        ("px4", {}, [(21, 0)]),
        ("px4", {"payload_kg": 0.5}, [(21, 0), (211, 0)]),
        ("px4", {"round_trip": True}, [(21, 0), *BACK]),
        ("px4", {"round_trip": True, "payload_kg": 0.5}, [(21, 0), (211, 0), *BACK]),
    ],
)
@pytest.mark.slow
def test_each_autopilot_gets_the_drop_it_completes(tmp_path, autopilot, mission, after_the_goal):
    settings = {**FLYABLE, "export.autopilot": autopilot, "mission": mission}
    scenario = open_sky((0, 0), (400, 0), settings)
    _, *items = by_pymavlink(saved(scenario, tmp_path, "m.waypoints"))
    assert [(item.command, item.z) for item in items] == [*OUT, *after_the_goal]
    drop = items[len(OUT)]
    assert miss_m(drop.x, drop.y, (400, 0), ORIGIN) < 0.005
    firmware = json.loads(saved(scenario, tmp_path, "m.plan").read_text())["mission"]
    assert firmware["firmwareType"] == {"ardupilot": 3, "px4": 12}[autopilot]


def test_a_low_cruise_does_not_climb_to_place_the_parcel(tmp_path):
    mission = {"payload_kg": 0.5, "altitude_m": 8}
    settings = {**FLYABLE, "export.autopilot": "ardupilot", "mission": mission}
    items = by_pymavlink(saved(open_sky((0, 0), (400, 0), settings), tmp_path, "m.waypoints"))
    assert [(item.command, item.z) for item in items[-4:]] == [(178, 0), (16, 8), (94, 8), (21, 0)]


@pytest.mark.parametrize("autopilot", ["px4", "ardupilot"])
def test_the_way_home_neither_hovers_nor_releases(tmp_path, autopilot):
    mission = {**DELIVERY["mission"], "phase": "return", "home": {"x": 0, "y": 0}}
    settings = {**FLYABLE, "export.autopilot": autopilot, "mission": mission}
    _, *items = by_pymavlink(saved(open_sky((400, 0), (400, 0), settings), tmp_path, "m.waypoints"))
    assert [(item.command, item.z) for item in items] == [*OUT, (21, 0)]
    assert [item.param1 for item in items if item.command == 16] == [0, 0]


@pytest.mark.slow
def test_a_mission_carries_each_speed_wait_and_height(tmp_path):
    scenario = open_sky((0, 0), (600, 0), {**FLYABLE, **DELIVERY})
    points_m = [(0, 0, 50), (200, 0, 50), (400, 9, 60.123456789), (600, 0, 70), (0, 0, 70)]
    result = Planner(scenario).check(points_m, speeds_mps=[8, 8, 5.5, 9], waits_s=[0, 3, 0, 2, 1])
    _, *items = by_pymavlink(saved(scenario, tmp_path, "m.waypoints", result))
    steps = [
        item.param2 if item.command == 178 else (item.z, item.param1)
        for item in items
        if item.command in (16, 178)
    ]
    out = [(50, 0), 8, (50, 3), (60.123456789, 0), 5.5, (70, 2 + 5)]  # with the hover
    assert steps == [*out, (70, 0), 9, (70, 1)]


def test_a_drawing_notes_each_ways_speeds_and_waits_and_says_so(tmp_path):
    scenario = open_sky((0, 0), (600, 0), {"origin": ORIGIN, **DELIVERY})
    points_m = [(0, 0), (200, 0), (600, 0), (0, 0)]
    result = Planner(scenario).check(points_m, speeds_mps=[8, 5.5, 9], waits_s=[0, 3, 2, 1])
    for name in ("m.geojson", "m.kml"):
        (warning,) = scenario.save(result, tmp_path / name)
        assert "only as notes" in warning
    out, back = json.loads((tmp_path / "m.geojson").read_text())["features"][:2]
    assert (out["properties"]["speeds_mps"], back["properties"]["waits_s"]) == ([8, 5.5], [0, 1])
    notes = ElementTree.parse(tmp_path / "m.kml").iterfind(".//{*}Data/{*}value")
    assert [note.text for note in notes] == ["8 5.5", "0 3 2", "9", "0 1"]


def test_a_headwind_slows_the_way_out_and_not_the_way_home(tmp_path):
    wind = {"wind": {"speed_mps": 6, "from_deg": 90}, "vehicle.max_airspeed_mps": 15}
    settings = {**FLYABLE, **DELIVERY, **wind}
    items = by_pymavlink(saved(open_sky((0, 0), (600, 0), settings), tmp_path, "m.waypoints"))
    assert [item.param2 for item in items if item.command == 178] == pytest.approx([15 - 6, 12])


def test_waypoints_have_home_first_and_only_tabs(tmp_path):
    path = saved(
        open_sky((3, 7), (713, 487), {**FLYABLE, "origin": {**ORIGIN, "elevation_m": 61}}),
        tmp_path,
        "m.waypoints",
    )
    header, *rows = path.read_text().splitlines()
    assert header == "QGC WPL 110"
    assert all(len(row.split("\t")) == 12 and " " not in row for row in rows)
    assert "nan" not in path.read_text()
    items = by_pymavlink(path)
    assert [(item.command, item.frame, item.z) for item in items] == [
        (16, 0, 61), (22, 3, 100), (16, 3, 100), (178, 2, 0), (16, 3, 100), (21, 3, 0),
    ]  # fmt: skip


@pytest.mark.parametrize(
    "origin", [(58.37, 26.72), (-35.36, 149.17), (-16.8, 179.95), (65.7, -179.99)]
)
@pytest.mark.slow
def test_every_export_ends_on_the_goal_at_30_km(tmp_path, origin, cli):
    origin, goal_m = (
        {"lat": origin[0], "lon": origin[1]},
        (-21213 * math.copysign(1, -origin[1]), 21213),
    )
    scenario = open_sky((3, 7), goal_m, {**FLAT, "origin": origin, "area.step_m": 500})
    result = plan(scenario)
    paths = {
        kind: saved(scenario, tmp_path, f"m.{kind}", result)
        for kind in ("plan", "waypoints", "geojson", "kml", "csv")
    }
    landing = by_pymavlink(paths["waypoints"])[-1]
    kml_end = (
        ElementTree.parse(paths["kml"]).findtext(".//{*}LineString/{*}coordinates").split()[-1]
    )
    *_, last_row = csv.DictReader(paths["csv"].read_text().splitlines())
    for lat, lon in (
        json.loads(paths["plan"].read_text())["mission"]["items"][-1]["params"][4:6],
        (landing.x, landing.y),
        shapely.from_geojson(paths["geojson"].read_text()).geoms[0].coords[-1][1::-1],
        map(float, kml_end.split(",")[1::-1]),
        (float(last_row["lat"]), float(last_row["lon"])),
    ):
        assert abs(lon) <= 180
        assert miss_m(lat, lon, goal_m, origin) < 0.005


@pytest.mark.slow
def test_a_long_round_trip_fits_or_names_the_limit(tmp_path):
    layout = Layout(*np.random.default_rng(1).uniform(-1000, 7000, (2, 40)))
    scenario = open_sky((0, 0), (6400, 4800), {**FLYABLE, "mission.round_trip": True}).replace(
        layout=layout
    )
    assert len(by_pymavlink(saved(scenario, tmp_path, "m.waypoints"))) <= 500
    one_way = open_sky((0, 0), (0, 0), FLYABLE)
    zigzag = Planner(one_way).check([(10 * n, 10 * (n % 2)) for n in range(500)])
    with pytest.raises(InputError, match="limit of 500"):
        one_way.save(zigzag, tmp_path / "long.plan")


@pytest.mark.slow
def test_a_mission_needs_an_origin_and_a_route(town, tmp_path):
    with pytest.raises(InputError, match=r"needs the place on the Earth \(origin\)"):
        saved(open_sky((0, 0), (9, 9), FLAT), tmp_path, "m.plan")
    with pytest.raises(InputError, match="not ok"):
        saved(town.replace({**FLAT, "battery.capacity_wh": 1}), tmp_path, "m.plan")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(("autopilot", "parts"), [("px4", 3), ("ardupilot", 1)])
def test_a_long_segment_is_split_for_the_autopilot_that_would_reject_it(tmp_path, autopilot, parts):
    scenario = open_sky((0, 0), (2500, 0), {**FLYABLE, "export.autopilot": autopilot})
    result = Planner(scenario).check([(0, 0), (2500, 0)])
    items = by_pymavlink(path := saved(scenario, tmp_path, "m.waypoints", result))
    waypoints = [item for item in items[1:] if item.command == 16]
    for item, x_m in zip(waypoints, np.linspace(0, 2500, parts + 1), strict=True):
        assert miss_m(item.x, item.y, (x_m, 0), ORIGIN) < 0.005
    assert Planner(scenario).check(path).waypoints == result.waypoints
    assert scenario.save(result, tmp_path / "m.plan") == []


@pytest.mark.slow
def test_fences_have_no_holes_and_leave_out_what_is_overflown(tmp_path):
    ring = zone_file(tmp_path, box(-300, -300, 300, 300), box(-200, -200, 200, 200))
    scenario = open_sky((0, 0), (150, 100), {**FLYABLE, "zones.file": ring})
    fences = json.loads(saved(scenario, tmp_path, "m.plan").read_text())["geoFence"]["polygons"]
    fenced = shapely.union_all(
        [shapely.Polygon([point[::-1] for point in fence["polygon"]]) for fence in fences]
    )
    assert [fenced.contains(shapely.Point(p)) for p in lon_lat([(0, 0), (250, 9), (-9, -250)])] == [
        False,
        True,
        True,
    ]
    low = open_sky(
        (0, 0),
        (900, 0),
        {**FLYABLE, "zones.file": zone_file(tmp_path, box(400, -50, 500, 50), ceiling_m=60)},
    )
    assert "left out of the fences" in low.save(plan(low), tmp_path / "m.plan")[-1]
    assert json.loads((tmp_path / "m.plan").read_text())["geoFence"]["polygons"] == []


@pytest.mark.parametrize("autopilot", ["px4", "ardupilot"])
@pytest.mark.parametrize("kind", ["json", "csv", "geojson", "kml", "plan", "waypoints"])
@pytest.mark.slow
def test_an_export_passes_its_own_check(town, tmp_path, cli, kind, autopilot):
    scenario = town.replace({**FLAT, **DELIVERY, "export.autopilot": autopilot})
    result = plan(scenario)
    path = saved(scenario, tmp_path, f"m.{kind}", result)
    changes = {**FLAT, "mission": {"payload_kg": 0.5, "hover_s": 5}, "export.autopilot": autopilot}
    overrides = [f"--set={key}={json.dumps(value)}" for key, value in changes.items()]
    status, out, _ = cli("check", TOWN, path, "--json", *overrides)
    checked = json.loads(out)
    assert (status, checked["handoffs"], len(checked["legs"])) == (0, result.handoffs, 2)
    assert np.array(checked["waypoints"]) == pytest.approx(np.array(result.waypoints), abs=0.05)
    assert checked["energy_kj"] == pytest.approx(result.energy_kj, rel=1e-5)
    assert checked["outage_m"] == pytest.approx(result.outage_m, abs=1e-3)


@pytest.mark.slow
def test_names_stay_text_in_every_output(tmp_path):
    names = ["<script>alert(1)</script>", r"$\frac$ & =1+1"]
    layout = Layout([-200, 1200], [0, 0], names, azimuth_deg=[90, 270])
    scenario = open_sky((300, 0), (700, 0), {"origin": ORIGIN, "radio.elements": 1}).replace(
        layout=layout
    )
    assert "<script>" not in saved(scenario, tmp_path, "r.html").read_text()
    assert "&lt;script&gt;" in (tmp_path / "r.html").read_text()
    placemarks = ElementTree.parse(saved(scenario, tmp_path, "r.kml")).iterfind(".//{*}name")
    assert f"handoff from {names[0]} to {names[1]}" in [element.text for element in placemarks]
    assert r"$\frac$ &amp; =1+1" in saved(scenario, tmp_path, "r.svg").read_text()


def test_a_failed_write_leaves_the_old_file_whole(town, tmp_path, monkeypatch):
    path = write(tmp_path / "r.json", "old")

    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match="No space left"):
        town.save(plan(town), path)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])
