"""The node's interface: inputs, services, outputs and parameters."""

import json
import math
import subprocess
import sys
from array import array

import numpy as np
import pytest
import yaml
from builders import CONFIG, TOWN, ends, plan, write

pytest.importorskip("rclpy", reason="ROS 2 is not installed")
from rcl_interfaces.srv import DescribeParameters, ListParameters
from ros_checks import assert_plans_the_town
from ros_peer import ERROR, LATCHED, WARN, Peer, goal, located, points, stations, values
from sensor_msgs.msg import PointCloud2, PointField

from cargouav_planner import Layout, Planner, Scenario

MASTS = [(0, 0, 0, 0), (900, 300, 32, 60), (300, 1100, 0, -100)]
AS_LAYOUT = Layout(
    [0, 900, 300], [0, 300, 1100], height_m=[25, 32, 25], first_azimuth_deg=[90, 30, 190]
)


def test_plans_the_town_like_the_library_and_a_late_subscriber_gets_it_all(planner):
    peer = planner({"scenario": TOWN})
    assert_plans_the_town(peer)
    peer.spin(10)
    with Peer(peer.namespace) as late:  # case 14
        assert points(late.latest("path")) == points(peer.latest("path"))
        assert late.latest("coverage").data == peer.latest("coverage").data
        statuses = late.latest("diagnostics").status
    assert (statuses[0].name, len(statuses)) == (
        "cargouav_planner: plan",
        1 + len(values(statuses[0])["events"]),
    )


def test_the_node_names_each_silent_topic_and_then_plans_from_topics(planner):
    peer = planner({"limits.outage_ratio": 0.5, "ground_z_m": 400})
    inputs = {
        "base_stations": stations(MASTS),
        "initialpose": located("initialpose", 13, -7),
        "goal_pose": goal(1200, 900, 480),
    }
    for topic, message in inputs.items():
        reply = peer.plan()
        assert (reply.success, topic in reply.message, peer.heard["path"]) == (False, True, [])
        peer.publish(topic, message, LATCHED)
    assert peer.plan().success
    settings = {**ends((13, -7), (1200, 900)), "mission.altitude_m": 80, "limits.outage_ratio": 0.5}
    expected = plan(Scenario.from_dict(settings, layout=AS_LAYOUT))
    path = peer.latest("path")
    assert points(path) == [(x_m, y_m, 480) for x_m, y_m, _ in expected.waypoints]
    first, last = (
        p.header.stamp.sec + p.header.stamp.nanosec / 1e9 for p in (path.poses[0], path.poses[-1])
    )
    assert last - first == pytest.approx(expected.duration_s, abs=1e-3)
    (x0, y0, _), (x1, y1, _) = points(path)[:2]
    heading = path.poses[0].pose.orientation
    assert 2 * math.atan2(heading.z, heading.w) == pytest.approx(math.atan2(y1 - y0, x1 - x0))


def test_the_heatmap_comes_unasked_follows_the_altitude_and_grows(planner):
    peer = planner({"radio.threshold_db": -2, "limits.outage_ratio": 1, "limits.outage_s": 3000})
    peer.publish("base_stations", stations(MASTS))
    grid = peer.latest("coverage")
    coverage = Planner(Scenario.from_dict({"radio.threshold_db": -2}, layout=AS_LAYOUT)).coverage()
    expected = np.where(
        coverage.serving == 0, 100, 98 - 97 * np.clip((coverage.sinr_db + 2) / 20, 0, 1)
    )
    assert np.reshape(grid.data, (grid.info.height, grid.info.width)) == pytest.approx(
        expected, abs=0.501
    )
    assert (grid.info.origin.position.x, grid.info.origin.position.y, grid.info.resolution) == (
        -500,
        -500,
        20,
    )
    peer.publish("goal_pose", goal(9, 9, 200))
    peer.health("map", lambda status: "at 200 m" in status.message)
    peer.plan_between((0, 0), (4000, 0))
    peer.until(lambda: peer.latest("coverage").info.width >= 400)


def test_the_tartu_route_is_the_same_through_the_command_line_and_the_node(
    shared, planner, cli, tmp_path
):
    start = {"lat": 58.3585, "lon": 26.6950}
    settings = {
        "layout": {"file": str(shared / "data/towers/opencellid_tartu_net3_lte.csv")},
        "mission": {"start": start, "goal": {"lat": 58.3830, "lon": 26.7420}, "altitude_m": 90},
        "limits": {"outage_ratio": 0.15},
    }
    path = write(tmp_path / "tartu.yaml", settings)
    status, out, _ = cli("plan", path, "--json")
    peer = planner({"scenario": path, "origin.lat": start["lat"], "origin.lon": start["lon"]})
    assert (status, peer.plan().success) == (0, True)
    assert list(map(list, points(peer.latest("path")))) == json.loads(out)["waypoints"]


