"""Missions, tables, KML and GPX, as `check` reads them."""

import io
import json
import zipfile

import numpy as np
import pytest
import shapely
from builders import (
    FLYABLE,
    ORIGIN,
    banded,
    box,
    lon_lat,
    on_map,
    open_sky,
    plan,
    said,
    write,
    zone_file,
)

from cargouav_planner import InputError, Planner
from cargouav_planner.formats.any_route import read_route
from cargouav_planner.formats.heights import Ground

WAYPOINT, RETURN, LAND, TAKEOFF, SPLINE, DELAY, PLACE = 16, 20, 21, 22, 82, 93, 94
SPEED, GRIPPER = 178, 211
ARDUPILOT = {"export.autopilot": "ardupilot"}


def sky(settings=None):
    return open_sky((0, 0), (1000, 0), {"origin": ORIGIN}).replace(settings)


def with_a_hole(settings=None):
    """No link from x = 500 to 600, and a second to reconnect."""
    base = {"origin": ORIGIN, "limits": {"outage_ratio": 0.2, "outage_s": 10}}
    scenario = on_map(banded(12, 6, 7, rows=3), (0, 0), (1000, 0), base, 100, (-100, -150))
    return scenario.replace(settings)


def check(scenario, path):
    return Planner(scenario).check(path)


def read(scenario, path):
    settings = scenario.settings
    return read_route(path, settings, Ground.of(settings, scenario.frame, None))


def warns(result, words):
    return words in f"{result.message} {said(result)}"


def at(command, x_m, z_m, first=0, *, y_m=0, frame=3):
    ((lon, lat),) = lon_lat([(x_m, y_m)])
    return frame, command, first, 0, 0, 0, lat, lon, z_m


def do(command, first=0, second=0):
    return 2, command, first, second, 0, 0, 0, 0, 0


HOME = at(WAYPOINT, 0, 300, frame=0)
UP, OUT, DOWN = at(TAKEOFF, 0, 100), at(WAYPOINT, 1000, 100), at(LAND, 1000, 0)
BACK = at(WAYPOINT, 0, 100), at(LAND, 0, 0)


def wpl(folder, *items, version=110):
    rows = ("\t".join(map(str, (index, 0, *item, 1))) for index, item in enumerate(items))
    return write(folder / "m.waypoints", "\n".join([f"QGC WPL {version}", *rows]))


def simple(item):
    return {"type": "SimpleItem", "frame": item[0], "command": item[1], "params": item[2:]}


def qgc_plan(folder, *entries, **mission):
    home = [*ORIGIN.values(), 60]
    body = {"firmwareType": 12, "plannedHomePosition": home, "items": entries, **mission}
    return write(folder / "m.plan", {"mission": body})


def test_a_speed_holds_only_from_where_it_is_set(tmp_path):
    path = wpl(tmp_path, HOME, UP, at(WAYPOINT, 900, 100), do(SPEED, 1, 15), OUT, DOWN)
    result = check(with_a_hole({"vehicle.speed_mps": 5, **ARDUPILOT}), path)
    assert (result.status, result.longest_outage_s) == ("outage_limit", pytest.approx(100 / 5 + 1))
    assert result.duration_s == pytest.approx(900 / 5 + 100 / 15)
    assert warns(result, "No speed item holds for 900 m")


def test_one_speed_for_all_of_the_way_replaces_the_scenarios(tmp_path):
    path = wpl(tmp_path, HOME, UP, at(WAYPOINT, 0, 100), do(SPEED, 1, 8), OUT, DOWN)
    route = read(sky(), path)
    assert (route.settings["vehicle.speed_mps"], route.warnings) == (8, [])


@pytest.mark.parametrize(
    ("autopilot", "speed_mps", "words"),
    [
        ("px4", 2, "would cruise at the vertical rate"),
        ("ardupilot", 10, "replaces vehicle.climb_mps"),
    ],
)
def test_only_px4_cruises_at_a_rate_of_climb(tmp_path, autopilot, speed_mps, words):
    path = wpl(tmp_path, HOME, UP, do(SPEED, 1, 10), do(SPEED, 2, 2), OUT, DOWN)
    result = check(sky({"export.autopilot": autopilot}), path)
    assert (result.duration_s, warns(result, words)) == (pytest.approx(1000 / speed_mps), True)


