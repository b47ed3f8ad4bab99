"""The action, the service and the status, over DDS. The tests of the town share one node."""

import json
import math
import subprocess
import sys

import numpy as np
import pytest
import shapely
from builders import CONFIG, ORIGIN, TOWN, plan, write
from census import SIZED, countryside
from typed_peer import TypedPeer, request

# isort: split
from action_msgs.msg import GoalStatus
from cargouav_interfaces.action import PlanRoute
from cargouav_interfaces.msg import ErrorCode, RouteStatus, Stop
from rclpy.action import ActionClient
from ros_peer import LATCHED, goal, located, new_namespace, points, values
from sensor_msgs.msg import BatteryState, NavSatFix
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from cargouav_planner import Planner
from cargouav_planner.result import Status
from cargouav_planner.ros.loopback import planner_process
from cargouav_planner.ros.typed.outcome import error_code

START, GOAL, HOSPITAL = (0, 200), (2500, 1250), (2150, 650)
BOUNDS = ["area.x_min_m=-50", "area.y_min_m=0", "area.x_max_m=900", "area.y_max_m=900"]
# So much work that it is still under way when it is cancelled.
ENDLESS = ["area.step_m=2", "search.max_gap=0", f"mission.altitude_m={list(range(100, 140, 4))}"]


@pytest.fixture(scope="module")
def peer():
    namespace = new_namespace()
    arguments = ["-r", f"__ns:={namespace}", "-p", f"scenario:={json.dumps(str(TOWN))}"]
    arguments += ["-p", "search.time_limit_s:=1000000", "-p", "state_timeout_s:=30"]
    with planner_process(arguments), TypedPeer(namespace) as peer:
        yield peer


def stop(*place, **fields):
    return Stop(pose=goal(*place), **fields)


def test_a_what_if_gives_the_librarys_route_and_changes_nothing(peer, town):
    peer.spin(0.2)
    published, expected = len(peer.heard["path"]), plan(town.replace({"limits.outage_s": 12}))
    answer = peer.outcome(peer.send(request(GOAL, START, overrides=["limits.outage_s=12"])))
    found = answer.result
    assert (answer.status, found.error_code) == (GoalStatus.STATUS_SUCCEEDED, ErrorCode.NONE)
    assert points(found.path) == expected.waypoints == points(found.legs[0])
    assert (found.figures.outage_m, found.figures.handoffs) == (
        expected.outage_m,
        expected.handoffs,
    )
    assert math.isnan(found.figures.chance)
    assert [(e.kind, e.time_s) for e in found.events] == [
        (e.kind, e.time_s) for e in expected.events
    ]
    assert json.loads(found.result_json)["cost"] == expected.cost
    peer.spin(0.2)
    assert (len(peer.heard["path"]), peer.get("limits.outage_s")) == (published, 8)


def test_a_stop_carries_its_name_parcel_and_hover(peer, town):
    found = peer.route(None, START, stops=[stop(*GOAL, name="Clinic", drop_kg=0.8, hover_s=20.0)])
    expected = plan(town.replace({"mission.payload_kg": 0.8, "mission.hover_s": 20}))
    assert found.message.startswith("Clinic (2500.0, 1250.0)")
    assert found.figures.energy_kj == expected.energy_kj > plan(town).energy_kj


def test_a_list_of_stops_is_a_tour(peer, town):
    stops = [stop(*GOAL, name="Clinic", drop_kg=0.8), stop(600, 900, drop_kg=0.2)]
    found = peer.route(
        None, START, stops=stops, overrides=["limits.outage_ratio=0.3", "mission.order=best"]
    )
    listed = [{"x": 600, "y": 900, "drop_kg": 0.2}, {"x": 2500, "y": 1250, "drop_kg": 0.8}]
    expected = plan(town.replace({"mission.stops": listed, "limits.outage_ratio": 0.3}))
    assert [points(leg)[-1][:2] for leg in found.legs] == [(600, 900), GOAL]
    assert found.figures.energy_kj == expected.energy_kj


