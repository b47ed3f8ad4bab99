"""The parameters that an export rests on, and its warnings where the figures may not hold."""

import re

import pytest
from builders import ORIGIN, banded, box, on_map, open_sky, plan, write, zone_file

from cargouav_planner import InputError, Planner
from cargouav_planner.settings.presets import MOTIONS

FIELD = {"origin": ORIGIN, "fidelity": "field"}
GREEN = "#17753f"


def export(scenario, path):
    """The file's text, and the warnings as one text."""
    warnings = scenario.save(plan(scenario), path)
    return path.read_text(), "\n".join(warnings)


def ardupilot_values(text):
    return {name: float(value) for name, value in (row.split(",") for row in text.splitlines())}


def px4_rows(text):
    rows = [row.split("\t") for row in text.splitlines() if not row.startswith("#")]
    assert {(vehicle, component) for vehicle, component, *_ in rows} == {("1", "1")}
    return {name: (value, int(kind)) for _, _, name, value, kind in rows}


def across_a_hole(settings):
    """60 m at 10 m/s and a second to reconnect are 7 s without a link."""
    base = {"origin": ORIGIN, "vehicle.speed_mps": 10, "limits.outage_ratio": 1}
    return on_map(banded(100, 47, 53), (5, 205), (995, 205), {**base, **settings})


def banner(scenario, folder):
    page, _ = export(scenario, folder / "r.html")
    return page.partition("</header>")[0]


def test_ardupilot_parameters_are_in_centimetres(tmp_path):
    vehicle = {"speed_mps": 14, "climb_mps": 2.2, "land_mps": 0.55, "drop_s": 10}
    settings = {"export": {"autopilot": "ardupilot", "link_timeout_s": 8}, "vehicle": vehicle}
    scenario = open_sky((0, 0), (400, 0), {**FIELD, **settings, "mission.payload_kg": 0.5})
    text, warnings = export(scenario, tmp_path / "m.params")
    assert ardupilot_values(text) == {
        "WPNAV_SPEED": 1400,
        "WPNAV_SPEED_UP": 220,
        "WPNAV_SPEED_DN": 150,
        "WPNAV_ACCEL": 250,
        "WPNAV_JERK": 1,
        "WPNAV_RADIUS": 200,
        "LAND_SPEED": 55,
        "LAND_SPEED_HIGH": 0,
        "LAND_ALT_LOW": 1000,
        "FS_GCS_ENABLE": 1,
        "FS_GCS_TIMEOUT": 8,
        "PLDP_SPEED_DN": 0,
        "PLDP_DELAY": pytest.approx(10 - MOTIONS["ardupilot"]["drop_s"]),
        "RTL_ALT": 10_000,
        **dict.fromkeys(["RTL_ALT_TYPE", "RTL_ALT_FINAL", "RTL_CLIMB_MIN", "RTL_SPEED"], 0),
        **{"RTL_LOIT_TIME": 0, "RALLY_LIMIT_KM": 0, "RALLY_INCL_HOME": 1},
    }
    assert "range" not in warnings


def test_px4_parameters_are_typed_and_lift_its_top_speed(tmp_path):
    settings = {**FIELD, "vehicle.speed_mps": 15.5, "export.link_timeout_s": 7.2}
    rows = px4_rows(export(open_sky((0, 0), (400, 0), settings), tmp_path / "m.params")[0])
    assert rows["MPC_XY_VEL_MAX"] == ("15.5", 9)  # MAV_PARAM_TYPE_REAL32
    assert rows["COM_DL_LOSS_T"] == ("8", 6)  # MAV_PARAM_TYPE_INT32, and never sooner than stated
    assert rows["NAV_DLL_ACT"] == ("2", 6)


@pytest.mark.slow
def test_a_value_out_of_range_is_held_to_it_but_the_cruise_is_never_capped(tmp_path):
    settings = {**FIELD, "vehicle": {"speed_mps": 24, "jerk_mps3": 100}}
    text, warnings = export(open_sky((0, 0), (400, 0), settings), tmp_path / "m.params")
    assert px4_rows(text)["MPC_XY_VEL_MAX"][0] == "24"
    assert px4_rows(text)["MPC_JERK_AUTO"][0] == "80"
    assert re.search("MPC_XY_VEL_MAX=24, .* at most 20.*vehicle.speed_mps", warnings)
    assert re.search("MPC_JERK_AUTO=100, .* at most 80.*vehicle.jerk_mps3", warnings)


def test_a_checked_route_sets_the_top_speed(tmp_path):
    scenario = open_sky((0, 0), (400, 0), FIELD)
    result = Planner(scenario).check([(0, 0), (200, 0), (400, 0)], speeds_mps=[6, 17])
    scenario.save(result, tmp_path / "m.params")
    assert px4_rows((tmp_path / "m.params").read_text())["MPC_XY_VEL_MAX"][0] == "17"


def test_parameters_need_a_route_but_no_origin(tmp_path):
    assert "MPC_XY_CRUISE" in export(open_sky((0, 0), (400, 0)), tmp_path / "m.param")[0]
    with pytest.raises(InputError, match="not ok"):
        export(across_a_hole({"limits.outage_ratio": 0}), tmp_path / "m.params")


