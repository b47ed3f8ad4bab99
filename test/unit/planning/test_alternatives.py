import numpy as np
import pytest
from builders import ideal
from missions import mixed_mission

from cargouav_planner import Planner


def cheaper_within_the_limits(result):
    return [o for o in result.alternatives if o.status == "ok" and o.cost < result.cost - 1e-6]


@pytest.mark.slow
def test_an_alternative_that_beats_the_answer_becomes_the_answer(shared):
    aircraft = {"mass_kg": 9, "rotors": 6, "rotor_diameter_m": 0.53, "hover_w": 1100}
    scenario = ideal(
        {
            "layout.file": shared / "data/towers/anatel_lavras_vivo_lte.csv",
            "radio.threshold_db": -3,
            "mission.start": {"lat": -21.245, "lon": -44.9998},
            "mission.goal": {"lat": -21.27, "lon": -45.01},
            "mission": {"payload_kg": 1.5, "round_trip": True, "hover_s": 20, "altitude_m": 90},
            "vehicle": {"model": "custom", **aircraft},
            "battery.capacity_wh": 710,
            "limits.outage_s": 8,
        }
    )
    result = Planner(scenario).plan(alternatives=True)
    assert result.cost < Planner(scenario).plan().cost
    assert cheaper_within_the_limits(result) == []


@pytest.mark.parametrize("seed", range(200, 212))
@pytest.mark.slow
def test_the_answer_is_never_beaten_by_a_route_that_the_same_call_found(seed, tmp_path):
    result = Planner(mixed_mission(seed, tmp_path)).plan(alternatives=True)
    if result.ok:
        assert cheaper_within_the_limits(result) == []
    else:
        assert "ok" not in [option.status for option in result.alternatives]


@pytest.mark.slow
def test_alternatives_run_from_the_cheapest_to_the_best_connected(town):
    options = Planner(town.replace({"limits.outage_s": None})).plan(alternatives=True).alternatives
    assert len(options) >= 3
    assert (options[0].name, options[-1].name) == ("cheapest", "best connected")
    assert (np.diff([option.cost for option in options]) > 0).all()
    assert (np.diff([option.outage_m for option in options]) < 0).all()
