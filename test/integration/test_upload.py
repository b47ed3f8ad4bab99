"""`upload`, against stand-ins for both autopilots on loopback."""

import io
import json

import pytest

pytest.importorskip("pymavlink")
from autopilots import COPTER_47, HOME_M, PX4, Relay, StandIn
from builders import FLYABLE, box, ends, lon_lat, open_sky, plan, sites, write, zone_file
from hills import terrain_settings

from cargouav_planner import AutopilotError, InputError, Planner
from cargouav_planner.autopilot.mavlink import aircraft, loading

pytestmark = pytest.mark.slow
WRITES = {"PARAM_SET", "MISSION_COUNT", "MISSION_ITEM_INT", "MISSION_SET_CURRENT"}


@pytest.fixture(autouse=True)
def prompt_verdict(monkeypatch):
    monkeypatch.setattr(loading, "_VERDICT_S", 0)


def delivery(settings=None):
    return open_sky((0, 0), (1000, 0), {**FLYABLE, "limits.outage_s": 10, **(settings or {})})


def scenario_file(folder):
    write(folder / "masts.csv", "x,y\n300,400\n")
    radio = {"layout.file": "masts.csv", "radio": {"cells": "site", "noise": False}}
    return write(folder / "s.yaml", {**FLYABLE, **radio, **ends((0, 0), (1000, 0))})


def was_written(autopilot):
    return any(message.get_type() in WRITES for message in autopilot.heard)


@pytest.mark.parametrize("kind", ["px4", "ardupilot"])
def test_everything_arrives_over_a_bad_link(tmp_path, kind):
    extras = {
        "zones.file": zone_file(tmp_path, box(400, 300, 600, 500)),
        **sites(tmp_path, (900, -50)),
    }
    with Relay(5) as relay, StandIn(kind, to=relay.port) as autopilot:
        autopilot.seq = 7
        done = Planner(delivery(extras)).upload(relay.url, backups=tmp_path)
    items, fence, (rally,) = autopilot.lists
    ((lon, lat),) = lon_lat([(1000, 0)])
    assert (done.sent, done.warnings, all(relay.faults.values())) == (True, (), True)
    assert (items[-1].command, items[-1].x, items[-1].y) == (21, round(lat * 1e7), round(lon * 1e7))
    assert items[autopilot.seq].command == 22
    assert [(item.command, item.param1) for item in fence] == [(5002, 4)] * 4
    assert (rally.frame, rally.z) == (3, 0 if kind == "px4" else 100)
    expected = (
        {"NAV_DLL_ACT": 2, "COM_DL_LOSS_T": 13}
        if kind == "px4"
        else {"RTL_ALT": 10000, "FENCE_ENABLE": 1}
    )
    assert autopilot.parameters.items() >= expected.items()


def test_it_never_speaks_as_a_ground_station_and_sends_no_other_command(tmp_path):
    with StandIn() as autopilot:
        Planner(delivery()).upload(autopilot.url, backups=tmp_path)
    assert {message.get_srcSystem() for message in autopilot.heard} == {200}
    assert 6 not in {
        message.type for message in autopilot.heard if message.get_type() == "HEARTBEAT"
    }
    assert {one.command for one in autopilot.heard if one.get_type() == "COMMAND_LONG"} == {512}


@pytest.mark.parametrize(("answer", "status"), [("y\n", 0), ("n\n", 1), ("\n", 1), ("", 2)])
def test_the_command_shows_the_changes_and_asks(cli, tmp_path, monkeypatch, answer, status):
    monkeypatch.setattr("sys.stdin", io.StringIO(answer))
    monkeypatch.chdir(tmp_path)
    with StandIn() as autopilot:
        found, out, _ = cli("upload", scenario_file(tmp_path), "--to", autopilot.url)
    assert (found, was_written(autopilot)) == (status, status == 0)
    assert ["RTL_RETURN_ALT", "30", "100"] in map(str.split, out.splitlines())
    saved = [path.read_text() for path in tmp_path.glob("*.params")]
    assert [
        "1\t1\tRTL_RETURN_ALT\t30\t9" in text and "\tGF_ACTION\t2\t6" in text for text in saved
    ] == [True] * (status == 0)


