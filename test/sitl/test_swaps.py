"""Routes that the real node makes in flight, and its bridge hands to a simulator's autopilot.

The node lives in real time, so run the simulator at most five times as fast.
"""

import json
from itertools import product

import numpy as np
import pytest
import shapely
from builders import EXACT, lon_lat, write
from sitl import here, in_metres, needs_simulator

pytestmark = [needs_simulator, pytest.mark.slow]
pytest.importorskip("rclpy")
MASTS = [(0, 200), (750, 200), (1500, -300), (1500, 800), (2250, 200), (3000, 200)]


def zones(origin, *boxes_m):
    from std_msgs.msg import String

    shapes = [
        shapely.Polygon(lon_lat(shapely.box(*box_m).exterior.coords, origin)) for box_m in boxes_m
    ]
    features = [
        {"type": "Feature", "properties": {"name": "Fire"}, "geometry": shape.__geo_interface__}
        for shape in shapes
    ]
    return String(data=json.dumps({"type": "FeatureCollection", "features": features}))


class Flight:
    def __init__(self, station, planner, bridge, tmp_path, settings):
        self.station, settings = station, here(station, {"terrain.flat": True, **settings})
        self.origin = settings.pop("origin")  # the bridge sets it
        scenario = write(tmp_path / "s.yaml", settings)
        options = {"auto_replan": True, "await_origin": True, "join_s": 15}
        self.peer = planner({"scenario": scenario, **options})
        bridge(self.peer, url=station.url, send_missions=True)

    def take_off(self):
        self.peer.health("inputs", lambda status: status.message == "Ready to plan.")
        self.peer.health("planner", lambda status: status.message == "ready")
        assert (reply := self.peer.plan()).success, reply.message
        self.until_taken(None)
        self.station.take_off()

    def until(self, condition):
        self.peer.until(condition, 300)

    def until_east_of(self, x_m):
        self.until(lambda: in_metres(np.array(self.station.track[-1:]), self.origin)[0, 1] > x_m)

    def until_taken(self, old_id):
        def route_id():
            new_id = self.peer.json("mission")["route_id"]
            return new_id != old_id and new_id == self.peer.json("autopilot")["flying"] and new_id

        self.peer.until(route_id, 60)
        return route_id()

    def landed(self):
        track = self.station.landed(meanwhile=lambda: self.peer.spin(0.05))
        return in_metres(track, self.origin), track[:, 4:6]


def test_the_aircraft_takes_new_routes_for_a_failed_mast_and_a_zone(
    station, planner, bridge, tmp_path
):
    from ros_peer import stations

    radio = {"radio.cells": "site", "radio.threshold_db": -4, "radio.noise_dbm": -52}
    radio["limits.outage_ratio"] = 0.02
    mission = {"mission.goal": {"x": 3000, "y": 0}, "mission.altitude_m": 60}
    flight = Flight(station, planner, bridge, tmp_path, EXACT | radio | mission)
    peer = flight.peer
    peer.publish("base_stations", stations(MASTS))
    flight.take_off()
    first = flight.until_taken(None)
    flight.until_east_of(200)
    peer.publish("base_stations", stations(MASTS[:2] + MASTS[3:]))
    second = flight.until_taken(first)
    flight.until_east_of(1700)
    peer.publish("zones", zones(flight.origin, fire_m := (2400, -200, 2500, 260)))
    flight.until_taken(second)
    assert peer.json("mission")["fence"]
    track, velocities_mps = flight.landed()
    on_the_way = (track[:, 1] > 100) & (track[:, 1] < 2900)
    slowest_mps = np.hypot(*velocities_mps[on_the_way].T).min()
    print(f"least {slowest_mps:.1f} m/s, eastwards {velocities_mps[on_the_way, 0].min():.1f}")
    assert velocities_mps[on_the_way, 0].min() > 0
    assert shapely.box(*fire_m).distance(shapely.LineString(track[:, 1:3])) > 6
    assert np.hypot(*(track[-1, 1:3] - (3000, 0))) < 3
    assert set(station.modes) <= {"other", "mission"}


