"""The link under `field`: its figures, its events, its rates, and what it says that it rests on."""

import numpy as np
import pytest
from builders import ends, plan, write
from hills import terrain_settings
from scipy.stats import norm

from benchmarks import towns
from benchmarks.plain_risk import plain_flights
from cargouav_planner import CoverageMap, InputError, Layout, Planner, Result, Scenario
from cargouav_planner.reporting.summary import details

LINE = [(100, 100), (1900, 1900)]
MASTS = Layout(*np.random.default_rng(0).uniform(0, 2000, (2, 10)), list("ABCDEFGHIJ"))


def among_masts(settings=None, layout=MASTS):
    return Scenario.from_dict(ends(*LINE), layout=layout).replace(settings)


def on_map(serving, sinr_db=None, settings=None):
    """Tiles of 10 m, crossed from west to east."""
    rows, columns = serving.shape
    coverage = CoverageMap(serving, (0, 0), 10, 100, sinr_db)
    places = ends((15, rows * 5), (columns * 10 - 15, rows * 5))
    return Scenario.from_dict(places, coverage=coverage).replace(settings)


def straight(scenario):
    return Planner(scenario).check([scenario.place_m("start"), scenario.place_m("goal")])


@pytest.fixture(scope="module")
def default():
    return plan(among_masts())


def test_by_default_a_route_holds_with_a_confidence_and_says_what_that_rests_on(default):
    assert (default.ok, default.assumed["limits.confidence"]) == (True, 0.9)
    assert default.risk.chance_interval[0] >= 0.9
    assert default.message.split(". ")[0].endswith("judged on a tower list alone")
    assert default.risk.evidence == 0


def test_the_headline_is_the_median_of_the_simulated_flights(default):
    risk = default.risk
    assert default.handoffs == default.handoffs_a3 == risk.handoffs_a3.p50
    assert (default.outage_ratio, default.longest_outage_s) == (
        risk.outage_ratio.p50,
        risk.longest_outage_s.p50,
    )
    assert default.cost == pytest.approx(
        default.energy_budget_kj["cruise"] + default.handoffs + default.reconnects
    )
    assert f"({risk.outage_ratio.p95:.1%} at the 95th percentile)" in default.message
    assert "A3" not in " ".join(details(default))


def test_a_round_trips_headline_is_the_median_of_its_whole_flights():
    result = plan(among_masts({"mission.round_trip": True}))
    assert result.handoffs == result.risk.handoffs_a3.p50
    assert result.handoffs == pytest.approx(sum(leg.handoffs for leg in result.legs), abs=1)


def test_the_chance_at_full_load_is_that_of_a_scenario_with_that_load(default):
    loaded = Planner(among_masts({"radio.load": 1})).check(default.waypoints).risk
    assert default.risk.chance_at_full_load == pytest.approx(loaded.chance, abs=0.03)
    assert loaded.chance == loaded.chance_at_full_load < 0.7


def test_events_are_likely_places_and_outlive_saving(default, tmp_path):
    assert 0 < len(default.events) <= default.handoffs
    assert all(0.1 <= event.probability < 1 for event in default.events)
    among_masts().save(default, tmp_path / "r.json")
    assert Result.load(tmp_path / "r.json") == default


@pytest.mark.slow
@pytest.mark.parametrize("changes", [{"radio.threshold_db": -7.5}, {"limits.outage_s": 2.7}])
def test_the_chance_and_the_handoffs_are_those_of_a_plain_simulation(changes):
    result = straight(scenario := among_masts(changes))
    kept, handoffs, _ = plain_flights(scenario, result)
    assert 0.2 < kept.mean() < 0.95
    assert result.chance == pytest.approx(kept.mean(), abs=0.05)
    assert result.handoffs == pytest.approx(np.median(handoffs), abs=1)


def test_flights_stop_once_the_verdict_is_sure_unless_their_number_is_stated():
    clear = {"radio.threshold_db": -14}
    counts = [
        straight(among_masts(clear | more)).risk.draws for more in ({}, {"uncertainty.draws": 700})
    ]
    assert counts == [256, 700]