def test_a_what_if_changes_nothing_and_a_failure_leaves_the_route_standing(planner):
    peer = planner({"scenario": TOWN})
    route = peer.plan_between((0, 200), (900, 600))
    query = peer.plan_between((0, 200), (2500, 1250), "get_plan")
    assert values(peer.report(query, "query_diagnostics"))["inputs"]["goal"] == [2500, 1250]
    refusal = peer.plan_between((0, 200), (2150, 650))
    assert (refusal.poses, peer.report(refusal).level) == ([], ERROR)
    assert "Hospital" in peer.report(refusal).message
    assert [points(path) for path in peer.heard["path"]] == [points(route)]
    assert len(peer.heard["diagnostics"]) == 2


def cloud(**columns):
    table = np.rec.fromarrays(list(columns.values()), names=list(columns))
    kinds = {"<i4": PointField.INT32, "<f4": PointField.FLOAT32}
    fields = [
        PointField(name=n, offset=at, datatype=kinds[t.str], count=1)
        for n, (t, at) in table.dtype.fields.items()
    ]
    sizes = {
        "point_step": table.itemsize,
        "row_step": table.nbytes,
        "height": 1,
        "width": len(table),
    }
    return PointCloud2(fields=fields, data=array("B", table.tobytes()), **sizes)


def test_cells_replace_the_files_layout(planner):
    peer = planner({"scenario": TOWN, "limits.outage_ratio": 1, "limits.outage_s": ""})
    columns = {"azimuth_deg": np.float32([0, 100, 250]), "power_dbm": np.float32([40, np.nan, 43])}
    x_m, y_m = np.float32([0, 0, 2400]), np.float32([0, 0, 900])
    peer.publish("cells", cloud(site=np.int32([7, 7, 12]), x=x_m, y=y_m, **columns))
    assert peer.plan().success
    assert (
        values(peer.report())["inputs"]["layout_hash"]
        == Layout(x_m, y_m, [7, 7, 12], **columns).hash
    )
    assert peer.get("layout.file") == ""


def test_bad_messages_are_refused_by_name_and_the_last_good_state_stays(planner):
    peer = planner({"scenario": TOWN, "frame_aliases": ["world"]})
    peer.publish("goal_pose", goal(900, 600, frame="world"))
    torn = cloud(x=np.float32([0, 1]), y=np.float32([0, 1]))
    torn.data = torn.data[:9]
    for topic, message, words in (
        ("goal_pose", goal(1, 1, frame="odom"), "'odom'"),
        ("goal_pose", goal(math.nan, 1), "nan"),
        ("goal_pose", goal(1, 1, 301), "301"),
        ("base_stations", stations([]), "0 masts"),
        ("base_stations", stations([(math.inf, 0)]), "pose 1"),
        ("cells", cloud(x=np.zeros(100_001, "f4"), y=np.zeros(100_001, "f4")), "100,001"),
        ("cells", torn, "do not fit"),
        ("odom", located("odom", 1e300, 0), "finite"),
    ):
        peer.publish(topic, message)
        status = peer.health("inputs", lambda status, words=words: words in status.message)
        assert (status.level, f"on {topic} was refused" in status.message) == (ERROR, True)
    assert peer.plan().message.startswith("odom is being refused")
    peer.publish("odom", located("odom", 200, 200))
    assert peer.plan().message.startswith("Goal (900.0, 600.0): Route found")
    assert "goal was refused" in peer.report(peer.plan_between((0, 0), (math.nan, 0))).message


