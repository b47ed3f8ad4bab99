"""Each kind of height that a file can hold is placed rightly over terrain."""

import json

import numpy as np
import pytest
from builders import FIELD, FLYABLE, ORIGIN, lon_lat, open_sky, plan
from hills import SEA_M, terrain_settings

from cargouav_planner import InputError, Planner

WAYPOINT, RETURN, LAND, TAKEOFF, SPLINE, PLACE = 16, 20, 21, 22, 82, 94
SEA, HOME, TERRAIN = 0, 3, 10
WEST, EAST = -600, 600  # their ground is at -60 and 60 m


def slope(x_m, y_m):
    """With a ridge of 90 m along y = 600."""
    return 0.1 * x_m + 90 * np.exp(-((y_m - 600) ** 2) / (2 * 100.0**2))


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    ground = terrain_settings(tmp_path_factory.mktemp("slope"), slope, 1500)
    return open_sky((WEST, 0), (EAST, 0), {**ground, "export.autopilot": "ardupilot"})


@pytest.fixture
def check(scenario, tmp_path):
    def checked(name, text, settings=None):
        (tmp_path / name).write_text(text)
        return Planner(scenario.replace(settings)).check(tmp_path / name)

    return checked


def mission(*items, home_m=SEA_M - 60, firmware=3):
    """Items of command, frame, x, y, altitude, and perhaps more of QGroundControl's fields."""

    def entry(command, frame, x_m, y_m, altitude_m, more=()):
        params = [0, 0, 0, 0, *lon_lat([(x_m, y_m)])[0][::-1], altitude_m]
        simple = {"type": "SimpleItem", "command": command, "frame": frame, "params": params}
        return {**simple, **dict(more)}

    home = [*lon_lat([(WEST, 0)])[0][::-1], home_m]
    listed = [entry(*item) for item in items]
    body = {"firmwareType": firmware, "plannedHomePosition": home, "items": listed}
    return json.dumps({"mission": body})


def eastward(frame, west_m, east_m, *later, more=(), **options):
    ends = (TAKEOFF, frame, WEST, 0, west_m, more), (WAYPOINT, frame, EAST, 0, east_m, more)
    return mission(*ends, *later, (LAND, HOME, EAST, 0, 0), **options)


def degrees(west_m, east_m):
    west, east = lon_lat([(WEST, 0), (EAST, 0)])
    return [*west, west_m], [*east, east_m]


def kml(mode, *heights_m):
    places = " ".join(",".join(map(str, point)) for point in degrees(*heights_m))
    line = f"<altitudeMode>{mode}</altitudeMode><coordinates>{places}</coordinates>"
    return f"<kml><Placemark><LineString>{line}</LineString></Placemark></kml>"


def gpx(*heights_m):
    points = (
        f'<rtept lon="{lon}" lat="{lat}"><ele>{z_m}</ele></rtept>'
        for lon, lat, z_m in degrees(*heights_m)
    )
    return f"<gpx><rte>{''.join(points)}</rte></gpx>"


def geojson(reference, *heights_m):
    line = {"type": "LineString", "coordinates": degrees(*heights_m)}
    properties = {"height_reference": reference}
    return json.dumps({"type": "Feature", "properties": properties, "geometry": line})


def table(title, west, east):
    return f"x,y,{title}\n{WEST},0,{west}\n{EAST},0,{east}\n"


CALCULATED = {"AltitudeMode": 3, "Altitude": 80}
AT_80_M = {
    "sea.plan": eastward(SEA, 520, 640),
    "sea_with_a_wrong_home.plan": eastward(SEA, 520, 640, home_m=300),
    "home.plan": eastward(HOME, 80, 200),
    "home_with_a_wrong_home.plan": eastward(HOME, 80, 200, home_m=300),
    "terrain.plan": eastward(TERRAIN, 80, 80),
    "terrain_keeping_its_height.plan": eastward(TERRAIN, 80, 0),
    "calculated.plan": eastward(SEA, 520, 640, more=CALCULATED),
    "not_calculated_yet.plan": eastward(SEA, None, None, more=CALCULATED),
    "absolute.kml": kml("absolute", 520, 640),
    "relative.kml": kml("relativeToGround", 80, 80),
    "route.gpx": gpx(520, 640),
    "ground.geojson": geojson(None, 80, 80),
    "sea.geojson": geojson("sea_level", 520, 640),
    "z.csv": table("z", 20, 140),
    "z_with_degrees.csv": "lon,lat,z\n{},{},{}\n{},{},{}".format(*np.ravel(degrees(80, 200))),
    "agl.csv": table("agl_m", 80, 80),
    "msl.csv": table("altitude_msl_m", 520, 640),
    "relative.csv": table("rel_alt", 80, 200),
    "altitude.csv": table("altitude_m", 80, 200),
    "litchi.csv": table("altitude(m),altitudemode", "80,0", "80,1"),
    "agreeing.csv": table("z,agl,msl", "20,80,520", "140,80,640"),
    "rows.json": json.dumps([[WEST, 0, 20], [EAST, 0, 140]]),
}


