"""Several modems in flight."""

import pytest
from builders import IDEAL, ends
from sessions import flying

from cargouav_planner import Layout, Scenario
from cargouav_planner.flight.telemetry import LinkReport
from cargouav_planner.flight.topics import topic_prefixes
from cargouav_planner.runtime.stop import StopToken

UP, DOWN = LinkReport(connected=True), LinkReport(connected=False)
NEAR, FAR = (Layout([x_m], [400]) for x_m in (500, 45_000))


def two_modems(own=None, **layouts):
    base = {**IDEAL, "radio": {"cells": "site", "noise_dbm": -70}, **ends((0, 0), (1000, 0))}
    layouts = {"a": NEAR, "b": Layout([700], [-400]), **layouts}
    return flying(Scenario.from_dict(base, layout=layouts).replace(own))


def clock_s(aircraft, seconds, x_m=100, **reports):
    for second in range(seconds):
        aircraft.at(x_m + 6 * second, 0, 100, after_s=1)
        for modem, report in reports.items():
            aircraft.session.hear_link(report, modem=modem)
        aircraft.session.track()
    return aircraft.session.telemetry.clock_s[0]


def test_the_clock_runs_only_while_all_are_down():
    aircraft = two_modems()
    assert clock_s(aircraft, 4, a=DOWN, b=UP) == 0
    assert clock_s(aircraft, 4, a=DOWN, b=DOWN) == pytest.approx(3)
    assert clock_s(aircraft, 1, a=UP, b=DOWN) == 0


def test_each_report_is_judged_by_its_own_modems_threshold():
    aircraft, weak = two_modems({"modems.b.radio.threshold_db": -12}), LinkReport(True, -9)
    assert clock_s(aircraft, 3, a=weak, b=weak) == 0
    assert clock_s(aircraft, 3, a=weak, b=DOWN) == pytest.approx(2)


def test_the_clock_runs_while_the_router_fails_over():
    aircraft = two_modems({"radio.switch_s": 2.5})
    assert clock_s(aircraft, 2, a=UP, b=UP) == 0
    assert clock_s(aircraft, 3, a=DOWN, b=UP) == pytest.approx(2)
    assert clock_s(aircraft, 1, a=DOWN, b=UP) == 0


@pytest.mark.parametrize(("towers", "outage_s"), [(NEAR, 0), (FAR, 3)])
def test_the_model_stands_for_a_modem_that_is_not_heard(towers, outage_s):
    aircraft = two_modems(b=towers)
    assert clock_s(aircraft, 4, a=DOWN) == pytest.approx(outage_s)
    assert "nothing has come on modems/b/link" in " ".join(aircraft.session.links.doubts())


def test_the_route_breaks_only_when_no_network_is_left():
    aircraft = two_modems()
    aircraft.session.hear_layout(FAR, "a")
    assert aircraft.fault() is None
    aircraft.session.hear_layout(FAR, "b")
    assert "100.0% without a link" in aircraft.fault()
    assert len(aircraft.scenario.world.masts) == 3  # the two that failed still stand


@pytest.mark.slow
def test_only_the_modem_that_falls_short_learns():
    aircraft = two_modems()
    clock_s(aircraft, 10, a=LinkReport(True, 40), b=DOWN)
    while (review := aircraft.session.link_review()) is not None:
        if (shortfall := review.run(StopToken())) is not None:
            aircraft.session.learn(shortfall)
    assert [one.measurements is None for one in aircraft.scenario.world.modems] == [True, False]
    assert aircraft.session.links.doubts()[0].startswith("Modem 'b': The link is falling short")


def test_any_name_gives_a_topic_of_its_own():
    world = Scenario.from_dict({"modems": ["T-Mobile", "3", "a b", "a_b"]}).world
    words = [prefix.split("/")[1] for prefix in topic_prefixes(world).values()]
    assert words == ["T_Mobile", "modem_2", "modem_3", "modem_4"]