@pytest.mark.parametrize(
    "waiting", [[at(WAYPOINT, 550, 100, 7)], [at(WAYPOINT, 550, 100, 3), do(DELAY, 4)]]
)
def test_a_wait_in_a_hole_lengthens_the_outage(tmp_path, waiting):
    path = wpl(tmp_path, HOME, UP, do(SPEED, 1, 20), *waiting, OUT, DOWN)
    result = check(with_a_hole(), path)
    assert result.status == "outage_limit"
    assert result.longest_outage_s == pytest.approx(100 / 20 + 7 + 1)


def test_a_wait_over_the_goal_is_the_hover(tmp_path):
    route = read(sky(), wpl(tmp_path, HOME, UP, at(WAYPOINT, 1000, 100, 9), DOWN))
    assert (route.settings["mission.hover_s"], route.waits_s) == (9, None)


def test_arducopter_keeps_its_height_at_a_height_of_0_and_px4_descends(tmp_path):
    zone = zone_file(tmp_path, box(450, -100, 550, 100), floor_m=60, ceiling_m=500)
    dip = at(WAYPOINT, 100, 100), at(WAYPOINT, 500, 0), at(WAYPOINT, 900, 100)
    path = wpl(tmp_path, HOME, UP, *dip, OUT, DOWN)
    assert check(sky({"zones.file": zone, **ARDUPILOT}), path).status == "blocked"
    under = check(sky({"zones.file": zone}), path)
    assert (under.waypoints[2][2], warns(under, "PX4 would fly down")) == (0, True)
    assert under.status == "mission_fault"


LOST_ROW, NO_HOME = "would not be flown", "has no home"


@pytest.mark.parametrize(
    ("version", "items", "words"),
    [
        (110, [UP, OUT, DOWN], [LOST_ROW, NO_HOME]),
        (110, [(0, 16, *[0] * 7), (3, 22, *[0] * 6, 100), BACK[0], OUT, DOWN], [NO_HOME]),
        (120, [UP, OUT, DOWN], [NO_HOME]),
        (120, [HOME, UP, OUT, DOWN], []),
    ],
)
def test_a_mission_needs_no_home(tmp_path, version, items, words):
    result = check(sky(ARDUPILOT), wpl(tmp_path, *items, version=version))
    assert np.array(result.waypoints).tolist() == [[0, 0, 100], [1000, 0, 100]]
    assert [phrase for phrase in (LOST_ROW, NO_HOME) if warns(result, phrase)] == words


def test_a_survey_is_flown_by_its_own_waypoints(tmp_path):
    items = [simple(at(WAYPOINT, 500, 50)), simple(do(206, 25)), simple(at(16, 500, 50, y_m=80))]
    survey = {"type": "ComplexItem", "complexItemType": "survey"}
    path = qgc_plan(tmp_path, {**survey, "TransectStyleComplexItem": {"Items": items}})
    assert check(sky(), path).length_m == pytest.approx(500 + 80)
    with pytest.raises(InputError, match="item 1 is a 'survey' without its waypoints"):
        check(sky(), qgc_plan(tmp_path, survey))


def test_a_straight_spline_is_a_straight_line(tmp_path):
    result = check(sky(ARDUPILOT), wpl(tmp_path, HOME, UP, at(SPLINE, 500, 100), OUT, DOWN))
    assert (result.length_m, len(result.waypoints)) == (pytest.approx(1000), 3)


