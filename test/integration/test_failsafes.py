"""What the exported parameters make each autopilot do, by the meanings in its own source.

PX4: src/modules/commander/failsafe/failsafe.cpp and the commander's parameters, March 2026.
ArduCopter 4.6.2: ArduCopter/events.cpp and fence.cpp, and AP_BattMonitor_Params.cpp.
"""

import pytest
from builders import FLYABLE, open_sky, plan

from benchmarks.plain_flight import parameters_of

NOTHING, HOLD, RETURN, LAND = "nothing", "hold", "return", "land"


def px4_actions(values):
    """In a mission. A parameter that the file leaves out has its default."""
    of_link = {0: NOTHING, 1: HOLD, 2: RETURN, 3: LAND}
    link_exempt, rc_exempt = (int(values.get(f"COM_{n}_EXCEPT", 0)) & 1 for n in ("DLL", "RCL"))
    return {
        "link": NOTHING if link_exempt else of_link[values.get("NAV_DLL_ACT", 0)],
        "hand controller": NOTHING if rc_exempt else of_link[values.get("NAV_RCL_ACT", 2)],
        "hand controller, flown by hand": of_link[values.get("NAV_RCL_ACT", 2)],
        "fence": {0: NOTHING, 1: NOTHING, 2: HOLD, 3: RETURN, 5: LAND}[values.get("GF_ACTION", 2)],
        "low battery": {0: NOTHING, 2: LAND, 3: RETURN}[values.get("COM_LOW_BAT_ACT", 0)],
        "empty battery": {0: NOTHING, 2: LAND, 3: LAND}[values.get("COM_LOW_BAT_ACT", 0)],
    }


def arducopter_actions(values):
    options = int(values.get("FS_OPTIONS", 16))
    of_rc = {0: NOTHING, 1: RETURN, 3: LAND}[values.get("FS_THR_ENABLE", 1)]
    of_link = {0: NOTHING, 1: RETURN, 5: LAND}[values.get("FS_GCS_ENABLE", 0)]
    of_battery = {0: NOTHING, 1: LAND, 2: RETURN}
    assert not options & 32  # it would drop the parcel
    return {
        "link": NOTHING if options & 2 else of_link,
        "hand controller": NOTHING if options & 1 else of_rc,
        "hand controller, flown by hand": of_rc,
        "fence": {0: NOTHING, 1: RETURN, 2: LAND, 4: HOLD}[values.get("FENCE_ACTION", 1)],
        "low battery": of_battery[values.get("BATT_FS_LOW_ACT", 0)],
        "empty battery": of_battery[values.get("BATT_FS_CRT_ACT", 0)],
    }


def exported(folder, autopilot, action):
    settings = {**FLYABLE, "export.autopilot": autopilot, "contingency.action": action}
    scenario = open_sky((0, 0), (400, 0), {**settings, "limits.outage_s": None})
    scenario.save(plan(scenario), folder / "m.params")
    return parameters_of(folder / "m.params")


@pytest.mark.parametrize(
    ("autopilot", "actions"), [("px4", px4_actions), ("ardupilot", arducopter_actions)]
)
@pytest.mark.parametrize(
    ("action", "on_link", "otherwise"),
    [("auto", RETURN, RETURN), ("return", RETURN, RETURN), ("continue", NOTHING, LAND)],
)
def test_each_failsafe_does_what_was_judged(
    tmp_path, autopilot, actions, action, on_link, otherwise
):
    assert actions(exported(tmp_path, autopilot, action)) == {
        "link": on_link,
        "hand controller": NOTHING,
        "hand controller, flown by hand": otherwise,
        "fence": LAND,
        "low battery": otherwise,
        "empty battery": LAND,
    }


def test_the_timeout_is_thirteen_seconds_on_both(tmp_path):
    assert exported(tmp_path, "px4", "auto")["COM_DL_LOSS_T"] == 13
    assert exported(tmp_path, "ardupilot", "auto")["FS_GCS_TIMEOUT"] == 13


def test_px4_neither_holds_nor_returns_on_its_estimate_of_time_when_it_is_to_continue(tmp_path):
    values = exported(tmp_path, "px4", "continue")
    assert (values["COM_FAIL_ACT_T"], values["COM_FLTT_LOW_ACT"]) == (0, 1)
