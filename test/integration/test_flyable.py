"""What `ok` and `flyable` mean, and the defaults that keep a flight safe."""

import json
from dataclasses import fields, replace

import numpy as np
import pytest
import shapely
from builders import (
    CONFIG,
    EXACT,
    ORIGIN,
    box,
    ends,
    plan,
    rows_of,
    write,
    zone_file,
)

from cargouav_planner import InputError, Layout, Planner, Result, Scenario

BARE = {"origin": ORIGIN, "radio": {"cells": "site", "noise": False}, **ends((0, 0), (600, 0))}
HEAVY = {"mass_kg": 65, "rotors": 4, "rotor_diameter_m": 1.375, "hover_w": 8211, "speed_mps": 15}
STATED = {
    "the aircraft": {"vehicle.model": "dji_m100"},
    "the battery": {"battery.capacity_wh": 130},
    "the ground": {"terrain.flat": True},
}
WHOLE = {key: value for part in STATED.values() for key, value in part.items()}
GREEN = "--verdict: #17753f"


def bare(settings=None):
    return Scenario.from_dict(BARE, layout=Layout([300], [400])).replace(settings)


def with_towers(folder, text, settings=None):
    write(folder / "masts.csv", text)
    return Scenario.from_dict({**BARE, "layout.file": "masts.csv", **(settings or {})}, folder)


def away_m(result, x_m, y_m):
    return shapely.LineString(result.waypoints).distance(shapely.Point(x_m, y_m))


@pytest.mark.parametrize("left_out", STATED)
def test_a_result_is_a_study_until_the_aircraft_the_battery_and_the_ground_are_stated(
    tmp_path, left_out
):
    scenario = bare(WHOLE).replace(dict.fromkeys(STATED[left_out]))
    result = plan(scenario)
    assert (result.ok, result.flyable) == (True, False)
    assert f"This is a study and not a flight: it lacks {left_out} (" in result.message
    assert result.assumed.keys() >= STATED[left_out].keys()
    for kind in ("plan", "waypoints"):
        with pytest.raises(InputError, match=f"a mission needs {left_out}"):
            scenario.save(replace(result, flyable=True), tmp_path / f"m.{kind}")
    assert list(tmp_path.iterdir()) == []
    scenario.save(result, tmp_path / "m.kml")


def test_a_flight_assumes_only_what_nobody_stated(tmp_path):
    scenario = bare({**WHOLE, "limits.outage_s": 7})
    result = plan(scenario)
    assert (result.flyable, result.warnings, "study" in result.message) == (True, [], False)
    assert not result.assumed.keys() & scenario.stated.keys()
    expected = {"battery.reserve_wh": 26, "export.link_timeout_s": 10, "wind.speed_mps": 0}
    assert expected.items() <= result.assumed.items()
    again = plan(scenario, result.assumed)  # stating them all changes nothing
    assert (again.waypoints, again.energy_kj, again.assumed) == (
        result.waypoints,
        result.energy_kj,
        {},
    )


@pytest.mark.parametrize("settings", [{"fidelity": "ideal"}, {"vehicle.motion": "instant"}])
def test_the_papers_world_is_never_flown(tmp_path, settings):
    scenario = bare(WHOLE | settings)
    result = plan(scenario)
    assert (result.ok, result.flyable) == (True, False)
    with pytest.raises(InputError, match="a mission needs"):
        scenario.save(result, tmp_path / "m.plan")
    with pytest.raises(InputError, match=r"plan (again|or check it again)"):
        bare(WHOLE).save(result, tmp_path / "m.plan")


def test_one_error_lists_all_that_a_mission_lacks_and_the_other_files_are_written(tmp_path, cli):
    write(tmp_path / "masts.csv", "x,y\n300,400\n")
    path = write(tmp_path / "s.yaml", {**BARE, "layout.file": "masts.csv"})
    write(tmp_path / "m.plan", "of yesterday")
    status, _, err = cli("plan", path, "--out", tmp_path / "m.plan", "--out", tmp_path / "r.json")
    (error,) = [line for line in err.splitlines() if line.startswith("error")]
    assert (status, [what in error for what in STATED]) == (2, [True] * 3)
    assert "do not fly it" in error
    assert json.loads((tmp_path / "r.json").read_text())["flyable"] is False


def test_a_mission_is_judged_again_in_the_scenario_that_writes_it(tmp_path):
    result = plan(scenario := bare(WHOLE))
    closed = scenario.replace({"zones.file": zone_file(tmp_path, box(200, -50, 300, 50))})
    with pytest.raises(InputError, match=r"its status is blocked.*'Prison'"):
        closed.save(result, tmp_path / "m.plan")
    with pytest.raises(InputError, match="another procedure"):
        scenario.replace({"contingency.action": "continue"}).save(result, tmp_path / "m.params")


def test_a_result_hides_nothing_so_a_copy_writes_the_same_mission(tmp_path):
    scenario = bare({**WHOLE, "vehicle.speed_mps": [6, 16]})
    result = plan(scenario)
    assert vars(result).keys() == {entry.name for entry in fields(Result)}
    scenario.save(replace(result, message="x"), tmp_path / "m.plan")
    items = json.loads((tmp_path / "m.plan").read_text())["mission"]["items"]
    assert [item["params"][1] for item in items if item["command"] == 178] == [16]


