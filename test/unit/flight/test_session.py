"""The replanning policy, with no ROS."""

import numpy as np
import pytest
from builders import FIELD, KJ_PER_M, banded, ideal, on_map, open_sky, plan
from sessions import Aircraft, flying

from cargouav_planner import InputError, Layout
from cargouav_planner.flight.jobs import Order
from cargouav_planner.flight.session import RETRY_S
from cargouav_planner.flight.telemetry import Position
from cargouav_planner.ros.simulation.autopilot import AutopilotAirframe
from cargouav_planner.runtime.stop import StopToken
from cargouav_planner.settings.node import Options
from cargouav_planner.vehicle.models import vehicle_for


def across_a_band(first, last, settings=None):
    """A kilometre at 30 m/s, with a hole from `first` to `last` tiles of 10 m."""
    return on_map(banded(101, first, last), (5, 205), (1005, 205), settings)


def test_a_goal_waits_for_the_other_inputs_and_is_then_ordered_once():
    aircraft = Aircraft(ideal({}), Options(plan_on_goal=True))
    session = aircraft.session
    assert session.hear_goal(Position(500, 0))
    session.hear_layout(Layout([0], [100]))
    assert session.waiting_order() is None
    with pytest.raises(InputError, match="waiting for a start on odom"):
        session.prepare(Order())
    aircraft.at(0, 0)
    assert [session.waiting_order(), session.waiting_order()] == [Order(), None]


def test_stale_odometry_fails_a_plan_from_where_the_aircraft_is():
    aircraft = Aircraft(open_sky((0, 0), (900, 0)), Options(state_timeout_s=2))
    aircraft.at(10, 0, 50)
    aircraft.time_s += 2.5
    with pytest.raises(InputError, match=r"2\.5 s old"):
        aircraft.plan()
    assert aircraft.plan(Order(Position(20, 0))).result.waypoints[0] == (20, 0, 100)


def test_a_plan_starts_from_the_aircrafts_height_and_its_emptiest_pack():
    aircraft = Aircraft(across_a_band(0, 0, {"vehicle.vertical": "paper"}), Options())
    aircraft.at(5, 205, 70)
    aircraft.session.telemetry.hear_battery("left", 0.9)
    aircraft.session.telemetry.hear_battery("right", 0.5)
    result = aircraft.plan().result
    assert result.energy_kj == pytest.approx((30 + 1000 + 100) * KJ_PER_M, rel=1e-4)
    assert result.battery_used == pytest.approx(result.energy_kj / 3.6 / (0.5 * 200 - 40))


def test_a_change_during_a_plan_marks_it_and_has_it_judged_again():
    aircraft = Aircraft(across_a_band(40, 44), Options())
    reply = aircraft.plan(meanwhile=lambda: aircraft.set({"limits.outage_ratio": 0.01}))
    assert reply.out_of_date
    assert "4.0% without a link" in aircraft.fault()


def test_a_goal_heard_during_a_plan_is_not_lost():
    aircraft, newer = Aircraft(open_sky((0, 0), (900, 0)), Options()), Position(0, 700)
    aircraft.plan(Order(goal=Position(500, 0)), lambda: aircraft.session.hear_goal(newer))
    assert aircraft.session.goal is newer


def test_a_draining_battery_breaks_the_route_once_it_cannot_finish():
    aircraft = flying(across_a_band(0, 0, {"vehicle.vertical": "paper"}))
    aircraft.at(505, 205, 100)
    needed_share = (40 + (500 + 100) * KJ_PER_M / 3.6) / 200
    aircraft.session.telemetry.hear_battery("", needed_share + 0.003)
    assert aircraft.fault() is None
    aircraft.session.telemetry.hear_battery("", needed_share - 0.003)
    assert "Recharge" in aircraft.fault()


@pytest.mark.parametrize(("outage_ratio", "holds"), [(0.045, True), (0.035, False)])
@pytest.mark.parametrize("first", [10, 90])
def test_the_ratio_binds_the_whole_leg_with_what_was_flown(first, outage_ratio, holds):
    serving = banded(101, first, first + 2)
    serving[:, 95:97] = 0
    aircraft = flying(on_map(serving, (5, 205), (1005, 205)))
    aircraft.at(805, 205, 100)
    aircraft.set({"limits.outage_ratio": outage_ratio})
    assert (aircraft.fault() is None) == holds


def test_time_already_spent_in_a_hole_counts_against_the_longest_outage():
    aircraft = flying(across_a_band(40, 44, {"limits.outage_s": 5}))
    aircraft.at(395, 205, 100)
    aircraft.at(410, 205, 100, after_s=4)
    aircraft.session.monitor.doubt()
    assert f"outage of {4 + 30 / 30 + 1:g} s" in aircraft.fault()


