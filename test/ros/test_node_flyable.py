"""What the node says of a study, a flight and a lost link."""

import json

import numpy as np
from builders import ORIGIN, box, zone_file
from typed_peer import TypedPeer

# isort: split
from cargouav_interfaces.msg import ErrorCode, RouteStatus
from ros_peer import LATCHED, goal, located, points, stations, values

from cargouav_planner import Layout

FLIGHT = {"vehicle.model": "dji_m100", "battery.capacity_wh": 130.0, "terrain.flat": True}


def with_plain_topics(peer):
    peer.publish("base_stations", stations([(300, 400, 25)]), LATCHED)
    peer.publish("initialpose", located("initialpose", 0, 0), LATCHED)
    peer.publish("goal_pose", goal(1000, 0), LATCHED)
    peer.health("inputs", lambda status: status.message == "Ready to plan.")


def test_topics_alone_give_a_study_and_three_parameters_make_it_a_flight(planner):
    with TypedPeer(planner().namespace) as peer:
        with_plain_topics(peer)
        reply = peer.plan()
        assert (reply.success, "a study and not a flight" in reply.message) == (True, True)
        assert points(peer.latest("path"))[-1] == (1000, 0, 100)
        assert not peer.status(RouteStatus.HOLDS).flyable
        assert values(peer.report())["assumed"]["vehicle.model"] == "zeng_20n"
        assert all(peer.set(name, value).successful for name, value in FLIGHT.items())
        assert peer.route((1000, 0), publish=True).flyable
        assert peer.status(RouteStatus.HOLDS).flyable
        assert peer.check([(0, 0), (1000, 0)]).flyable
        last = values(peer.health("last plan", lambda status: values(status)["flyable"]))
        assert (last["contingency_action"], last["return_divert_m"]) == ("return", 1000)


def test_a_return_across_a_zone_is_left_out_or_refused(planner, tmp_path):
    frame = {f"origin.{name}": value for name, value in ORIGIN.items()}
    zones = {"zones.file": zone_file(tmp_path, box(400, -100, 600, 100))}
    with TypedPeer(planner({**FLIGHT, **frame, **zones}).namespace) as peer:
        with_plain_topics(peer)
        found = peer.route((1000, 0))
        assert json.loads(found.result_json)["contingency"]["action"] == "continue"
        assert (found.flyable, "'Prison'" in found.warnings[0]) == (True, True)
        assert peer.set("contingency.action", "return").successful
        found = peer.route((1000, 0))
        assert (found.error_code, found.flyable) == (ErrorCode.RETURN_LIMIT, False)
        assert found.path.poses == []


def test_ten_masts_with_no_azimuths_give_a_path_on_nine_layouts_in_ten(planner):
    with TypedPeer(planner().namespace) as peer:
        found = []
        for seed in range(10):
            places_m = np.random.default_rng(seed).uniform(0, 2000, (10, 2))
            peer.publish("base_stations", stations(places_m), LATCHED)
            wanted = Layout(*places_m.T, first_azimuth_deg=90).hash
            peer.health("inputs", lambda status, wanted=wanted: wanted in values(status).values())
            found.append(peer.route((1900, 1900), (100, 100)))
        assert sum(bool(one.path.poses) for one in found) >= 9
        last = found[-1]
        assert last.figures.chance_at_full_load < last.figures.chance
        assert (last.figures.evidence, min(one.probability for one in last.events) >= 0.1) == (
            0,
            True,
        )
