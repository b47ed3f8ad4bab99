"""A check judges a file as it is commanded, so that nothing passes which would fail in the air."""

import json

import pytest
from builders import FLYABLE, ORIGIN, box, lon_lat, open_sky, plan, write, zone_file

from cargouav_planner import InputError, Planner

WAYPOINT, LAND, TAKEOFF, SPEED, SERVO, GRIPPER = 16, 21, 22, 178, 183, 211
AUTOPILOTS = ["px4", "ardupilot"]


def sky(settings=None):
    return open_sky((0, 0), (600, 0), FLYABLE).replace(settings)


def edited(scenario, path, edit):
    """The scenario's own mission, after a change in a ground station."""
    scenario.save(plan(scenario), path)
    edit(document := json.loads(path.read_text()))
    return write(path, document)


def lat_lon(points_m):
    return [point[::-1] for point in lon_lat(points_m)]


@pytest.mark.parametrize("kind", ["plan", "waypoints", "csv"])
def test_a_commanded_speed_is_not_slowed_to_suit_the_wind(tmp_path, kind):
    calm = sky({"vehicle": {"speed_mps": [14, 13.9], "max_airspeed_mps": 20}})
    calm.save(plan(calm), path := tmp_path / f"m.{kind}")
    windy = calm.replace({"wind": {"speed_mps": 17, "from_deg": 90}})
    result = Planner(windy).check(path)
    assert (result.status, "airspeed of 31 m/s" in result.message) == ("blocked", True)
    assert plan(windy).ok  # at 3 m/s


def test_with_no_speed_item_the_autopilot_flies_at_its_own(tmp_path):
    def without_speeds(document):
        items = document["mission"]["items"]
        items[:] = [item for item in items if item["command"] != SPEED]

    path = edited(sky(), tmp_path / "m.plan", without_speeds)
    assert Planner(sky({"vehicle.speed_mps": None})).check(path).speeds_mps == [5]
    windy = sky({"vehicle.speed_mps": 30, "wind": {"speed_mps": 10, "from_deg": 90}})
    assert Planner(windy).check(path).status == "blocked"


def polygon(*corners_m, inclusion):
    return {"polygons": [{"inclusion": inclusion, "polygon": lat_lon(corners_m)}]}


def circle(centre_m, radius_m, *, inclusion):
    shape = {"center": lat_lon([centre_m])[0], "radius": radius_m}
    return {"circles": [{"inclusion": inclusion, "circle": shape}]}


@pytest.mark.parametrize(
    ("fence", "status"),
    [
        (polygon((200, -50), (300, -50), (250, 50), inclusion=False), "blocked"),
        (polygon((200, 5), (300, 5), (250, 50), inclusion=False), "ok"),
        (polygon((-50, -99), (500, 0), (-50, 99), inclusion=True), "blocked"),
        (circle((300, 40), 50, inclusion=False), "blocked"),
        (circle((0, 0), 500, inclusion=True), "blocked"),
        (circle((0, 0), 700, inclusion=True), "ok"),
    ],
)
def test_a_mission_must_keep_to_its_own_fences(tmp_path, fence, status):
    path = edited(sky(), tmp_path / "m.plan", lambda document: document["geoFence"].update(fence))
    result = Planner(sky()).check(path)
    assert (result.status, "the mission's own" in result.message) == (status, status != "ok")


@pytest.mark.parametrize("autopilot", AUTOPILOTS)
@pytest.mark.parametrize("round_trip", [False, True])
def test_a_drop_with_no_parcel_asks_for_its_mass(tmp_path, autopilot, round_trip):
    laden = sky({"mission": {"payload_kg": 1, "round_trip": round_trip}})
    laden = laden.replace({"export.autopilot": autopilot})
    laden.save(result := plan(laden), path := tmp_path / "m.plan")
    with pytest.raises(InputError, match=r"set mission\.payload_kg to its mass"):
        Planner(sky()).check(path)
    checked = Planner(sky({"mission.payload_kg": 1})).check(path)
    assert checked.energy_kj == pytest.approx(result.energy_kj)


