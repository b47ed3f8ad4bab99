"""Routes timed and priced as an autopilot flies them."""

import itertools
import math

import numpy as np
import pytest
from builders import (
    FIELD,
    ORIGIN,
    banded,
    box,
    dog_leg,
    ends,
    ideal,
    on_map,
    open_sky,
    plan,
    zone_file,
)

from benchmarks import motion
from benchmarks.table import Table
from cargouav_planner import InputError, Planner

ANY_RATIO = {"limits.outage_ratio": 1}
RAMP_S = 12 / 2.5 + 2.5 / 1  # from rest to 12 m/s, which loses half of it
HOVER_W = 168.49


def vertical_s(height_m, rate_mps):
    return height_m / rate_mps + rate_mps / 1 + 1 / 5


CLIMB_S = vertical_s(100, 2.5) + 1.5
LANDING_S = vertical_s(10, 0.5)
DESCENT_S = 1.5 + vertical_s(90, 1.5) + LANDING_S


def check(scenario, waypoints, **given):
    return Planner(scenario).check(waypoints, **given)


@pytest.mark.slow
def test_the_recorded_flights_of_arducopter_are_predicted(shared):
    motion.simulator(table := Table())
    assert (len(table.rows), table.missed) == (11, [])


@pytest.mark.slow
def test_the_energy_of_real_flights_is_predicted_on_days_that_were_not_fitted(shared):
    _, later = motion.deliveries()
    assert np.abs(motion.energy_errors(later)).mean() < 0.04


def test_a_flight_is_a_climb_a_cruise_from_rest_to_rest_and_a_slow_landing():
    paper, field = (plan(open_sky((0, 0), (1200, 0), settings)) for settings in ({}, FIELD))
    assert paper.flight_s == pytest.approx(100 / 3 + 100 + 100 / 2)
    assert field.duration_s == pytest.approx(100 + RAMP_S, abs=0.01)
    assert field.flight_s == pytest.approx(CLIMB_S + 100 + RAMP_S + DESCENT_S, abs=0.05)
    parts_kj = field.energy_budget_kj
    extra_kj = parts_kj["cruise"] - paper.energy_budget_kj["cruise"]
    assert extra_kj == pytest.approx(RAMP_S * HOVER_W / 1000, rel=1e-3)
    assert parts_kj["descent"] == pytest.approx(DESCENT_S * HOVER_W / 1000, rel=1e-3)
    assert field.landing_charge == pytest.approx(1 - field.energy_kj / 3.6 / 200)


@pytest.mark.parametrize(
    ("autopilot", "round_trip", "extra_s"),
    [
        ("ardupilot", True, 3),
        ("ardupilot", False, 3 + vertical_s(10, 2.5) + 1.5 + LANDING_S),
        ("px4", False, 5),
    ],
)
@pytest.mark.slow
def test_a_drop_takes_its_time_and_arducopter_lands_again_after_it(autopilot, round_trip, extra_s):
    empty = open_sky((0, 0), (600, 0), {**FIELD, "export.autopilot": autopilot})
    laden = plan(empty, {"mission": {"payload_kg": 1, "round_trip": round_trip}})
    outbound = laden.legs[0] if round_trip else laden
    assert outbound.flight_s - plan(empty).flight_s == pytest.approx(extra_s, abs=0.05)


def test_one_clock_runs_from_the_climb_into_the_cruise():
    scenario = on_map(banded(101, 0, 11), (10, 205), (1000, 205), {**FIELD, **ANY_RATIO})
    above_10_m_s = CLIMB_S - (10 / 2.5 + 2.7 / 2)
    expected_s = above_10_m_s + 100 / 12 + RAMP_S / 2 + 1
    assert plan(scenario).longest_outage_s == pytest.approx(expected_s, abs=0.1)
    low = plan(scenario, {"limits.link_above_m": 60})
    assert low.longest_outage_s == pytest.approx(expected_s - 50 / 2.5, abs=0.1)


def test_one_clock_runs_from_the_cruise_through_the_hover_into_the_descent():
    settings = {**FIELD, **ANY_RATIO, "mission.hover_s": 7}
    result = plan(on_map(banded(101, 90, 101), (10, 205), (1000, 205), settings))
    expected_s = 100 / 12 + RAMP_S / 2 + 7 + DESCENT_S - LANDING_S
    assert result.longest_outage_s == pytest.approx(expected_s, abs=0.1)


