"""Flight logs together with the Monte Carlo, batches and `compare`, on made-up logs."""

import numpy as np
import pytest
from builders import ideal, rows_of, write
from scipy.stats import norm

from cargouav_planner import InputError, Layout, Planner
from cargouav_planner.radio.simulation.draws import Course
from cargouav_planner.runtime.stop import StopToken

MISSION = {"start": {"x": 50, "y": 0}, "goal": {"x": 950, "y": 0}, "altitude_m": 60}
STRAIGHT = [[50, 0], [950, 0]]
MASTS = Layout([500, 2500], [-400, 1500], ["near", "far"])
X_M, Y_M = (one.ravel() for one in np.meshgrid(np.arange(0, 1001, 5), range(-300, 301, 50)))
MIDDLE = (abs(X_M - 500) < 200) & (abs(Y_M) < 120)
SETTINGS = {
    "measurements.files": ["log.csv"],
    "mission": MISSION,
    "radio.threshold_db": -6,
    "limits.outage_ratio": 0.05,
    "area": {"x_min_m": 0, "y_min_m": -300, "x_max_m": 1000, "y_max_m": 300},
}


def table(path, **columns):
    rows = np.column_stack(np.broadcast_arrays(*columns.values()))
    np.savetxt(path, rows, "%.3f", ",", header=",".join(columns), comments="")
    return path


def surveyed(folder, **link):
    table(folder / "log.csv", x=X_M, y=Y_M, altitude=60, **link)
    return ideal(SETTINGS, folder)


def over(base, scenario):
    if base == "nothing":
        return scenario
    modelled = scenario.replace(layout=MASTS)
    if base == "layout":
        return modelled
    model = Planner(modelled.replace({"measurements.files": None})).coverage()
    return scenario.replace(coverage=model)


@pytest.mark.slow
@pytest.mark.parametrize("base", ["nothing", "layout", "map"])
@pytest.mark.parametrize("changes", [{}, {"fidelity": "field", "mission.round_trip": True}])
def test_a_confidence_avoids_where_the_logs_are_barely_good(tmp_path, base, changes):
    scenario = over(base, surveyed(tmp_path, sinr=np.where(MIDDLE, -5, 12)).replace(changes))
    direct = [*STRAIGHT, STRAIGHT[0]] if scenario.settings.mission.round_trip else STRAIGHT
    straight = Planner(scenario).check(direct)
    assert straight.risk.chance < 0.7
    confident = Planner(scenario.replace({"limits.confidence": 0.9}))
    assert confident.check(direct).status == "outage_limit"
    result = confident.plan()
    assert result.ok
    assert result.risk.chance_interval[0] >= 0.9
    for way in [leg.waypoints for leg in result.legs] or [result.waypoints]:
        assert max(abs(y_m) for _, y_m, _ in way) > 100
    assert (result.risk.mast_loss is not None) == (base == "layout")


@pytest.mark.slow
@pytest.mark.parametrize("base", ["nothing", "layout", "map"])
def test_logs_barely_above_the_threshold_give_no_confidence(tmp_path, base):
    scenario = over(base, surveyed(tmp_path, sinr=-5))
    assert Planner(scenario).plan().ok
    assert Planner(scenario.replace({"limits.confidence": 0.9})).plan().status == "outage_limit"


def test_draws_are_out_as_often_as_a_normal_says(tmp_path):
    source = surveyed(tmp_path, sinr=-4).world.source_at(60)
    points_m = np.array([(x_m, 0, 60) for x_m in range(300, 700)], float)
    sampler = source.link.sampler(Course(points_m, np.full(len(points_m), 0.1)), StopToken())
    expected = norm.cdf(-6, -4, source.link.spread(points_m, StopToken()).sd_db).mean()
    linked = sampler.draw((0,), 2000, StopToken()).linked
    assert 1 - linked.mean() == pytest.approx(expected, abs=0.02)


