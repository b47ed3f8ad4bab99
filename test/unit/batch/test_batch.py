import pytest
from builders import MISSIONS, ORIGIN, TOWN, lon_lat, plan, rows_of, two_operators, write

from cargouav_planner.batch.journal import Journal
from cargouav_planner.batch.missions import run_batch
from cargouav_planner.formats.batch_table import read_missions
from cargouav_planner.scenario import networks


@pytest.mark.slow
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


@pytest.mark.slow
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


@pytest.mark.slow
def test_rows_have_their_own_towers_and_places(cli, tmp_path, monkeypatch):
    scenario, missions = two_operators(tmp_path)
    read, read_towers = [], networks.read_towers
    monkeypatch.setattr(
        networks, "read_towers", lambda *a: read.append(a[1].operator) or read_towers(*a)
    )
    cli("batch", scenario, missions, "--out", tmp_path / "r.csv")
    rows = rows_of(tmp_path / "r.csv")
    assert read == ["Near", "Far", "Nobody"]
    assert [row["status"] for row in rows] == ["ok", "outage_limit", "outage_limit", "bad_input"]
    assert all("'note'" in row["warnings"] for row in rows)
    assert rows[0]["id"] == rows[0]["address"] == "1, Mill Lane"
    places = [float(rows[0][f"goal_{axis}"]) for axis in ("x", "y", "lon", "lat")]
    assert places == pytest.approx([600, 100, *lon_lat([(600, 100)])[0]], abs=1e-7)
    assert float(rows[0]["start_lat"]) == ORIGIN["lat"]