def test_splines_follow_the_curves_that_arducopter_flew(tmp_path):
    turns = [(16, 100, 0, 30), (82, 200, 100, 40), (82, 300, 0, 30), (82, 330, 80, 30)]
    turns += [(16, 330, 200, 30), (82, 200, 250, 30), (21, 100, 200, 0)]
    items = [at(command, x_m, z_m, y_m=y_m) for command, x_m, y_m, z_m in turns]
    result = check(sky(ARDUPILOT), wpl(tmp_path, HOME, at(TAKEOFF, 0, 30), *items))
    # Where ArduCopter 4.6.2 was in its simulator, up to 25 m from the straight lines.
    flown_m = [(127.8, 29.3), (171.2, 93.1), (233.7, 89.6), (272.4, 23.0), (320.5, 1.3)]
    flown_m += [(331.1, 55.7), (330.0, 135.3), (282.0, 245.0), (205.3, 252.9), (144.4, 222.2)]
    judged = shapely.LineString(result.waypoints)
    assert shapely.distance(judged, shapely.points(flown_m)).max() < 1.5
    assert warns(result, "Splines are judged")


def test_after_a_place_the_return_starts_low_and_climbs_to_its_least_height(tmp_path):
    low = at(WAYPOINT, 1000, 8), at(PLACE, 1000, 0)
    route = read(sky(ARDUPILOT), wpl(tmp_path, HOME, UP, OUT, *low, do(RETURN)))
    assert route.points_m.tolist() == [[0, 0, 100], [1000, 0, 100], [1000, 0, 15], [0, 0, 15]]
    assert (route.places_from_m[0], route.goal_index) == (8, 1)
    assert route.settings["mission.round_trip"]


def test_a_return_to_launch_drops_the_missions_speed(tmp_path):
    path = wpl(tmp_path, HOME, UP, do(SPEED, 1, 20), OUT, do(RETURN))
    result = check(sky({"vehicle.speed_mps": 10, **ARDUPILOT}), path)
    assert result.duration_s == pytest.approx(1000 / 20 + 1000 / 10)


def test_a_low_waypoint_a_place_and_a_landing_are_one_descent(tmp_path):
    path = wpl(tmp_path, HOME, UP, OUT, at(WAYPOINT, 1000, 10), at(PLACE, 1000, 10), DOWN)
    route = read(sky(ARDUPILOT), path)
    assert route.points_m.tolist() == [[0, 0, 100], [1000, 0, 100]]
    assert (route.places_from_m[0], route.settings["mission.round_trip"]) == (10, False)


def test_a_wait_on_the_way_down_keeps_its_height(tmp_path):
    route = read(sky(), wpl(tmp_path, HOME, UP, OUT, at(WAYPOINT, 1000, 20, 30), DOWN))
    assert (route.points_m[-1, 2], route.settings["mission.hover_s"]) == (20, 30)


AGAIN = DOWN, do(GRIPPER), at(TAKEOFF, 1000, 100), *BACK


@pytest.mark.parametrize(
    ("autopilot", "items", "words"),
    [
        ("px4", [UP, OUT, *AGAIN], "item 5 (command 22) is a take-off that does not come first"),
        ("px4", [UP, OUT, at(PLACE, 1000, 0), *BACK], "does not know item 3 (command 94)"),
        ("px4", [UP, at(SPLINE, 1000, 100), DOWN], "does not know item 2 (command 82)"),
        ("px4", [UP, at(WAYPOINT, 1000, 100, frame=10), DOWN], "is in frame 10"),
        ("px4", [UP, *[OUT] * 499, DOWN], "501 items"),
        ("ardupilot", [UP, OUT, DOWN, do(GRIPPER)], "would never reach item 4 (command 211)"),
        ("ardupilot", [UP, OUT, *AGAIN], "disarms at the landing of item 3"),
        ("ardupilot", [OUT, DOWN], "would not start from the ground"),
    ],
)
@pytest.mark.slow
def test_a_mission_that_its_autopilot_would_not_complete_is_not_ok(
    tmp_path, autopilot, items, words
):
    path = wpl(tmp_path, HOME, *items)
    for name in ("px4", "ardupilot"):
        result = check(sky({"export.autopilot": name, "mission.payload_kg": 0}), path)
        assert (words in result.message) == (name == autopilot)
        assert result.status == "mission_fault" or name != autopilot