def test_arducopter_4_7_gets_its_own_names_in_metres(tmp_path):
    with StandIn("ardupilot", COPTER_47, (4, 7, 0)) as autopilot:
        assert (
            Planner(delivery()).upload(autopilot.url, backups=tmp_path).autopilot
            == "ArduCopter 4.7.0"
        )
    assert (
        autopilot.parameters.items() >= {"RTL_ALT_M": 100, "WP_SPD": 12, "LAND_SPD_MS": 0.5}.items()
    )


def test_older_px4_may_lack_only_what_came_later(tmp_path):
    older = {
        name: value
        for name, value in PX4.items()
        if name not in ("COM_DLL_EXCEPT", "MIS_COMMAND_TOUT")
    }
    with StandIn("px4", older, (1, 15, 4)) as autopilot:
        assert Planner(delivery()).upload(autopilot.url, backups=tmp_path).sent
    with (
        StandIn("px4", older) as autopilot,
        pytest.raises(AutopilotError, match="no MIS_COMMAND_TOUT, COM_DLL"),
    ):
        Planner(delivery()).upload(autopilot.url, backups=tmp_path)
    assert not was_written(autopilot)


@pytest.mark.parametrize(
    ("state", "settings", "said"),
    [
        ({"armed": True}, {}, "is armed"),
        ({"point_m": (200, 0, 0)}, {}, "stands 200 m from mission.start"),
        (
            {},
            {"export.autopilot": "ardupilot"},
            "has PX4 1.16.0, and export.autopilot is ardupilot",
        ),
        ({"airframe": 1}, {}, "is a MAV_TYPE_FIXED_WING"),
        ({"is_cut": True}, {}, "No autopilot was heard"),
    ],
)
def test_the_wrong_aircraft_is_an_error_that_changes_nothing(
    tmp_path, monkeypatch, state, settings, said
):
    monkeypatch.setattr(aircraft.Aircraft.__init__, "__defaults__", (2.0,))
    with StandIn() as autopilot:
        vars(autopilot).update(state)
        with pytest.raises(AutopilotError, match=said):
            Planner(delivery(settings)).upload(autopilot.url, backups=tmp_path)
    assert not was_written(autopilot)


def test_a_study_is_refused_before_any_link_is_opened():
    with pytest.raises(InputError, match="Nothing was uploaded, since a mission needs"):
        Planner(open_sky((0, 0), (1000, 0))).upload("udpin:127.0.0.1:1")


def test_the_plan_and_the_check_are_for_the_aircrafts_charge_and_place(tmp_path):
    scenario = delivery()
    scenario.save(plan(scenario), mission := tmp_path / "m.plan")
    with StandIn() as autopilot:
        autopilot.charge = 21  # 2 Wh over the reserve
        for given in (None, mission):
            done = Planner(scenario).upload(autopilot.url, given, backups=tmp_path)
            assert (done.sent, done.result.status) == (False, "battery_limit")
        autopilot.charge, autopilot.point_m = 90, (0, 20, 0)
        with pytest.raises(AutopilotError, match="stands 20 m from the start of"):
            Planner(scenario).upload(autopilot.url, mission, backups=tmp_path)
        assert not was_written(autopilot)
        done = Planner(scenario).upload(autopilot.url, backups=tmp_path)
        assert done.result.waypoints[0][:2] == pytest.approx((0, 20), abs=0.02)


