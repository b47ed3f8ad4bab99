import math
import pickle

import pytest
from builders import ORIGIN, TOWN, lon_lat, write

from cargouav_planner import InputError, Scenario


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"limits": {"outage_ration": 0.1}}, "did you mean limits.outage_ratio"),
        ({"altitude_m": 90}, "did you mean mission.altitude_m"),
        ({"limits.outage_ratio": 5}, "is 5: give a number from 0 to 1"),
        ({"limits.outage_ratio": "0,05"}, "decimals with a point"),
        ({"vehicle.speed_mps": math.nan}, "speed_mps is nan"),
        ({"battery.capacity_wh": math.inf}, "capacity_wh is inf"),
        ({"area.step_m": -20}, "step_m is -20"),
        ({"area.step_m": True}, "step_m is True"),
        ({"weights.energy": 0}, "weights.energy is 0"),
        ({"radio.environment": "town"}, "one of free_space, uma, umi, rma"),
        ({"battery.reserve_wh": 200}, "less than battery.capacity_wh"),
        ({"mission.start": [1, 2]}, "mapping with keys from x, y, lat, lon"),
        ({"mission.start.x": 1}, "without mission.start.y"),
        ({"mission.start": {"x": 1, "y": 1, "lat": 1, "lon": 1}}, "both set"),
        ({"mission.goal": ORIGIN}, "no origin"),
        ({"area.x_min_m": 0}, "all four bounds"),
        ({"layout.file": "a.csv", "coverage.file": "b.npz"}, "both set"),
    ],
)
def test_a_bad_setting_is_named_with_its_fix(settings, words):
    with pytest.raises(InputError, match=words):
        Scenario.from_dict(settings)


BOMB = "a: &a [1, 1, 1, 1, 1, 1, 1, 1, 1]\n" + "".join(
    f"{name}: &{name} [{', '.join(['*' + before] * 9)}]\n"
    for before, name in zip("abcdefgh", "bcdefghi", strict=True)
)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("radio: {load: 1}\nradio: {noise: false}", "line 2 repeats the key 'radio'"),
        (BOMB, "aliases"),
        ("a: &a [*a]", "aliases"),
        ("a: " + "[" * 500, "nests deeper"),
        ("radio:\n\tload: 1", "spaces, not tabs"),
        ("a: !!python/object/apply:os.getcwd []", "line 1"),
        ("", "empty"),
        ("- 1", "not a scenario"),
        ("#" * 300_000, "limit of 0.25 MB"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_scenario_file_is_named_with_its_cause(tmp_path, text, words):
    with pytest.raises(InputError, match=f"s.yaml: .*{words}"):
        Scenario.load(write(tmp_path / "s.yaml", text))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_scenario_reads_alike_however_it_was_saved(tmp_path, encoding):
    text = "# Tõravere\r\nradio: {azimuth_deg: 045, carrier_mhz: 1.8e3}\r\n"
    radio = Scenario.load(write(tmp_path / "s.yaml", text.encode(encoding))).settings.radio
    assert (radio.azimuth_deg, radio.carrier_mhz) == (45, 1800)


def test_paths_are_relative_to_the_scenario(tmp_path, monkeypatch):
    write(tmp_path / "town_masts.csv", "x,y\n0,0\n")
    monkeypatch.chdir(tmp_path)
    assert len(Scenario.load(TOWN).layout) == 24


def test_the_origin_defaults_to_the_start():
    ((lon, lat),) = lon_lat([(3000, -4000)])
    scenario = Scenario.from_dict({"mission": {"start": ORIGIN, "goal": {"lat": lat, "lon": lon}}})
    assert scenario.place_m("start") == (0, 0)
    assert scenario.place_m("goal") == pytest.approx((3000, -4000), abs=1e-3)


def test_replace_leaves_the_original_and_reads_no_file_again(town):
    other = town.replace({"mission.start": {"lat": 47.4, "lon": 8.55}, "limits.outage_s": None})
    assert (other.settings.mission.start.x, other.settings.limits.outage_s) == (None, None)
    assert (town.settings.mission.start.x, town.settings.limits.outage_s) == (0, 8)
    assert other.layout is town.layout
    assert pickle.loads(pickle.dumps(other)).settings == other.settings


def test_only_an_override_may_name_a_file_in_the_working_directory(tmp_path, monkeypatch):
    (tmp_path / "sub").mkdir()
    scenario = write(tmp_path / "sub/s.yaml", {"layout": {"file": "t.csv"}})
    write(tmp_path / "t.csv", "x,y\n0,0\n")
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match="no such file"):
        Scenario.load(scenario)
    assert len(Scenario.load(scenario, {"layout.file": "t.csv"}).layout) == 1
