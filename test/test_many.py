import csv
import math

import numpy as np
import pytest
from builders import TOWN, banded, plan, write
from scipy import stats

from cargouav_planner.batch.journal import Journal
from cargouav_planner.batch.missions import run_batch
from cargouav_planner.formats.batch_table import read_missions
from cargouav_planner.study.algorithm1 import algorithm1
from cargouav_planner.study.paper import run_study
from cargouav_planner.study.statistics import estimate, tabulate
from cargouav_planner.study.trials import Size

MISSIONS = """id;goal_x;goal_y;limits.outage_ratio;round_trip
=cmd();2400,5;1200;0,2;yes
typo;east;0;;
tight;2500;1250;0;
wide;1;2;3;4;5;6
half;900;;;
plain;900;300;0,3;no
"""


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_a_bad_row_gets_its_error_and_the_rest_go_on(cli, tmp_path, town):
    status, out, _ = cli(
        "batch", TOWN, write(tmp_path / "m.csv", MISSIONS), "--out", tmp_path / "r.csv"
    )
    rows = rows_of(tmp_path / "r.csv")
    assert (status, out) == (1, "6 missions: 3 bad_input, 2 ok, 1 outage_limit.\n")
    assert [row["status"] for row in rows] == [
        "ok",
        "bad_input",
        "outage_limit",
        "bad_input",
        "bad_input",
        "ok",
    ]
    assert (rows[0]["id"], "'east'" in rows[1]["message"]) == ("'=cmd()", True)
    single = plan(
        town,
        {
            "mission": {"goal": {"x": 2400.5, "y": 1200}, "round_trip": True},
            "limits.outage_ratio": 0.2,
        },
    )
    assert float(rows[0]["cost"]) == pytest.approx(single.cost, rel=1e-9)


def test_a_resumed_run_repeats_nothing_finished_and_nothing_stale(tmp_path, town):
    missions, _ = read_missions(write(tmp_path / "m.csv", MISSIONS))
    path = tmp_path / "journal"
    whole = run_batch(town, missions, Journal(path), None)
    lines = path.read_text().splitlines()
    # As a crash leaves it: some lines, marked to show that they are kept, and one torn.
    path.write_text("\n".join(lines[:4]).replace('"id": "', '"id": "kept ') + "\n" + lines[4][:20])
    resumed = run_batch(town, missions, Journal(path), None)
    assert sum(row["id"].startswith("kept") for row in resumed) == 3
    assert [row["message"] for row in resumed] == [row["message"] for row in whole]
    other = run_batch(town.replace({"radio.load": 0.5}), missions, Journal(path), None)
    assert not any(row["id"].startswith("kept") for row in other)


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


def test_a_batch_on_a_cluster_equals_the_local_one(cli, tmp_path, scheduler):
    missions = write(tmp_path / "m.csv", MISSIONS)
    cli("batch", TOWN, missions, "--out", tmp_path / "here.csv")
    cli("batch", TOWN, missions, "--out", tmp_path / "there.csv", "--scheduler", scheduler)
    assert rows_of(tmp_path / "there.csv") == rows_of(tmp_path / "here.csv")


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


def test_algorithm_1_crosses_open_sky_but_cannot_leave_a_hole():
    assert algorithm1(np.ones((5, 5), int), 10, (0, 0), (4, 4), 0, math.inf) == [
        (n, n) for n in range(5)
    ]
    assert algorithm1(np.ones((5, 5), int), 10, (0, 0), (4, 4), 0, range_m=56) is None
    # The same band costs 4% of either route, but only a late one passes the test on every prefix.
    assert algorithm1(banded(51, 45, 47, rows=1), 10, (0, 0), (0, 50), 0.1, math.inf) is not None
    assert algorithm1(banded(51, 2, 4, rows=1), 10, (0, 0), (0, 50), 0.1, math.inf) is None


def test_intervals_are_students_and_refusals_are_counted():
    values = [3.0, 5.0, 4.0, 9.0]
    rows = [{"layout": n, "cap": 0, "found": True, "cost": value} for n, value in enumerate(values)]
    low, high = stats.t.interval(0.95, 3, np.mean(values), stats.sem(values))
    assert estimate(rows, "cost") == pytest.approx((np.mean(values), (high - low) / 2))
    (line,) = tabulate([*rows, {"layout": 4, "cap": 0, "found": False}], ["cap"], ["cost", "found"])
    assert (line["missions"], line["routes"], line["cost"], line["found"]) == (5, 4, 5.25, 0.8)