def test_a_file_is_sent_with_its_own_commands_and_fence(tmp_path):
    scenario = delivery({"zones.file": zone_file(tmp_path, box(400, 300, 600, 500))})
    scenario.save(plan(scenario), mission := tmp_path / "m.plan")
    document = json.loads(mission.read_text())
    camera = {"type": "SimpleItem", "command": 2000, "frame": 2, "params": [0, 2, 0, 0, 0, 0, 0]}
    document["mission"]["items"].insert(2, camera)
    with StandIn() as autopilot:
        assert (
            Planner(delivery())
            .upload(autopilot.url, write(mission, document), backups=tmp_path)
            .sent
        )
    items, fence, _ = autopilot.lists
    assert (items[2].command, items[2].param2, len(fence)) == (2000, 2, 4)
    assert items[1].param4 != items[1].param4  # NaN leaves the heading free


def test_heights_above_sea_level_follow_the_autopilots_own_home(tmp_path):
    ground = terrain_settings(tmp_path, lambda x, y: -0.05 * x, 1500)
    trip = {"terrain.flat": None, "mission": {"round_trip": True, "altitude_m": 80}}
    with StandIn() as autopilot:
        done = Planner(delivery(ground | trip)).upload(autopilot.url, backups=tmp_path)
    last = autopilot.lists[0][-2]
    assert (last.frame, last.z) == (0, pytest.approx(HOME_M + done.result.waypoints[-1][2]))


def test_a_mission_that_the_autopilot_finds_invalid_is_an_error(tmp_path):
    with StandIn() as autopilot:
        autopilot.is_valid = False
        with pytest.raises(AutopilotError, match=r"finds it invalid.*Do not fly"):
            Planner(delivery()).upload(autopilot.url, backups=tmp_path)


def test_a_transfer_that_breaks_says_what_the_aircraft_holds(tmp_path):
    holds = "fence: new, rally points: new, mission: partly written, parameters: old.*old param"
    with StandIn("ardupilot") as autopilot:
        autopilot.cuts_at = lambda message: (
            message.get_type() == "MISSION_ITEM_INT" and message.seq == 2
        )
        with pytest.raises(AutopilotError, match=holds):
            Planner(delivery()).upload(autopilot.url, backups=tmp_path)


def test_an_aircraft_that_is_armed_while_the_operator_reads_is_left_alone(tmp_path):
    with StandIn() as autopilot, pytest.raises(AutopilotError, match="is armed"):
        Planner(delivery()).upload(
            autopilot.url, confirm=lambda _: not setattr(autopilot, "armed", True)
        )
    assert not was_written(autopilot)


def test_polygon_fences_that_are_gone_no_longer_keep_arducopter_from_arming(tmp_path):
    for kinds, enabled in ((4.0, 0), (7.0, 1)):
        with StandIn("ardupilot") as autopilot:
            autopilot.parameters |= {"FENCE_ENABLE": 1.0, "FENCE_TYPE": kinds}
            Planner(delivery()).upload(autopilot.url, backups=tmp_path)
        assert autopilot.parameters["FENCE_ENABLE"] == enabled


@pytest.mark.parametrize(
    ("version", "old", "new"), [(None, True, True), (4.6, True, False), ("4.7.1", False, True)]
)
def test_a_parameter_file_has_the_names_of_its_version(tmp_path, version, old, new):
    scenario = delivery({"export": {"autopilot": "ardupilot", "version": version}})
    scenario.save(plan(scenario), path := tmp_path / "m.params")
    values = dict(line.split(",") for line in path.read_text().splitlines())
    assert (values.get("RTL_ALT"), values.get("RTL_ALT_M")) == (
        "10000" if old else None,
        "100" if new else None,
    )
    assert version != "4.7.1" or values.keys() <= COPTER_47.keys()


def test_px4_is_told_to_stay_down_for_the_drop_and_a_check_counts_that(tmp_path):
    trip = {"mission": {"round_trip": True, "payload_kg": 1}}
    result = plan(scenario := delivery({**trip, "vehicle.drop_s": 45}))
    scenario.save(result, path := tmp_path / "m.plan")
    items = json.loads(path.read_text())["mission"]["items"]
    at = [item["command"] for item in items].index(211)
    assert (items[at + 1]["command"], items[at + 1]["params"][0]) == (93, 40)
    assert Planner(delivery(trip)).check(path).flight_s == pytest.approx(result.flight_s)
