"""The RViz view: its messages over DDS, and the config that frames it."""

import math

import numpy as np
import pytest
import yaml
from builders import CONFIG, open_sky
from hills import terrain_settings

pytest.importorskip("rclpy", reason="ROS 2 is not installed")
from rclpy.serialization import serialize_message
from ros_checks import assert_finite
from ros_peer import LATCHED, located, points, stations
from std_msgs.msg import Header
from visualization_msgs.msg import Marker, MarkerArray

from cargouav_planner import CoverageMap, Scenario
from cargouav_planner.ros.view.config import framed_config
from cargouav_planner.ros.view.coverage import draw_coverage
from cargouav_planner.ros.view.extent import Extent
from cargouav_planner.ros.view.flight import Track
from cargouav_planner.ros.view.ground import draw_ground
from cargouav_planner.ros.view.pen import Pen

TOPICS = ("coverage", "ground", "route", "aircraft", "verdict")
TEMPLATE = CONFIG / "planner.rviz"


def texts(message, name):
    return [marker.text for marker in message.markers if marker.ns == name and marker.text]


def places(message, name, kind):
    found = (marker for marker in message.markers if (marker.ns, marker.type) == (name, kind))
    return np.array([(point.x, point.y) for marker in found for point in marker.points])


def is_at(message, name, place_m, within_m=1):
    corners_m = places(message, name, Marker.TRIANGLE_LIST)
    return len(corners_m) > 0 and math.dist(corners_m.mean(axis=0), place_m) < within_m


def assert_drawable(message):
    wipe, *markers = message.markers
    assert wipe.action == Marker.DELETEALL
    assert len({(marker.ns, marker.id) for marker in message.markers}) == len(message.markers)
    for marker in markers:
        assert_finite([marker.pose, marker.scale, *marker.points])
        assert marker.scale.x > 0
        if marker.type != Marker.TEXT_VIEW_FACING:
            assert marker.points
            assert len(marker.points) % (2 if marker.type == Marker.LINE_LIST else 3) == 0


@pytest.mark.slow
def test_the_view_follows_a_flight_far_from_the_origin(planner):
    start_m, goal_m = (40_000, -9000), (41_600, -9000)
    ends = dict(zip(("start.x", "start.y", "goal.x", "goal.y"), (*start_m, *goal_m), strict=True))
    peer = planner(
        {f"mission.{key}": value for key, value in ends.items()} | {"radio.cells": "site"}
    )
    for topic in TOPICS:
        name = f"cargouav_planner/view/{topic}"
        peer.node.create_subscription(MarkerArray, name, peer.heard[name].append, LATCHED)

    def view(topic):
        return peer.latest(f"cargouav_planner/view/{topic}")

    def says(words):
        return peer.until(lambda: texts(view("verdict"), "verdict")[0].startswith(words))

    says("No route yet")
    masts = [(40_000, -8900, 25), (41_600, -8900, 25)]
    peer.publish("base_stations", stations(masts))
    assert peer.set("limits.outage_ratio", 1.0).successful
    odom = located("odom", *start_m, 0)
    reports = peer.repeat("odom", odom)
    peer.until(lambda: is_at(view("aircraft"), "aircraft", start_m, 15))
    assert peer.plan().success
    says("OK: ")
    line_m = peer.until(lambda: places(view("route"), "route", Marker.LINE_LIST).tolist())
    assert {tuple(at) for at in line_m} == {at[:2] for at in points(peer.latest("path"))}
    assert is_at(view("route"), "start", start_m)
    assert is_at(view("route"), "goal", goal_m)
    covered_m = places(view("coverage"), "SINR", Marker.LINE_LIST)
    assert 39_500 < covered_m[:, 0].min() < covered_m[:, 0].max() < 42_100
    assert "failed mast" not in texts(view("ground"), "legend")

    odom.pose.pose.position.x, odom.pose.pose.position.z = 40_300.0, 100.0
    peer.until(lambda: is_at(view("aircraft"), "aircraft", (40_300, -9000), 15))
    assert places(view("aircraft"), "track", Marker.LINE_LIST)[0].tolist() == list(start_m)
    peer.publish("base_stations", stations(masts[:1]))
    peer.until(lambda: is_at(view("ground"), "failed mast", masts[1][:2]))
    assert "failed mast" in texts(view("ground"), "legend")

    assert peer.set("battery.capacity_wh", 7.0).successful
    says("NO LONGER HOLDS: ")
    assert not peer.plan().success
    says("CAUTION: This is a diversion to home.")
    assert not peer.plan().success
    says("REFUSED: ")
    assert peer.set("battery.capacity_wh", "").successful
    assert peer.plan().success
    says("OK: ")
    assert is_at(view("route"), "start", start_m)  # a replan in flight is the same journey
    peer.publish("base_stations", stations(masts, frame="elsewhere"))
    says("CAUTION: ")
    reports.cancel()
    peer.until(lambda: texts(view("aircraft"), "aircraft") == ["last heard here"])
    for topic in TOPICS:
        assert_drawable(view(topic))


