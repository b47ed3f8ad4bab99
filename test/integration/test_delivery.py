import math

import numpy as np
import pytest
from builders import on_map, open_sky, plan

from cargouav_planner import Planner


def zeng_w(weight_n, airspeed_mps):
    """The paper's Eq. 10 for Zeng's 20 N airframe."""
    hover_mps = math.sqrt(weight_n / (2 * 1.225 * 0.503))
    induced = math.sqrt(
        math.sqrt(1 + airspeed_mps**4 / (4 * hover_mps**4)) - airspeed_mps**2 / (2 * hover_mps**2)
    )
    blades_w = 79.8563 * (1 + 3 * airspeed_mps**2 / 120**2)
    return (
        blades_w
        + 1.1 * weight_n * hover_mps * induced
        + 0.3 * 1.225 * 0.05 * 0.503 * airspeed_mps**3
    )


def test_the_way_home_is_lighter_and_the_totals_add_up():
    result = plan(
        open_sky(
            (0, 0), (1200, 0), {"mission": {"payload_kg": 1, "round_trip": True, "hover_s": 30}}
        )
    )
    out, back = result.legs
    assert result.waypoints == [(0, 0, 100), (1200, 0, 100), (0, 0, 100)]
    assert (out.cost, back.cost) == pytest.approx(
        (zeng_w(29.80665, 12) / 10, zeng_w(20, 12) / 10), rel=1e-3
    )
    assert result.energy_budget_kj["hover"] == pytest.approx(zeng_w(29.80665, 0) * 0.03, rel=1e-4)
    assert result.energy_kj == pytest.approx(out.energy_kj + back.energy_kj)


@pytest.mark.parametrize(("from_deg", "airspeed_mps"), [(90, 17), (270, 7), (0, 13)])
def test_power_follows_the_airspeed(from_deg, airspeed_mps):
    scenario = open_sky((0, 0), (1200, 0), {"wind": {"speed_mps": 5, "from_deg": from_deg}})
    result = Planner(scenario).check([(0, 0), (1200, 0)])
    assert (result.duration_s, result.cost) == pytest.approx(
        (100, zeng_w(20, airspeed_mps) / 10), rel=1e-3
    )


def test_headings_past_the_top_airspeed_are_closed():
    scenario = open_sky((0, 0), (1200, 0), {"wind": {"speed_mps": 8, "from_deg": 90}})
    tacking = plan(scenario, {"vehicle.max_airspeed_mps": 19})
    east_m, north_m, _ = np.diff(tacking.waypoints, axis=0).T
    scale = 12 / np.hypot(east_m, north_m)
    assert np.hypot(east_m * scale + 8, north_m * scale).max() <= 19
    refusal = plan(scenario, {"vehicle.max_airspeed_mps": 13})
    assert refusal.status == "blocked"
    assert "airspeed of 20 m/s" in refusal.message


def test_the_link_limits_hold_on_each_way(town):
    result = plan(town, {"mission.round_trip": True})
    assert [leg.outage_ratio <= 0.05 and leg.longest_outage_s <= 8 for leg in result.legs] == [
        True,
        True,
    ]


@pytest.mark.slow
def test_the_best_altitude_is_chosen_with_its_climb_counted(town):
    altitudes_m = [60, 110, 200]
    result = plan(town, {"mission.altitude_m": altitudes_m})
    singles = [plan(town, {"mission.altitude_m": altitude_m}) for altitude_m in altitudes_m]
    best = min(
        (one for one in singles if one.ok),
        key=lambda one: one.energy_kj + one.handoffs + one.reconnects,
    )
    assert result.waypoints == best.waypoints
    assert [(row.altitude_m, row.status) for row in result.altitudes] == [
        (one.inputs["altitude_m"], one.status) for one in singles
    ]


@pytest.mark.parametrize(("altitude_m", "warned"), [(120, False), (121, True)])
def test_warns_above_the_legal_ceiling(altitude_m, warned):
    result = plan(open_sky((0, 0), (500, 0), {"mission.altitude_m": altitude_m}))
    assert any("legal ceiling" in line for line in result.warnings) == warned


def test_a_wind_that_the_aircraft_cannot_hover_in_blocks_it():
    gale = {"wind": {"speed_mps": 18, "from_deg": 270}, "vehicle.max_airspeed_mps": 15}
    scenario = open_sky((0, 0), (1000, 0), gale)
    assert plan(scenario).status == Planner(scenario).check([(0, 0), (1000, 0)]).status == "blocked"


def test_a_closed_heading_is_one_tack_and_not_a_saw():
    headwind = {"wind": {"speed_mps": 5, "from_deg": 90}, "vehicle.max_airspeed_mps": 16.5}
    result = plan(open_sky((0, 0), (2500, 0), headwind))
    assert len(result.waypoints) == 3
    assert any("tacks" in line for line in result.warnings)


def test_the_figure_of_a_refusal_is_enough_for_both_ways():
    serving = np.ones((21, 101), int)
    serving[:, 30:35] = serving[:, 70:85] = 0
    scenario = on_map(
        serving,
        (5, 105),
        (505, 105),
        {"mission": {"round_trip": True, "home": {"x": 1005, "y": 105}}},
    )
    assert plan(scenario).nearest == {"limits.outage_ratio": 0.3}
