"""What logs teach besides the SINR: handoffs, the network's level, and where data stopped."""

import json

import numpy as np
import pytest
from builders import ends, figure_of, plan, write

from benchmarks import logs
from benchmarks.table import Table
from cargouav_planner import CoverageMap, Layout, Planner, Scenario
from cargouav_planner.runtime.stop import StopToken

pytestmark = pytest.mark.slow
X_M = np.arange(0, 2001, 10.0)
LINE, FAR = [(0, 0), (2000, 0)], [(0, 900), (2000, 900)]
MASTS = Layout([300, 1000, 1700, 600, 1400], [-400, 450, -400, 1300, 1300], list("ABCDE"))
HOLE = (X_M > 800) & (X_M < 1200)


def log(path, x=X_M, y=0, agl=100, **columns):
    columns = {"time_s": np.arange(len(x)), "x": x, "y": y, "agl": agl, **columns}
    rows = np.column_stack(np.broadcast_arrays(*columns.values()))
    np.savetxt(path, rows, "%.6g", ",", header=",".join(columns), comments="")
    return path


def taught(*paths, base="layout", **settings):
    given = {
        "layout": {"layout": MASTS},
        "map": {
            "coverage": CoverageMap(
                np.ones((80, 120), int), (-200, -500), 20, 100, np.full((80, 120), 6.0)
            )
        },
        "nothing": {},
    }
    return Scenario.from_dict({**ends(*LINE), "measurements.files": paths}, **given[base]).replace(
        settings
    )


def spread(scenario, y_m):
    points_m = np.column_stack([X_M, y_m + 0 * X_M, 100 + 0 * X_M])
    return scenario.world.source_at(100).link.spread(points_m, StopToken())


def check(scenario, line=LINE):
    return Planner(scenario).check(line)


@pytest.mark.parametrize("base", ["layout", "map", "nothing"])
def test_handoffs_are_expected_where_they_were_logged(tmp_path, base):
    changes_m = [1250, 1400, 1550, 1700, 1850]
    result = check(
        taught(log(tmp_path / "a.csv", sinr=5, pci=np.searchsorted(changes_m, X_M)), base=base)
    )
    assert result.handoffs == pytest.approx(5, abs=1)
    assert [event.x for event in result.events] == pytest.approx(changes_m, abs=75)
    assert [(one.from_cell, one.to_cell) for one in result.events] == [
        (f"{n}", f"{n + 1}") for n in range(5)
    ]