def test_a_city_is_a_small_message_that_loses_no_hole():
    rng = np.random.default_rng(0)
    serving = np.ones((2000, 2000), int)
    serving[1000, 700] = 0  # one tile of 5 m, at (3502.5, 5002.5)
    coverage = CoverageMap(serving, (0, 0), 5, 100, rng.uniform(0, 20, serving.shape))
    pen = Pen(Extent.around([(0, 0), (10_000, 10_000)]), 0.0)
    draw_coverage(pen, coverage, 0, np.full(serving.shape, -1), [])
    message = pen.message(Header())
    assert len(serialize_message(message)) < 800_000
    (west_m, y_m), (east_m, _) = places(message, "no link", Marker.LINE_LIST)
    assert west_m <= 3502.5 <= east_m
    assert abs(y_m - 5002.5) <= (east_m - west_m) / 2


def test_the_colours_run_from_the_threshold_to_15_db_above_it():
    coverage = CoverageMap(np.ones((2, 4), int), (0, 0), 100, 100, [[-5, -5, 10, 10]] * 2)
    pen = Pen(Extent((200, 100), 0.4), 0.0)
    draw_coverage(pen, coverage, -5, np.full((2, 4), -1), [])
    west, *_, east = sorted(pen.message(Header()).markers[1:], key=lambda one: one.points[0].x)
    colours = [
        bytes(round(255 * value) for value in (one.color.r, one.color.g, one.color.b)).hex()
        for one in (west, east)
    ]
    assert colours == ["e6f5ee", "2a72a8"]


def test_contours_lie_level_and_unknown_ground_is_marked(tmp_path):
    pytest.importorskip("rasterio", reason="the terrain extra is not installed")
    world = open_sky(
        (0, 0), (1000, 0), terrain_settings(tmp_path, lambda x, y: 0.2 * x, 1800)
    ).world
    pen = Pen(Extent((0, 0), 8), 0.0)
    draw_ground(pen, world)
    assert_drawable(message := pen.message(Header()))
    x_m = places(message, "contour (m)", Marker.LINE_LIST)[:, 0]
    levels_m = {round(0.2 * x + world.terrain.elevation_m, -1) for x in x_m}
    assert levels_m == set(map(float, texts(message, "contour (m)")))
    assert len(levels_m) >= 5
    assert (
        np.abs(places(message, "ground not known", Marker.TRIANGLE_LIST)).max(axis=1).min() > 1700
    )


def test_a_long_track_stays_short_and_whole():
    track = Track()
    for x_m in range(0, 50_000, 5):
        track.add((x_m, 0))
    assert len(track.places_m) <= 500
    assert track.places_m[0] == (0, 0)
    assert track.places_m[-1][0] > 49_500
    assert track.heading_rad == pytest.approx(-math.pi / 2)


@pytest.mark.parametrize("length_m", [300, 30_000])
def test_the_camera_is_framed_on_the_scenario(tmp_path, length_m):
    file, params = tmp_path / "far.yaml", tmp_path / "params.yaml"
    mission = {"start": {"x": 7000, "y": -500}, "goal": {"x": 7000 + length_m, "y": -500}}
    file.write_text(yaml.safe_dump({"mission": mission}))
    params.write_text(yaml.safe_dump({"/**": {"ros__parameters": {"scenario": str(file)}}}))
    config = framed_config(TEMPLATE, str(file))
    assert framed_config(TEMPLATE, "", str(params)) == config
    camera = yaml.safe_load(config)["Visualization Manager"]["Views"]["Current"]
    assert (camera["X"], camera["Y"]) == pytest.approx((7000 + length_m / 2, -500))
    assert 600 < camera["Scale"] * length_m < 1200  # pixels


def test_a_scenario_that_cannot_be_read_leaves_the_camera_on_the_town(tmp_path):
    config = yaml.safe_load(framed_config(TEMPLATE, str(tmp_path / "absent.yaml")))
    camera = config["Visualization Manager"]["Views"]["Current"]
    assert (camera["X"], camera["Y"]) == Extent.of(
        Scenario.load(CONFIG / "town.yaml").world
    ).centre_m
