"""Learning from logs of a survey whose true SINR is known, and comparing with them."""

import json
import pickle

import numpy as np
import pytest
from builders import ideal

from cargouav_planner import InputError, Layout, Planner
from cargouav_planner.radio.simulation.draws import Course
from cargouav_planner.runtime.stop import StopToken

pytestmark = pytest.mark.slow
MISSION = {"start": {"x": 50, "y": 100}, "goal": {"x": 950, "y": 100}, "altitude_m": 60}
MASTS = Layout([500, 2500], [-300, 1500], ["near", "far"])
NOISE_DB = 2.0


def survey(path, seed=0, title="sinr", level=10.0):
    """Lanes over 1000 x 200 m at 60 m, where the SINR swings 4 dB about the level."""
    x_m, y_m = (one.ravel() for one in np.meshgrid(np.arange(0, 1000, 4), range(0, 201, 50)))
    random = np.random.default_rng(seed)
    values = level + 4 * np.sin(x_m / 150) + random.normal(0, NOISE_DB, len(x_m))
    rows = np.column_stack([x_m, y_m, 60 + 0 * x_m, values])
    np.savetxt(path, rows, "%.2f", ",", header=f"x,y,altitude,{title}", comments="")
    return path


@pytest.fixture
def logged(tmp_path):
    survey(tmp_path / "a.csv")
    return ideal({"measurements.files": ["a.csv"], "mission": MISSION}, tmp_path)


def spread(world, *points_m):
    return world.source_at(60).link.spread(np.array(points_m, float), StopToken())


def test_logs_alone_plan_and_the_rest_is_a_hole(logged):
    result = Planner(pickle.loads(pickle.dumps(logged))).plan()
    assert result.ok
    assert result.outage_m == 0
    assert "measurements_hash" in result.inputs
    assert Planner(logged).check([[0, 600], [900, 600]]).outage_ratio == pytest.approx(1)
    assert Planner(logged).check([[0, 100, 130], [900, 100, 130]]).outage_ratio == pytest.approx(1)


def test_near_the_logs_it_is_theirs_and_far_away_the_models(logged):
    both, far_m = logged.replace(layout=MASTS), (500, 900, 60)
    model = both.replace({"measurements.files": None})
    found = spread(both.world, (236, 100, 60), far_m)
    assert found.mean_db[0] == pytest.approx(14, abs=1.5)
    assert found.mean_db[1] == pytest.approx(spread(model.world, far_m).mean_db[0], abs=0.01)


def test_logs_do_not_hide_a_weaker_mast(logged):
    both, point_m = logged.replace(layout=Layout([500], [-300], power_dbm=0)), (500, 100, 60)
    weaker = both.replace(layout=Layout([500], [-300], power_dbm=-20))
    lost_db = spread(both.world, point_m).mean_db - spread(weaker.world, point_m).mean_db
    models = [one.replace({"measurements.files": None}).world for one in (both, weaker)]
    assert lost_db > 3
    before, after = (spread(world, point_m).mean_db for world in models)
    assert lost_db == pytest.approx(before - after, abs=0.05)


def test_logs_do_not_hide_a_lost_mast(logged, tmp_path):
    survey(tmp_path / "strong.csv", level=25)
    logged = logged.replace({"measurements.files": ["strong.csv"]})
    both, point_m = logged.replace(layout=MASTS), (236, 100, 60)
    replaced = both.replace(layout=Layout([2500], [1500], ["far"]))
    model_db = spread(replaced.replace({"measurements.files": None}).world, point_m).mean_db
    assert spread(both.world, point_m).mean_db > model_db + 1
    for world in (both.world.without_sites({"": ["near"]}), replaced.world):
        assert spread(world, point_m).mean_db <= model_db + 0.01


def test_draws_have_the_stated_deviation_across_the_blend(logged):
    source = logged.replace({"uncertainty.shadowing_db": 4}, layout=MASTS).world.source_at(60)
    points_m = np.array([(500, y_m, 60) for y_m in range(150, 420)], float)
    sampler = source.link.sampler(Course(points_m, np.full(len(points_m), 0.1)), StopToken())
    drawn_db = sampler.draw((0,), 2000, StopToken()).sinr_db.std(axis=1)
    assert drawn_db == pytest.approx(source.link.spread(points_m, StopToken()).sd_db, rel=0.25)
    assert drawn_db.min() > NOISE_DB


def test_a_saved_map_keeps_its_deviation_and_takes_more_logs(logged, tmp_path):
    logged.save(Planner(logged).coverage(), tmp_path / "map.npz")
    saved = logged.replace({"measurements.files": None, "coverage.file": "map.npz"})
    assert NOISE_DB < spread(saved.world, (500, 100, 60)).sd_db[0] < 2 * NOISE_DB
    survey(tmp_path / "dead.csv", level=-14)
    assert Planner(saved).plan().ok
    worse = saved.replace({"measurements.files": ["dead.csv"]})
    assert Planner(worse).check([[50, 100], [950, 100]]).outage_ratio == pytest.approx(1)


def test_compare_gives_logged_minus_predicted(cli, logged, tmp_path):
    (tmp_path / "s.yaml").write_text("measurements: {files: [a.csv]}")
    new, figure = survey(tmp_path / "b.csv", 1, level=11), tmp_path / "f.png"
    status, out, _ = cli("compare", tmp_path / "s.yaml", new, "--json", "--figure", figure)
    link = json.loads(out)["link"]
    assert status == 0
    assert figure.read_bytes().startswith(b"\x89PNG")
    assert link["bias_db"] == pytest.approx(1, abs=0.3)
    assert link["rms_db"] == pytest.approx(np.hypot(1, NOISE_DB), abs=0.3)
    own = Planner(logged).compare(tmp_path / "a.csv")
    assert any("among measurements.files" in line for line in own.warnings)


def test_rsrp_is_compared_but_shapes_no_map(logged, tmp_path):
    path = survey(tmp_path / "r.csv", title="rsrp", level=-80)
    alone = logged.replace({"measurements.files": ["r.csv"]})
    with pytest.raises(InputError, match="no usable SINR"):
        Planner(alone).plan()
    link = Planner(alone.replace(layout=MASTS)).compare(path).link
    assert link.quantity == "rsrp"
    assert link.bias_db == pytest.approx(0, abs=1e-6)