def test_an_outage_that_no_route_can_avoid_says_so():
    settings = {**FIELD, **ANY_RATIO, "limits.outage_s": 20}
    scenario = on_map(banded(101, 0, 11), (10, 205), (1000, 205), settings)
    refusal = plan(scenario)
    assert "no route can avoid 38.9 s without a link in the climb" in refusal.message
    assert plan(scenario, refusal.nearest).ok


def test_outages_in_the_climb_and_the_cruise_that_each_fit_are_one_that_does_not(shared):
    settings = {
        **ends((666, -704), (835, -589)),
        "origin": {"lat": 52.2215, "lon": 6.8937},
        "layout.file": shared / "data/towers/antenneregister_enschede_kpn_n28.csv",
        "radio.threshold_db": -3,
        "mission.altitude_m": 60,
        "limits": {"outage_ratio": 0.3, "outage_s": 8},
    }
    scenario = ideal(settings)
    paper = plan(scenario)
    flown = check(scenario.replace({"vehicle.motion": "autopilot"}), paper.waypoints)
    assert max(paper.longest_outage_s, paper.terminal_outage_s) < 6
    assert (flown.status, flown.longest_outage_s > 11) == ("outage_limit", True)


def test_a_route_crosses_a_hole_at_speed_and_turns_outside_it():
    scenario = dog_leg()
    paper = plan(scenario, {"fidelity": "ideal"})
    assert check(scenario, paper.waypoints).status == "outage_limit"
    result = plan(scenario)
    assert result.ok
    assert result.longest_outage_s < 40 / 12 + 1 + 1.2


def test_a_route_pays_for_its_waypoints():
    serving = np.ones((41, 61), int)
    serving[8:33, 28:32] = 2  # two handoffs cost a little more than the length of a way round
    scenario = on_map(serving, (5, 205), (605, 205), {**FIELD, "weights.handoff": 0.6})
    paper, field = plan(scenario, {"fidelity": "ideal"}), plan(scenario)
    assert len(field.waypoints) < len(paper.waypoints)
    assert field.cost < check(scenario, paper.waypoints).cost


def test_a_headwind_slows_the_aircraft_and_lengthens_its_outage():
    wind = {"wind": {"speed_mps": 8, "from_deg": 90}, "vehicle.max_airspeed_mps": 14}
    settings = {**FIELD, **ANY_RATIO, **wind, "mission.round_trip": True}
    result = plan(on_map(banded(101, 47, 53), (5, 205), (1005, 205), settings))
    assert result.speeds_mps == [14 - 8, 12]
    assert [leg.longest_outage_s for leg in result.legs] == pytest.approx([60 / 6 + 1, 60 / 12 + 1])


def test_the_search_knows_that_a_hole_takes_longer_into_the_wind():
    serving = banded(101, 47, 53)
    serving[35:, 49:53] = 1
    wind = {"wind": {"speed_mps": 8, "from_deg": 90}, "vehicle.max_airspeed_mps": 14}
    settings = {**FIELD, **ANY_RATIO, **wind, "limits.outage_s": 7}
    result = plan(on_map(serving, (5, 105), (1005, 105), settings))
    assert result.ok
    assert max(y_m for _, y_m, _ in result.waypoints) > 300


@pytest.mark.parametrize("fidelity", ["ideal", "field"])
def test_speeds_and_waits_are_flown_where_they_are_given(fidelity):
    scenario = on_map(
        banded(101, 40, 60), (0, 0), (0, 0), {**FIELD, **ANY_RATIO, "fidelity": fidelity}
    )
    line = [(5, 205), (200, 205), (500, 205), (800, 205), (1005, 205)]
    result = check(scenario, line, speeds_mps=[math.nan, 5, 5, 12], waits_s=[0, 0, 6, 0, 0])
    stop_s = 2 * math.sqrt(5 / 1) if fidelity == "field" else 0  # a ramp to 5 m/s
    assert result.longest_outage_s == pytest.approx(200 / 5 + 6 + stop_s + 1, abs=0.05)
    assert (result.speeds_mps, result.waits_s) == ([12, 5, 5, 12], [0, 0, 6, 0, 0])


@pytest.mark.parametrize(
    "given",
    [{"speeds_mps": [5, 5]}, {"speeds_mps": [0]}, {"waits_s": [-1, 0]}, {"times_s": [9, 1]}],
)
def test_speeds_waits_and_times_that_do_not_fit_are_refused(given):
    with pytest.raises(InputError, match="give"):
        check(open_sky((0, 0), (1, 1)), [(0, 0), (100, 0)], **given)


