"""Assertions that the process-level tests and the launch tests share."""

import math
import re

import pytest
from builders import TOWN, plan
from ros_peer import OK, points, values

from cargouav_planner import Scenario

HANDOFFS_APART = 2  # noisy odometry can cross a border between cells once more, and back
SLIVER_M = 5.0  # a route that grazes a hole meets or misses it by the odometry's noise


def assert_finite(message):
    if isinstance(message, float):
        assert math.isfinite(message)
    elif isinstance(message, list):
        for item in message:
            assert_finite(item)
    elif hasattr(message, "get_fields_and_field_types"):
        assert_finite([getattr(message, name) for name in message.get_fields_and_field_types()])


def assert_rviz_accepts(peer):
    for name in ("path", "coverage", "markers"):
        peer.latest(name)
        assert_finite(peer.heard[name])
    for grid in peer.heard["coverage"]:
        assert len(grid.data) == grid.info.width * grid.info.height > 0
        assert min(grid.data) >= 1
        assert max(grid.data) <= 100
        assert (grid.header.frame_id, grid.info.origin.orientation.w) == ("map", 1)
    for array in peer.heard["markers"]:
        assert len({(marker.ns, marker.id) for marker in array.markers}) == len(array.markers)
        for marker in (marker for marker in array.markers if marker.action == marker.ADD):
            assert (marker.header.frame_id, marker.color.a > 0) == ("map", True)
            if marker.type == marker.TEXT_VIEW_FACING:
                assert (marker.scale.z > 0, bool(marker.text)) == (True, True)
            else:
                assert (marker.scale.x > 0, bool(marker.points)) == (True, True)
                assert marker.type != marker.LINE_LIST or len(marker.points) % 2 == 0


def assert_plans_the_town(peer):
    expected = plan(Scenario.load(TOWN))
    reply = peer.plan()
    assert (reply.success, reply.message) == (True, f"Goal (2500.0, 1250.0): {expected.message}")
    assert points(peer.latest("path")) == expected.waypoints
    assert (peer.report().level, values(peer.report())["outage_m"]) == (OK, expected.outage_m)
    wanted = {"masts", "mast_names", "serving_areas", "handoffs", "outages", "zones"}
    peer.until(
        lambda: {m.ns for m in peer.latest("markers").markers if m.action == m.ADD} == wanted
    )
    assert_rviz_accepts(peer)


def assert_reroutes_and_arrives(peer):
    """For the town's simulation with a mast that fails."""
    peer.health("route", lambda status: status.message == "Arrived.")
    first, *_, last = map(points, peer.heard["path"])
    assert math.dist(first[0][:2], (0, 200)) < 10
    assert math.dist(last[0][:2], (0, 200)) > 390
    assert first[-1] == last[-1] == (2500, 1250, 110)


def assert_flown_as_predicted(output):
    for name, share, least in (
        ("length", 0.02, 0),
        ("outage", 0.25, SLIVER_M),
        ("energy", 0.05, 0),
    ):
        predicted, flown = map(
            float, re.search(rf"{name} +([\d.]+) \w+ +([\d.]+)", output).groups()
        )
        assert flown == pytest.approx(predicted, rel=share, abs=least), name
    predicted, flown = map(int, re.search(r"handoffs +(\d+) +(\d+)", output).groups())
    assert predicted > 0
    assert abs(flown - predicted) <= HANDOFFS_APART