@pytest.mark.parametrize("name", AT_80_M)
@pytest.mark.slow
def test_every_datum_gives_the_same_route(check, name):
    result = check(name, AT_80_M[name])
    assert result.ok
    expected_m = np.array([(WEST, 0, 20), (EAST, 0, 140)])
    assert np.array(result.waypoints) == pytest.approx(expected_m, abs=0.02)
    assert ("home is 300 m" in " ".join(result.warnings)) == ("wrong_home" in name)


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("r.csv", table("z,msl", "20,520", "200,640"), "60 m apart"),
        ("r.csv", table("alt,altitudemode", "80,0", "80,2"), "0 above the take-off"),
        ("r.geojson", geojson("sky", 520, 640), "ground or sea_level"),
        ("r.plan", eastward(SEA, 520, 600, more=CALCULATED), "40 m from its height"),
        ("r.plan", eastward(HOME, 80, 200, (SPLINE, TERRAIN, 0, 0, 80)), "spline above terrain"),
        ("r.csv", table("agl,t", "-40,0", "80,100"), "40 m under the terrain"),
    ],
    ids=["columns", "mode", "reference", "calculated", "spline", "track"],
)
def test_heights_that_cannot_be_placed_are_refused(check, name, text, words):
    with pytest.raises(InputError, match=words):
        check(name, text)


@pytest.mark.parametrize("motion", [{}, FIELD], ids=["instant", "autopilot"])
@pytest.mark.slow
def test_only_frame_10_follows_the_ground_between_waypoints(check, motion):
    def northward(frame):
        ends = (TAKEOFF, frame, WEST, 0, 80), (WAYPOINT, frame, WEST, 1200, 80)
        return check("m.plan", mission(*ends, (LAND, HOME, WEST, 1200, 0)), motion)

    assert northward(HOME).status == "clearance_limit"
    result = northward(TERRAIN)
    x_m, y_m, z_m = np.transpose(result.waypoints)
    along_m = np.arange(1200.0)
    assert result.ok
    assert np.interp(along_m, y_m, z_m) - slope(x_m[0], along_m) == pytest.approx(80, abs=0.5)


@pytest.mark.parametrize("motion", [{}, FIELD], ids=["instant", "autopilot"])
@pytest.mark.parametrize(("low_m", "status"), [(130, "ok"), (10, "clearance_limit")])
@pytest.mark.slow
def test_a_drop_is_judged_at_its_own_ground(check, motion, low_m, status):
    """The goal is 120 m above home."""
    drop = (WAYPOINT, HOME, EAST, 0, low_m), (PLACE, HOME, EAST, 0, low_m)
    assert (
        check("m.plan", eastward(HOME, 80, 200, *drop), {**motion, "mission.payload_kg": 0}).status
        == status
    )
    rows = table("rel_alt", 80, 200) + f"{EAST},0,{low_m}\n"
    assert check("r.csv", rows, motion).status == status


def test_a_return_to_launch_is_level_over_the_terrain(check):
    out = (TAKEOFF, HOME, WEST, 0, 80), (WAYPOINT, HOME, EAST, 0, 200)
    result = check("m.plan", mission(*out, (RETURN, 2, 0, 0, 0)))
    assert (result.status, result.max_height_m) == ("ceiling_limit", pytest.approx(200, abs=0.1))
    assert "straight line at 200 m" in " ".join(result.warnings)


def test_a_px4_mission_must_keep_its_band_when_it_changes_height_first(check):
    assert check("m.plan", eastward(HOME, 80, 200), FIELD).ok
    result = check("m.plan", eastward(HOME, 80, 200, firmware=12), FIELD)
    assert (result.status, "changes height before" in result.message) == ("ceiling_limit", True)


@pytest.mark.parametrize("kind", ["json", "plan"])
def test_a_flat_plan_is_judged_above_its_start(scenario, tmp_path, kind):
    flat = open_sky((WEST, 0), (EAST, 0), FLYABLE)
    flat.save(plan(flat), tmp_path / f"flat.{kind}")
    result = Planner(scenario).check(tmp_path / f"flat.{kind}")
    assert (result.status, result.waypoints[-1][2]) == ("clearance_limit", pytest.approx(40))


def test_a_result_over_terrain_is_not_judged_as_flat(scenario, tmp_path):
    scenario.save(plan(scenario), tmp_path / "r.json")
    with pytest.raises(InputError, match=r"set terrain\.file"):
        Planner(open_sky((WEST, 0), (EAST, 0), {"origin": ORIGIN})).check(tmp_path / "r.json")


@pytest.mark.parametrize(
    ("title", "heights_m"),
    [("rel_alt", (0, 80, 200, 120)), ("agl", (0, 80, 80, 0)), ("amsl", (440, 520, 640, 560))],
)
def test_a_track_lands_at_the_goals_own_ground(check, title, heights_m):
    rows = zip((0, 40, 160, 220), (WEST, WEST, EAST, EAST), heights_m, strict=True)
    result = check("t.csv", f"t,x,y,{title}\n" + "".join(f"{t},{x},0,{z}\n" for t, x, z in rows))
    assert (result.status, result.flight_s) == ("ok", pytest.approx(220, abs=0.01))
    assert result.max_height_m == pytest.approx(80, abs=0.1)