@pytest.mark.parametrize(
    ("items", "words"),
    [
        ([UP, OUT, DOWN, do(GRIPPER), do(RETURN)], "is not flown, since the aircraft has landed"),
        ([UP, OUT, do(RETURN), OUT], "item 4 (command 16) and any later items are never reached"),
        ([UP, OUT, at(PLACE, 1000, 0, 20), DOWN], "would give up after 20 m of 100"),
        ([do(DELAY, 5), UP, OUT, DOWN], "is on the ground, and is not counted"),
    ],
)
def test_an_item_without_effect_is_warned_of(tmp_path, items, words):
    assert warns(check(sky({"mission.payload_kg": 0}), wpl(tmp_path, HOME, *items)), words)


@pytest.mark.parametrize(
    ("items", "words"),
    [
        ([UP, OUT, do(177, 1, 3)], r"item 3 \(command 177\) is a jump"),
        ([UP, at(18, 500, 100)], "may change the path"),
        ([UP, at(WAYPOINT, 300, 50, frame=1)], r"item 2 \(command 16\) uses frame 1"),
        ([UP, OUT, do(DELAY, -1, 14)], "waits for a time of day"),
        ([UP, do(SPEED, 1, 1200), OUT], "sets 1200 m/s"),
        ([UP, OUT, *AGAIN, UP], "starts a third flight"),
        ([UP, OUT, at(PLACE, 1000, 0), at(PLACE, 500, 0), do(RETURN)], "starts a third flight"),
    ],
)
def test_an_item_that_cannot_be_judged_is_refused_by_its_number(tmp_path, items, words):
    with pytest.raises(InputError, match=words):
        check(sky(), wpl(tmp_path, HOME, *items))


def test_heights_in_any_frame_become_heights_above_home(tmp_path):
    items = at(TAKEOFF, 0, 50), at(16, 300, 140, frame=0), at(16, 600, 70, frame=10)
    result = check(sky(), qgc_plan(tmp_path, *map(simple, items)))
    assert [z_m for *_, z_m in result.waypoints] == [50, 140 - 60, 70]
    path = qgc_plan(tmp_path, *map(simple, items), plannedHomePosition=[*ORIGIN.values(), 0])
    assert check(sky({"origin.elevation_m": 100}), path).waypoints[1][2] == 140 - 100
    with pytest.raises(InputError, match="home has no altitude"):
        check(sky(), path)


@pytest.mark.parametrize(
    ("name", "status", "words"),
    [
        ("mavsdk_sample.plan", 0, "return to launch"),
        ("px4_geofence_avoid.plan", 1, "the mission's own"),
        ("px4_package_delivery.plan", 1, "ends in the air"),
        ("ardupilot_cmac_copter_circuit.waypoints", 2, "item 6 (command 177) is a jump"),
    ],
)
def test_real_missions_are_judged_or_refused_by_item(shared, tmp_path, cli, name, status, words):
    origin = {"lat": -35.363, "lon": 149.165} if "cmac" in name else {"lat": 47.398, "lon": 8.545}
    write(tmp_path / "t.csv", "x,y\n300,400\n")
    settings = {"origin": origin, "layout": {"file": "t.csv"}, "limits": {"outage_ratio": 1}}
    settings["mission.payload_kg"] = 0.2
    scenario = write(tmp_path / "s.yaml", settings)
    found, out, err = cli("check", scenario, shared / "data/missions" / name)
    assert (found, words in out + err) == (status, True)


@pytest.mark.parametrize("kind", ["json", "csv", "geojson", "kml", "plan", "waypoints"])
@pytest.mark.slow
def test_the_way_home_is_checked_without_the_parcel_or_the_hover(tmp_path, kind):
    way_home = {"round_trip": True, "phase": "return", "home": {"x": 700, "y": 0}}
    empty = sky({**FLYABLE, "mission": way_home})
    laden = empty.replace({"mission": {"payload_kg": 1, "hover_s": 20}})
    laden.save(plan(laden), path := tmp_path / f"m.{kind}")
    assert check(laden, path).energy_kj == pytest.approx(plan(empty).energy_kj)


