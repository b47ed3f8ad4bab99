"""Degrees and saved results, as a program meets them."""

import json
from pathlib import Path

import numpy as np
import pytest
from builders import FLAT, ORIGIN, ideal, lon_lat, open_sky, plan, write

from cargouav_planner import InputError, Planner, Result

STORED = Path(__file__).parents[1] / "stored/result_1.json"
SKY = open_sky((0, 0), (900, 300), {"origin": ORIGIN})
ROUTE_M = [(0, 0), (900, 300)]


def test_degrees_and_metres_agree_with_proj():
    lon, lat = np.transpose(lon_lat(ROUTE_M))
    assert np.column_stack(SKY.to_local(lat, lon)) == pytest.approx(np.array(ROUTE_M), abs=1e-3)
    assert SKY.to_geographic(900, 300) == pytest.approx((lat[1], lon[1]), abs=1e-9)
    with pytest.raises(InputError, match="lat is 120"):
        SKY.to_local(120, 30)
    with pytest.raises(InputError, match="set origin"):
        ideal({}).to_geographic(0, 0)


@pytest.mark.parametrize("order", [1, -1])
def test_waypoints_in_degrees_are_refused(tmp_path, order):
    rows = [[*place[::order], 100] for place in lon_lat(ROUTE_M)]
    for given in (rows, write(tmp_path / "route.json", {"waypoints": rows})):
        with pytest.raises(InputError, match="to_local"):
            Planner(SKY).check(given)


@pytest.mark.slow
def test_a_loaded_result_is_the_saved_one_and_makes_the_same_mission(tmp_path):
    usual = SKY.replace(FLAT)
    scenario = usual.replace({"uncertainty": None, "mission.round_trip": True})
    fast = usual.replace({"vehicle.speed_mps": 15})
    fast.save(plan(fast), tmp_path / "fast.plan")
    for world, result in (
        (scenario, plan(scenario)),
        (usual, Planner(usual).check(tmp_path / "fast.plan")),
    ):
        world.save(result, tmp_path / "r.json")
        loaded = Result.load(tmp_path / "r.json")
        assert loaded == result
        assert loaded.ok
        world.save(result, tmp_path / "a.plan")
        world.save(loaded, tmp_path / "b.plan")
        assert (tmp_path / "a.plan").read_text() == (tmp_path / "b.plan").read_text()


@pytest.mark.slow
def test_a_released_result_opens_and_is_written_only_from_its_own_origin(tmp_path, town):
    result, stored = Result.load(STORED), json.loads(STORED.read_text())
    assert result.to_dict()["events"] == [
        {**event, "leg": None, "probability": 1} for event in stored["events"]
    ]
    assert (result.cost, result.legs[0].name) == (stored["cost"], "outbound")
    town.save(result, tmp_path / "r.kml")
    assert Planner(town).check(tmp_path / "r.kml").length_m == pytest.approx(result.length_m, abs=1)
    with pytest.raises(InputError, match="another origin"):
        SKY.save(result, tmp_path / "r.kml")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": 2}, "format is 2"),
        ({"status": "fine"}, "status cannot be 'fine'"),
        ({"waypoints": [[1, 2]]}, r"waypoints\[0\]"),
        ({"cost": float("nan")}, "cost cannot be nan"),
        ({"legs": [{}]}, "has no name"),
        ({"colour": 1}, "unknown key 'colour'"),
    ],
)
def test_a_damaged_result_names_its_fault(tmp_path, change, cause):
    with pytest.raises(InputError, match=cause):
        Result.load(write(tmp_path / "r.json", json.loads(STORED.read_text()) | change))