def test_the_next_outage_is_counted_down():
    aircraft = flying(across_a_band(40, 44))
    aircraft.at(100, 205, 100)
    event, in_s = aircraft.session.monitor.route.upcoming("outage")
    assert (in_s, event.duration_s) == pytest.approx((300 / 30, 40 / 30))
    aircraft.at(450, 205, 100)
    assert aircraft.session.monitor.route.upcoming("outage") is None


def test_leaving_the_route_has_the_way_back_judged():
    serving = np.ones((41, 101), int)
    serving[25:35] = 0
    aircraft = flying(on_map(serving, (5, 205), (1005, 205)))
    aircraft.at(300, 205, 100)
    assert aircraft.fault() is None
    aircraft.at(300, 395, 100)
    assert "without a link" in aircraft.fault()


@pytest.mark.parametrize("auto_replan", [True, False])
def test_a_broken_route_is_replanned_to_its_own_end_at_intervals(auto_replan):
    aircraft = flying(across_a_band(40, 44), auto_replan=auto_replan)
    session = aircraft.session
    assert session.replan_order() is None
    session.hear_goal(Position(100, 100))
    aircraft.set({"limits.outage_ratio": 0.01})
    assert aircraft.fault()
    order = Order(goal=Position(1005, 205, 100), replan=True) if auto_replan else None
    assert [session.replan_order(), session.replan_order()] == [order, None]
    aircraft.time_s += RETRY_S
    assert session.replan_order() == order


def test_a_finding_on_a_route_that_was_replaced_is_dropped():
    aircraft = flying(across_a_band(40, 44))
    aircraft.set({"limits.outage_ratio": 0.01})
    finding = aircraft.session.recheck().run(StopToken())
    aircraft.set({"limits.outage_ratio": 0.1})
    aircraft.plan()
    assert finding.fault
    assert not aircraft.session.monitor.accept(finding)
    assert aircraft.fault() is None


def test_a_round_trip_fixes_its_home_and_turns_there_when_the_phase_changes():
    aircraft = flying(open_sky((10, 20), (900, 0), {"mission.round_trip": True}))
    aircraft.at(400, 10, 100)
    assert aircraft.plan().result.waypoints == [(400, 10, 100), (900, 0, 100), (10, 20, 100)]
    assert aircraft.set({"mission.phase": "return"})
    reply = aircraft.plan(aircraft.session.waiting_order())
    assert reply.result.waypoints == [(400, 10, 100), (10, 20, 100)]


def test_setting_down_at_the_goal_leaves_the_way_home_to_judge():
    settings = {"mission.round_trip": True, "vehicle.vertical": "paper"}
    aircraft = flying(across_a_band(0, 0, settings))
    aircraft.at(1005, 205, 30)
    home_share = (40 + (100 + 1000 + 100) * KJ_PER_M / 3.6) / 200
    aircraft.session.telemetry.hear_battery("", home_share + 0.0003)
    assert aircraft.fault() is None
    aircraft.session.telemetry.hear_battery("", home_share - 0.005)
    assert "Recharge" in aircraft.fault()


def test_under_autopilot_motion_the_clock_runs_in_the_climb_but_not_near_the_ground():
    aircraft = flying(across_a_band(0, 3, {**FIELD, "limits.outage_ratio": 1}))
    for z_m in (0, 5, 9):
        aircraft.at(5, 205, z_m, after_s=2)
    assert aircraft.session.telemetry.clock_s[0] == 0
    aircraft.at(5, 205, 14, after_s=2)
    assert aircraft.session.telemetry.clock_s[0] == pytest.approx(2)


@pytest.mark.parametrize("hole", [(0, 3), (40, 50)], ids=["round the start", "on the way"])
@pytest.mark.slow
def test_an_aircraft_that_keeps_to_its_plan_raises_no_alarm_at_a_tight_limit(hole):
    scenario = across_a_band(*hole, {**FIELD, "limits.outage_ratio": 1})
    scenario = scenario.replace({"limits.outage_s": plan(scenario).longest_outage_s + 0.5})
    aircraft = flying(scenario)
    flight = vehicle_for(scenario.settings)
    airframe = AutopilotAirframe((5, 205), 0, 0, flight)
    airframe.follow(aircraft.session.monitor.route.line_m, 0)
    while airframe.believed_m[0] < 600:
        airframe.step(flight, 0.25)
        aircraft.at(*airframe.believed_m, after_s=0.25)
        aircraft.session.monitor.doubt()
        assert aircraft.fault() is None, airframe.believed_m


def test_a_route_whose_chance_falls_below_the_confidence_no_longer_holds():
    risky = {"uncertainty.shadowing_db": 4, "limits.confidence": 0.9}
    aircraft = flying(open_sky((0, 0), (300, 0), {**risky, "radio.noise": True}))
    assert aircraft.session.monitor.route.chance > 0.99
    weakest_db = aircraft.session.monitor.route.paths[0].samples.sinr_db.min()
    aircraft.set({"radio.threshold_db": weakest_db - 0.5})
    assert "must reach limits.confidence" in aircraft.fault()
    assert aircraft.session.monitor.route.chance < 0.9