@pytest.mark.parametrize("kind", ["plan", "waypoints"])
@pytest.mark.slow
def test_a_mission_states_what_the_parameter_file_holds(tmp_path, kind):
    scenario = open_sky((0, 0), (400, 0), {**FIELD, "export.autopilot": "ardupilot"})
    text, _ = export(scenario, tmp_path / "m.params")
    _, warnings = export(scenario, tmp_path / f"m.{kind}")
    assert ", ".join(text.replace(",", "=").split()) in warnings


@pytest.mark.parametrize(("kind", "fence_type"), [("plan", 4), ("waypoints", None)])
def test_fences_are_turned_on_only_where_the_mission_has_them(tmp_path, cli, kind, fence_type):
    write(tmp_path / "t.csv", "x,y\n300,400\n")
    settings = {
        **FIELD,
        "layout": {"file": "t.csv"},
        "radio": {"cells": "site", "noise": False},
        "zones": {"file": zone_file(tmp_path, box(100, 50, 200, 90)).name},
        "mission": {"start": {"x": 0, "y": 0}, "goal": {"x": 400, "y": 0}},
        "export": {"autopilot": "ardupilot"},
    }
    outputs = "--out", tmp_path / "m.params", "--out", tmp_path / f"m.{kind}"
    status, _, err = cli("plan", write(tmp_path / "s.yaml", settings), *outputs)
    values = ardupilot_values((tmp_path / "m.params").read_text())
    assert (status, values.get("FENCE_TYPE")) == (0, fence_type)
    assert ("FENCE_ENABLE" in values) == ("FENCE_ENABLE=1" in err) == (kind == "plan")


@pytest.mark.parametrize(("autopilot", "is_over"), [("ardupilot", True), ("px4", False)])
@pytest.mark.slow
def test_an_outage_past_the_link_timeout_warns_and_takes_the_green(tmp_path, autopilot, is_over):
    scenario = across_a_hole({"fidelity": "field", "export.autopilot": autopilot})
    _, warnings = export(scenario, tmp_path / "m.plan")
    assert ("7.0 s, passes the link timeout of 5 s" in warnings) is is_over
    header = banner(scenario, tmp_path)
    assert ("passes the link timeout" in header) is is_over
    assert (GREEN in header, "Meets every limit" in header) == (not is_over, not is_over)


@pytest.mark.slow
def test_an_ideal_plan_comes_with_its_figures_in_the_field(tmp_path):
    ideal = open_sky((0, 0), (400, 0), {"origin": ORIGIN})
    in_field = plan(ideal, {"fidelity": "field"})
    _, warnings = export(ideal, tmp_path / "m.plan")
    assert "under fidelity: ideal" in warnings
    assert f"is {in_field.flight_s:.0f} s in the air" in warnings
    assert f"takes {in_field.energy_kj:.1f} kJ" in warnings
    assert GREEN in banner(ideal, tmp_path)
    assert "under fidelity: ideal" in (tmp_path / "r.html").read_text()
    assert "ideal" not in export(ideal.replace({"fidelity": "field"}), tmp_path / "m.plan")[1]


@pytest.mark.slow
def test_a_limit_that_breaks_only_in_the_field_takes_the_green(tmp_path):
    ideal = open_sky((0, 0), (400, 0), {"origin": ORIGIN, "battery.reserve_wh": 0})
    tight = ideal.replace({"battery.capacity_wh": 1.01 * plan(ideal).energy_kj / 3.6})
    header = banner(tight, tmp_path)
    assert GREEN not in header
    assert "Its status there is battery_limit" in header


@pytest.mark.slow
def test_a_flight_over_the_legal_ceiling_takes_the_green(tmp_path):
    header = banner(open_sky((0, 0), (400, 0), {"mission.altitude_m": 130}), tmp_path)
    assert GREEN not in header
    assert "legal ceiling" in header


@pytest.mark.slow
def test_a_climb_without_a_link_takes_the_green(town, tmp_path):
    """With no origin there is no mission, so this warning alone colours the banner."""
    settings = {"radio.threshold_db": -3, "limits.outage_s": 8, "mission.altitude_m": 110}
    scenario = open_sky((400, 200), (405, 200)).replace(layout=town.layout)
    scenario = scenario.replace({**settings, "radio": {"cells": "sector", "noise": True}})
    header = banner(scenario, tmp_path)
    assert "Take-off or landing has an outage" in header
    assert "a limit is at risk" in header


@pytest.mark.slow
def test_the_report_names_a_zone_that_has_no_fence(tmp_path):
    zones = zone_file(tmp_path, box(100, -50, 200, 50), ceiling_m=60)
    page, _ = export(
        open_sky((0, 0), (400, 0), {**FIELD, "zones.file": zones}), tmp_path / "r.html"
    )
    assert "left out of the fences" in page


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"mission.goal": {"x": 1000, "y": 0}}, "MIS_DIST_WPS, raise it to 1010"),
        ({"export.autopilot": "ardupilot", "mission.hover_s": 2.5}, "whole seconds"),
        ({"export.autopilot": "ardupilot", "mission.round_trip": True}, "open gripper"),
        ({}, "faces north"),
    ],
)
@pytest.mark.slow
def test_an_export_warns_of_what_its_autopilot_does_otherwise(tmp_path, settings, words):
    plain = open_sky((0, 0), (400, 0), FIELD)
    assert words in export(plain.replace(settings), tmp_path / "m.waypoints")[1]
    assert words not in export(plain, tmp_path / "m.plan")[1]
