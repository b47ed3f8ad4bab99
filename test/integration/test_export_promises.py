"""The parameters that an export rests on, and the report's banner."""

import pytest
from builders import (
    FLAT,
    FLYABLE,
    banded,
    box,
    on_map,
    open_sky,
    plan,
    write,
    zone_file,
)

from benchmarks.plain_flight import parameters_of
from cargouav_planner import InputError, Planner
from cargouav_planner.scenario import writer_of
from cargouav_planner.settings.presets import MOTIONS

GREEN = "#17753f"


def export(scenario, path):
    """The file's text, and the warnings as one text."""
    warnings = scenario.save(plan(scenario), path)
    return path.read_text(), "\n".join(warnings)


def px4_rows(text):
    rows = [row.split("\t") for row in text.splitlines() if not row.startswith("#")]
    assert {(vehicle, component) for vehicle, component, *_ in rows} == {("1", "1")}
    return {name: (value, int(kind)) for _, _, name, value, kind in rows}


def across_a_hole(settings):
    """60 m at 10 m/s and a second to reconnect are 7 s without a link."""
    base = {**FLYABLE, "vehicle.speed_mps": 10, "limits": {"outage_ratio": 1, "outage_s": None}}
    return on_map(banded(100, 47, 53), (5, 205), (995, 205), base).replace(settings)


def banner(scenario, folder):
    page, _ = export(scenario, folder / "r.html")
    return page.partition("</header>")[0]


def test_ardupilot_parameters_are_in_centimetres(tmp_path):
    vehicle = {"speed_mps": 14, "climb_mps": 2.2, "land_mps": 0.55, "drop_s": 10}
    settings = {"export": {"autopilot": "ardupilot", "link_timeout_s": 8}, "vehicle": vehicle}
    scenario = open_sky((0, 0), (400, 0), {**FLYABLE, **settings, "mission.payload_kg": 0.5})
    export(scenario, tmp_path / "m.params")
    expected = {
        "WPNAV_SPEED": 1400,
        "WPNAV_SPEED_UP": 220,
        "WPNAV_SPEED_DN": 150,
        "WPNAV_ACCEL": 250,
        "WPNAV_JERK": 1,
        "WPNAV_RADIUS": 200,
        "LAND_SPEED": 55,
        "LAND_SPEED_HIGH": 0,
        "LAND_ALT_LOW": 1000,
        "FS_GCS_TIMEOUT": 8,
        "PLDP_SPEED_DN": 0,
        "PLDP_DELAY": 10 - MOTIONS["ardupilot"]["drop_s"],
        "RTL_ALT": 10_000,
        "RTL_SPEED": 1400,
        **dict.fromkeys(["RTL_ALT_TYPE", "RTL_ALT_FINAL", "RTL_CLIMB_MIN"], 0),
        **{"RTL_LOIT_TIME": 0, "RALLY_LIMIT_KM": 0, "RALLY_INCL_HOME": 1},
    }
    assert expected.items() <= parameters_of(tmp_path / "m.params").items()


def test_px4_parameters_are_typed_and_lift_its_top_speed(tmp_path):
    settings = {**FLYABLE, "vehicle.speed_mps": 15.5, "export.link_timeout_s": 7.2}
    rows = px4_rows(export(open_sky((0, 0), (400, 0), settings), tmp_path / "m.params")[0])
    assert rows["MPC_XY_VEL_MAX"] == ("15.5", 9)  # MAV_PARAM_TYPE_REAL32
    assert rows["COM_DL_LOSS_T"] == ("8", 6)  # MAV_PARAM_TYPE_INT32, and never sooner than stated
    assert rows["NAV_DLL_ACT"] == ("2", 6)


@pytest.mark.slow
def test_a_motion_that_the_autopilot_cannot_fly_is_no_flight_but_any_cruise_is(tmp_path):
    scenario = open_sky((0, 0), (400, 0), {**FLYABLE, "vehicle.speed_mps": 24})
    assert px4_rows(export(scenario, tmp_path / "m.params")[0])["MPC_XY_VEL_MAX"][0] == "24"
    with pytest.raises(InputError, match=r"vehicle\.climb_mps that PX4 can fly .* at most 5"):
        export(scenario.replace({"vehicle.climb_mps": 7}), tmp_path / "m.plan")


def test_a_checked_route_sets_the_top_speed(tmp_path):
    scenario = open_sky((0, 0), (400, 0), FLYABLE)
    result = Planner(scenario).check([(0, 0), (200, 0), (400, 0)], speeds_mps=[6, 17])
    scenario.save(result, tmp_path / "m.params")
    assert px4_rows((tmp_path / "m.params").read_text())["MPC_XY_VEL_MAX"][0] == "17"


