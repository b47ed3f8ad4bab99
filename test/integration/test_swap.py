"""Handing a route to a flying autopilot. The link may break at any step, so each must be safe."""

import math
import time
from contextlib import closing, contextmanager
from dataclasses import replace

import pytest

pytest.importorskip("pymavlink")
from autopilots import Relay, StandIn
from builders import FLYABLE, box, open_sky, zone_file
from sessions import cruising

from cargouav_planner import AutopilotError
from cargouav_planner.autopilot.mavlink import loading
from cargouav_planner.autopilot.mavlink.aircraft import Aircraft
from cargouav_planner.autopilot.mavlink.link import Link
from cargouav_planner.autopilot.mavlink.swap import Swap
from cargouav_planner.errors import NoAnswerError
from cargouav_planner.flight.sender import Sender

pytestmark = [pytest.mark.slow, pytest.mark.parametrize("kind", ["px4", "ardupilot"])]


@pytest.fixture(autouse=True)
def prompt_verdict(monkeypatch):
    monkeypatch.setattr(loading, "_VERDICT_S", 0)


def plans(tmp_path, kind):
    """A straight route that returns, with a fence to the north. Then that zone moves across it."""
    zones = {"zones.file": zone_file(tmp_path, box(700, 40, 900, 600))}
    flight = cruising(
        open_sky((0, 0), (1600, 0), {**FLYABLE, **zones, "export.autopilot": kind}), 300
    )
    old = flight.session.monitor.route.flight_plan
    flight.set({"zones.file": zone_file(tmp_path, box(700, -900, 900, 100))})
    new = flight.plan().route.flight_plan
    assert (old.procedure.returns, new.procedure.returns) == (True, False)
    return old, new


def take_off(autopilot):
    autopilot.armed, autopilot.point_m, autopilot.velocity_mps = True, (305, 0, 100), (12, 0)
    autopilot.seq, autopilot.states = 3 + (not autopilot.is_px4), []


def in_flight(autopilot, link, old):
    loading.Loading.of(aircraft := Aircraft(link), old).send()
    take_off(autopilot)
    return aircraft


def places(items):
    return [(item.x, item.y) for item in items if item.command in (16, 21, 5002)]


def own(items):
    return [
        (round(one.lat * 1e7), round(one.lon * 1e7))
        for one in items
        if one.command in (16, 21, 5002)
    ]


def returns(parameters):
    return (
        parameters["NAV_DLL_ACT"] == 2
        if "NAV_DLL_ACT" in parameters
        else not int(parameters["FS_OPTIONS"]) & 2
    )


def test_at_every_step_one_whole_route_flies_under_a_procedure_and_a_fence_that_fit_it(
    tmp_path, kind
):
    old, new = plans(tmp_path, kind)
    with Relay(3) as relay, StandIn(kind, to=relay.port) as autopilot, Link(relay.url) as link:
        aircraft = in_flight(autopilot, link, old)
        rest = places(autopilot.ahead)
        Swap(aircraft, loading.fitted(new, aircraft)).run()
    assert len(autopilot.states) > 5
    for state in autopilot.states:
        assert places(state.ahead) in (rest, own(new.items))
        if places(state.ahead) == rest:
            assert places(state.fence) in (own(old.fence), [])
        else:
            assert not returns(state.parameters)
            assert places(state.fence) in (own(new.fence), [])
    assert (places(state.ahead), places(state.fence)) == (own(new.items), own(new.fence))
    assert {one.command for one in autopilot.heard if one.get_type() == "COMMAND_LONG"} <= {
        512,
        224,
    }


@pytest.mark.parametrize("too_late", [False, True])
def test_a_swap_that_was_cut_is_finished_or_undone(tmp_path, kind, too_late):
    old, new = plans(tmp_path, kind)
    with StandIn(kind) as autopilot, Link(autopilot.url) as link:
        aircraft = in_flight(autopilot, link, old)
        before = places(autopilot.ahead), places(autopilot.lists[1]), True
        swap = Swap(aircraft, loading.fitted(new, aircraft))
        autopilot.cuts_at = lambda one: one.get_type() == "MISSION_ITEM_INT" and one.command == 21
        with pytest.raises(NoAnswerError):
            swap.run()
        assert places(autopilot.ahead) == before[0]
        autopilot.is_cut, autopilot.cuts_at = False, lambda _: False
        if too_late:
            autopilot.point_m = (420, 0, 100)
            with pytest.raises(AutopilotError, match="had passed"):
                swap.run()
        else:
            swap.run()
    after = places(autopilot.ahead), places(autopilot.lists[1]), returns(autopilot.parameters)
    assert after == (before if too_late else (own(new.items), own(new.fence), False))


