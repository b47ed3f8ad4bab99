import pytest

from cargouav_planner import Scenario


def settings(**stated):
    return Scenario.from_dict(stated).settings


def test_the_ideal_world_is_the_default_and_keeps_its_rates():
    vehicle = settings(export={"autopilot": "ardupilot"}).vehicle
    assert (vehicle.motion, vehicle.climb_mps, vehicle.descent_mps) == ("instant", 3, 2)


@pytest.mark.parametrize(
    ("autopilot", "rates_mps", "timeout_s"),
    [("px4", (3, 1.5, 0.7), 10), ("ardupilot", (2.5, 1.5, 0.5), 5)],
)
def test_field_takes_the_autopilots_own_defaults(autopilot, rates_mps, timeout_s):
    field = settings(fidelity="field", export={"autopilot": autopilot})
    assert (field.vehicle.climb_mps, field.vehicle.descent_mps, field.vehicle.land_mps) == rates_mps
    assert field.export.link_timeout_s == timeout_s


def test_a_stated_setting_beats_its_preset():
    assert settings(fidelity="field", vehicle={"motion": "instant"}).vehicle.motion == "instant"
    own = settings(fidelity="field", vehicle={"model": "dji_m100", "climb_mps": 4}).vehicle
    assert (own.climb_mps, own.corner_m) == (4, 0)


def test_a_preset_follows_a_later_change():
    px4 = Scenario.from_dict({"fidelity": "field"})
    assert px4.replace({"export.autopilot": "ardupilot"}).settings.vehicle.climb_mps == 2.5
