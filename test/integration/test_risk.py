import json
import threading

import numpy as np
import pytest
from builders import CONFIG, TOWN, ends, ideal, on_map, plan, rows_of, write
from scipy.stats import binomtest, norm

from benchmarks import risk
from benchmarks.plain_risk import plain_chance
from cargouav_planner import CoverageMap, InputError, Layout, Planner, Scenario
from cargouav_planner.evaluation import monte_carlo
from cargouav_planner.evaluation.monte_carlo import Chance
from cargouav_planner.radio.simulation.draws import CHOOSING_STREAM, JUDGING_STREAM

STRAIGHT = [(0, 200), (2500, 1250)]


@pytest.fixture(scope="module")
def shipped():
    """With the log whose hole lies on the straight line."""
    return Scenario.load(CONFIG / "town.yaml", {"measurements.files": "town_flight.csv"})


@pytest.fixture(scope="module")
def confident(shipped):
    return plan(shipped)


def on_levels(sinr_db, settings=None):
    """A map of 10 m tiles with a threshold of 0 dB, crossed from west to east."""
    rows, columns = sinr_db.shape
    coverage = CoverageMap((sinr_db >= 0).astype(int), (0, 0), 10, 100, sinr_db)
    base = {"radio.threshold_db": 0, **ends((5, rows * 5), (columns * 10 - 5, rows * 5))}
    return ideal(base, coverage=coverage).replace(settings)


def with_a_weak_patch(settings=None):
    """The mean signal holds everywhere, but only just in the middle."""
    sinr_db = np.full((61, 100), 15.0)
    sinr_db[18:43, 25:75] = 1
    risky = {"uncertainty.shadowing_db": 4, "limits.outage_ratio": 0.03}
    return on_levels(sinr_db, risky).replace(settings)


@pytest.mark.parametrize(("kept", "draws"), [(0, 10), (921, 1000), (1000, 1000), (3, 7)])
def test_the_interval_is_wilsons(kept, draws):
    expected = binomtest(kept, draws).proportion_ci(method="wilson")
    assert Chance(kept, draws).interval == pytest.approx(expected, abs=1e-6)


def test_the_chance_of_one_long_shadow_is_the_normal_distributions():
    errors = {"shadowing_db": 4, "correlation_m": 10_000, "draws": 4000}
    scenario = on_levels(np.full((3, 3), 3.0), {"uncertainty": errors, "limits.outage_ratio": 0.5})
    found = plan(scenario).risk
    assert found.draws == 4000
    assert found.chance == pytest.approx(norm.cdf(3 / 4), abs=0.02)
    assert (found.outage_ratio.p50, found.outage_ratio.p95) == pytest.approx((0, 1))


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2, 7])
def test_the_chance_agrees_with_a_plain_monte_carlo(seed):
    scenario = risk.mission(seed)
    result = risk.straight(scenario)
    assert result.chance == pytest.approx(plain_chance(scenario, result), abs=0.05)


def test_a_world_with_no_uncertainty_has_no_risk_and_says_that_a_confidence_is_idle():
    result = plan(on_map([[1, 1, 1]], (5, 5), (25, 5), {"limits.confidence": 0.9}))
    assert result.ok
    assert result.risk is None
    assert "limits.confidence has no effect" in " ".join(result.warnings)


@pytest.mark.slow
def test_a_confidence_goes_round_a_patch_that_the_mean_signal_crosses():
    hopeful, careful = (
        plan(with_a_weak_patch()),
        plan(with_a_weak_patch({"limits.confidence": 0.9})),
    )
    assert (hopeful.ok, len(hopeful.waypoints)) == (True, 2)
    assert hopeful.chance < 0.2
    assert "set limits.confidence" in " ".join(hopeful.warnings)
    assert careful.ok
    assert careful.risk.chance_interval[0] >= 0.9
    # Round the patch's corners, which lie 245 m along and 125 m across.
    assert careful.length_m == pytest.approx(500 + 2 * np.hypot(245, 125), rel=0.04)
    assert careful.search.lower_bound <= hopeful.cost * 1.001


def test_a_battery_too_small_for_the_detour_is_never_ok():
    needed_wh = plan(with_a_weak_patch()).energy_kj / 3.6
    battery = {"capacity_wh": needed_wh * 1.002, "reserve_wh": 0}
    result = plan(with_a_weak_patch({"limits.confidence": 0.9, "battery": battery}))
    assert (result.status, result.waypoints) == ("outage_limit", [])


