"""Several modems: cases with arithmetic answers, and what their networks share."""

from dataclasses import asdict

import numpy as np
import pytest
from builders import CERTAIN, IDEAL, ends, plan, said
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import multivariate_normal, norm

from benchmarks import modems as benchmark
from cargouav_planner import CoverageMap, InputError, Layout, Planner, Scenario
from cargouav_planner.evaluation.clock import Spells
from cargouav_planner.evaluation.routing import in_use
from cargouav_planner.radio.router import Router
from cargouav_planner.radio.simulation.draws import Course
from cargouav_planner.runtime.stop import StopToken

START, GOAL = (5, 105), (995, 105)
LINK = ("handoffs", "reconnects", "outage_m", "longest_outage_s", "chance")
# The mean signal, and simulated flights that stray too little to matter.
JUDGES = [IDEAL, {"vehicle.motion": "instant", "uncertainty.position_m": 0.001}]
TOWN = Layout([100, 500, 900, 400], [0, 300, 50, -300], first_azimuth_deg=[0, 30, 60, 90])


def strip(*cells):
    """A map of 1000 x 210 m. Each entry is a cell, with the metres east that it spans."""
    serving = np.zeros((21, 100), int)
    for cell, west_m, east_m in cells:
        serving[:, west_m // 10 : east_m // 10] = cell
    return CoverageMap(serving, (0, 0), 10, 100)


def on_maps(own=IDEAL, **maps):
    base = {"vehicle.speed_mps": 10, "radio.reconnect_s": 0, **ends(START, GOAL)}
    return Scenario.from_dict({**base, **own}, coverage=maps)


def line(scenario, changes=None):
    return benchmark.checked(scenario.replace(changes))


@pytest.mark.parametrize("judge", JUDGES)
def test_two_networks_that_each_cover_half_cover_all(judge):
    result = plan(on_maps(judge, west=strip((1, 0, 500)), east=strip((1, 500, 1000))))
    assert (result.ok, result.length_m, result.outage_m, result.handoffs) == (True, 990, 0, 0)
    assert list(result.modems) == ["west", "east"]
    assert (result.assumed["radio.switch_s"], "fails over" in said(result)) == (0, True)
    for one in result.modems.values():
        assert (one.outage_m, one.longest_outage_s) == pytest.approx((495, 49.5), abs=0.01)
        assert (one.holds, one.without.holds) == (False, False)
        assert one.without.outage_ratio == pytest.approx(0.5)


@pytest.mark.parametrize("judge", JUDGES)
@pytest.mark.parametrize("order", [("west", "east"), ("east", "west")])
def test_failing_over_costs_its_delay(judge, order):
    maps = {"west": strip((1, 0, 600)), "east": strip((1, 400, 1000))}
    scenario = on_maps(judge | {"radio.switch_s": 3}, **{name: maps[name] for name in order})
    result = line(scenario)
    assert (result.outage_m, result.longest_outage_s) == pytest.approx((30, 3), abs=0.01)
    ((kind, x_m),) = [(event.kind, event.x) for event in result.events]
    assert (kind, x_m) == ("outage", pytest.approx(600, abs=1))
    assert plan(scenario, {"limits.outage_s": 3.5}).ok
    refused = plan(scenario, {"limits.outage_s": 2})
    assert refused.status == "outage_limit"
    assert plan(scenario, refused.nearest).ok


@pytest.mark.parametrize("judge", JUDGES)
def test_a_hole_that_is_shorter_than_the_delay_is_waited_out(judge):
    first, second = strip((1, 0, 300), (1, 320, 1000)), strip((1, 0, 700))
    result = line(on_maps(judge | {"radio.switch_s": 3}, first=first, second=second))
    assert result.outage_m == pytest.approx(20)


@pytest.mark.parametrize("judge", JUDGES)
def test_a_handoff_counts_only_where_no_other_modem_carries_the_link(judge):
    cells = strip((1, 0, 200), (2**31 - 1, 200, 700), (3, 700, 1000))
    scenario = on_maps(judge, a=cells, b=strip((1, 0, 400), (2, 400, 500)))
    result = line(scenario)
    assert [result.handoffs, *(one.handoffs for one in result.modems.values())] == [1, 2, 1]
    (event,) = result.events
    assert (event.x, event.from_cell, event.to_cell) == (700, f"a: {2**31 - 1}", "a: 3")
    assert result.handoffs_a3 == 1
    assert line(scenario, {"radio.switch_s": 1}).handoffs == 2  # a spare modem carries nothing


def test_the_router_keeps_its_modem_from_the_climb_into_the_cruise():
    climb = Spells(np.ones(2), np.ones(2), np.array([[0, 4], [7, 7]]))
    cruise = Spells(np.ones(5), np.ones(5), np.array([[4, 4, 4, 4, 4], [7, 0, 0, 0, 7]]))
    _, (cells, _) = in_use(Router((1, 2), 2.0), [climb, cruise])
    assert cells.tolist() == [7, 0, 0, 4, 4]


def test_the_router_begins_on_the_first_modem_of_the_list():
    high = CoverageMap(np.ones((21, 100), int), (0, 0), 10, 100)
    scenario = on_maps({"uncertainty": CERTAIN, "radio.switch_s": 2}, a=high, b=strip((1, 0, 500)))
    assert line(scenario).outage_m == 0
    assert line(scenario, {"modems": ["b", "a"]}).outage_m == pytest.approx(20, abs=1)


@pytest.mark.parametrize("judge", JUDGES)
def test_a_modem_has_no_link_off_its_map(judge):
    small = CoverageMap(np.ones((21, 30), int), (0, 0), 10, 100)
    scenario = on_maps(judge, small=small, east=strip((1, 500, 1000)))
    assert line(scenario).outage_m == pytest.approx(200)
    with pytest.raises(InputError, match="off the coverage map"):
        Planner(scenario).check([(5, 105), (1200, 105)])


@pytest.mark.parametrize("judge", JUDGES)
def test_a_route_goes_round_the_holes_that_the_networks_have_in_common(judge):
    a, b = np.ones((2, 21, 100), int)
    a[:, 30:70], b[:15, 40:60] = 0, 0
    maps = {name: CoverageMap(one, (0, 0), 10, 100) for name, one in (("a", a), ("b", b))}
    result = plan(on_maps(judge | {"limits.outage_ratio": 0}, **maps))
    assert (result.ok, result.outage_m, result.straight.outage_m) == (True, 0, pytest.approx(200))
    assert result.length_m == pytest.approx(2 * np.hypot(395, 45) + 200, rel=0.01)


def test_a_detour_keeps_a_second_network_in_reach_where_handoffs_are_dear():
    lone = np.zeros((21, 100), int)
    lone[15:] = 1
    cells = strip((1, 0, 400), (2, 400, 500), (3, 500, 600), (4, 600, 1000))
    scenario = on_maps(a=cells, b=CoverageMap(lone, (0, 0), 10, 100))
    assert plan(scenario, {"weights.handoff": 0}).handoffs == 3
    assert plan(scenario, {"weights.handoff": 5}).handoffs == 0


@pytest.mark.parametrize("fidelity", ["ideal", "field"])
@pytest.mark.parametrize("switch_s", [0, 2])
def test_the_same_network_twice_is_that_network(fidelity, switch_s):
    own = {"fidelity": fidelity, "radio": {"load": 1, "threshold_db": -3}, **ends(START, GOAL)}
    one = line(Scenario.from_dict(own, layout=TOWN))
    twice = Scenario.from_dict(
        own | {"modems": ["a", "b"], "radio.switch_s": switch_s}, layout=TOWN
    )
    two = line(twice)
    assert one.outage_m > 0 < one.handoffs
    for figures in (two, *two.modems.values()):
        assert [getattr(figures, name) for name in LINK] == [getattr(one, name) for name in LINK]
    assert two.modems["a"].without is None
    assert any("on one network" in warning for warning in two.warnings)


@pytest.mark.slow
def test_one_named_modem_plans_as_a_plain_layout_does():
    own = {"radio.threshold_db": -7, **ends(START, GOAL)}
    plain = plan(Scenario.from_dict(own, layout=TOWN))
    named = Scenario.from_dict(own | {"radio.threshold_db": 20}, layout={"only": TOWN})
    named = plan(named, {"modems.only.radio.threshold_db": -7})
    assert (named.waypoints, named.risk.chance) == (plain.waypoints, plain.risk.chance)
    assert (named.modems["only"].chance, named.modems["only"].without) == (plain.chance, None)


def masts(names, x_m, carrier_mhz):
    omni = {"beamwidth_deg": 360, "carrier_mhz": carrier_mhz}
    return Layout(x_m, np.zeros(len(x_m)), names, **omni)


def two_operators(apart_m, own=None):
    """Each has a mast near the route, and one so far that it never serves."""
    layouts = {
        "a": masts(["Roof", "Far"], [500, 40_000], 800),
        "b": masts(["Spire", "Off"], [500 + apart_m, -40_000], 900),
    }
    radio = {"environment": "free_space", "pattern": "smooth", "noise_dbm": -50, "load": 0}
    base = {"radio": radio, "vehicle.motion": "instant", **ends(START, GOAL)}
    return Scenario.from_dict(base, layout=layouts).replace(own)


def test_a_shared_mast_takes_both_networks_with_it():
    still = {"uncertainty": CERTAIN | {"position_m": 0.01}}
    shared, apart = (line(two_operators(m, still)).risk.mast_loss for m in (20, 200))
    assert (shared.site, shared.outage_ratio, shared.chance) == ("a: Roof and b: Spire", 1, 0)
    assert (apart.outage_ratio, apart.chance) == (0, 1)


def test_a_site_out_of_service_is_the_whole_mast_unless_one_modem_names_it():
    scenario = two_operators(20, IDEAL)
    assert line(scenario, {"layout.out_of_service": "Roof"}).outage_ratio == 1
    own = line(scenario, {"modems.a.layout.out_of_service": "Roof"})
    assert [one.outage_ratio for one in (own, *own.modems.values())] == [0, 1, 0]
    with pytest.raises(InputError, match=r"Modem 'a'.*'Spire', which is no site"):
        scenario.replace({"modems.a.layout.out_of_service": "Spire"})


def test_a_mast_that_is_a_networks_only_one_can_fail():
    layouts = {"a": masts(["Roof"], [500], 800), "b": masts(["Spire"], [900], 900)}
    assert line(Scenario.from_dict(ends(START, GOAL), layout=layouts)).risk.mast_loss.chance == 1


def levels_db(scenario, draws=4000):
    """Each modem's SINR at the end of a course, as [modem, draw]."""
    link = scenario.world.source_at(100).link
    course = Course.through(np.column_stack([np.arange(300) * 2.0, np.full((300, 2), 100.0)]))
    sampler = link.sampler(course, StopToken())
    batches = [
        [own.draw((7, batch), 100, StopToken()).sinr_db[-1] for own in sampler.each]
        for batch in range(draws // 100)
    ]
    return np.hstack(batches)


@pytest.mark.parametrize(("apart_m", "correlation"), [(20, 0.5), (200, 0)])
@pytest.mark.parametrize("fidelity", ["field", "ideal"])
def test_cells_on_one_mast_share_half_their_shadowing(apart_m, correlation, fidelity):
    errors = CERTAIN | {"shadowing_db": 5, "correlation_m": 100}
    found_db = levels_db(two_operators(apart_m, {"uncertainty": errors, "fidelity": fidelity}))
    assert np.corrcoef(found_db)[0, 1] == pytest.approx(correlation, abs=0.05)
    assert found_db.std(axis=1) == pytest.approx([5, 5], abs=0.25)


@pytest.mark.parametrize(("apart_m", "correlation"), [(1, 1), (-200, 0)])
def test_sites_on_one_mast_share_its_error_of_position(apart_m, correlation):
    found_db = levels_db(two_operators(apart_m, {"uncertainty": CERTAIN | {"site_m": 40}}), 2000)
    assert np.corrcoef(found_db)[0, 1] == pytest.approx(correlation, abs=0.07)


@pytest.mark.slow
def test_two_maps_are_joined_in_each_flight_and_not_by_multiplying_their_chances():
    """Each flight's fading hardly changes along the line, so it is one draw of two normals."""
    shape, errors = (21, 100), {"shadowing_db": 4, "correlation_m": 1e5, "draws": 4000}
    maps = {
        name: CoverageMap(np.ones(shape, int), (0, 0), 10, 100, np.full(shape, sinr_db))
        for name, sinr_db in (("a", -9.9), ("b", -9.0))
    }
    own = {"uncertainty": errors, "limits": {"outage_ratio": 0.5, "outage_s": 3000}}
    result, below = line(on_maps(own, **maps)), np.array([-0.1, -1.0]) / 4
    both_down = multivariate_normal(cov=[[1, 0.25], [0.25, 1]]).cdf(below)
    assert [one.chance for one in result.modems.values()] == pytest.approx(norm.sf(below), abs=0.02)
    assert result.chance == pytest.approx(1 - both_down, abs=0.02)
    assert result.chance < 1 - norm.cdf(below).prod() - 0.02
    assert "assumed, and not measured" in said(result)


def test_the_joint_rates_lack_the_holes_that_another_network_fills():
    maps = {"west": strip((1, 0, 400)), "east": strip((1, 600, 1000))}
    rates = Planner(on_maps(JUDGES[1], **maps)).rates()
    outage = rates.grid.between(rates.outage, np.array([200.0, 500, 800]), np.full(3, 105.0))
    assert outage == pytest.approx([0, 1, 0], abs=1e-3)


def test_three_modems_show_what_each_networks_loss_leaves():
    west = strip((1, 0, 500))
    result = line(on_maps(a=west, twin=west, b=strip((1, 300, 800)), c=strip((1, 700, 1000))))
    left_m = {name: one.without.outage_m for name, one in result.modems.items()}
    assert left_m == pytest.approx({"a": 295, "twin": 295, "b": 200, "c": 195})


@pytest.mark.slow
def test_the_order_of_rows_changes_no_draw():
    own, layouts = benchmark.random_networks(3, sites=6, side_m=1000)
    columns = "x_m", "y_m", "first_azimuth_deg"
    backwards = {
        name: Layout(**{column: layout.column(column)[::-1] for column in columns})
        for name, layout in layouts.items()
    }
    own |= {"radio": {"load": 1, "threshold_db": -3}}
    one, other = (line(Scenario.from_dict(own, layout=each)) for each in (layouts, backwards))
    assert asdict(one.risk.outage_ratio) == pytest.approx(asdict(other.risk.outage_ratio), abs=2e-3)


@settings(max_examples=60)
@given(st.lists(st.lists(st.booleans(), min_size=3, max_size=3), min_size=1), st.integers(1, 4))
def test_failing_over_loses_at_most_the_delay_at_a_time_beyond_the_holes_of_all(rows, delay):
    linked = np.transpose(rows)[..., None]
    carrying = Router((1, 2, 3), delay).carrying(linked, np.ones(len(rows)))[..., 0]
    assert (carrying.sum(axis=0) <= 1).all()
    assert not (carrying & ~linked[..., 0]).any()
    waits = "".join(
        "wx"[up] if any(row) else "o"
        for up, row in zip(carrying.any(axis=0).tolist(), rows, strict=True)
    )
    assert all(run.rfind("w") < delay for run in waits.split("x"))
    assert not waits.lstrip("o").startswith("w")


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 10])
def test_the_joint_chance_is_that_of_a_plain_simulation(seed):
    ours, plain, handoffs = benchmark.flown_plainly(seed, 600)
    assert 0.3 < plain < 0.97
    assert ours == pytest.approx(plain, abs=0.05)
    assert abs(handoffs) <= 1


@pytest.mark.slow
def test_tartus_three_operators_serve_a_mission_that_none_does_alone(shared):
    result = plan(benchmark.mission("Tartu", 0))
    assert result.ok
    assert [one.holds for one in result.modems.values()] == [False] * 3
