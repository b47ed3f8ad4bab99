"""A node with several modems, over DDS."""

import json

import pytest
from builders import CONFIG, write

pytest.importorskip("rclpy", reason="ROS 2 is not installed")
from cargouav_interfaces.msg import LinkState
from ros_peer import ERROR, LATCHED, OK, located, stations, values
from visualization_msgs.msg import MarkerArray

# Each mast reaches about two thirds of the way.
RADIO = {"environment": "free_space", "pattern": "smooth", "cells": "site", "noise_dbm": -33}
RADIO |= {"threshold_db": -1.5, "sectors_per_site": 12, "downtilt_deg": 45, "carrier_mhz": 800}
OWN = {"fidelity": "ideal", **{f"radio.{key}": value for key, value in RADIO.items()}}
OWN |= {"mission.goal.x": 950, "mission.goal.y": 0, "mission.start.x": 50, "mission.start.y": 0}


@pytest.mark.slow
def test_each_modem_has_its_own_layout_and_link(planner):
    peer = planner({**OWN, "modems": ["west", "T-Mobile"], "state_timeout_s": 1000})
    for topic in ("coverage", "ground"):
        peer.node.create_subscription(
            MarkerArray,
            f"cargouav_planner/view/{topic}",
            peer.heard[f"view/{topic}"].append,
            LATCHED,
        )
    peer.publish("modems/west/base_stations", stations([(0, 100, 30)]))
    peer.health("inputs", lambda status: values(status)["layout_hash"])
    assert "modems/T_Mobile/base_stations" in peer.plan().message
    peer.publish("modems/T_Mobile/base_stations", stations([(1000, 100, 30)]))
    peer.health("inputs", lambda status: status.level == OK)
    assert peer.plan().success
    report = values(peer.report())
    assert [one["holds"] for one in report["modems"].values()] == [False, False]
    assert report["outage_m"] == 0

    def names(topic):
        return {marker.ns for marker in peer.latest(f"view/{topic}").markers}

    peer.until(lambda: {"only west", "only T-Mobile"} <= names("coverage"))
    assert "failed mast" not in names("ground")
    peer.publish("odom", located("odom", 500, 0, 100))
    peer.repeat("modems/west/link", LinkState(connected=False))
    up = peer.repeat("modems/T_Mobile/link", LinkState(connected=True, sinr_db=20.0))
    peer.spin(1.5)
    link = values(peer.health("link"))
    assert (link["west.connected"], link["T-Mobile.connected"]) == (False, True)
    assert values(peer.health("route"))["outage_under_way_s"] == 0
    up.cancel()
    peer.repeat("modems/T_Mobile/link", LinkState(connected=False))
    peer.health("route", lambda status: values(status)["outage_under_way_s"] > 1)
    peer.publish("base_stations", stations([(0, 0, 30)]))
    assert "modems/west/" in peer.health("inputs", lambda one: one.level == ERROR).message


@pytest.mark.slow
def test_a_modems_settings_are_parameters(planner, tmp_path):
    masts = write(tmp_path / "m.csv", "site,x,y,net\nW,0,100,1\nE,1000,100,2\nSpare,40000,0,2\n")
    peer = planner(
        {**OWN, "layout.file": masts, "modems.a.layout.net": 1, "modems.b.layout.net": 2}
    )
    assert peer.plan().success
    assert json.loads(peer.get("modems")) == {"a": {"layout.net": 1}, "b": {"layout.net": 2}}
    assert peer.set("modems.b.layout.out_of_service", "E").successful
    assert "no longer holds" in peer.health("route", lambda one: one.level == ERROR).message
    assert not peer.set("modems.b.radio.load", 7).successful
    assert peer.set("modems.b.layout.out_of_service", "").successful
    peer.health("route", lambda one: one.level == OK)
    peer.publish("modems/a/base_stations", stations([(45_000, 0, 30)]))
    peer.health("route", lambda one: one.level == ERROR)
    assert peer.set("layout.file", str(masts)).successful
    peer.health("route", lambda one: one.level == OK)
    assert peer.set("modems", ["b"]).successful
    assert not peer.plan().success


@pytest.mark.slow
def test_the_simulation_flies_with_two_modems(cli, tmp_path):
    status, *_ = cli("demo", CONFIG / "modems.yaml", "--fly", "--figure", tmp_path / "flight.gif")
    assert (status, (tmp_path / "flight.gif").stat().st_size > 0) == (0, True)
