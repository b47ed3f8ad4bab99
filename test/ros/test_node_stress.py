"""The node under long work, crowds, simulated time and signals."""

import signal

import numpy as np
import pytest
from builders import TOWN

pytest.importorskip("rclpy", reason="ROS 2 is not installed")
from nav_msgs.srv import GetPlan
from ros_peer import OK, WARN, goal, located, points, stations, values
from rosgraph_msgs.msg import Clock
from std_srvs.srv import Trigger

from cargouav_planner import Layout

LONG_PLAN = {  # a city at many altitudes takes some seconds
    "mission.altitude_m": list(range(60, 120, 6)),
    "limits.outage_ratio": 0.3,
    "limits.outage_s": 60,
    **{"mission.start.x": 0, "mission.start.y": 0, "mission.goal.x": 7000, "mission.goal.y": 7000},
}


def city(seed):
    """As a message, and the hash that it should get."""
    places_m = np.random.default_rng(seed).uniform(0, 7000, (100, 2))
    return stations(places_m), Layout(*places_m.T, first_azimuth_deg=90).hash


def in_mid_plan(planner):
    peer = planner(LONG_PLAN)
    peer.publish("base_stations", city(0)[0])
    call = peer.start(Trigger, "plan")
    peer.health("last plan", lambda status: values(status)["plans_under_way"] == 1)
    del peer.beats_s[:-1]  # the earlier ones are of the node's start, and not of its plan
    return peer, call


def test_a_layout_that_arrives_in_mid_plan_marks_the_result(planner):
    peer, call = in_mid_plan(planner)
    peer.publish("base_stations", city(1)[0])
    assert "out of date" in peer.until(call.result).message
    report = peer.report()
    assert (report.level, values(report)["out_of_date"]) == (WARN, True)
    assert values(report)["inputs"]["layout_hash"] == city(0)[1]
    assert len(peer.beats_s) > 3
    assert np.diff(peer.beats_s).max() < 1.5


def test_cancel_stops_the_plan_under_way(planner):
    peer, call = in_mid_plan(planner)
    assert peer.call(Trigger, "cancel").success
    reply = peer.until(call.result)
    assert (reply.success, "cancelled" in reply.message, peer.heard["path"]) == (False, True, [])
    assert not peer.call(Trigger, "cancel").success


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_node_with_0_in_mid_plan(planner, number):
    peer, _ = in_mid_plan(planner)
    peer.process.send_signal(number)
    assert peer.process.wait(2) == 0


def test_a_burst_of_layouts_costs_about_one_heatmap_and_the_last_wins(planner):
    peer = planner()
    burst = [city(seed) for seed in range(30)]
    peer.publish("base_stations", burst[0][0])
    peer.health("map", lambda status: status.level == OK)
    for message, _ in burst[1:]:
        peer._publishers["base_stations"].publish(message)
    peer.health("inputs", lambda status: values(status)["layout_hash"] == burst[-1][1])
    assert 2 <= values(peer.health("map", lambda status: status.level == OK))["maps_computed"] <= 3


def test_eight_clients_each_get_their_own_answer_from_two_nodes(planner):
    peers = [
        planner(
            {
                "scenario": TOWN,
                "limits.outage_ratio": 1,
                "limits.outage_s": "",
                "mission.altitude_m": z_m,
            }
        )
        for z_m in (70, 90)
    ]
    calls = {
        (index, n): peer.start(
            GetPlan, ("plan_to", "get_plan")[n % 2], n, start=goal(0, 200), goal=goal(1000 + n, 600)
        )
        for n in range(8)
        for index, peer in enumerate(peers)
    }
    for (index, n), call in calls.items():
        assert points(peers[index].until(call.result).plan)[-1] == (1000 + n, 600, (70, 90)[index])
    for peer, z_m in zip(peers, (70, 90), strict=True):
        peer.until(lambda peer=peer: len(peer.heard["path"]) == 4)
        assert {points(path)[0][2] for path in peer.heard["path"]} == {z_m}


def test_simulated_time_works_without_a_clock_and_with_one(planner):
    peer = planner({"scenario": TOWN, "use_sim_time": True})
    assert peer.plan().success
    peer.until(lambda: len(peer.heard["health"]) > 2)
    tick, odom = Clock(), located("odom", 700, 500, 110)
    tick.clock.sec = odom.header.stamp.sec = 500
    peer.repeat("/clock", tick)
    peer.publish("odom", odom)
    peer.spin(2.2)  # the simulation is paused, so its odometry stays fresh
    assert peer.plan().success
    peer.until(lambda: peer.latest("path").header.stamp.sec == 500)
    tick.clock.sec = 503
    peer.spin(0.3)
    assert "3.0 s old" in peer.plan().message
