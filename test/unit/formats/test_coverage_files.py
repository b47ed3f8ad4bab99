import numpy as np
import pytest
from builders import ORIGIN, lon_lat, plan, write

from cargouav_planner import InputError, Planner, Scenario

MAP = {"serving": np.array([[1, 0, 2]]), "origin_m": (0, 0), "step_m": 10, "altitude_m": 100}


def test_a_saved_map_is_what_numpy_reads_and_plans_alike(tmp_path, town):
    made = Planner(town).coverage()
    town.save(made, tmp_path / "map.npz")
    with np.load(tmp_path / "map.npz") as saved:
        assert (saved["serving"] > 0).tolist() == (saved["sinr_db"] >= -3).tolist()
        assert (saved["step_m"], saved["altitude_m"], saved["format"]) == (20, 110, 1)
    from_map = town.replace({"coverage.file": tmp_path / "map.npz"})
    assert from_map.coverage.hash == made.hash
    assert plan(from_map).events[-1].to_cell == "Quarry/290"
    with pytest.raises(InputError, match=r"was made for lat 47\.3977"):
        from_map.replace({"origin": ORIGIN})


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"format": 2}, "upgrade"),
        ({"serving": np.array([[0.5]])}, "integers"),
        ({"serving": np.array([[-1]])}, "number the cells from 1"),
        ({"serving": np.array([[{}]])}, "pickle"),
        ({"step_m": np.nan}, "step_m is nan"),
        ({"sinr_db": np.zeros(2)}, "sinr_db"),
        ({"serving": np.zeros((4001, 4001), np.int8)}, "over the limit"),
    ],
)
def test_a_bad_map_is_refused(tmp_path, change, words):
    np.savez(tmp_path / "map.npz", **{**MAP, **change})
    with pytest.raises(InputError, match=f"map.npz: .*{words}"):
        Scenario.from_dict({"coverage.file": "map.npz"}, tmp_path)


def test_a_csv_grid_keeps_its_tiles_and_counts_the_missing(tmp_path):
    text = "x,y,cell,sinr_db\n25,25,A,3\n75,25,B,-11\n125,25,B,0\n25,75,A,1\n125,75,A,2\n"
    scenario = Scenario.from_dict({"coverage.file": write(tmp_path / "c.csv", text)})
    coverage = scenario.coverage
    assert (coverage.serving.tolist(), coverage.origin_m, coverage.step_m) == (
        [[1, 0, 2], [1, 0, 1]],
        (0, 0),
        50,
    )
    assert "1 of 6 tiles" in scenario.warnings[0]


def test_measured_points_are_binned_and_the_worst_stands(tmp_path):
    places = lon_lat([(3, 4), (11.3, 9.1), (27.7, 5.2)])
    rows = "".join(
        f"{lat},{lon},{db}\n" for (lon, lat), db in zip(places, (9, -20, 5), strict=True)
    )
    settings = {
        "origin": ORIGIN,
        "coverage.file": write(tmp_path / "c.csv", "lat,lon,SINR\n" + rows),
    }
    assert Scenario.from_dict(settings).coverage.serving.tolist() == [[0, 1]]


def test_a_lattice_of_degrees_leaves_no_false_holes(tmp_path):
    rows = "".join(
        f"{58.37 + n / 2000},{26.72 + e / 1000},10\n" for n in range(20) for e in range(30)
    )
    settings = {
        "origin": ORIGIN,
        "coverage.file": write(tmp_path / "c.csv", "lat,lon,sinr\n" + rows),
    }
    assert Scenario.from_dict(settings).coverage.serving[1:-1, 1:-1].all()


def test_a_stated_threshold_applies_to_a_saved_map(tmp_path):
    np.savez(tmp_path / "map.npz", **MAP, sinr_db=[[-8.0, -20, 9]])
    scenario = Scenario.from_dict({"coverage.file": "map.npz"}, tmp_path)
    assert scenario.coverage.serving.tolist() == [[1, 0, 2]]
    assert scenario.replace({"radio.threshold_db": 5}).coverage.serving.tolist() == [[0, 0, 2]]