def test_a_stop_carries_its_pickup_and_its_pad(peer, town):
    stops = [stop(600, 900, drop_kg=0.0, pickup_kg=0.7, pad_m=30.0), stop(*GOAL, drop_kg=0.0)]
    found = peer.route(None, START, stops=stops, overrides=["limits.outage_ratio=0.3"])
    listed = [{"x": 600, "y": 900, "pickup_kg": 0.7, "pad_m": 30}, {"x": 2500, "y": 1250}]
    expected = plan(town.replace({"mission.stops": listed, "limits.outage_ratio": 0.3}))
    assert json.loads(found.result_json)["inputs"]["stops"][0]["pad_m"] == 30
    assert found.figures.energy_kj == expected.energy_kj


def test_a_round_trip_gives_both_legs_and_an_unused_start_is_named(peer):
    asked = request(GOAL, overrides=["mission.round_trip=true"])
    asked.start = goal(500, 500)
    found = peer.outcome(peer.send(asked)).result
    assert [points(leg)[-1][:2] for leg in found.legs] == [GOAL, START]
    assert "without use_start" in found.warnings[-1]


REFUSED = [
    ("TIMEOUT", "time limit", request(GOAL, START, overrides=["search.time_limit_s=0.001"])),
    ("INVALID_START", "start", request(GOAL, (math.nan, 0))),
    ("INVALID_GOAL", "altitude", request((*GOAL, 5000), START)),
    ("INVALID_GOAL", "frame", request(None, START, goal=goal(*GOAL, frame="mars"))),
    ("INVALID_GOAL", "empty", request(None, START)),
    ("INVALID_GOAL", "keep one", request(GOAL, START, stops=[stop(*GOAL)])),
    ("INVALID_GOAL", "drop_kg", request(None, START, stops=[stop(*GOAL, drop_kg=-2.0)])),
    ("TOO_MANY_STOPS", "31 stops", request(None, START, stops=[stop(*GOAL)] * 31)),
    ("INVALID_GOAL", "same z", request(None, START, stops=[stop(*GOAL, 90), stop(500, 0, 110)])),
    *(
        ("INVALID_OVERRIDE", words, request((*GOAL, 110), START, overrides=[text], publish=True))
        for text, words in {
            "layout.file=masts.csv": "cannot be overridden",
            "zones={file: null}": "cannot be overridden",
            "zones.margin_m=0": "cannot be overridden",
            "auto_replan=true": "not a setting",
            "limits.outage=3": "did you mean limits.outage_s",
            "limits.outage_ratio=7": "limits.outage_ratio is 7",
            "limits.outage_s": "KEY=VALUE",
            "area.x_min_m=0": "all four",
            "mission.altitude_m=90": "keep one",
            "mission.round_trip=true": "published route",
        }.items()
    ),
    (
        "INVALID_MISSION",
        "max_mass_kg",
        request(None, START, stops=[stop(*GOAL, drop_kg=9.0)], overrides=["vehicle.max_mass_kg=5"]),
    ),
    ("START_OUTSIDE_MAP", "outside", request(START, GOAL, overrides=BOUNDS)),
    ("GOAL_OUTSIDE_MAP", "outside", request(GOAL, START, overrides=BOUNDS)),
    ("START_BLOCKED", "Hospital", request(GOAL, HOSPITAL)),
    ("GOAL_BLOCKED", "Hospital", request(HOSPITAL, START)),
    ("OUTAGE_LIMIT", "outage", request((300, 200), START, overrides=["radio.threshold_db=30"])),
    (
        "BATTERY_LIMIT",
        "battery",
        request(GOAL, START, overrides=["battery.capacity_wh=3", "battery.reserve_wh=0"]),
    ),
    (
        "BLOCKED",
        "wind",
        request(GOAL, START, overrides=["wind.speed_mps=30", "vehicle.max_airspeed_mps=25"]),
    ),
    (
        "WIND_LIMIT",
        "12 m/s",
        request(GOAL, START, overrides=["wind.gust_mps=12", "vehicle.max_wind_mps=10"]),
    ),
]


def test_each_fault_in_a_goal_has_its_code(peer):
    for name, words, asked in REFUSED:
        answer = peer.outcome(peer.send(asked))
        found = answer.result
        assert found.error_code == getattr(ErrorCode, name), found.message
        assert words in found.message
        assert answer.status == GoalStatus.STATUS_ABORTED
        assert (found.path.poses, found.legs, found.figures.handoffs) == ([], [], -1)