def cutter(station, where, cut_s):
    """Cuts at the nth item of a mission, at the packet that commits it, or at the next packet."""
    seen = []

    def cut(message):
        is_item = message.get_type() == "MISSION_ITEM_INT" and message.mission_type == 0
        commits = getattr(message, "command", 0) == (21 if station.kind == "px4" else 224)
        moments = [seen.count("item") + 1] * is_item + ["commit"] * commits
        moments += ["after"] * ("commit" in seen)
        seen.extend(["item"] * is_item + ["commit"] * commits)
        if where in moments:
            station.cuts_at = lambda _: 0
        return cut_s * (where in moments)

    return cut


def test_a_link_that_breaks_in_a_swap_leaves_one_whole_route(station, planner, bridge, tmp_path):
    """Each new goal is far to one side, so a mix of two missions would leave both their lines."""
    from ros_peer import goal, points, stations

    settings = {"radio": {"cells": "site", "noise": False}, "mission.altitude_m": 60}
    settings |= {"mission.goal": {"x": 9000, "y": 0}, "battery.capacity_wh": 2000}
    flight = Flight(station, planner, bridge, tmp_path, settings)
    peer, outcomes = flight.peer, []
    peer.publish("base_stations", stations([(300, -400)]))
    flight.take_off()
    flight.until_east_of(100)
    lines_m = {flight.until_taken(None): points(peer.latest("path"))}
    for turn, (cut_s, where) in enumerate(product((25, 6), (1, 2, 3, "commit", "after"))):
        before_s = station.cut_until_s
        station.cuts_at = cutter(station, where, cut_s)
        peer.publish("goal_pose", goal(9000, 1500 if turn % 2 else -1500))
        peer.spin(0.1)
        assert (reply := peer.plan()).success, reply.message
        peer.spin(0.2)
        lines_m[new_id := peer.json("mission")["route_id"]] = points(peer.latest("path"))
        flight.until(lambda before_s=before_s: before_s < station.cut_until_s < station.now_s)
        flight.until(lambda new_id=new_id: new_id in peer.json("autopilot").values())
        report, since = peer.json("autopilot"), len(station.track)
        outcomes.append("new" if report["flying"] == new_id else "old")
        station.wait(15, meanwhile=lambda: peer.spin(0.05))
        track = in_metres(np.array(station.track[since:]), flight.origin)
        line = shapely.LineString(lines_m[report["flying"]])
        assert shapely.distance(line, shapely.points(track[:, 1:3])).max() < 5
        assert peer.json("mission")["route_id"] == report["flying"]
    print(f"after each cut it flew the route: {outcomes}")
    assert set(outcomes) == {"old", "new"}
    track, _ = flight.landed()
    assert np.hypot(*(track[-1, 1:3] - lines_m[report["flying"]][-1][:2])) < 3
    assert set(station.modes) <= {"other", "mission"}


def test_a_round_trip_needs_no_glue_and_diverts_when_a_zone_closes_over_it(
    station, planner, bridge, tmp_path
):
    from ros_peer import stations

    trip = {"goal": {"x": 1200, "y": 0}, "round_trip": True, "payload_kg": 1, "altitude_m": 40}
    flight = Flight(
        station,
        planner,
        bridge,
        tmp_path,
        {"radio": {"cells": "site", "noise": False}, "mission": trip},
    )
    peer = flight.peer
    peer.publish("base_stations", stations([(300, -400)]))
    flight.take_off()
    first = flight.until_taken(None)
    flight.until(lambda: peer.json("autopilot")["stops_served"] == 1)
    assert (peer.get("mission.phase"), peer.json("mission")["route_id"]) == ("return", first)
    flight.until(lambda: station.track[-1][4] < -11)
    peer.publish("zones", zones(flight.origin, fire_m := (300, -100, 1300, 900)))
    flight.until_taken(first)
    assert peer.json("mission")["diversion"]
    track, _ = flight.landed()
    west = track[(track[:, 1] < 700) & (track[:, 0] > track[track[:, 1].argmax(), 0])]
    assert shapely.box(*fire_m).distance(shapely.LineString(west[:, 1:3])) > 6
    assert np.hypot(*track[-1, 1:3]) < 3
    assert set(station.modes) <= {"other", "mission"}