@pytest.mark.parametrize(
    ("state", "said"),
    [({"mode": 6}, "a pilot or a failsafe"), ({"point_m": (305, 60, 100)}, "60 m from")],
)
def test_an_aircraft_that_is_not_on_its_mission_is_left_alone(tmp_path, kind, state, said):
    old, new = plans(tmp_path, kind)
    with StandIn(kind) as autopilot, Link(autopilot.url) as link:
        aircraft = in_flight(autopilot, link, old)
        vars(autopilot).update(state)
        with pytest.raises(AutopilotError, match=said):
            Swap(aircraft, loading.fitted(new, aircraft)).run()
    assert autopilot.states == []


def test_a_mission_in_the_air_has_no_take_off_and_begins_beyond_the_braking_distance(
    tmp_path, kind
):
    _, new = plans(tmp_path, kind)
    speed, first, *_ = new.items
    assert (speed.command, speed.params[1], first.command, first.altitude_m) == (178, 12, 16, 100)
    assert math.hypot(*new.frame.to_local(first.lat, first.lon)) > 300 + 5 * 12 + 12**2 / (2 * 3)


def test_an_upload_never_has_returns_on_beside_a_route_that_cannot_return(tmp_path, kind):
    returning, _ = plans(tmp_path, kind)
    walled = {**FLYABLE, "zones.file": zone_file(tmp_path, box(700, -900, 900, 100))}
    flight = cruising(open_sky((0, 0), (1600, 0), {**walled, "export.autopilot": kind}), 0)
    finishing = flight.session.monitor.route.flight_plan
    with StandIn(kind) as autopilot, Link(autopilot.url) as link:
        for plan in (returning, finishing, returning):
            loading.Loading.of(Aircraft(link), plan).send()
    on_it = [one for one in autopilot.states if places(one.ahead)[-4:] == own(finishing.items)[-4:]]
    assert {returns(one.parameters) for one in on_it} == {False}
    assert returns(autopilot.parameters)


def report_once(sender, holds):
    until_s = time.monotonic() + 30
    while not holds(sender.report):
        assert time.monotonic() < until_s, sender.report
        time.sleep(0.05)
    return sender.report


@contextmanager
def bridged_flight(kind, old, backups):
    with (
        StandIn(kind) as autopilot,
        Link(autopilot.url) as link,
        closing(Sender(link, backups)) as sender,
    ):
        sender.offer(old)
        report_once(sender, lambda report: report.flying)
        take_off(autopilot)
        yield autopilot, sender


def test_the_bridge_reports_neither_a_refused_twin_nor_a_held_aircraft_as_flying_well(
    tmp_path, kind
):
    old, _ = plans(tmp_path, kind)
    with bridged_flight(kind, old, tmp_path) as (autopilot, sender):
        mode, autopilot.mode = autopilot.mode, 6
        assert "a pilot or a failsafe" in report_once(sender, lambda one: one.trouble).trouble
        autopilot.mode, autopilot.is_valid = mode, False
        report_once(sender, lambda one: "invalid" in one.trouble)
        autopilot.is_valid = True
        sender.offer(replace(old, route_id="twin", fence=[]))
        assert report_once(sender, lambda one: one.refused == "twin").flying == old.route_id


def test_the_bridge_finishes_a_swap_whose_fence_was_turned_down(tmp_path, kind):
    old, new = plans(tmp_path, kind)
    with bridged_flight(kind, old, tmp_path) as (autopilot, sender):
        autopilot.fences_to_refuse = 1
        sender.offer(new)
        report_once(sender, lambda one: one.flying == new.route_id and not one.trouble)
    assert (autopilot.fences_to_refuse, places(autopilot.lists[1])) == (0, own(new.fence))