@pytest.mark.slow
def test_a_batch_says_which_rows_are_flights(tmp_path, cli):
    write(tmp_path / "masts.csv", "x,y\n300,400\n")
    path = write(tmp_path / "s.yaml", {**BARE, **WHOLE, "layout.file": "masts.csv"})
    table = write(tmp_path / "m.csv", "id,vehicle.motion\nflight,\nstudy,instant\n")
    assert cli("batch", path, table, "--out", tmp_path / "out.csv")[0] == 0
    flight, study = rows_of(tmp_path / "out.csv")
    assert (flight["flyable"], flight["contingency_action"]) == ("true", "return")
    assert (study["flyable"], json.loads(study["assumed"])["limits.outage_s"]) == ("false", 10)


@pytest.mark.parametrize("fidelity", ["field", "ideal"])
def test_an_aircrafts_own_figures_mean_a_custom_one(fidelity):
    settings = {"fidelity": fidelity, "battery.capacity_wh": 3969, "mission.payload_kg": 30}
    implied = plan(bare({**settings, "vehicle": HEAVY}))
    assert (
        implied.range_m == plan(bare({**settings, "vehicle": {**HEAVY, "model": "custom"}})).range_m
    )
    with pytest.raises(InputError, match="only partly described"):
        bare({"fidelity": fidelity, "vehicle.mass_kg": 65})


@pytest.mark.parametrize("fidelity", ["field", "ideal"])
@pytest.mark.parametrize(
    ("vehicle", "payload_kg"), [({}, 5), ({"model": "dji_m100"}, 1.5), (HEAVY, 66)]
)
def test_no_aircraft_lifts_just_anything(fidelity, vehicle, payload_kg):
    with pytest.raises(InputError, match=r"over vehicle\.max_mass_kg"):
        plan(bare({"fidelity": fidelity, "vehicle": vehicle, "mission.payload_kg": payload_kg}))


def test_a_built_in_aircraft_has_an_airspeed_and_a_wind_asks_a_custom_one_for_its_own():
    wind = {"wind": {"speed_mps": 30, "from_deg": 90}}
    assert plan(bare({**WHOLE, **wind})).status == "blocked"
    with pytest.raises(InputError, match=r"set vehicle\.max_airspeed_mps"):
        bare({"vehicle": HEAVY, "wind.speed_mps": 1})


def test_the_chance_counts_flights_that_would_reach_the_timeout():
    faded = {"uncertainty.shadowing_db": 10, "radio": {"noise": True, "threshold_db": 24}}
    scenario = bare({**faded, "limits.outage_ratio": 1})
    route = [(0, 0), (600, 0)]
    timed, patient = (
        Planner(scenario.replace({"export.link_timeout_s": timeout_s})).check(route).risk
        for timeout_s in (13, 3000)
    )
    assert timed.longest_outage_s.p95 > 10
    assert timed.chance < 0.95 < patient.chance


def test_a_confidence_of_zero_is_none():
    faded = {"uncertainty.shadowing_db": 10, "radio": {"noise": True, "threshold_db": 24}}
    result = plan(bare({**faded, "limits.confidence": 0}))
    assert (result.ok, result.chance < 0.9, len(result.waypoints)) == (True, True, 2)
    assert "low_chance" in [notice.code for notice in result.notices]


@pytest.mark.parametrize("fidelity", ["field", "ideal"])
def test_stated_limits_hold_over_flat_ground(fidelity):
    scenario = bare({"fidelity": fidelity, "terrain": {"ceiling_m": 60, "clearance_m": 40}})
    with pytest.raises(InputError, match=r"over terrain\.ceiling_m \(60\)"):
        plan(scenario)
    for z_m, status in ((61, "ceiling_limit"), (50, "ok"), (39, "clearance_limit")):
        assert Planner(scenario).check([(0, 0, 50), (300, 0, z_m), (600, 0, 50)]).status == status


def test_a_route_does_not_touch_ground_that_is_stated_to_be_flat():
    dip = [(0, 0, 20), (300, 0, 0), (600, 0, 20)]
    assert Planner(bare(WHOLE)).check(dip).status == "clearance_limit"


@pytest.mark.parametrize(
    ("column", "ours", "other", "settings"),
    [
        ("operator", "Ours", "Other", {"layout.operator": "Ours"}),
        ("net", "1", "2", {"layout.net": 1}),
        ("technology", "LTE", "GSM", {}),
        ("technology", "LTE", "GSM", {"layout.technology": "LTE"}),
        ("carrier_mhz", "800", "1800", {"layout.carrier_mhz": 800}),
    ],
)
def test_a_mast_that_a_filter_leaves_out_still_stands(tmp_path, column, ours, other, settings):
    text = f"site,{column},x,y,height_m\nA,{ours},300,400,30\nTV,{other},300,0,200\n"
    scenario = with_towers(tmp_path, text, settings)
    assert scenario.layout.site == ("A",)
    assert away_m(plan(scenario), 300, 0) >= 10 - 1e-6
    assert "mast 'TV'" in Planner(scenario).check([(0, 0), (600, 0)]).message