def test_parameters_are_described_checked_and_live(planner):
    peer = planner({"scenario": TOWN, "limits.outage_ration": 0.5})
    assert (
        "did you mean limits.outage_ratio"
        in peer.health("inputs", lambda s: s.level == WARN).message
    )
    names = peer.call(ListParameters, "list_parameters").result.names
    ours = [
        name for name in names if name not in ("use_sim_time", "start_type_description_service")
    ]
    assert all(
        d.description
        for d in peer.call(DescribeParameters, "describe_parameters", names=ours).descriptors
    )
    assert peer.get("radio.threshold_db") == -3
    assert "from 0 to 1" in peer.set("limits.outage_ratio", 7).reason
    assert "did you mean mission.altitude_m" in peer.set("mission.altitude", 90).reason
    assert "no such file" in peer.set("scenario", "absent.yaml").reason
    for name, value in (
        ("limits.outage_ratio", 1),
        ("limits.outage_s", ""),
        ("mission.altitude_m", 60),
        ("mission.goal.lat", 47.4),
    ):
        assert peer.set(name, value).successful
    assert "without mission.goal.lon" in peer.plan().message
    assert peer.set("mission.goal.lon", 8.55).successful
    assert (peer.plan().success, peer.get("mission.goal.x")) == (True, "")
    assert points(peer.latest("path"))[-1] == pytest.approx((332, 256, 60), abs=1)
    assert peer.set("scenario", str(CONFIG / "town.yaml")).successful
    assert peer.get("mission.altitude_m") == 60


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        (["mission.start.lat:=58.0", "mission.start.lon:=26.0"], "needs origin.lat"),
        (["area.step_m:=-1"], "area.step_m is -1"),
    ],
)
def test_a_bad_start_exits_with_2_and_says_why(parameters, words):
    command = [
        sys.executable,
        "-m",
        "cargouav_planner.ros",
        "--ros-args",
        *(p for v in parameters for p in ("-p", v)),
    ]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (done.returncode, words in done.stderr) == (2, True)


def test_the_rviz_config_fits_the_running_node(planner):
    peer = planner()
    manager = yaml.safe_load((CONFIG / "planner.rviz").read_text())["Visualization Manager"]
    types = {
        "SetGoal": "PoseStamped",
        "SetInitialPose": "PoseWithCovarianceStamped",
    }
    entries = [entry for entry in manager["Displays"] + manager["Tools"] if "Topic" in entry]
    assert (len(entries), manager["Global Options"]["Fixed Frame"]) == (9, peer.get("frame_id"))
    for entry in entries:
        kind, topic = entry["Class"].partition("/")[2], entry["Topic"]
        is_output = topic["Value"].startswith("cargouav_planner/")
        find = (
            peer.node.get_publishers_info_by_topic
            if is_output
            else peer.node.get_subscriptions_info_by_topic
        )
        found = peer.until(
            lambda find=find, topic=topic: find(f"{peer.namespace}/{topic['Value']}")
        )
        assert found[0].topic_type.endswith("/" + types.get(kind, kind))
        if is_output:
            assert (found[0].qos_profile.durability, topic["Durability Policy"]) == (
                LATCHED.durability,
                "Transient Local",
            )


@pytest.mark.parametrize(
    ("goal_m", "status", "words"), [("2500 1250", 0, "fly to"), ("2150 650", 1, "blocked")]
)
def test_the_node_and_the_example_need_no_typed_interfaces(
    planner, tmp_path, monkeypatch, goal_m, status, words
):
    (tmp_path / "sitecustomize.py").write_text(
        "import sys; sys.modules['cargouav_interfaces'] = None"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    peer = planner({"scenario": TOWN})
    example = CONFIG.parent / "examples/mission_manager.py"
    command = [
        sys.executable,
        example,
        "0",
        "200",
        *goal_m.split(),
        "--ros-args",
        "-r",
        f"__ns:={peer.namespace}",
    ]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (done.returncode, words in done.stdout) == (status, True)
    assert peer.node.count_publishers("cargouav_planner/status") == 0


def test_the_example_names_the_arguments_that_it_lacks():
    command = [sys.executable, CONFIG.parent / "examples/mission_manager.py", "0", "-200"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert (done.returncode, "required: goal_x, goal_y" in done.stderr) == (2, True)


def test_the_paths_stamps_are_the_times_that_an_autopilot_takes(planner):
    peer = planner({"scenario": CONFIG / "town.yaml", "export.autopilot": "ardupilot"})
    assert peer.plan().success
    path, report = peer.latest("path"), values(peer.report())
    stamps = [path.header.stamp, path.poses[0].header.stamp, path.poses[-1].header.stamp]
    climb_s, cruise_s = np.diff([stamp.sec + stamp.nanosec / 1e9 for stamp in stamps])
    assert climb_s == pytest.approx(49, abs=1)  # as flown in ArduCopter's simulator
    assert cruise_s == pytest.approx(report["duration_s"], abs=0.01)
    assert cruise_s > report["length_m"] / 12 + 7
    assert report["chance"] == report["risk"]["chance"] >= 0.9