def test_without_a_confidence_the_median_flight_must_keep_the_limits():
    fair, poor = (
        plan(among_masts({"limits.confidence": 0, "radio.threshold_db": db})) for db in (-7.5, -4)
    )
    assert (fair.ok, fair.chance < 0.9, fair.outage_ratio <= 0.05) == (True, True, True)
    assert (poor.status, "in the median flight" in poor.message) == ("outage_limit", True)
    assert plan(among_masts({"limits.confidence": 0, "radio.threshold_db": -4}), poor.nearest).ok


@pytest.mark.slow
def test_ten_masts_with_no_azimuths_give_a_route_on_nine_layouts_in_ten():
    assert sum(map(towns.ten_masts, range(10))) >= 9


@pytest.mark.slow
def test_enschede_is_served_with_the_handoffs_of_real_flights(shared):
    result = plan(towns.mission("Enschede", 0))
    assert result.ok
    assert 2.5 <= 1000 * result.handoffs / result.length_m <= 6


@pytest.mark.slow
def test_a_valley_with_no_mast_in_sight_gets_no_route(tmp_path):
    def ridge_m(x_m, _):
        return 450 * np.exp(-(((x_m - 2000) / 500) ** 2))

    masts = Layout([3600, 3800, 4200, 4000], [-900, 100, 700, -300])
    settings = terrain_settings(tmp_path, ridge_m, half_m=5000)
    behind, before = (
        Scenario.from_dict(settings | ends((x_m, 0), (x_m, 600)), layout=masts) for x_m in (0, 3300)
    )
    assert plan(before).ok
    assert (refusal := plan(behind)).status == "outage_limit"
    assert "No route can avoid" in refusal.message


def test_a_map_keeps_its_own_holes_whatever_the_default_threshold():
    sinr_db = np.full((21, 60), 20.0)
    sinr_db[:, 20:40] = -7  # a hole of the map's, though above the default threshold
    result = straight(on_map((sinr_db > -6).astype(int), sinr_db, {"uncertainty.shadowing_db": 0}))
    (event,) = result.events
    assert (event.kind, event.probability) == ("outage", 1)
    assert (event.x, result.outage_m, event.duration_s) == pytest.approx(
        (200, 200, 200 / 12), abs=2
    )


def test_a_map_with_sinr_fades_by_four_decibels():
    sinr_db = np.full((5, 400), -6.0)
    result = straight(on_map(np.ones((5, 400), int), sinr_db))
    assert result.outage_ratio == pytest.approx(norm.cdf(-10, -6, 4), abs=0.02)
    assert result.assumed["uncertainty.shadowing_db"] == 4


def test_two_borders_of_a_map_are_two_certain_handoffs():
    serving = np.ones((9, 60), int)
    serving[:, 30:33], serving[:, 33:] = 2, 3
    events = straight(on_map(serving)).events
    assert [(one.from_cell, one.to_cell, one.probability) for one in events] == [
        ("1", "2", 1),
        ("2", "3", 1),
    ]
    assert [event.x for event in events] == pytest.approx([300, 330], abs=1)


def test_a_site_out_of_service_is_silent_and_still_an_obstacle(tmp_path):
    rows = "site,x,y,height_m\nTall,1000,1000,150\nLow,0,1500,25\n"
    listed = Scenario.from_dict({**ends(*LINE), "layout.file": write(tmp_path / "t.csv", rows)})
    result = straight(listed.replace({"layout.out_of_service": "Tall"}))
    alone = straight(listed.replace(layout=Layout([0], [1500], ["Low"], height_m=25)))
    assert (result.status, "Tall" in result.message, alone.status) == ("blocked", True, "ok")
    assert result.risk == alone.risk


@pytest.mark.parametrize(
    ("names", "words"), [(["A", "Bb"], "'Bb'.*did you mean 'B'"), (list(MASTS.site), "every site")]
)
def test_a_wrong_list_of_sites_out_of_service_is_refused(names, words):
    with pytest.raises(InputError, match=words):
        among_masts({"layout.out_of_service": names})