def test_a_check_fails_a_route_that_misses_the_confidence():
    result = Planner(with_a_weak_patch({"limits.confidence": 0.9})).check([(5, 305), (995, 305)])
    assert (result.status, result.outage_ratio) == ("outage_limit", 0)
    assert "limits.confidence" in result.message


def test_a_detour_is_judged_on_other_draws_than_chose_it(monkeypatch):
    runs, run = [], monte_carlo.MonteCarlo.run

    def recorded(self, stream, *counts):
        runs.append((stream, run(self, stream, *counts)))
        return runs[-1][1]

    monkeypatch.setattr(monte_carlo.MonteCarlo, "run", recorded)
    result = plan(with_a_weak_patch({"limits.confidence": 0.9}))
    own = [(stream, leg) for stream, (leg,) in runs if leg.totals[0].length_m == result.length_m]
    streams = [stream for stream, _ in own]
    assert list(dict.fromkeys(streams)) == [CHOOSING_STREAM, JUDGING_STREAM]
    outages_m = [one.outage_m for one in own[-1][1].totals]
    assert result.chance == np.mean(np.array(outages_m) <= 0.03 * result.length_m)


@pytest.mark.slow
def test_the_seed_alone_decides_the_draws(monkeypatch):
    def risk_with(seed):
        return plan(with_a_weak_patch({"uncertainty.seed": seed})).risk

    first = risk_with(0)
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    assert risk_with(0) == first != risk_with(1)


def test_a_map_without_sinr_draws_only_the_position_and_refuses_stated_shadowing():
    scenario = on_map(np.ones((9, 9)), (25, 45), (65, 45), {"fidelity": "field"})
    result = plan(scenario)
    assert (result.ok, result.chance, result.risk.chance_at_full_load) == (True, 1, None)
    assert "judged on a given map alone." in result.message
    with pytest.raises(InputError, match="needs the SINR"):
        plan(scenario, {"uncertainty.shadowing_db": 4})


def test_cancel_and_the_time_limit_end_a_plan_with_a_confidence(clock, monkeypatch):
    scenario, cancel = with_a_weak_patch({"limits.confidence": 0.9}), threading.Event()
    run = monte_carlo.MonteCarlo.run

    def interrupted_by(event):
        def first_look(*arguments):
            draws = run(*arguments)
            event()
            return draws

        monkeypatch.setattr(monte_carlo.MonteCarlo, "run", first_look)
        return Planner(scenario).plan(cancel=cancel)

    assert interrupted_by(lambda: setattr(clock, "now_s", clock.now_s + 99)).status == "timeout"
    assert interrupted_by(cancel.set).status == "cancelled"


@pytest.mark.slow
def test_the_shipped_town_goes_round_its_logged_hole(shipped, confident):
    assert confident.ok
    assert confident.straight.chance < 0.1
    assert Planner(shipped).check(confident.waypoints).risk == confident.risk


@pytest.mark.slow
def test_a_refusal_advises_a_confidence_that_gives_a_route(shipped):
    refusal = plan(shipped, {"limits.confidence": 0.99})
    assert (refusal.status, refusal.waypoints) == ("outage_limit", [])
    assert 0.8 < refusal.nearest["limits.confidence"] <= refusal.risk.chance < 0.99
    assert plan(shipped, refusal.nearest).ok


@pytest.mark.slow
def test_the_worst_mast_is_the_one_whose_loss_hurts_most():
    shipped = Scenario.load(TOWN, {"uncertainty.shadowing_db": 4})
    confident = plan(shipped)
    rows, checked = rows_of(CONFIG / "town_masts.csv"), {}
    for site in {row["site"] for row in rows}:
        kept = [row for row in rows if row["site"] != site]
        x_m, y_m, azimuth_deg = ([float(r[n]) for r in kept] for n in ("x", "y", "azimuth_deg"))
        layout = Layout(x_m, y_m, site=[row["site"] for row in kept], azimuth_deg=azimuth_deg)
        without = shipped.replace({"uncertainty.draws": 100}, layout=layout)
        checked[site] = Planner(without).check(confident.waypoints)
    loss = confident.risk.mast_loss
    strain = {
        site: max(one.outage_ratio / 0.05, one.longest_outage_s / 8)
        for site, one in checked.items()
    }
    assert loss.site == max(strain, key=strain.get)
    assert loss.longest_outage_s == pytest.approx(checked[loss.site].longest_outage_s, abs=0.2)