@pytest.mark.parametrize("kind", ["json", "csv"])
def test_speeds_and_waits_come_back_from_a_saved_result(tmp_path, kind):
    scenario = sky({"mission.round_trip": True})
    points_m = [(0, 0), (400, 0), (1000, 0), (0, 0)]
    result = Planner(scenario).check(points_m, speeds_mps=[4, 6, 10], waits_s=[0, 7, 0, 0])
    scenario.save(result, path := tmp_path / f"r.{kind}")
    again = check(sky(), path)
    assert (again.speeds_mps, again.waits_s, len(again.legs)) == ([4, 6, 10], [0, 7, 0, 0], 2)


def table(folder, *lines):
    return write(folder / "r.csv", "\n".join(lines))


@pytest.mark.parametrize(
    ("title", "speed"),
    [("speed", 4), ("Speed (km/h)", 14.4), ("speed(mph)", 8.94775), ("groundspeed_kn", 7.77538)],
)
def test_a_tables_speed_is_used_in_its_unit(tmp_path, title, speed):
    result = check(with_a_hole(), table(tmp_path, f"x,y,{title}", f"0,0,{speed}", "1000,0,0"))
    assert result.status == "outage_limit"
    assert result.longest_outage_s == pytest.approx(100 / 4 + 1, abs=1e-3)


def test_a_tables_speed_holds_until_the_next_and_its_waits_are_used(tmp_path):
    rows = "0,0,,", "100,0,5,", "200,0,,0.5", "300,0,8,", "400,0,,"
    result = check(sky(), table(tmp_path, "x,y,speed_mps,hold (min)", *rows))
    assert (result.speeds_mps, result.waits_s) == ([12, 5, 5, 8], [0, 0, 30, 0, 0])


def test_litchis_speeds_stays_and_curves(tmp_path):
    header = "latitude,longitude,altitude(ft),curvesize(ft),actiontype1,actionparam1,"
    header += "actiontype2,actionparam2,speed(m/s),poi_latitude,photo_timeinterval"
    ends = "0.656,-1,0,-1,0,0", "30,0,2500,0,1000,4", "0.656,5,-90,1,0,0"
    places = lon_lat([(0, 0), (500, 0), (1000, 0)])
    rows = [f"{lat},{lon},250,{end},0,-1" for (lon, lat), end in zip(places, ends, strict=True)]
    result = check(sky(), table(tmp_path, header, *rows))
    assert (result.speeds_mps, result.waits_s) == ([12, 4], [0, 3.5, 0])
    assert result.waypoints[0][2] == pytest.approx(76.2)
    assert (result.ok, warns(result, "Column 'curvesize(ft)' is not used")) == (True, True)
    rows[1] = rows[1].replace(",30,0,", ",60,0,")
    wide = check(sky(), table(tmp_path, header, *rows))
    assert wide.status == "mission_fault"
    assert "leave the route 18.288 m before a corner" in wide.message


@pytest.mark.parametrize("title", ["max speed", "speed (furlongs)", "arrival time"])
def test_a_column_that_may_change_the_flight_is_not_dropped_in_silence(tmp_path, title):
    result = check(sky(), table(tmp_path, f"x,y,{title}", "0,0,3", "1000,0,3"))
    assert warns(result, f"Column {title!r} is not used")


@pytest.mark.parametrize(
    ("title", "values", "words"),
    [
        ("speed", (0, 5, 5), "line 2: speed is '0': give 0.1 to 100 m/s"),
        ("wait", (0, -5, 0), "line 3: wait is '-5'"),
        ("t", (0, 50, 40), "line 4: t is '40': it is before the row above"),
        ("t", (0, "", 40), "give a time in every row"),
        ("t", (5, 5, 5), "all the same"),
        ("timestamp", (0, 5e7, 1e8), "name their unit"),
        ("time", ["1 Feb 10:00"] * 3, "such as 2026-05-31T14:30:05Z"),
    ],
)
def test_a_wrong_speed_wait_or_time_is_refused(tmp_path, title, values, words):
    rows = [f"{500 * index},0,{value}" for index, value in enumerate(values)]
    with pytest.raises(InputError, match=words):
        check(sky(), table(tmp_path, f"x,y,{title}", *rows))


