"""The node's live inputs, its mission and its bridge, over DDS."""

import subprocess
import sys

import pytest
from builders import FLYABLE, ORIGIN, box, lon_lat, write, zone_file
from typed_peer import TypedPeer

# isort: split
from cargouav_interfaces.msg import ErrorCode, GeoPoint, RouteStatus
from geometry_msgs.msg import TwistWithCovarianceStamped
from ros_peer import ERROR, LATCHED, OK, located, points, stations, values
from sensor_msgs.msg import BatteryState
from std_msgs.msg import String
from std_srvs.srv import Trigger

from cargouav_planner import Scenario
from cargouav_planner.radio.model.network import Network
from cargouav_planner.ros import encode


def scenario(folder, settings=None):
    write(folder / "masts.csv", "x,y\n300,400\n")
    own = {"layout.file": "masts.csv", "radio": {"cells": "site", "noise": False}}
    own |= {"mission": {"start": {"x": 0, "y": 0}, "goal": {"x": 1600, "y": 0}}}
    return write(folder / "s.yaml", {**FLYABLE, **own, **(settings or {})})


def test_the_action_takes_and_gives_degrees_and_names_the_mission(planner, tmp_path):
    with TypedPeer(planner({"scenario": scenario(tmp_path)}).namespace) as peer:
        assert peer.json("mission")["items"] == []
        ((lon, lat),) = lon_lat([(900, 300)])
        point = GeoPoint(latitude=lat, longitude=lon)
        found = peer.route(goal_point=point, publish=True)
        assert points(found.path)[-1] == pytest.approx((900, 300, 100))
        last = found.waypoints[-1]
        assert (last.latitude, last.longitude) == pytest.approx((lat, lon), abs=1e-9)
        peer.until(lambda: peer.json("mission")["route_id"] == found.route_id)
        assert peer.status(RouteStatus.HOLDS).route_id == found.route_id
        assert peer.json("mission")["items"][-1]["lat"] == pytest.approx(lat, abs=1e-9)
        point.latitude = 95.0
        assert peer.route(goal_point=point).error_code == ErrorCode.INVALID_GOAL

        assert peer.call(Trigger, "clear").success
        peer.until(lambda: not peer.latest("path").poses and not peer.json("mission")["items"])
        assert peer.status(RouteStatus.NO_ROUTE).message == "The route was cleared."


def test_zones_wind_and_files_reach_a_route_and_doubts_reach_its_status(planner, tmp_path):
    path = scenario(tmp_path, {"zones.file": str(zone_file(tmp_path, box(0, 500, 99, 600)))})
    with TypedPeer(planner({"scenario": path}).namespace) as peer:
        assert peer.plan().success

        def becomes(state, said=""):
            peer.until(
                lambda: (now := peer.latest("status")).state == state and said in now.message
            )

        (live := tmp_path / "live").mkdir()
        peer.publish(
            "zones", String(data=zone_file(live, box(700, -50, 800, 50), name="Fire").read_text())
        )
        becomes(RouteStatus.BROKEN, "'Fire'")
        assert peer.call(Trigger, "reload").success
        assert peer.set("scenario", str(path)).successful
        peer.spin(0.5)
        becomes(RouteStatus.BROKEN, "'Fire'")
        peer.publish("zones", String())
        becomes(RouteStatus.HOLDS)

        zone_file(tmp_path, box(700, -50, 800, 50))
        assert peer.call(Trigger, "reload").success
        becomes(RouteStatus.BROKEN, "'Prison'")
        write(tmp_path / "zones.geojson", "{")
        assert not peer.call(Trigger, "reload").success
        scenario(tmp_path)
        assert peer.call(Trigger, "reload").success
        becomes(RouteStatus.HOLDS)

        wind = TwistWithCovarianceStamped()
        wind.twist.twist.linear.x = -40.0
        peer.publish("wind", wind)
        becomes(RouteStatus.BROKEN, "airspeed")
        assert (peer.get("wind.speed_mps"), peer.get("wind.from_deg")) == (40, 90)
        peer.publish("wind", TwistWithCovarianceStamped())

        peer.publish("base_stations", stations([]))
        becomes(RouteStatus.WARNING, "base_stations was refused")
        assert peer.health("inputs").level == ERROR
        loaded = Scenario.load(path)
        sectors = Network(loaded.layout, loaded.settings.radio).sectors
        peer.publish("cells", encode.cells(stations([]).header, sectors), LATCHED)
        becomes(RouteStatus.HOLDS)
        peer.health("inputs", lambda status: status.level == OK)
        peer.publish("battery", BatteryState(percentage=0.9))
        becomes(RouteStatus.WARNING, "charge is stale")


def test_a_failed_replan_is_followed_by_a_diversion(planner, tmp_path):
    with TypedPeer(
        planner({"scenario": scenario(tmp_path), "auto_replan": True}).namespace
    ) as peer:
        assert peer.plan().success
        peer.repeat("battery", BatteryState(percentage=0.9))
        peer.repeat("odom", located("odom", 600, 0, 100))
        peer.publish(
            "zones", String(data=zone_file(tmp_path, box(1500, -50, 1700, 50)).read_text())
        )
        peer.until(
            lambda: peer.latest("status").diversion and peer.json("mission").get("diversion")
        )
        assert points(peer.latest("path"))[-1] == (0, 0, 100)
        assert peer.latest("status").state == RouteStatus.WARNING


def test_the_bridge_needs_an_address():
    code = "from cargouav_planner.ros.main import autopilot_bridge; autopilot_bridge()"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=60)
    assert (done.returncode, "url is not set" in done.stderr) == (2, True)


@pytest.mark.parametrize("sends", [False, True])
def test_the_bridge_sets_the_origin_feeds_the_planner_and_sends_only_if_told(
    planner, bridge, tmp_path, sends
):
    pytest.importorskip("pymavlink")
    from autopilots import StandIn

    ((lon, lat),) = lon_lat([(1600, 0)])
    path = scenario(tmp_path, {"origin": None, "mission": {"goal": {"lat": lat, "lon": lon}}})
    peer = planner({"scenario": path, "await_origin": True, "auto_replan": True})
    assert "autopilot_bridge sets" in peer.plan().message
    with StandIn() as autopilot:
        autopilot.charge = 80
        bridge(peer, url=autopilot.url, send_missions=sends)
        peer.health("inputs", lambda status: status.message == "Ready to plan.")
        assert (peer.get("origin.lat"), peer.get("origin.lon")) == (ORIGIN["lat"], ORIGIN["lon"])
        assert peer.plan().success
        assert values(peer.report())["landing_charge"] < 0.8
        if not sends:
            peer.spin(2)
            assert (autopilot.states, peer.json("autopilot")["flying"]) == ([], "")
            return
        first = peer.json("mission")["route_id"]
        peer.until(lambda: peer.json("autopilot")["flying"] == first)
        assert [path.name[:10] for path in tmp_path.glob("*.params")] == ["px4-before"]

        autopilot.armed, autopilot.point_m, autopilot.velocity_mps = True, (300, 0, 100), (12, 0)
        autopilot.seq = 3
        peer.health("route", lambda status: status.message.startswith("1300 m to go"))
        peer.publish("zones", String(data=zone_file(tmp_path, box(700, -50, 800, 50)).read_text()))
        peer.until(
            lambda: first != peer.json("mission")["route_id"] == peer.json("autopilot")["flying"]
        )
        assert (autopilot.lists[0][0].command, len(autopilot.lists[1])) == (178, 4)
        assert autopilot.parameters["NAV_DLL_ACT"] == 0