def test_every_status_has_a_code_and_a_fault_of_the_planner_is_internal():
    assert all(hasattr(ErrorCode, status.name) for status in Status if status != "ok")
    assert error_code(ZeroDivisionError()) == ErrorCode.INTERNAL


def test_eight_clients_goals_end_rightly_when_one_is_cancelled(peer):
    name = "cargouav_planner/plan_route"
    clients = [ActionClient(peer.node, PlanRoute, name) for _ in range(8)]
    peer.until(lambda: all(client.server_is_ready() for client in clients))
    stages = [[] for _ in clients]

    def send(index, asked):
        hear = stages[index].append
        return clients[index].send_goal_async(asked, lambda m: hear(m.feedback.stage))

    first = peer.until(send(0, request(GOAL, START, overrides=ENDLESS)).result)
    ends = [(2500 - 10 * index, 1250) for index in range(6)] + [HOSPITAL]
    calls = [send(index, request(end, START)) for index, end in enumerate(ends, start=1)]
    handles = [peer.until(call.result) for call in calls]
    peer.until(lambda: all(stages) and stages[0][-1] != "waiting")
    assert {stage for waiting in stages[1:] for stage in waiting} == {"waiting"}
    results = [handle.get_result_async() for handle in (first, *handles)]
    first.cancel_goal_async()
    cancelled, *routed, blocked = (peer.until(result.result) for result in results)
    assert (cancelled.status, cancelled.result.error_code) == (
        GoalStatus.STATUS_CANCELED,
        ErrorCode.CANCELLED,
    )
    assert [points(answer.result.path)[-1][:2] for answer in routed] == ends[:-1]
    assert blocked.result.error_code == ErrorCode.GOAL_BLOCKED


def test_a_waiting_goal_is_cancelled_at_once_and_the_cancel_service_ends_the_rest(peer):
    peer.spin(0.2)
    published = len(peer.heard["path"])
    running = peer.send(request(GOAL, START, overrides=ENDLESS, publish=True))
    waiting = peer.send(request(GOAL, START, publish=True))
    waiting.cancel_goal_async()
    assert peer.outcome(waiting).status == GoalStatus.STATUS_CANCELED
    assert peer.call(Trigger, "cancel").message == "Cancelled 1 plan."
    answer = peer.outcome(running)
    assert (answer.status, answer.result.error_code) == (
        GoalStatus.STATUS_ABORTED,
        ErrorCode.CANCELLED,
    )
    peer.spin(0.2)
    assert len(peer.heard["path"]) == published


def test_a_path_is_scored_as_the_library_scores_it(peer, town):
    expected = Planner(town).check([START, GOAL])
    found = peer.check([START, GOAL])
    assert (found.error_code, found.message) == (ErrorCode.OUTAGE_LIMIT, expected.message)
    assert found.figures.length_m == pytest.approx(math.dist(START, GOAL))
    loose = ["limits.outage_ratio=1", "limits.outage_s=1000"]
    assert peer.check([(*START, 90), (*GOAL, 90)], overrides=loose).error_code == ErrorCode.NONE
    assert peer.check([START, HOSPITAL], overrides=loose).error_code == ErrorCode.BLOCKED
    for bad in (peer.check([START]), peer.check([START, GOAL], "mars")):
        assert bad.error_code == ErrorCode.INVALID_PATH
    refused = peer.check([START, GOAL], overrides=["coverage.file=map.npz"])
    assert refused.error_code == ErrorCode.INVALID_OVERRIDE


def test_a_check_lists_what_has_changed_since_a_result(peer):
    approved = peer.route(GOAL, START)
    places, earlier = points(approved.path), {"since_json": approved.result_json}
    assert json.loads(peer.check(places, **earlier).result_json)["changes"] == []
    today = json.loads(peer.check(places, overrides=["limits.outage_s=9"], **earlier).result_json)
    assert [list(one.values()) for one in today["changes"]] == [["input", "limits.outage_s", 8, 9]]
    assert peer.check(places, since_json="{").error_code == ErrorCode.INVALID_PATH


