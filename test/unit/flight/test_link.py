"""The modem's reports: the outage clock, and learning from them."""

import numpy as np
import pytest
from builders import banded, on_map, open_sky
from sessions import flying

from cargouav_planner import Layout, Planner
from cargouav_planner.flight import link_watch
from cargouav_planner.flight.telemetry import LinkReport
from cargouav_planner.runtime.stop import StopToken

UP, DOWN = LinkReport(connected=True), LinkReport(connected=False)


def across_a_hole(settings=None, **options):
    """The model has a hole from x = 400 to 440."""
    return flying(on_map(banded(101, 40, 44), (5, 205), (1005, 205), settings), **options)


def report(aircraft, link, *point_m, after_s=1.0):
    aircraft.at(*point_m, after_s=after_s)
    aircraft.session.hear_link(link)
    aircraft.session.track()
    if (review := aircraft.session.link_review()) and (shortfall := review.run(StopToken())):
        aircraft.session.learn(shortfall)


def outage_s(aircraft):
    return aircraft.session.telemetry.clock_s[0]


def test_the_clock_follows_the_modem_and_then_the_model_when_that_goes_silent():
    aircraft = across_a_hole()
    for _ in range(3):
        report(aircraft, UP, 420, 205, 100)
    assert (outage_s(aircraft), aircraft.session.links.doubts()) == (0, [])
    for _ in range(5):
        aircraft.at(420, 205, 100, after_s=1)
    assert outage_s(aircraft) == pytest.approx(2)
    assert "follows the model" in aircraft.plan().message


@pytest.mark.parametrize("lost", [DOWN, LinkReport(connected=True, sinr_db=-30)])
def test_an_outage_that_was_not_predicted_breaks_the_route_while_it_lasts(lost):
    aircraft = across_a_hole({"limits.outage_s": 3.5})
    for _ in range(3):
        report(aircraft, lost, 100, 205, 100)
    assert (outage_s(aircraft), aircraft.fault()) == (pytest.approx(2), None)
    report(aircraft, lost, 100, 205, 100)
    assert "outage of 4 s" in aircraft.fault()  # with 1 s to reconnect
    report(aircraft, UP, 100, 205, 100)
    assert (outage_s(aircraft), aircraft.fault()) == (0, None)


def test_no_link_on_the_ground_is_no_outage():
    aircraft = across_a_hole()
    for _ in range(10):
        report(aircraft, DOWN, 5, 205, 0)
    assert (outage_s(aircraft), aircraft.session.links.doubts()) == (0, [])


@pytest.mark.parametrize(("x_m", "warns"), [(420, False), (200, True)])
def test_only_an_outage_outside_the_predicted_holes_falls_short(x_m, warns):
    aircraft = across_a_hole()
    for _ in range(8):
        report(aircraft, DOWN, x_m, 205, 100)
    assert ("cannot learn" in " ".join(aircraft.session.links.doubts())) == warns


def predicted_db(aircraft, x_m):
    source = aircraft.scenario.world.source_at(100)
    return float(source.link.spread(np.array([[x_m, 0.0, 100.0]]), StopToken()).mean_db[0])


def test_a_link_as_predicted_with_brief_dips_teaches_nothing():
    aircraft = flying(open_sky((0, 0), (1500, 0)), auto_replan=True)
    for x_m in range(100, 500, 10):
        link = DOWN if x_m % 100 < 30 else LinkReport(True, predicted_db(aircraft, x_m) - 3)
        report(aircraft, link, x_m, 0, 100)
    assert aircraft.scenario.world.measurements is None
    assert aircraft.session.links.doubts() == []


@pytest.mark.slow
def test_a_link_that_keeps_falling_short_is_learned_and_planned_round():
    aircraft = flying(open_sky((0, 0), (1500, 0), {"limits.outage_ratio": 0.2}), auto_replan=True)
    far_db = predicted_db(aircraft, 1200)
    for x_m in range(500, 580, 10):
        assert aircraft.session.replan_order() is None
        report(aircraft, DOWN, x_m, 0, 100)
    assert "falling short" in aircraft.session.links.doubts()[0]
    assert Planner(aircraft.scenario).check([(500, 0), (570, 0)]).outage_ratio == pytest.approx(1)
    assert predicted_db(aircraft, 1200) == pytest.approx(far_db)
    assert "falling short" in aircraft.plan(aircraft.session.replan_order()).message
    aircraft.set({"limits.outage_ratio": 0.0})
    aircraft.session.hear_layout(aircraft.scenario.layout)
    report(aircraft, UP, 0, 0, 100)
    result = aircraft.plan().result
    assert result.ok
    assert max(abs(y_m) for _, y_m, _ in result.waypoints) > 60


def test_what_was_measured_under_other_towers_is_not_held_against_new_ones():
    aircraft = flying(open_sky((0, 0), (1500, 0)))
    for x_m in range(500, 570, 10):
        report(aircraft, DOWN, x_m, 0, 100)
    aircraft.session.hear_layout(Layout([600], [200]))
    report(aircraft, DOWN, 570, 0, 100)
    assert aircraft.session.links.doubts() == []


def test_memory_is_bounded_and_keeps_the_newest():
    watch = link_watch.LinkWatch()
    for step in range(3 * link_watch.MOST_SAMPLES):
        watch.hear(DOWN, (10.0 * step, 0.0, 100.0), step)
    points_m = watch.review(open_sky((0, 0), (900, 0)), 100, 1e6).log.points_m
    assert (len(points_m), points_m[-1, 0]) == (link_watch.MOST_SAMPLES, 10 * step)


def test_ordinary_fading_is_no_shortfall():
    fading = {"fidelity": "field", "radio.noise": True, "limits.confidence": 0}
    aircraft = flying(open_sky((0, 0), (1500, 0), fading))
    for x_m in range(100, 300, 10):  # one deviation of the shadowing
        report(aircraft, LinkReport(True, predicted_db(aircraft, x_m) - 8), x_m, 0, 100)
    assert aircraft.session.links.doubts() == []


@pytest.mark.slow
def test_a_lesson_in_flight_keeps_the_cells_that_the_modem_named():
    aircraft = flying(open_sky((0, 0), (1500, 0), {"limits.outage_ratio": 0.2}))
    for x_m in range(100, 260, 10):
        report(aircraft, LinkReport(True, -15, cell="A" if x_m < 140 else "B"), x_m, 0, 100)
    (log,) = aircraft.scenario.world.measurements.logs
    assert (log.cell_names, log.points_m[log.handoffs().lasts, 0].tolist()) == (("A", "B"), [140])
