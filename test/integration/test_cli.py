import json
import os
import subprocess
import sys

import pytest
from builders import CONFIG, TOWN, plan, write
from PIL import Image


@pytest.mark.slow
def test_the_summary_sets_the_route_beside_the_straight_line(cli, town):
    status, out, err = cli("plan", TOWN)
    result = plan(town)
    outage = next(line.split() for line in out.splitlines() if line.startswith("outage"))
    assert (status, out.splitlines()[0]) == (0, result.message)
    assert err.splitlines() == [f"warning: {text}" for text in result.warnings]
    assert outage == [
        "outage",
        f"{result.outage_ratio:.1%}",
        f"{result.straight.outage_ratio:.1%}",
        "5%",
    ]


@pytest.mark.slow
def test_the_shipped_town_bends_round_a_hole_and_the_paper_plans(cli):
    result = json.loads(cli("plan", TOWN, "--json")[1])
    assert result["straight"]["outage_ratio"] > 4 * result["outage_ratio"]
    assert cli("plan", CONFIG / "paper.yaml")[0] == 0


@pytest.mark.slow
def test_no_route_exits_with_1_and_writes_no_mission(cli, tmp_path):
    outputs = [
        part for name in ("m.plan", "r.json", "f.png") for part in ("--out", tmp_path / name)
    ]
    status, out, err = cli(
        "plan", CONFIG / "town.yaml", "--set", "battery.capacity_wh=9", "--json", *outputs
    )
    assert (status, json.loads(out)["status"]) == (1, "battery_limit")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["f.png", "r.json"]
    assert "m.plan was not written" in err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["plan", "absent.yaml"], "absent.yaml: there is no such file"),
        (["plan", TOWN, "--set", "limits.outage_ratio=5"], "limits.outage_ratio is 5"),
        (["plan", TOWN, "--set", "mission.altitude=5"], "did you mean mission.altitude_m"),
        (["plan", TOWN, "--set", "radio"], "KEY=VALUE"),
        (["plan", TOWN, "--set", "mission.goal={x: 1"], "--set mission.goal"),
        (["plan", TOWN, "--out", "route.gpx"], "give one of .plan"),
        (["plan", TOWN, "--out", CONFIG / "town_masts.csv"], "is an input"),
        (["coverage", TOWN, "--set", "mission.altitude_m=[50, 60]"], "give one altitude"),
        (["check", TOWN, CONFIG], "Is a directory"),
        (["plan"], "SCENARIO"),
    ],
)
def test_bad_input_exits_with_2_and_one_line(cli, arguments, words):
    status, out, err = cli(*arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert words in err


@pytest.mark.parametrize("command", ["plan", "coverage"])
@pytest.mark.slow
def test_a_figure_shows_the_holes(cli, tmp_path, command):
    assert cli(command, TOWN, "--figure", tmp_path / "f.png")[0] == 0
    with Image.open(tmp_path / "f.png") as image:
        counts = {colour: count for count, colour in image.convert("RGB").getcolors(1 << 24)}
    assert counts[0xBF, 0xB6, 0xB0] > 5000


def test_layout_shows_what_was_understood(cli, tmp_path):
    write(
        tmp_path / "t.csv",
        "site,x,y,colour,freq\nA,0,0,red,800\nA,0,0,red,800\nB,,,red,800\nC,9,9,red,1800\n",
    )
    scenario = write(tmp_path / "s.yaml", {"layout": {"file": "t.csv"}})
    facts = json.loads(cli("layout", scenario, "--json")[1])
    assert (facts["sites"], facts["sectors"], facts["carriers_mhz"]) == (
        2,
        6,
        {"800": 3, "1800": 3},
    )
    assert facts["rows_skipped"] == {"without coordinates": 1, "repeating a sector or site": 1}
    assert "ignored:  colour" in cli("layout", scenario)[1]


def test_check_reads_a_spreadsheets_waypoints(cli, tmp_path):
    path = write(
        tmp_path / "r.csv", "My route\r\nX (m);Y (m)\r\n0;200\r\n2500,0;1250,0\r\n".encode("utf-16")
    )
    status, out, _ = cli("check", TOWN, path, "--json")
    assert (status, json.loads(out)["waypoints"]) == (1, [[0, 200, 110], [2500, 1250, 110]])


def without(module, *arguments, **options):
    code = (
        f"import sys; sys.modules[{module!r}] = None; from cargouav_planner.cli import main; "
        "sys.exit(main())"
    )
    return subprocess.run(
        [sys.executable, "-c", code, *map(str, arguments)],
        capture_output=True,
        text=True,
        **options,
    )


@pytest.mark.slow
def test_missing_numba_gives_the_command_that_installs_it():
    done = without("numba", "plan", TOWN)
    assert done.returncode == 2
    assert f"{sys.executable} -m pip install" in done.stderr


@pytest.mark.slow
def test_without_ros_the_demo_says_so_and_uses_the_library(tmp_path):
    done = without("rclpy", "demo", cwd=tmp_path)
    assert (done.returncode, done.stdout[:11]) == (0, "Route found")
    assert "through the library" in done.stderr
    assert (tmp_path / "out/demo.png").exists()


@pytest.mark.slow
def test_only_the_first_run_compiles(tmp_path):
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    arguments = "plan", CONFIG / "paper.yaml", "--set", "search.time_limit_s=1e6"
    first, second = (without("rclpy", *arguments, env=environment) for _ in range(2))
    assert (first.returncode, "Compiling" in first.stderr, "Compiling" in second.stderr) == (
        0,
        True,
        False,
    )


@pytest.mark.slow
def test_a_reader_that_leaves_early_costs_no_file(tmp_path):
    command = [sys.executable, "-m", "cargouav_planner", "plan", TOWN, "--out", tmp_path / "r.json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        process.stdout.close()
    assert (process.returncode, (tmp_path / "r.json").exists()) == (0, True)


def test_each_file_that_fails_is_named(cli, tmp_path):
    outs = [tmp_path / name for name in ("a.json", "b.csv", "c.kml")]
    for folder in outs[:2]:
        folder.mkdir()
    status, _, error = cli("plan", TOWN, *(f"--out={one}" for one in outs))
    assert (status, outs[2].is_file()) == (2, True)
    assert all(f"{one} cannot be written" in error for one in outs[:2])


@pytest.mark.slow
def test_files_are_written_though_the_reader_has_left(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "cargouav_planner", "plan", TOWN, "--out", tmp_path / "a.json"]
    subprocess.run(command, stdout=writer, stderr=writer, check=False)
    os.close(writer)
    assert (tmp_path / "a.json").is_file()
