"""What users stored with a release, and its public names. Never regenerate the stored files."""

import json
from dataclasses import fields

import numpy as np
import pytest
import yaml
from builders import STORED, ideal

import cargouav_planner
from cargouav_planner import Planner, Result, Scenario
from cargouav_planner.service_area import Reason
from cargouav_planner.settings.node import Options
from cargouav_planner.settings.tree import FIELDS, merged

RELEASES = (1, 2)  # 0.1.0 and 0.2.0


def holds(found, stored):
    """Whether all that was stored is there. Later releases may add keys."""
    if isinstance(stored, dict):
        return all(holds(found[key], value) for key, value in stored.items())
    if isinstance(stored, list):
        return len(found) == len(stored) and all(map(holds, found, stored))
    return found == stored


@pytest.mark.parametrize("release", RELEASES)
def test_a_stored_result_opens_whole_and_is_no_flight(release, tmp_path):
    result = Result.load(path := STORED / f"result_{release}.json")
    assert holds(result.to_dict(), json.loads(path.read_text()))
    assert (result.ok, result.flyable) == (True, False)
    assert [notice.text for notice in result.notices] == result.warnings
    (tmp_path / "again.json").write_text(result.to_json())
    assert Result.load(tmp_path / "again.json") == result


@pytest.mark.parametrize("name", ["scenario_1.yaml", "town_1.yaml", "scenario_2.yaml"])
def test_a_stored_scenario_opens_whole_and_is_field(name):
    stored, scenario = (
        merged({}, yaml.safe_load((STORED / name).read_text())),
        Scenario.load(STORED / name),
    )
    assert scenario.stated.keys() == stored.keys()
    assert scenario.settings.fidelity == "field"


@pytest.mark.parametrize(("release", "altitude_m"), [(1, 110), (2, 80)])
def test_a_stored_map_opens_whole(release, altitude_m):
    path = STORED / f"map_{release}.npz"
    scenario = ideal({"coverage.file": path, "mission.altitude_m": altitude_m})
    with np.load(path) as stored:
        assert stored["format"] == release
        for name in set(stored) - {"format", "origin_lat_lon", "projection"}:
            np.testing.assert_array_equal(getattr(scenario.coverage, name), stored[name])
        assert [scenario.frame.lat, scenario.frame.lon] == stored["origin_lat_lon"].tolist()
        assert scenario.frame.projection == stored.get("projection", "wgs84")


@pytest.mark.slow
def test_a_service_area_is_still_written_with_the_stored_arrays_and_reasons(tmp_path):
    scenario = Scenario.load(STORED / "scenario_1.yaml", {"fidelity": "ideal"})
    scenario.save(Planner(scenario).reach(), tmp_path / "area.npz")
    with np.load(STORED / "area_2.npz") as stored, np.load(tmp_path / "area.npz") as now:
        assert all(now[name].dtype.kind == stored[name].dtype.kind for name in stored)
        names = stored["reason_names"].tolist()
    assert [Reason(number).key for number in range(len(names))] == names


def test_a_study_of_the_first_release_gives_its_figures_under_ideal(cli):
    saved = json.loads((STORED / "result_1.json").read_text())
    files = STORED / "scenario_1.yaml", STORED / "result_1.json"
    status, out, _ = cli("check", *files, "--json", "--set", "fidelity=ideal")
    assert (status, json.loads(out)["outage_m"]) == (0, pytest.approx(saved["outage_m"]))


@pytest.mark.parametrize("name", ["result_2.json", "mission_2.plan"])
@pytest.mark.slow
def test_a_stored_flight_is_checked_into_a_mission_with_a_safe_procedure(name, tmp_path, cli):
    saved = json.loads((STORED / "result_2.json").read_text())
    rate = "--set", "vehicle.descent_mps=2.8"  # the Matrice's, which over terrain is now 1.5
    files = STORED / "scenario_2.yaml", STORED / name, "--out", tmp_path / "m.plan"
    status, out, _ = cli("check", *files, *rate, "--json")
    checked = json.loads(out)
    assert (status, checked["flyable"]) == (0, True)
    for figure in ("length_m", "energy_kj", "flight_s"):
        assert checked[figure] == pytest.approx(saved[figure], rel=1e-3)
    assert "min_clearance_m" in saved["contingency"]["unsafe"]
    assert checked["contingency"]["action"] == "continue"


@pytest.mark.slow
def test_a_program_of_the_first_release_gives_what_it_gave_after_the_upgrade_steps(tmp_path):
    source, program = (STORED / "program_1.py").read_text(), {"__name__": "program_1"}
    source = source.replace("DELIVERY = {", 'DELIVERY = {"fidelity": "ideal",')
    exec(source.replace('"route.plan", ', ""), program)  # a study has no mission
    found = program["run"](tmp_path)
    for name, figures in json.loads((STORED / "program_1.json").read_text()).items():
        assert found[name].pop("status") == figures.pop("status"), name
        assert found[name] == pytest.approx(figures, rel=1e-3), name


@pytest.mark.parametrize("release", RELEASES)
def test_every_released_name_is_still_there(cli, release):
    released = json.loads((STORED / f"names_{release}.json").read_text())
    assert [name for name in released["library"] if not hasattr(cargouav_planner, name)] == []
    assert set(released["settings"]) <= FIELDS.keys()
    assert set(released["node"]) <= {entry.name for entry in fields(Options)}
    assert set(released["result"]) <= {entry.name for entry in fields(Result)}
    for command, flag in map(str.split, released["flags"]):
        assert flag in cli(command, "--help")[1], command