# Seconds, x and height: up, 25 s through the hole, and down.
TRACK = [(0, 0, 0), (5, 0, 0), (45, 0, 100), (70, 500, 100), (95, 600, 100), (115, 1000, 100)]
TRACK += [(175, 1000, 0)]


def iso(t_s):
    return f"2026-05-31T14:{t_s // 60:02}:{t_s % 60:02}Z"


def track_table(title, spelt):
    rows = [f"{spelt(t_s)},{x_m},0,{z_m + 490},{z_m}" for t_s, x_m, z_m in TRACK]
    return "\n".join([f"{title},x,y,alt,rel_alt", *rows])


def gpx(kind, points):
    """Each point is x, and what its element holds."""
    listed = ""
    for x_m, inner in points:
        ((lon, lat),) = lon_lat([(x_m, 0)])
        listed += f'<{kind}pt lat="{lat}" lon="{lon}">{inner}</{kind}pt>'
    body = f"<trk><trkseg>{listed}</trkseg></trk>" if kind == "trk" else f"<rte>{listed}</rte>"
    return f'<gpx xmlns="http://www.topografix.com/GPX/1/1">{body}</gpx>'


def kml(*shapes):
    marks = "".join(f"<Placemark>{shape}</Placemark>" for shape in shapes)
    spaces = 'xmlns="http://www.opengis.net/kml/2.2" xmlns:gx="http://www.google.com/kml/ext/2.2"'
    return f"<kml {spaces}><Document>{marks}</Document></kml>"


def kml_path(mode, z_m, *xs_m):
    places = " ".join(f"{lon},{lat},{z_m}" for lon, lat in lon_lat([(x_m, 0) for x_m in xs_m]))
    inner = f"<altitudeMode>{mode}</altitudeMode><coordinates>{places}</coordinates>"
    return f"<LineString>{inner}</LineString>"


def kml_track():
    inner = "".join(f"<when>{iso(t_s)}</when>" for t_s, _, _ in TRACK)
    for _, x_m, z_m in TRACK:
        ((lon, lat),) = lon_lat([(x_m, 0)])
        inner += f"<gx:coord>{lon} {lat} {z_m + 490}</gx:coord>"
    return kml(f"<gx:Track><altitudeMode>absolute</altitudeMode>{inner}</gx:Track>")


def kmz(text):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("doc.kml", text)
    return packed.getvalue()


TRACKS = {
    "seconds.csv": track_table("t", lambda t_s: t_s + 1000),
    "milliseconds.csv": track_table("time(millisecond)", lambda t_s: t_s * 1000),
    "iso.csv": track_table("Timestamp", iso),
    "offset.csv": track_table("time", lambda t_s: iso(t_s).replace("Z", ".25+0200")),
    "clock.csv": track_table("time", lambda t_s: iso(t_s)[11:-1]),
    "t.gpx": gpx("trk", [(x, f"<ele>{z + 490}</ele><time>{iso(t)}</time>") for t, x, z in TRACK]),
    "t.kml": kml_track(),
}


@pytest.mark.parametrize("name", TRACKS)
def test_a_timed_track_is_judged_as_it_was_flown(tmp_path, name):
    result = check(with_a_hole(), write(tmp_path / name, TRACKS[name]))
    assert (result.status, result.longest_outage_s) == ("outage_limit", pytest.approx(25 + 1))
    assert (result.duration_s, result.flight_s) == pytest.approx((115 - 45, 175 - 5))


def test_rows_within_one_tick_of_a_logs_clock_share_it(tmp_path):
    path = table(tmp_path, "t,x,y", "7,0,0", "7,5,0", "8,10,0", "8,15,0")
    assert read(sky(), path).times_s.tolist() == [0, 0.5, 1, 1.5]


def test_a_track_without_heights_is_at_the_missions_altitude(tmp_path):
    result = check(sky(), table(tmp_path, "t,x,y", "0,0,0", "90,1000,0"))
    assert (result.waypoints[0][2], warns(result, "The track has no heights")) == (100, True)


