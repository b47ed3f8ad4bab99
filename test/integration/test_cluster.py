import pytest
from builders import MISSIONS, TOWN, rows_of, write

from cargouav_planner.study.paper import run_study
from cargouav_planner.study.trials import Size

TINY = Size(layouts=1, environment_layouts=1, altitudes_m=(200.0,), compared_m=(200.0,))


@pytest.fixture(scope="module")
def scheduler():
    distributed = pytest.importorskip("distributed")
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        yield cluster.scheduler_address


@pytest.mark.slow
def test_a_batch_on_a_cluster_equals_the_local_one(cli, tmp_path, scheduler):
    missions = write(tmp_path / "m.csv", MISSIONS)
    cli("batch", TOWN, missions, "--out", tmp_path / "here.csv")
    cli("batch", TOWN, missions, "--out", tmp_path / "there.csv", "--scheduler", scheduler)
    assert rows_of(tmp_path / "there.csv") == rows_of(tmp_path / "here.csv")


@pytest.mark.slow
def test_a_seed_gives_the_same_study_here_and_on_a_cluster(tmp_path, scheduler):
    run_study(tmp_path / "here", 3, TINY, None)
    run_study(tmp_path / "there", 3, TINY, scheduler)
    figures = sorted((tmp_path / "here").glob("*.png"))
    assert len(figures) == 6
    for name in (*(path.stem for path in figures), "methods", "trends"):
        assert (
            rows_of(tmp_path / "here" / f"{name}.csv")
            == rows_of(tmp_path / "there" / f"{name}.csv")
            != []
        )