def test_of_rows_that_repeat_a_mast_the_tallest_is_the_obstacle(tmp_path):
    scenario = with_towers(tmp_path, "site,x,y,height_m\nA,300,0,30\nA,300,0,200\n")
    assert Planner(scenario).check([(0, 0), (600, 0)]).status == "blocked"


@pytest.mark.parametrize(("x_m", "end"), [(0, "start"), (604, "goal")])
def test_no_flight_begins_or_ends_at_a_mast_whose_height_and_place_are_stated(tmp_path, x_m, end):
    scenario = with_towers(tmp_path, f"site,x,y,height_m\nA,300,400,30\nB,{x_m},0,150\n")
    result = plan(scenario)
    assert result.status == "blocked"
    assert result.message.startswith(f"The {end} is within obstacles.margin_m (10 m) of mast 'B'")
    assert Planner(scenario).check([(0, 0, 200), (600, 0, 200)]).status == "blocked"


@pytest.mark.parametrize(
    "text",
    ["site,x,y\nB,0,0\n", "radio,cell,x,y,height_m\nLTE,25601,0,0,150\n"],
    ids=["no height", "crowd"],
)
def test_a_mast_at_the_start_that_is_only_a_guess_is_a_warning(tmp_path, text):
    result = plan(with_towers(tmp_path, text))
    assert result.ok
    assert any("is a guess" in warning for warning in result.warnings)


@pytest.mark.parametrize("heights", [{"ceiling_m": 99.9}, {"floor_m": 100.1, "ceiling_m": 500}])
@pytest.mark.parametrize("fidelity", ["field", "ideal"])
def test_a_zone_has_a_margin_over_it_and_under_it(tmp_path, heights, fidelity):
    zones = zone_file(tmp_path, box(200, -100, 400, 100), **heights)
    result = plan(bare({"zones.file": zones, "fidelity": fidelity}))
    assert (result.ok, result.straight.status) == (True, "blocked")


def test_a_refusal_names_an_altitude_that_works_before_a_looser_limit():
    layout = Layout(*np.random.default_rng(5).uniform(-300, 900, (2, 8)), downtilt_deg=6)
    scenario = Scenario.from_dict(
        {
            **ends((0, 0), (600, 0)),
            **EXACT,
            "radio.downtilt_deg": 10,
            "radio.threshold_db": -3,
            "limits.outage_s": 2,
        },
        layout=layout,
    )
    result = plan(scenario)
    helps, looser = result.message.split("; failing that, ")
    altitude_m = float(helps.partition("Set mission.altitude_m to ")[2].partition(",")[0])
    assert looser.startswith("raise limits.")
    assert plan(scenario, {"mission.altitude_m": altitude_m}).ok


def test_a_refusal_for_the_battery_advises_a_capacity_with_its_own_fifth():
    scenario = bare({**WHOLE, "battery.capacity_wh": 10, "mission.payload_kg": 0.5})
    result = plan(scenario)
    assert result.message.index("Carry less") < result.message.index("raise battery.capacity_wh")
    assert 0.99 < plan(scenario, result.nearest).battery_used <= 1


@pytest.mark.parametrize("name", ["town", "hills", "paper"])
@pytest.mark.slow
def test_each_shipped_scenario_is_green_with_at_most_two_warnings(tmp_path, cli, name):
    kinds = ["html"] if name == "paper" else ["html", "plan", "params"]
    status, _, err = cli(
        "plan", CONFIG / f"{name}.yaml", *(f"--out={tmp_path}/m.{k}" for k in kinds)
    )
    assert (status, GREEN in (tmp_path / "m.html").read_text()) == (0, True)
    assert err.count("warning: ") <= 2


@pytest.mark.parametrize("autopilot", ["px4", "ardupilot"])
@pytest.mark.slow
def test_an_ordinary_delivery_on_real_towers_is_green_with_at_most_three(
    shared, tmp_path, cli, autopilot
):
    settings = {
        "layout.file": str(shared / "data/towers/antenneregister_enschede_kpn_n28.csv"),
        "terrain.flat": True,
        "vehicle": {"mass_kg": 9, "rotors": 6, "rotor_diameter_m": 0.53, "hover_w": 1100},
        "battery.capacity_wh": 710,
        "mission": {"start": {"lat": 52.216, "lon": 6.89}, "goal": {"lat": 52.2383, "lon": 6.8877}},
        **{"mission.payload_kg": 1.5, "limits.confidence": 0.9, "export.autopilot": autopilot},
    }
    outputs = [f"--out={tmp_path}/m.{kind}" for kind in ("html", "plan", "params")]
    status, _, err = cli("plan", write(tmp_path / "s.yaml", settings), *outputs)
    assert (status, GREEN in (tmp_path / "m.html").read_text()) == (0, True)
    assert err.count("warning: ") <= 3