def test_a_parcel_that_is_never_released_is_not_left_behind_in_the_figures(tmp_path):
    laden = sky({"mission": {"payload_kg": 1, "round_trip": True}})

    def released_by(command):
        def edit(document):
            (item,) = [one for one in document["mission"]["items"] if one["command"] == GRIPPER]
            item["command"] = command

        return Planner(laden).check(edited(laden, tmp_path / "m.plan", edit))

    assert released_by(SERVO).ok
    assert released_by(203).status == "mission_fault"  # it takes a photograph


def test_a_mission_that_ends_in_the_air_is_not_ok(tmp_path):
    path = edited(sky(), tmp_path / "m.plan", lambda document: document["mission"]["items"].pop())
    result = Planner(sky()).check(path)
    assert (result.status, result.flyable) == ("mission_fault", False)
    with pytest.raises(InputError, match="not ok"):
        sky().save(result, tmp_path / "again.plan")


@pytest.mark.parametrize(
    ("route", "words"),
    [
        ([(0, 0), (100, 0)], ["lands 500 m from mission.goal"]),
        ([(0, 80), (600, 0)], ["begins 80 m from mission.start"]),
        ([(0, 5), (600, 20)], []),
    ],
)
def test_a_route_with_other_ends_than_the_scenarios_says_so(route, words):
    warnings = Planner(sky()).check(route).warnings
    assert [text.removeprefix("The route ").partition(",")[0] for text in warnings] == words


def level_mission(folder, home_m, frame, altitude_m):
    (start, goal), rows = lat_lon([(0, 0), (600, 0)]), ["QGC WPL 110"]
    items = [(0, WAYPOINT, start, home_m), (frame, TAKEOFF, start, altitude_m)]
    items += [(frame, WAYPOINT, goal, altitude_m), (3, LAND, goal, 0)]
    for index, (datum, command, (lat, lon), z_m) in enumerate(items):
        rows.append("\t".join(map(str, (index, 0, datum, command, 0, 0, 0, 0, lat, lon, z_m, 1))))
    return write(folder / "m.waypoints", "\n".join(rows))


@pytest.mark.parametrize(
    ("zone", "frame", "altitude_m", "status"),
    [
        ({"lower": "520 m MSL", "upper": "1500 m MSL"}, 0, 550, "blocked"),
        ({"lower": "520 m MSL", "upper": "1500 m MSL"}, 3, 80, "blocked"),
        ({"lower": "570 m MSL", "upper": "1500 m MSL"}, 0, 550, "ok"),
        ({"floor_m": 0, "ceiling_m": 100}, 0, 550, "blocked"),  # if home's altitude is right
        ({"floor_m": 130, "ceiling_m": 500}, 0, 550, "blocked"),  # if the origin's is
    ],
)
def test_a_home_at_another_altitude_than_the_origin_hides_no_zone(
    tmp_path, zone, frame, altitude_m, status
):
    zones = zone_file(tmp_path, box(200, -100, 400, 100), **zone)
    scenario = sky({"origin": {**ORIGIN, "elevation_m": 400}, "zones.file": zones})
    result = Planner(scenario).check(level_mission(tmp_path, 470, frame, altitude_m))
    assert result.status == status
    assert any("judged over both grounds" in warning for warning in result.warnings)


@pytest.mark.parametrize("autopilot", AUTOPILOTS)
@pytest.mark.parametrize("action", ["auto", "return", "continue"])
def test_a_rally_point_with_a_height_above_sea_level_is_not_ok(tmp_path, autopilot, action):
    scenario = sky({"export.autopilot": autopilot, "contingency.action": action})

    def with_rally(height_m):
        rally = {"points": [[*lat_lon([(500, 100)])[0], height_m]]}
        path = edited(scenario, tmp_path / "m.plan", lambda plan: plan["rallyPoints"].update(rally))
        return Planner(scenario).check(path)

    assert (with_rally(640).status, with_rally(10).status) == ("return_limit", "ok")