def test_the_node_judges_the_ground_risk_and_draws_it(tmp_path):
    settings = {"origin": ORIGIN, "layout.file": str(write(tmp_path / "m.csv", "x,y\n900,400"))}
    settings |= {"radio.cells": "site", "fidelity": "ideal", "limits.ground_risk_class": 4}
    file = write(
        tmp_path / "s.yaml", settings | SIZED | countryside(tmp_path, (800, -200, 1200, 200, 6000))
    )
    arguments = ["-r", f"__ns:={(namespace := new_namespace())}", "-p", f"scenario:={file}"]
    with planner_process(arguments), TypedPeer(namespace) as peer:
        views = {name: [] for name in ("ground", "route")}
        for name, heard in views.items():
            topic = f"cargouav_planner/view/{name}"
            peer.node.create_subscription(MarkerArray, topic, heard.append, LATCHED)
        found = peer.route((2000, 0), (0, 0), publish=True)
        assert (found.figures.ground_risk_class, found.figures.max_density_km2) == (4, 10)
        assert peer.check([(0, 0), (2000, 0)]).error_code == ErrorCode.GROUND_RISK_LIMIT
        assert peer.route((1000, 0), (0, 0)).error_code == ErrorCode.GROUND_RISK_LIMIT

        def drawn(view, name):
            markers = views[view][-1].markers if views[view] else []
            return [(at.x, at.y) for one in markers if one.ns == name for at in one.points]

        crowd = shapely.box(800, -200, 1200, 200)
        buffer_m = peer.until(lambda: drawn("route", "ground risk buffer"))
        assert 0 < crowd.distance(shapely.linestrings(np.reshape(buffer_m, (-1, 2, 2)))).min() < 60
        dots_m = peer.until(lambda: drawn("ground", "people"))
        assert crowd.buffer(20).contains(shapely.points(dots_m)).mean() > 0.8


def test_the_example_acts_on_the_error_code(peer):
    command = [
        sys.executable,
        CONFIG.parent / "examples/mission_manager.py",
        *map(str, START + HOSPITAL),
    ]
    command += ["--ros-args", "-r", f"__ns:={peer.namespace}"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (done.returncode, "another place" in done.stdout) == (1, True)
    command[4:6] = map(str, GOAL)
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (done.returncode, "fly to  2500.0  1250.0" in done.stdout) == (0, True)


def test_the_status_follows_a_published_route(planner):
    with TypedPeer(planner({"scenario": TOWN}).namespace) as peer:
        assert math.isnan(peer.status(RouteStatus.NO_ROUTE).left_m)
        found = peer.route(GOAL, publish=True, overrides=["vehicle.speed_mps=20"])
        route_m = points(found.path)
        assert points(peer.latest("path")) == route_m
        assert values(peer.report())["cost"] == found.figures.cost
        status = peer.status(RouteStatus.HOLDS)
        assert status.left_m == pytest.approx(found.figures.length_m)
        assert status.left_s == pytest.approx(status.left_m / 20)
        handoff = next(event for event in found.events if event.kind == "handoff")
        assert status.next_handoff[0].to_cell == handoff.to_cell

        odom = located("odom", *(np.array(route_m[0]) + route_m[1]) / 2)
        flying = peer.repeat("odom", odom)
        flown_m = math.dist(*route_m[:2]) / 2
        peer.until(lambda: peer.latest("status").left_m == pytest.approx(status.left_m - flown_m))
        flying.cancel()
        assert "stale" in peer.status(RouteStatus.WARNING).message
        assert peer.route(GOAL).error_code == ErrorCode.START_UNKNOWN
        flying.reset()
        peer.publish("battery", BatteryState(percentage=0.01))
        assert "battery" in peer.status(RouteStatus.BROKEN).message
        assert peer.check(route_m).error_code == ErrorCode.BATTERY_LIMIT
        odom.pose.pose = goal(*route_m[-1]).pose
        peer.until(lambda: "under its reserve" in peer.latest("status").message)
        assert peer.latest("status").state == RouteStatus.WARNING
        peer.publish("battery", BatteryState(percentage=0.5))
        assert peer.status(RouteStatus.ARRIVED).left_m == pytest.approx(0, abs=1e-6)
        fix = NavSatFix(latitude=47.3977, longitude=8.5456)  # the origin, 2.8 km from the odometry
        fix.status.status = fix.status.STATUS_FIX
        peer.repeat("fix", fix)
        peer.until(lambda: peer.route(GOAL).error_code == ErrorCode.ORIGIN_MISMATCH, 30)