def test_a_timed_track_is_judged_by_its_own_times_flight_by_flight():
    out = [(5, 0, 0), (5, 0, 10), (5, 100, 60), (405, 100, 100), (605, 100, 130), (1005, 100, 170)]
    back = [(1005, 0, 220), (1005, 0, 300), (1005, 100, 340), (5, 100, 440), (5, 0, 500)]
    x_m, z_m, times_s = np.transpose(out + back)
    scenario = on_map(banded(101, 40, 60), (0, 0), (0, 0), {**FIELD, **ANY_RATIO})
    result = check(scenario, np.column_stack([x_m, 0 * x_m + 205, z_m]), times_s=times_s)
    figures = [(leg.duration_s, leg.flight_s, leg.longest_outage_s) for leg in result.legs]
    expected = [110, 210, 0.5 + 29.25 + 1, 100, 200, 20 + 1]
    assert list(itertools.chain(*figures)) == pytest.approx(expected)


def test_an_overload_is_refused_with_what_may_be_carried():
    scenario = open_sky((0, 0), (500, 0), {"vehicle": {"model": "dji_m100", "max_mass_kg": 4.2}})
    assert plan(scenario, {"mission.payload_kg": 0.485}).ok
    with pytest.raises(InputError, match=r"weighs 4\.215 kg.*carry at most 0\.485 kg"):
        plan(scenario, {"mission.payload_kg": 0.5})


def test_a_sparse_track_is_judged_along_its_sloping_ends(tmp_path):
    zones = {"origin": ORIGIN, "zones.file": zone_file(tmp_path, box(100, -50, 200, 50))}
    scenario = open_sky((0, 0), (1, 1), {**FIELD, **zones})
    result = check(scenario, [(0, 0, 0), (300, 0, 100), (600, 0, 0)], times_s=[0, 40, 100])
    assert result.status == "blocked"
    assert result.length_m == pytest.approx(2 * math.hypot(300, 100))


def test_a_tracks_climb_that_drifts_is_no_cruise_but_must_keep_clear_of_zones(tmp_path):
    track = [(0, 0, 0), (0, 8, 50), (3, 0, 100), (600, 0, 100), (600, 0, 0)]
    scenario, times_s = open_sky((0, 0), (1, 1), {**FIELD, "origin": ORIGIN}), [0, 20, 40, 90, 150]
    assert check(scenario, track, times_s=times_s).length_m == pytest.approx(597)
    beside = scenario.replace({"zones.file": zone_file(tmp_path, box(-50, 15, 50, 60))})
    assert check(beside, track, times_s=times_s).status == "blocked"


def test_ground_points_in_a_route_change_nothing():
    scenario, cruise = open_sky((0, 0), (1, 1), FIELD), [(0, 0, 100), (900, 0, 100)]
    plain, whole = check(scenario, cruise), check(scenario, [(0, 0, 0), *cruise, (900, 0, 0)])
    assert (whole.length_m, whole.flight_s) == (900, plain.flight_s)


@pytest.mark.parametrize(
    ("heights_m", "times_s", "words"),
    [
        ([0, 50, 50, 0], [0, 20, 20, 60], "point 3"),
        ([0, 50, 0, 50, 0, 50, 0], [0, 30, 60, 90, 120, 150, 180], "3 flights"),
    ],
)
def test_a_track_that_cannot_be_one_delivery_is_refused(heights_m, times_s, words):
    track = [(100 * index, 0, z_m) for index, z_m in enumerate(heights_m)]
    with pytest.raises(InputError, match=words):
        check(open_sky((0, 0), (1, 1)), track, times_s=times_s)


@pytest.mark.slow
def test_a_flown_track_is_never_taken_for_a_mission(tmp_path):
    scenario = open_sky((0, 0), (1, 1), {"origin": ORIGIN})
    result = check(scenario, [(0, 0, 100), (600, 0, 100)], times_s=[0, 60])
    with pytest.raises(InputError, match="no mission"):
        scenario.save(result, tmp_path / "m.plan")
    for name in ("r.json", "r.html", "r.geojson"):
        scenario.save(result, tmp_path / name)
    with pytest.raises(InputError, match="check the track"):
        check(scenario, tmp_path / "r.json")


def test_under_instant_motion_a_tracks_hover_in_a_hole_is_a_warning():
    scenario = on_map(banded(101, 48, 52), (0, 0), (0, 0), {"limits.outage_s": 12})
    track = [(10, 200, 100), (490, 200, 100), (490, 200, 100)]
    result = check(scenario, track, times_s=[0, 40, 300])
    assert any("over limits.outage_s" in line for line in result.warnings)
