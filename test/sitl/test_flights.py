"""Missions from `upload`, flown in a simulator. Each begins where the last has landed."""

import numpy as np
import pytest
import shapely
from builders import sites
from hills import terrain_settings
from sitl import RISE_M, here, in_metres, needs_simulator

from cargouav_planner import CoverageMap, Layout, Planner, Scenario

pytestmark = [needs_simulator, pytest.mark.slow]
flat_ground = pytest.mark.skipif(RISE_M != 0, reason="the simulator's ground is not flat")
STEP_M, CORNER_M = 10, (-400, -400)
FLAT = {"terrain.flat": True, "mission.altitude_m": 60}


def holes():
    """A band that must be crossed, and two blocks to turn round."""
    serving = np.ones((120, 240), int)
    serving[:, 100:106] = serving[:58, 106:125] = serving[30:, 145:175] = 0
    return serving


def flown(station, scenario, tmp_path, meanwhile=lambda: None):
    done = Planner(scenario).upload(station.url, backups=tmp_path)
    assert (done.sent, done.warnings) == (True, ()), done.result.message
    station.take_off()
    meanwhile()
    origin = {"lat": scenario.frame.lat, "lon": scenario.frame.lon}
    return done.result, in_metres(station.landed(), origin)


def in_the_air_s(track):
    """From lift-off to the last touchdown, by the speed, since a barometer drifts."""
    times_s = np.arange(track[0, 0], track[-1, 0], 0.5)
    z_m = np.interp(times_s, track[:, 0], track[:, 3])
    moves = np.flatnonzero(np.abs(z_m[2:] - z_m[:-2]) > 0.3)
    return times_s[moves[-1] + 1] - times_s[moves[0] + 1]


