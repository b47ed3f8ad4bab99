"""A few missions of the safety benchmark, and proof that its plain code can fail them."""

import pytest

pytest.importorskip("rasterio", reason="the terrain extra is not installed")
from benchmarks import safety
from cargouav_planner.evaluation.contingency import ReturnJudge

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def invented_ground_only(monkeypatch, tmp_path):
    monkeypatch.setattr(safety, "FOLDER", tmp_path / "absent")


def test_plain_code_finds_each_route_and_its_action_safe():
    outcomes = [safety.outcome(seed) for seed in range(10)]
    assert {"return", "continue"} <= {one.action for one in outcomes}
    assert safety.report(outcomes) == 0


def test_a_planner_that_passed_every_return_would_be_caught(monkeypatch):
    monkeypatch.setattr(ReturnJudge, "unsafe", [])
    assert any(safety.outcome(seed).faults for seed in range(10))
