import pytest
from builders import MISSIONS, TOWN, rows_of, two_operators, write

from cargouav_planner import Scenario
from cargouav_planner.batch import missions as batch
from cargouav_planner.batch.journal import Journal
from cargouav_planner.formats.batch_table import read_missions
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
def test_workers_need_no_tower_list_for_a_filter(tmp_path, scheduler, monkeypatch):
    scenario, table = two_operators(tmp_path)
    run_tasks = batch.run_tasks

    def without_the_list(*arguments):
        (tmp_path / "masts.csv").unlink()
        return run_tasks(*arguments)

    monkeypatch.setattr(batch, "run_tasks", without_the_list)
    missions, journal = read_missions(table)[0][:2], Journal(tmp_path / "journal")
    rows = batch.run_batch(Scenario.load(scenario), missions, journal, scheduler)
    assert [row["status"] for row in rows] == ["ok", "outage_limit"]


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