@pytest.mark.slow
def test_logs_of_a_lost_mast_do_not_vouch_for_the_next(tmp_path):
    unsure = {"fidelity": "field", "radio.threshold_db": -3, "measurements.layout": "masts.csv"}
    write(tmp_path / "masts.csv", "site,x,y\nnear,500,-400\nfar,2500,1500\n")
    both = surveyed(tmp_path, sinr=35).replace(unsure, layout=MASTS)
    model = both.replace({"measurements.files": None})
    with_logs = Planner(both).check(STRAIGHT).risk
    assert with_logs.chance > 0.98  # nobody logged the climb
    far, weak = Layout([2500], [1500], ["far"]), {"radio.noise_dbm": -50}
    assert Planner(both.replace(weak)).check(STRAIGHT).risk.mast_loss.chance < 0.7
    left = [one.replace(weak, layout=far) for one in (both, model)]
    logged_chance, model_chance = (Planner(one).check(STRAIGHT).risk.chance for one in left)
    assert max(logged_chance, model_chance) < 0.7  # the logs of 35 dB would give 1
    point_m = np.array([[500.0, 0, 60]])
    found, modelled = (one.world.source_at(60).link.spread(point_m, StopToken()) for one in left)
    assert found.sd_db >= 0.9 * modelled.sd_db


def test_a_log_of_rsrp_alone_is_no_map_but_its_rows_with_no_cell_are_a_hole(tmp_path):
    scenario = surveyed(tmp_path, rsrp=np.where(MIDDLE, -201, -80))
    with pytest.raises(InputError, match="no usable SINR"):
        Planner(scenario).plan()
    modelled = scenario.replace(layout=MASTS)
    assert Planner(modelled).check(STRAIGHT).outage_m == pytest.approx(400, abs=20)
    link = Planner(modelled).compare(tmp_path / "log.csv").link
    assert (link.quantity, link.samples) == ("rsrp", np.count_nonzero(~MIDDLE))


def test_a_log_that_never_had_a_cell_is_a_hole(tmp_path):
    scenario = surveyed(tmp_path, rsrp=-201).replace(layout=MASTS)
    assert Planner(scenario.replace({"measurements.files": None})).check(STRAIGHT).outage_m == 0
    assert Planner(scenario).check(STRAIGHT).outage_ratio == pytest.approx(1)


@pytest.mark.slow
def test_rows_with_no_cell_open_a_hole_of_their_size(tmp_path):
    scenario = surveyed(tmp_path, sinr=8, rsrp=np.where(MIDDLE, -201, -80))
    assert Planner(scenario).check(STRAIGHT).outage_m == pytest.approx(400, abs=20)


@pytest.mark.slow
def test_a_batch_plans_on_the_logs(cli, tmp_path):
    surveyed(tmp_path, sinr=np.where(X_M > 600, -15, 12))
    missions = write(tmp_path / "m.csv", "id,goal_x,goal_y\nlive,450,0\ndead,950,0\n")
    cli("batch", write(tmp_path / "s.yaml", SETTINGS), missions, "--out", tmp_path / "r.csv")
    live, dead = rows_of(tmp_path / "r.csv")
    assert (live["status"], dead["status"]) == ("ok", "outage_limit")
    assert float(live["length_m"]) == pytest.approx(400)


@pytest.mark.slow
def test_compare_gives_track_time_and_energy(tmp_path):
    scenario = surveyed(tmp_path, sinr=12).replace({"vehicle.speed_mps": 10})
    # 100 s at 20 V and 15 A, drifting evenly to 30 m beside the straight route.
    t_s = np.arange(101)
    track = {"time": t_s, "x": 50 + 9 * t_s, "y": 0.3 * t_s, "altitude": 60}
    path = table(tmp_path / "flown.csv", **track, sinr=10, voltage=20, current=15)
    (flight,) = Planner(scenario).compare(path).to_dict()["flights"]
    plan = Planner(scenario).plan()
    assert plan.duration_s == pytest.approx(900 / 10)
    assert flight["track"] == pytest.approx({"mean_off_m": 15, "max_off_m": 30})
    assert flight["time"] == pytest.approx({"logged_s": 100, "predicted_s": plan.flight_s})
    assert flight["energy"] == pytest.approx({"logged_kj": 30, "predicted_kj": plan.energy_kj})
    assert (flight["link"]["bias_db"], flight["link"]["rms_db"]) == pytest.approx((-2, 2))