def test_parameters_need_a_route_under_field_but_no_origin(tmp_path):
    assert "MPC_XY_CRUISE" in export(open_sky((0, 0), (400, 0), FLAT), tmp_path / "m.param")[0]
    study = open_sky((0, 0), (400, 0), {**FLAT, "terrain.flat": None})
    assert "those of a study, which lacks the ground" in export(study, tmp_path / "m.param")[1]
    with pytest.raises(InputError, match="not ok"):
        export(across_a_hole({"limits.outage_ratio": 0}), tmp_path / "m.params")
    with pytest.raises(InputError, match="plan with fidelity: field"):
        export(open_sky((0, 0), (400, 0)), tmp_path / "m.params")


@pytest.mark.parametrize(("kind", "fence_type"), [("plan", 4), ("waypoints", None)])
def test_fences_are_turned_on_only_where_the_mission_has_them(tmp_path, cli, kind, fence_type):
    write(tmp_path / "t.csv", "x,y\n300,400\n")
    settings = {
        **FLYABLE,
        "layout": {"file": "t.csv"},
        "radio": {"cells": "site", "noise": False},
        "zones": {"file": zone_file(tmp_path, box(100, 50, 200, 90)).name},
        "mission": {"start": {"x": 0, "y": 0}, "goal": {"x": 400, "y": 0}},
        "export": {"autopilot": "ardupilot"},
    }
    outputs = "--out", tmp_path / "m.params", "--out", tmp_path / f"m.{kind}"
    status, _, err = cli("plan", write(tmp_path / "s.yaml", settings), *outputs)
    values = parameters_of(tmp_path / "m.params")
    assert (status, values.get("FENCE_TYPE")) == (0, fence_type)
    assert (
        ("FENCE_ENABLE" in values) == ("only once the fences are loaded" in err) == (kind == "plan")
    )


@pytest.mark.parametrize(("timeout_s", "status"), [(10.5, "ok"), (9.5, "outage_limit")])
@pytest.mark.parametrize("outage_s", [None, 60])
def test_an_outage_must_end_three_seconds_before_the_link_timeout(timeout_s, outage_s, status):
    scenario = across_a_hole({"export.link_timeout_s": timeout_s, "limits.outage_s": outage_s})
    result = plan(scenario)
    assert result.status == status
    assert any("is held to" in warning for warning in result.warnings) == (outage_s is not None)
    assert plan(scenario, result.nearest).ok


@pytest.mark.slow
def test_a_flight_over_the_legal_ceiling_takes_the_green(tmp_path):
    header = banner(open_sky((0, 0), (400, 0), {**FLYABLE, "mission.altitude_m": 130}), tmp_path)
    assert GREEN not in header
    assert "legal ceiling" in header


@pytest.mark.slow
def test_a_climb_without_a_link_takes_the_green(town, tmp_path):
    settings = {"radio.threshold_db": -3, "limits.outage_s": 8, "mission.altitude_m": 110}
    scenario = open_sky((400, 200), (405, 200)).replace(layout=town.layout)
    scenario = scenario.replace({**settings, "radio": {"cells": "sector", "noise": True}})
    header = banner(scenario, tmp_path)
    assert "Take-off or landing has an outage" in header
    assert "A study, not a flight: the link is at risk" in header


@pytest.mark.slow
def test_the_report_names_a_zone_that_has_no_fence(tmp_path):
    zones = zone_file(tmp_path, box(100, -50, 200, 50), ceiling_m=60)
    page, _ = export(
        open_sky((0, 0), (400, 0), {**FLYABLE, "zones.file": zones}), tmp_path / "r.html"
    )
    assert "left out of the fences" in page


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"export.autopilot": "ardupilot", "mission.hover_s": 2.5}, "whole seconds"),
        ({"export.autopilot": "ardupilot", "mission.round_trip": True}, "open gripper"),
        ({"mission.round_trip": True}, "faces north"),
    ],
)
@pytest.mark.slow
def test_an_export_speaks_of_its_own_autopilot_alone(tmp_path, settings, words):
    scenario = open_sky((0, 0), (400, 0), {**FLYABLE, **settings})
    notices = writer_of(scenario, plan(scenario)).write(tmp_path / "m.waypoints")
    said = " ".join(notice.text for notice in notices)
    assert words in said
    assert ("PX4" in said) != ("Ardu" in said)
    assert scenario.save(plan(scenario), tmp_path / "m.plan") == []
