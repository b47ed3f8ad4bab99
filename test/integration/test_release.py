import json
import runpy
from dataclasses import fields
from pathlib import Path

import pytest

import cargouav_planner
from cargouav_planner.settings.node import Options
from cargouav_planner.settings.tree import FIELDS

STORED = Path(__file__).parents[1] / "stored"


def test_files_of_format_1_still_open(cli):
    """Never regenerate these: they stand for what users have saved."""
    saved = json.loads((STORED / "result_1.json").read_text())
    status, out, _ = cli("check", STORED / "scenario_1.yaml", STORED / "result_1.json", "--json")
    assert (status, json.loads(out)["outage_m"]) == (0, pytest.approx(saved["outage_m"]))


@pytest.mark.slow
def test_a_program_of_the_first_release_gives_what_it_gave(tmp_path):
    found = runpy.run_path(STORED / "program_1.py")["run"](tmp_path)
    for name, figures in json.loads((STORED / "program_1.json").read_text()).items():
        assert found[name].pop("status") == figures.pop("status"), name
        assert found[name] == pytest.approx(figures, rel=1e-3), name


def test_every_released_name_is_still_there(cli):
    released = json.loads((STORED / "names_1.json").read_text())
    assert [name for name in released["library"] if not hasattr(cargouav_planner, name)] == []
    assert set(released["settings"]) <= FIELDS.keys()
    assert set(released["node"]) <= {entry.name for entry in fields(Options)}
    assert set(released["result"]) <= {entry.name for entry in fields(cargouav_planner.Result)}
    for command, flag in map(str.split, released["flags"]):
        assert flag in cli(command, "--help")[1], command