def longest_outage_s(track, serving):
    """An outage lasts until the link has held for the second of radio.reconnect_s."""
    columns, rows = ((track[:, 1:3] - CORNER_M) // STEP_M).astype(int).T
    lost_s = track[serving[rows, columns] == 0, 0]
    spells = np.split(lost_s, np.flatnonzero(np.diff(lost_s) > 1) + 1)
    return max(np.ptp(spell) for spell in spells) + np.median(np.diff(track[:, 0])) + 1


def assert_as_timed(track, result, serving):
    air_s, outage_s = in_the_air_s(track), longest_outage_s(track, serving)
    print(
        f"{len(result.waypoints)} waypoints; {result.flight_s:.0f} s planned, {air_s:.0f} flown; "
        f"outage {result.longest_outage_s:.1f} s and {outage_s:.1f}"
    )
    assert air_s == pytest.approx(result.flight_s, rel=0.03)
    assert outage_s == pytest.approx(result.longest_outage_s, abs=1.0)


def off_the_line_m(track, result):
    line = shapely.LineString(np.array(result.waypoints)[:, :2])
    return shapely.distance(line, shapely.points(track[:, 1:3])).max()


def cruising(track, ends_m):
    return np.min([np.hypot(*(track[:, 1:3] - end_m).T) for end_m in ends_m], axis=0) > 25


TOUR = [{"x": 1000, "y": 500, "drop_kg": 0.5}, {"x": 1600, "y": 0, "drop_kg": 0.5}]
ROUND_TRIP = {"mission": {"goal": {"x": 1600, "y": 0}, "payload_kg": 1}, "vehicle.drop_s": 20}


@flat_ground
@pytest.mark.parametrize("mission", [ROUND_TRIP, {"mission.stops": TOUR}], ids=["round", "tour"])
def test_a_delivery_is_flown_as_it_was_judged(station, tmp_path, mission):
    limits = {"limits": {"outage_ratio": 0.2, "outage_s": 8}, "mission.round_trip": True}
    coverage = CoverageMap(holes(), CORNER_M, STEP_M, 60)
    scenario = Scenario.from_dict(here(station, FLAT | limits | mission), coverage=coverage)
    result, track = flown(station, scenario, tmp_path)
    stops_m = [leg.waypoints[-1][:2] for leg in result.legs]
    heights_m = track[cruising(track, stops_m), 3]
    assert_as_timed(track, result, holes())
    print(f"{heights_m.min():.1f} to {heights_m.max():.1f} m high")
    print(f"{off_the_line_m(track, result):.1f} m off the line")
    assert np.abs(heights_m - 60).max() < 3
    assert off_the_line_m(track, result) < 4
    for stop_m in stops_m:
        assert track[np.hypot(*(track[:, 1:3] - stop_m).T) < 3, 3].min() < 2


def test_a_round_trip_over_hills_keeps_its_band_though_home_moves(station, tmp_path):
    def ground_m(x_m, y_m):
        ridge_m = 70 * np.exp(-(((x_m - 700) / 200) ** 2))
        return ridge_m + RISE_M * np.clip((x_m - 100) / 1300, 0, 1) + 0 * y_m

    settings = here(station, {"limits.outage_ratio": 0.2})
    settings |= terrain_settings(tmp_path, ground_m, 2500, origin=settings["origin"])
    goal = {"goal": {"x": 1600, "y": 0}, "round_trip": True, "payload_kg": 1, "altitude_m": 80}
    serving = np.ones((120, 240), int)
    serving[:, 100:106] = 0
    coverage = CoverageMap(serving, CORNER_M, STEP_M, 80)
    scenario = Scenario.from_dict({**settings, "mission": goal}, coverage=coverage)

    def move_home():
        """As PX4 1.15 does when it lifts off from a stop."""
        if station.kind == "px4":
            station.until(lambda: station.latest["EXTENDED_SYS_STATE"].landed_state == 2)
            station.until(lambda: station.latest["EXTENDED_SYS_STATE"].landed_state == 1, 900)
            station.command(179, 1)
            station.until(lambda: station.latest["HOME_POSITION"].y > 1500)

    result, track = flown(station, scenario, tmp_path, move_home)
    cruise = track[cruising(track, [(0, 0), (1600, 0)])]
    heights_m = cruise[:, 3] - ground_m(cruise[:, 1], cruise[:, 2])
    assert_as_timed(track, result, serving)
    print(f"{result.min_clearance_m:.0f} to {result.max_height_m:.0f} m high as planned")
    print(f"{heights_m.min():.0f} to {heights_m.max():.0f} m as flown")
    assert 30 <= heights_m.min() < heights_m.max() <= 120
    assert np.hypot(*track[-1, 1:3]) < 3


@pytest.mark.skipif(RISE_M <= 0, reason="the simulator has no higher ground to stand for a roof")
def test_a_round_trip_to_a_roof_stays_in_its_corridor(station, tmp_path):
    mission = {"goal": {"x": 1600, "y": 0, "pad_m": RISE_M}, "round_trip": True, "payload_kg": 1}
    settings = {"terrain.flat": True, "mission": mission | {"altitude_m": 80}}
    settings |= {"limits": {"outage_ratio": 0.2, "outage_s": 8}, "export.corridor": True}
    settings |= {"vehicle.size_m": 1, "contingency.action": "continue"}
    coverage = CoverageMap(holes(), CORNER_M, STEP_M, 80)
    scenario = Scenario.from_dict(here(station, settings), coverage=coverage)
    result, track = flown(station, scenario, tmp_path)
    assert_as_timed(track, result, holes())
    assert np.abs(track[cruising(track, [(0, 0), (1600, 0)]), 3] - 80).max() < 3
    assert track[track[:, 1] > 1597, 3].min() == pytest.approx(RISE_M, abs=2)
    assert np.hypot(*track[-1, 1:3]) < 3


@flat_ground
@pytest.mark.parametrize(
    ("action", "cut_s", "with_site", "lands_m"),
    [
        ("return", 10, False, (1200, 0)),
        ("return", 600, False, (0, 0)),
        ("return", 600, True, (600, 300)),
        ("continue", 600, False, (1200, 0)),
    ],
)
def test_a_cut_link_leads_to_what_the_result_said(
    station, tmp_path, action, cut_s, with_site, lands_m
):
    settings = {
        "mission.goal": {"x": 1200, "y": 0},
        "contingency": {"action": action, "return_m": 80},
    }
    settings |= {
        "radio": {"cells": "site", "noise": False},
        **(sites(tmp_path, lands_m) if with_site else {}),
    }
    scenario = Scenario.from_dict(here(station, FLAT | settings), layout=Layout([300.0], [-400.0]))

    def cut():
        station.until(lambda: station.track[-1][4] > 11)
        station.wait(30)
        station.silent_until_s = station.now_s + cut_s

    result, track = flown(station, scenario, tmp_path, cut)
    returned = lands_m != (1200, 0)
    print(f"modes {station.modes}; highest {track[:, 3].max():.1f} m")
    assert result.contingency.action == action
    assert ("return" in station.modes) == returned
    assert np.hypot(*(track[-1, 1:3] - lands_m)) < 3
    assert track[:, 3].max() == pytest.approx(80 if returned else 60, abs=3)
