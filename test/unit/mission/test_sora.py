"""Against ED Decision 2025/018/R: Tables 1, 5 and 7, and the example of Annex A.5.2."""

import math

import pytest

from cargouav_planner import InputError, Scenario
from cargouav_planner.mission.sora import Aircraft, sail, volumes
from cargouav_planner.settings.people import Mitigations, SoraSettings

COLUMNS = [(1, 25), (3, 35), (8, 75), (20, 120), (40, 200)]
CLASSES = {  # by the least and a great density of each band
    (0, 4.99): [2, 3, 4, 5, 6],
    (5, 49.9): [3, 4, 5, 6, 7],
    (50, 499): [4, 5, 6, 7, 8],
    (500, 4_999): [5, 6, 7, 8, 9],
    (5_000, 49_990): [6, 7, 8, 9, 10],
    (50_000, 1e6): [7, 8, None, None, None],
}
SAILS = {
    "a": "I I II III IV V VI",
    "b": "II II II III IV V VI",
    "c": "IV IV IV IV IV V VI",
    "d": "VI VI VI VI VI VI VI",
}


@pytest.mark.parametrize(("band", "classes"), CLASSES.items())
def test_every_cell_of_the_class_table(band, classes):
    for density_km2 in band:
        assert [Aircraft(*one, 5).intrinsic_class(density_km2) for one in COLUMNS] == classes


def test_the_column_holds_both_the_size_and_the_speed():
    sizes = [(1.01, 10), (0.5, 25.1), (0.5, 36), (3.01, 1), (40.1, 1), (1, 201)]
    assert [Aircraft(*one, 5).intrinsic_class(0) for one in sizes] == [3, 3, 4, 4, None, None]


def test_a_tiny_aircraft_is_class_1_except_over_an_assembly():
    tiny = Aircraft(0.3, 25, 0.25)
    assert [tiny.intrinsic_class(km2) for km2 in (0, 49_000, 50_000)] == [1, 1, 7]
    assert Aircraft(0.3, 25, 0.251).intrinsic_class(0) == 2
    assert Aircraft(0.3, 26, 0.25).intrinsic_class(0) == 3


@pytest.mark.parametrize(
    ("name", "credits"),
    {
        "m1a": {"low": 1, "medium": 2},
        "m1b": {"medium": 1, "high": 2},
        "m1c": {"low": 1},
        "m2": {"medium": 1, "high": 2},
    }.items(),
)
def test_each_mitigation_has_its_credit_and_no_other_level(name, credits):
    for level in ("low", "medium", "high"):
        stated = {f"sora.mitigations.{name}": level}
        if level not in credits:
            with pytest.raises(InputError, match=f"give one of none, {', '.join(credits)}"):
                Scenario.from_dict(stated)
            continue
        mitigations = Scenario.from_dict(stated).settings.sora.mitigations
        assert Aircraft(3, 35, 5).final_class(6000, mitigations) == 7 - credits[level]


def test_mitigations_end_at_the_class_of_controlled_ground():
    every = Mitigations("low", "high", "low", "high")
    assert [Aircraft(*one, 5).final_class(0, every) for one in COLUMNS] == [1, 1, 2, 3, 3]


@pytest.mark.parametrize(("air_risk", "sails"), SAILS.items())
def test_every_cell_of_the_sail_table(air_risk, sails):
    assert [sail(final, air_risk) for final in range(1, 9)] == [*sails.split(), None]


def test_easas_multirotor():
    found = volumes(SoraSettings(), 1.5, 10, 100)
    assert found.contingency_m == pytest.approx(22.1, abs=0.005)
    assert found.contingency_top_m == pytest.approx(113.1, abs=0.005)
    assert found.buffer_m == pytest.approx(113.85, abs=0.005)
    ballistic = volumes(SoraSettings(buffer="ballistic"), 1.5, 10, 100)
    assert ballistic.buffer_m == pytest.approx(48.77, abs=0.005)


def test_the_adjacent_area_is_three_minutes_within_5_to_35_km():
    assert [Aircraft(1, mps, 5).adjacent_m for mps in (20, 50, 200)] == [5000, 9000, 35_000]


def test_higher_volumes_ask_for_larger_cells():
    tops_m = 138, 140, 292  # and 13.1 m more for the contingency volume
    assert [volumes(SoraSettings(), 1, 10, m).wanted_cell_m for m in tops_m] == [200, 400, 1000]


@pytest.mark.parametrize(
    ("size_m", "mass_kg", "speed_mps", "easa_m2", "casex_m2"),
    [
        (1, 3, 25, 5.118, 5.118),
        (1.5, 10, 18, 8.216, 11.270),
        (2, 25, 28, 28.300, 39.359),
        (3, 50, 35, 60.935, 85.419),
    ],
)
def test_critical_areas_equal_those_of_casex(size_m, mass_kg, speed_mps, easa_m2, casex_m2):
    aircraft = Aircraft(size_m, speed_mps, mass_kg)
    assert aircraft.critical_area_m2() == pytest.approx(casex_m2, abs=1e-3)
    assert aircraft.critical_area_m2(0.65, 0.75) == pytest.approx(easa_m2, abs=1e-3)


def test_a_limit_closes_the_first_band_over_it():
    aircraft, shelter = Aircraft(1.5, 20, 5), Mitigations(m1a="low")
    found = [aircraft.too_dense_km2(most, shelter) for most in (1, 2, 4, 6, 7)]
    assert found == pytest.approx([0, 5, 500, 50_000, math.inf], rel=2e-4)


@pytest.mark.parametrize(
    ("changes", "fix"),
    [
        ({"vehicle.size_m": None}, "set vehicle.size_m"),
        ({"population.unit": None}, "per_cell or per_km2: set population.unit"),
        ({"population.unit": "per_acre"}, "one of per_cell, per_km2"),
        ({"sora.mitigations": {"m1a": "medium", "m1b": "high"}}, "remove sora.mitigations.m1b"),
        ({"sora.geography_m": 2}, "sora.geography_m to 2.25"),
        ({"population": None, "limits.ground_risk_class": 4}, "set population.file"),
        ({"vehicle": {"mass_kg": 5, "rotors": 4, "rotor_diameter_m": 2}}, "smaller than one of"),
        ({"vehicle": {"model": "custom"}}, "set vehicle.max_airspeed_mps"),
    ],
)
def test_what_sora_cannot_work_with_is_an_error_that_names_the_fix(changes, fix):
    from cargouav_planner.settings.tree import build, merged

    whole = {"population": {"file": "a.tif", "unit": "per_cell"}, "vehicle.size_m": 1.5}
    with pytest.raises(InputError, match=fix):
        build(merged(merged({}, whole), changes))
