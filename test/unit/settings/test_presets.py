import pytest

from cargouav_planner import InputError, Scenario
from cargouav_planner.settings.tree import merged


def settings(**stated):
    return Scenario.from_dict(stated).settings


def test_the_ideal_world_keeps_its_rates_and_has_no_limit_on_an_outage():
    ideal = settings(fidelity="ideal", export={"autopilot": "ardupilot"})
    vehicle = ideal.vehicle
    assert (vehicle.motion, vehicle.climb_mps, vehicle.descent_mps) == ("instant", 3, 2)
    assert (ideal.outage_limit_s, ideal.limits.confidence) == (None, None)


@pytest.mark.parametrize(
    ("autopilot", "rates_mps"), [("px4", (3, 1.5, 0.7)), ("ardupilot", (2.5, 1.5, 0.5))]
)
def test_field_is_the_default_and_takes_the_autopilots_own_rates(autopilot, rates_mps):
    field = settings(export={"autopilot": autopilot})
    assert (field.fidelity, field.contingency.action) == ("field", "auto")
    assert (field.vehicle.climb_mps, field.vehicle.descent_mps, field.vehicle.land_mps) == rates_mps


@pytest.mark.parametrize(
    ("outage_s", "timeout_s", "expected_s"),
    [
        (None, None, (10, 13, 10)),
        (15.3, None, (15.3, 18.3, 15.3)),
        (None, 8, (5, 8, 5)),
        (None, 2, (0, 2, 0)),
        (12, 13, (12, 13, 10)),
        (4, 30, (4, 30, 4)),
    ],
)
def test_the_longest_outage_and_the_link_timeout_keep_three_seconds_apart(
    outage_s, timeout_s, expected_s
):
    found = settings(limits={"outage_s": outage_s}, export={"link_timeout_s": timeout_s})
    assert (found.limits.outage_s, found.export.link_timeout_s, found.outage_limit_s) == expected_s


@pytest.mark.parametrize("fidelity", ["field", "ideal"])
def test_the_reserve_is_a_fifth_of_any_battery(fidelity):
    assert settings(fidelity=fidelity, battery={"capacity_wh": 3969}).battery.reserve_wh == 793.8
    assert settings(battery={"capacity_wh": 30, "reserve_wh": 0}).battery.reserve_wh == 0


def test_flat_ground_and_an_elevation_file_are_rivals():
    with pytest.raises(InputError, match=r"terrain\.file and terrain\.flat are both set"):
        settings(terrain={"file": "hills.tif", "flat": True})
    assert "terrain.flat" not in merged({"terrain.flat": True}, {"terrain.file": "hills.tif"})
    assert "terrain.file" in merged({"terrain.file": ("hills.tif",)}, {"terrain.flat": False})


def test_a_stated_setting_beats_its_preset():
    assert settings(fidelity="field", vehicle={"motion": "instant"}).vehicle.motion == "instant"
    own = settings(fidelity="field", vehicle={"model": "dji_m100", "climb_mps": 4}).vehicle
    assert (own.climb_mps, own.corner_m) == (4, 0)


def test_a_preset_follows_a_later_change():
    px4 = Scenario.from_dict({"fidelity": "field"})
    assert px4.replace({"export.autopilot": "ardupilot"}).settings.vehicle.climb_mps == 2.5