def test_the_logged_rate_fades_to_the_models_away_from_the_track(tmp_path):
    restless = taught(log(tmp_path / "a.csv", sinr=3, pci=X_M // 50))
    on, beside, away = (check(restless, [(0, y_m), (2000, y_m)]) for y_m in (0, 105, 200))
    model = check(taught(), [(0, 200), (2000, 200)]).handoffs
    assert (on.handoffs, away.handoffs) == pytest.approx((40, model), abs=2)
    assert beside.handoffs == pytest.approx((40 + model) / 2, abs=3)
    assert [round(one.risk.evidence) for one in (on, away)] == [1, 0]


def test_one_changzhou_flight_predicts_the_others_handoffs(shared):
    logs.changzhou(table := Table())
    assert (len(table.rows), table.missed) == (6, [])


@pytest.mark.parametrize("offset_db", [-6, 4])
def test_the_first_flight_sets_the_level_for_the_whole_area(tmp_path, offset_db):
    model = taught()
    scenario = taught(log(tmp_path / "a.csv", sinr=spread(model, 0).mean_db + offset_db))
    found, before = spread(scenario, 900), spread(model, 900)
    assert (found.mean_db - before.mean_db).mean() == pytest.approx(offset_db, abs=0.5)
    assert (found.sd_db**2 - before.sd_db**2).mean() == pytest.approx(2**2, abs=1)
    assert check(scenario, FAR).risk.chance_at_full_load is None


def test_flights_at_different_levels_widen_the_spread_everywhere(tmp_path):
    level_db = spread(model := taught(), 0).mean_db
    paths = [log(tmp_path / f"{db}.csv", sinr=level_db + db) for db in (-8, 0)]
    more_db2 = spread(taught(*paths), 900).sd_db ** 2 - spread(model, 900).sd_db ** 2
    assert more_db2.mean() == pytest.approx(4**2 + 2**2 / 2, abs=2)


def test_a_short_flight_and_one_bad_place_set_no_level(tmp_path):
    level_db = spread(model := taught(), 0).mean_db
    short = taught(log(tmp_path / "short.csv", x=X_M[:20], sinr=-15))
    dented = taught(log(tmp_path / "dented.csv", sinr=level_db - 20 * HOLE))
    for scenario in (short, dented):
        assert spread(scenario, 900).mean_db == pytest.approx(spread(model, 900).mean_db, abs=0.7)
    assert check(short, FAR).risk.chance_at_full_load is not None


def test_a_good_level_lifts_no_signal_that_is_lost_in_the_noise(tmp_path):
    noisy = {"radio.noise_dbm": -30, "measurements.layout": tmp_path / "masts.csv"}
    rows = zip(MASTS.site, MASTS.x_m, MASTS.y_m, strict=True)
    write(
        tmp_path / "masts.csv", "site,x,y\n" + "".join(f"{name},{x},{y}\n" for name, x, y in rows)
    )
    scenario = taught(log(tmp_path / "a.csv", sinr=10), **noisy)
    lift_db = spread(scenario, 9000).mean_db - spread(taught(**noisy), 9000).mean_db
    assert lift_db.max() < 0.5


def test_a_flight_sets_a_maps_level_too(tmp_path):
    scenario = taught(log(tmp_path / "a.csv", sinr=1), base="map")
    assert spread(scenario, 900).mean_db == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("base", ["layout", "map", "nothing"])
@pytest.mark.parametrize("columns", [{"packet_loss": 100 * HOLE}, {"rtt_ms": 60 + 5000 * HOLE}])
def test_data_that_stopped_is_an_outage_however_good_the_sinr(tmp_path, base, columns):
    result = check(taught(log(tmp_path / "a.csv", sinr=8, **columns), base=base))
    assert (result.status, result.chance) == ("outage_limit", 0)
    (outage,) = (event for event in result.events if event.kind == "outage")
    assert (outage.x, 12 * outage.duration_s) == pytest.approx((805, 390), abs=25)


def test_a_plan_goes_round_where_data_stopped(tmp_path):
    result = plan(taught(log(tmp_path / "a.csv", sinr=5, packet_loss=100 * HOLE)))
    assert result.ok
    assert 100 < max(abs(y_m) for _, y_m, _ in result.waypoints) < 450


def test_a_stop_on_one_flight_of_three_is_a_risk_and_untested_flights_do_not_dilute_it(tmp_path):
    tested = [
        log(tmp_path / f"{n}.csv", sinr=8, packet_loss=100 * HOLE * (n == 0)) for n in range(3)
    ]
    untested = [log(tmp_path / f"plain_{n}.csv", sinr=8) for n in range(2)]
    assert 0.3 < check(taught(*tested)).chance < 2 / 3
    assert check(taught(tested[0], *untested)).chance == 0


def test_data_that_got_through_outranks_a_low_sinr(tmp_path):
    low_db = np.where(HOLE, -13, 5)
    assert check(taught(log(tmp_path / "a.csv", sinr=low_db))).status == "outage_limit"
    assert check(taught(log(tmp_path / "b.csv", sinr=low_db, packet_loss=0))).ok


class TestAMastThatHasGone:
    """Masts of low power, so that the middle of the line has a link only from the one there."""

    SITES = (("West", 100), ("Middle", 1000), ("East", 1900))

    def towers(self, path, *, gone=()):
        rows = [f"{x_m},{60},-10" for name, x_m in self.SITES if name not in gone]
        return write(path, "\n".join(["x,y,power_dbm", *rows]))  # its sites are row numbers

    @pytest.fixture
    def before(self, tmp_path):
        settings = {"layout.file": self.towers(tmp_path / "then.csv"), "radio.noise_dbm": -90}
        return taught(log(tmp_path / "a.csv", sinr=12), base="nothing", **settings)

    def test_with_their_own_list_the_logs_count_in_full(self, before, tmp_path):
        result = check(before.replace({"measurements.layout": tmp_path / "then.csv"}))
        assert (result.ok, result.warnings) == (True, [])

    @pytest.mark.parametrize("named", [True, False])
    def test_a_scenario_that_is_loaded_anew_does_not_hide_it(self, before, tmp_path, named):
        today = {"layout.file": self.towers(tmp_path / "today.csv", gone=["Middle"])}
        today |= {"measurements.layout": tmp_path / "then.csv" if named else None}
        scenario = Scenario.from_dict(before.stated | today)
        result = check(scenario)
        assert not check(scenario.replace({"measurements": None})).ok
        assert (result.status, plan(scenario).status) == ("outage_limit", "outage_limit")
        assert ("a mast may have gone since" in " ".join(result.warnings)) != named

    def test_nor_does_one_that_names_it_as_out_of_service(self, before, tmp_path):
        silent = {"layout.out_of_service": [2], "measurements.layout": tmp_path / "then.csv"}
        assert check(Scenario.from_dict(before.stated | silent)).status == "outage_limit"


def test_unvouched_logs_lift_a_prediction_only_to_its_99th_percentile(tmp_path):
    model, lifted = spread(taught(), 0), spread(taught(log(tmp_path / "a.csv", sinr=40)), 0)
    assert np.median(lifted.mean_db - model.mean_db - 2.326 * model.sd_db) == pytest.approx(
        0, abs=0.7
    )


def test_with_logs_alone_a_climb_takes_the_link_of_the_nearest_logged_height(tmp_path):
    cruise = log(tmp_path / "a.csv", sinr=10)
    result = plan(taught(cruise, base="nothing"))
    assert (result.ok, result.terminal_outage_s) == (True, 0)
    assert "judged on flights over 100% of it." in result.message
    assert any("nearest height that was logged" in notice.text for notice in result.notices)
    low = log(tmp_path / "low.csv", agl=20, sinr=-20)
    assert plan(taught(cruise, low, base="nothing")).status == "outage_limit"
    assert check(taught(cruise, base="nothing"), [(0, 0, 30), (2000, 0, 30)]).outage_ratio == 1


def test_the_map_shows_which_stretches_have_been_flown(tmp_path):
    scenario = taught(log(tmp_path / "a.csv", x=X_M[:101], sinr=5))
    result = check(scenario)
    assert result.risk.evidence == pytest.approx(1105 / 2000, abs=0.01)
    assert "judged on flights over 55% of it and a tower list" in result.message
    (band,) = (
        one
        for one in figure_of(scenario.world, result).axes[0].lines
        if one.get_label() == "flown before"
    )
    assert (np.nanmin(band.get_xdata()), np.nanmax(band.get_xdata())) == pytest.approx(
        (0, 1105), abs=10
    )


def test_compare_sets_logged_handoffs_and_outages_beside_the_predicted(cli, tmp_path):
    log(tmp_path / "a.csv", sinr=10, pci=X_M // 200, packet_loss=100 * HOLE)
    new = log(
        tmp_path / "b.csv", sinr=10, pci=X_M // 250, packet_loss=100 * (abs(X_M - 1000) < 100)
    )
    scenario = write(tmp_path / "s.yaml", {"measurements": {"files": ["a.csv"]}})
    (flight,) = json.loads(cli("compare", scenario, new, "--json")[1])["flights"]
    assert (flight["handoffs"]["logged"], flight["outage_s"]["logged"]) == (8, 19)
    assert flight["longest_outage_s"]["logged"] == 19 + 1  # with the time to reconnect
    assert flight["handoffs"]["predicted"] == pytest.approx(10, abs=1)
    assert flight["outage_s"]["predicted"] == pytest.approx(39, abs=2)
    status, out, _ = cli("compare", scenario, new, "--figure", tmp_path / "f.svg")
    assert (status, "outage (s) 19" in " ".join(out.split())) == (0, True)