@pytest.mark.slow
def test_a_round_trip_is_as_safe_as_both_its_ways_and_its_mission_passes(shipped, tmp_path):
    trip = {"mission.round_trip": True, "export.autopilot": "ardupilot", "limits.confidence": 0.7}
    scenario = shipped.replace(trip)
    result = plan(scenario)
    out, home = (leg.chance for leg in result.legs)
    assert out + home - 1 - 1e-9 <= result.chance <= min(out, home)
    scenario.save(result, tmp_path / "trip.plan")
    checked = Planner(scenario).check(tmp_path / "trip.plan")
    assert checked.ok
    assert checked.chance == pytest.approx(result.chance, abs=0.01)


@pytest.mark.slow
def test_alternatives_never_replace_the_route_with_a_riskier_one():
    result = Planner(with_a_weak_patch({"limits.confidence": 0.9})).plan(alternatives=True)
    assert result.risk.chance_interval[0] >= 0.9
    assert [option.status for option in result.alternatives] == ["outage_limit", "ok"]


@pytest.mark.slow
def test_what_is_not_known_of_the_sites_widens_the_presets():
    def checked(settings, **columns):
        layout = Layout([0, 900], [0, 300], height_m=25, **columns)
        base = {"fidelity": "field", "uncertainty.shadowing_db": 0, "radio.threshold_db": -1.5}
        scenario = ideal({**base, **settings}, layout=layout)
        result = Planner(scenario).check([(200, 300), (230, 300)])
        widened = ("uncertainty.tilt_deg", "uncertainty.azimuth_deg")
        return result.risk, [result.assumed[key] for key in widened if key in result.assumed]

    known = checked({}, downtilt_deg=10, first_azimuth_deg=0)
    unknown, deviations_deg = checked({})
    assert deviations_deg == [4, 180]
    assert unknown.outage_ratio != known[0].outage_ratio or unknown.chance != known[0].chance
    assert known[1] == []
    assert checked({"uncertainty": {"tilt_deg": 2, "azimuth_deg": 10}})[1] == []


@pytest.mark.slow
def test_the_summary_json_report_and_batch_show_the_chance(cli, tmp_path):
    town = CONFIG / "town.yaml"
    confident = plan(Scenario.load(town))
    percent = f"{int(confident.chance * 1000) / 10}%"
    assert percent in cli("plan", town, "--out", tmp_path / "report.html")[1]
    assert percent in (tmp_path / "report.html").read_text()
    shown = json.loads(cli("plan", town, "--json")[1])["risk"]
    assert set(shown["handoffs_a3"]) == {"p5", "p50", "p95"}
    missions = write(tmp_path / "missions.csv", "id,confidence\na,0.9\n")
    cli("batch", town, missions, "--out", tmp_path / "results.csv")
    assert float(rows_of(tmp_path / "results.csv")[0]["chance"]) == confident.chance
    loaded = float(rows_of(tmp_path / "results.csv")[0]["chance_at_full_load"])
    assert loaded == confident.risk.chance_at_full_load


@pytest.mark.slow
def test_a_long_detour_is_found_where_every_short_route_is_too_risky():
    sinr_db = np.full((121, 60), 15.0)
    sinr_db[8:113, 15:45] = 1  # a wall of weak signal, which ends 525 m to each side
    risky = {"uncertainty.shadowing_db": 4, "limits": {"outage_ratio": 0.01, "confidence": 0.9}}
    result = plan(on_levels(sinr_db, risky))
    assert result.ok
    assert result.length_m == pytest.approx(300 + 2 * np.hypot(145, 525), rel=0.05)


def test_ok_needs_the_lower_end_of_the_interval_and_not_the_estimate():
    scenario, route = with_a_weak_patch({"limits.outage_ratio": 0.2}), [(5, 305), (995, 305)]
    found = Planner(scenario).check(route).risk
    low = binomtest(round(found.chance * 1000), 1000).proportion_ci(method="wilson").low
    statuses = [
        Planner(scenario.replace({"limits.confidence": confidence})).check(route).status
        for confidence in (low - 0.002, (low + found.chance) / 2)
    ]
    assert statuses == ["ok", "outage_limit"]
