import csv
import math

import numpy as np
import pytest
from builders import ideal, open_sky, plan
from scipy.optimize import nnls

from cargouav_planner import InputError
from cargouav_planner.settings.schema import VehicleSettings
from cargouav_planner.vehicle.models import rotorcraft
from cargouav_planner.vehicle.rotorcraft import Rotorcraft


def test_matches_every_row_from_uavnetsim(shared):
    with (shared / "reference/propulsion_power.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) > 300
    for row in rows:
        names = (
            "weight_n",
            "disc_area_m2",
            "u_tip_m_s",
            "d0",
            "solidity",
            "delta",
            "k",
            "rho_kg_m3",
        )
        craft = Rotorcraft(
            *(float(row[name]) for name in names), tabulated_downwash_mps=float(row["v0_m_s"])
        )
        assert craft.level_w(float(row["speed_m_s"])) == pytest.approx(
            float(row["power_w"]), abs=1e-3
        )


@pytest.mark.parametrize(
    ("model", "hover_w", "cruise_w", "climb_w"),
    [("zeng_20n", 168.484, 356.28, 203.9), ("zeng_100n", 1371.322, 1005.26, 1536.8)],
)
def test_zengs_aircraft_draw_the_published_power(model, hover_w, cruise_w, climb_w):
    craft = rotorcraft(VehicleSettings(model=model))
    assert (craft.hover_w, craft.level_w(30.0)) == pytest.approx((hover_w, cruise_w), abs=0.01)
    assert craft.climb_w(3.0) == pytest.approx(climb_w, abs=0.15)


def test_efficiency_avionics_and_own_constants_apply():
    assert rotorcraft(VehicleSettings(efficiency=0.5, avionics_w=10)).hover_w == pytest.approx(
        346.968, abs=0.01
    )
    assert rotorcraft(VehicleSettings(weight_n=80)).hover_w == pytest.approx(
        79.8563 + 8 * 88.6279, abs=0.01
    )


def test_the_papers_range_and_vertical_model():
    settings = {
        "vehicle": {"speed_mps": 30, "vertical": "paper"},
        "battery": {"capacity_wh": 3000 / 3.6, "reserve_wh": 500 / 3.6},
    }
    result = plan(open_sky((0, 0), (1000, 0), settings))
    kj_per_m = 356.28 / 30 / 1000
    assert result.range_m == pytest.approx(2500 / kj_per_m - 200, rel=1e-4)
    assert result.energy_kj == pytest.approx(1200 * kj_per_m, rel=1e-4)
    assert result.battery_used == pytest.approx(1200 * kj_per_m / 2500, rel=1e-4)


def test_momentum_climbs_and_descends_at_hover_power():
    budget_kj = plan(open_sky((0, 0), (1000, 0))).energy_budget_kj
    assert budget_kj["climb"] == pytest.approx(0.2039 * 100 / 3, rel=1e-3)
    assert budget_kj["descent"] == pytest.approx(0.168484 * 100 / 2, rel=1e-4)


def test_the_m100_predicts_the_payload_that_it_was_not_fitted_on(shared):
    craft = rotorcraft(VehicleSettings(model="dji_m100")).carrying(0.5)
    with (shared / "data/power/m100_power_vs_speed_payload.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if float(row["payload_g"]) == 500]
    assert len(rows) == 5
    for row in rows:
        assert craft.level_w(float(row["speed_m_s"])) == pytest.approx(
            float(row["mean_w"]), rel=0.05
        )


def test_the_m100_is_the_least_squares_fit_to_the_two_lighter_payloads(shared):
    table = np.genfromtxt(shared / "data/power/m100_power_vs_speed_payload.csv", delimiter=",")[1:]
    payload_g, speed_mps, _, power_w, _ = table[table[:, 0] <= 250].T
    weight_n = (3.715 + payload_g / 1000) * 9.80665
    hover_mps = np.sqrt(weight_n / (2 * 1.225 * 4 * math.pi * 0.15**2))
    inflow_mps = np.sqrt(np.hypot(hover_mps**2, speed_mps**2 / 2) - speed_mps**2 / 2)
    terms = np.column_stack(
        [weight_n * inflow_mps, weight_n * hover_mps, speed_mps**3, speed_mps**0]
    )
    craft = rotorcraft(VehicleSettings(model="dji_m100"))
    ours_w = [
        craft.carrying(g / 1000).level_w(v) for g, v in zip(payload_g, speed_mps, strict=True)
    ]
    assert ours_w == pytest.approx(terms @ nnls(terms, power_w)[0], abs=0.1)


def test_the_m100_is_near_the_measured_averages():
    craft = rotorcraft(VehicleSettings(model="dji_m100")).carrying(0.5)  # Rodrigues et al., 500 g
    assert (craft.hover_w, craft.level_w(8.0), craft.climb_w(3.6)) == pytest.approx(
        (552, 546, 641), rel=0.05
    )


OWN = {"model": "custom", "mass_kg": 9, "rotors": 6, "rotor_diameter_m": 0.53, "hover_w": 1100}


def test_an_owners_aircraft_hovers_as_measured_and_follows_momentum_theory():
    craft = rotorcraft(VehicleSettings(**OWN))
    assert craft.disc_area_m2 == pytest.approx(6 * math.pi * 0.265**2)
    assert (craft.hover_w, craft.carrying(3).hover_w) == pytest.approx(
        (1100, 1100 * (12 / 9) ** 1.5)
    )


@pytest.mark.parametrize(
    ("change", "words"),
    [({"hover_w": 110}, "cannot hover on less than 460 W"), ({"mass_kg": None}, "mass_kg")],
)
def test_an_aircraft_that_cannot_exist_is_refused(change, words):
    with pytest.raises(InputError, match=words):
        ideal({"vehicle": {**OWN, **change}})