def test_a_logs_altitude_that_never_comes_down_is_doubted(tmp_path):
    result = check(sky(), table(tmp_path, "t,x,y,alt", "0,0,0,60", "90,1000,0,160"))
    assert warns(result, "name it altitude_msl_m if it is above sea level")


@pytest.mark.parametrize(
    ("name", "content", "z_m"),
    [
        ("r.gpx", gpx("rte", [(0, ""), (1000, "")]), 100),
        ("r.gpx", gpx("trk", [(0, "<ele>370</ele>"), (1000, "<ele>370</ele>")]), 370 - 300),
        ("r.kml", kml(kml_path("clampToGround", 40, 0, 1000)), 100),
        ("r.kml", kml(kml_path("relativeToGround", 0, 0, 1000)), 100),
        ("r.kml", kml(kml_path("absolute", 370, 0, 1000)), 370 - 300),
        ("r.kmz", kmz(kml(kml_path("relativeToGround", 40, 0, 1000))), 40),
        ("r.csv", "x,y,altitude_msl_m\n0,0,370\n1000,0,370", 370 - 300),
    ],
    ids=["rte", "ele", "clamped", "drawn", "absolute", "kmz", "table"],
)
def test_a_routes_heights_are_measured_from_what_its_file_says(tmp_path, name, content, z_m):
    result = check(sky({"origin.elevation_m": 300}), write(tmp_path / name, content))
    assert np.array(result.waypoints).tolist() == [[0, 0, z_m], [1000, 0, z_m]]


@pytest.mark.parametrize(
    ("elevation_m", "content", "words"),
    [
        (None, kml(kml_path("absolute", 370, 0, 1000)), "set origin.elevation_m"),
        (300, gpx("rte", [(0, "<ele>300</ele>"), (9, "<ele>301</ele>")]), "not clear the ground"),
        (300, gpx("rte", [(0, "<ele>370</ele>"), (9, "")]), "all with or all without a height"),
        (
            300,
            gpx("trk", [(0, f"<time>{iso(0)}</time>"), (9, "")]),
            "2 points, and not as many times",
        ),
        (300, kml(*[kml_path("absolute", 370, 0, 1000)] * 2), "does not start where"),
        (300, kml("<Point/>"), "holds no route"),
        (300, "<svg/>", "convert it to KML"),
    ],
    ids=["datum", "ground", "heights", "times", "apart", "points", "svg"],
)
def test_xml_that_is_no_one_route_is_refused_with_its_cause(tmp_path, elevation_m, content, words):
    with pytest.raises(InputError, match=words):
        check(sky({"origin.elevation_m": elevation_m}), write(tmp_path / "r.xml", content))


def test_heights_that_kml_clamps_to_the_ground_are_warned_of(tmp_path):
    path = write(tmp_path / "r.kml", kml(kml_path("clampToGround", 40, 0, 1000)))
    assert warns(check(sky(), path), "its altitudeMode is clampToGround")


def test_the_command_finds_the_turn_in_a_round_trips_own_kml(tmp_path, cli):
    scenario = sky({"mission": {"round_trip": True, "altitude_m": 70}})
    scenario.save(plan(scenario), tmp_path / "r.kml")
    write(tmp_path / "t.csv", "x,y\n300,400\n")
    one_way = {"origin": ORIGIN, "layout": {"file": "t.csv"}, "limits": {"outage_ratio": 1}}
    _, out, _ = cli("check", write(tmp_path / "s.yaml", one_way), tmp_path / "r.kml", "--json")
    assert [leg["waypoints"] for leg in json.loads(out)["legs"]] == [
        [[0, 0, 70], [1000, 0, 70]],
        [[1000, 0, 70], [0, 0, 70]],
    ]


def test_a_plan_is_timed_as_the_autopilot_that_it_names_flies(tmp_path):
    path = qgc_plan(tmp_path, *map(simple, (UP, OUT, DOWN)), firmwareType=3)
    result = check(sky({"fidelity": "field", "export.autopilot": "px4"}), path)
    assert result.duration_s == pytest.approx(1000 / 10 + 10 / 2.5 + 2.5 / 1, abs=0.01)
    assert warns(result, "replaces export.autopilot")
