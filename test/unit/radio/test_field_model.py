from dataclasses import replace

import numpy as np
import pytest
from builders import CERTAIN, ideal

from cargouav_planner import Layout
from cargouav_planner.radio.model import antenna, simd_math
from cargouav_planner.radio.model.channel import CHANNELS
from cargouav_planner.radio.model.layer import SinrLayer
from cargouav_planner.radio.model.link import Link
from cargouav_planner.radio.model.network import Network
from cargouav_planner.radio.simulation.draws import Course
from cargouav_planner.runtime.stop import StopToken
from cargouav_planner.settings.schema import RadioSettings

STEPS = [("uma", 22.5), ("uma", 100), ("umi", 22.5), ("rma", 10), ("rma", 40)]
ARRAY = {"pattern": "array", "environment": "uma", "load": 1}
NO_LAG = {"handoff_db": 0, "handoff_s": 0}


def field(layout, radio=None, **errors):
    settings = {"fidelity": "field", "radio": radio, "uncertainty": {**CERTAIN, **errors}}
    return ideal(settings, layout=layout)


def scattered(sites, side_m):
    random = np.random.default_rng(sites)
    return Layout(
        *random.uniform(0, side_m, (2, sites)), carrier_mhz=random.choice([800, 2000], sites)
    )


def drawn_db(scenario, points_m, count):
    link, durations_s = scenario.world.source_at(100).link, np.full(len(points_m), 0.1)
    course = Course(np.array(points_m, float), durations_s, piece_m=link.piece_m)
    return link.sampler(course, StopToken()).draw((0,), count, StopToken()).sinr_db


def plain_db(scenario, points_m):
    return Network(scenario.layout, scenario.settings.radio).best_cell(*np.array(points_m).T)[1]


def test_the_floor_fills_the_nulls_and_leaves_the_main_lobe():
    null_deg = np.degrees(np.arcsin(2 / 8 - np.sin(np.radians(10))))
    peak_db = 10 * np.log10(8)
    bare, filled = (antenna.Pattern.of(RadioSettings(null_floor_db=db)) for db in (None, 15))
    assert bare.array_gain_db(null_deg, 10.0) < -90
    filled_db = filled.array_gain_db(np.array([null_deg, -10]), 10.0)
    assert filled_db == pytest.approx([peak_db - 15, peak_db])


@pytest.mark.parametrize(("name", "step_m"), STEPS)
def test_smooth_bands_have_no_step_and_are_the_standard_away_from_one(name, step_m):
    stepped, smooth = CHANNELS[name], replace(CHANNELS[name], smooth=True)
    across = Link(step_m + np.array([-1e-3, 1e-3]), stepped.mast_m, 2000.0, 2.0)
    assert abs(np.diff(stepped.mean_loss_db(across))) > 0.3
    assert abs(np.diff(smooth.mean_loss_db(across))) < 0.01
    away = Link(step_m * np.array([0.74, 1.34]), stepped.mast_m, 2000.0, 2.0)
    assert smooth.mean_loss_db(away) == pytest.approx(stepped.mean_loss_db(away))


@pytest.mark.parametrize(
    ("east_m", "north_m", "z_m", "loss_db"),
    [
        (1000, 0, 30 - 1000 * np.tan(np.radians(1)), 12 * (5 / 15) ** 2),  # 1 degree down
        (1000, 0, 30, 12 * (6 / 15) ** 2),
        (100, 0, 130, 11),  # far above the lobe
        (1000, 1000, 30, 12 * (6 / 15) ** 2 + 12 * (45 / 65) ** 2),
        (-1000, 0, 30, 20),  # behind it
    ],
)
def test_the_smooth_antenna_radiates_into_free_space(east_m, north_m, z_m, loss_db):
    scenario = field(Layout([0], [0], azimuth_deg=90, height_m=30, eirp_dbm=60, carrier_mhz=800))
    wavelengths = np.linalg.norm([east_m, north_m, z_m - 30]) * 800e6 / 3e8
    network = Network(scenario.layout, scenario.settings.radio)
    found_dbm = network.strongest_dbm(np.array([(east_m, north_m, z_m)], float))
    assert found_dbm == pytest.approx(60 - loss_db - 20 * np.log10(4 * np.pi * wavelengths))


@pytest.mark.parametrize(
    ("stated", "pattern", "environment"),
    [
        ({}, "smooth", "free_space"),
        ({"environment": "rma"}, "smooth", "rma"),
        ({"height_bands": "step"}, "smooth", "uma"),
        ({"elements": 16}, "array", "free_space"),
        ({"null_floor_db": 20}, "array", "free_space"),
    ],
)
def test_a_stated_setting_of_the_3gpp_model_brings_its_part_of_it(stated, pattern, environment):
    radio = field(Layout([0], [0]), stated).settings.radio
    assert (radio.pattern, radio.environment) == (pattern, environment)


@pytest.mark.parametrize("radio", [{}, ARRAY])
@pytest.mark.parametrize("altitude_m", [20, 60, 100, 130])
def test_the_fast_kernel_has_the_field_model_too(altitude_m, radio):
    scenario = field(scattered(12, 3000), radio)
    network = Network(scenario.layout, scenario.settings.radio)
    x_m, y_m = np.random.default_rng(1).uniform(0, 3000, (2, 4000))
    _, fast_db = SinrLayer(network, altitude_m).sample(x_m, y_m, StopToken())
    assert fast_db == pytest.approx(network.best_cell(x_m, y_m, altitude_m)[1], abs=0.01)


@pytest.mark.slow
def test_the_short_series_match_numpy():
    for value in np.float32([1e-12, 0.3, 1, 7.7, 4e9]):
        assert simd_math.to_db(value) == pytest.approx(10 * np.log10(value), abs=2e-3)
    for level_db in np.float32([-130, -3.3, 0, 41]):
        assert simd_math.from_db(level_db) == pytest.approx(10 ** (level_db / 10), rel=1e-3)
    for angle_rad in np.float32([-0.5, 0.17, 0.8]):
        assert simd_math.sine(angle_rad) == pytest.approx(np.sin(angle_rad), abs=1e-4)


@pytest.mark.parametrize(
    ("sites", "cells", "within_db"), [(5, "site", 0.05), (5, "sector", 0.05), (150, "sector", 0.5)]
)
@pytest.mark.parametrize("radio", [{}, ARRAY])
def test_a_draw_without_errors_or_lag_is_the_mean_model(sites, cells, within_db, radio):
    scenario = field(scattered(sites, 4000), {"cells": cells, **NO_LAG, **radio})
    points_m = np.linspace((500, 900, 60), (1700, 1500, 110), 1300)
    errors_db = drawn_db(scenario, points_m, 2)[:, 1] - plain_db(scenario, points_m)
    assert np.percentile(np.abs(errors_db), 99) < within_db


def test_shadowing_has_its_deviation_and_its_correlation():
    scenario = field(Layout([0], [0], azimuth_deg=90), shadowing_db=4, correlation_m=50)
    points_m = np.linspace((800, 0, 100), (900, 0, 100), 101)
    errors_db = drawn_db(scenario, points_m, 4000) - plain_db(scenario, points_m)[:, None]
    assert errors_db.mean() == pytest.approx(0, abs=0.2)
    assert errors_db[[0, -1]].std(axis=1) == pytest.approx(4, rel=0.05)
    assert np.corrcoef(errors_db[[0, 50, 100]])[0] == pytest.approx(np.exp([0, -1, -2]), abs=0.05)


@pytest.mark.parametrize(
    ("error", "column", "stated"), [("tilt_deg", "downtilt_deg", 4), ("azimuth_deg",) * 2 + (60,)]
)
def test_an_antennas_error_is_that_of_a_layout_with_another_angle(error, column, stated):
    def mast(angle_deg):
        return Layout([0], [0], **{"azimuth_deg": 90, "height_m": 90, column: angle_deg})

    points_m = [(600, 0, 100)] * 3
    found_db = drawn_db(field(mast(stated), **{error: 2}), points_m, 4000)
    assert found_db[0] == pytest.approx(found_db[-1])  # it is fixed during a flight
    one_sd_db = sorted(plain_db(field(mast(stated + off)), points_m)[0] for off in (-2, 2))
    assert np.percentile(found_db[0], [15.87, 84.13]) == pytest.approx(one_sd_db, abs=0.15)


def test_under_ideal_sectors_share_their_sites_shadowing():
    scenario = field(Layout([0], [0]), {"cells": "sector", "noise": False}, shadowing_db=6)
    assert drawn_db(scenario.replace({"fidelity": "ideal"}), [(300, 400, 100)], 200).std() < 0.01


def test_each_cell_has_its_own_shadowing():
    layout = Layout([0, 0], [0, 0], ["A", "A"], azimuth_deg=[60, 120])
    scenario = field(layout, {"noise": False, "load": 1}, shadowing_db=6)
    # On the border, the SINR is the size of the difference of two shadows: a half-normal.
    found_db = drawn_db(scenario, [(500, 0, 100)], 4000)
    assert found_db.mean() == pytest.approx(6 * np.sqrt(2) * np.sqrt(2 / np.pi), rel=0.05)


def between_two_masts(radio, carriers_mhz=800, piece_m=4, count=64):
    """A flight at 10 m/s and at their height, from one towards the other."""
    columns = {"height_m": 100, "beamwidth_deg": 360, "carrier_mhz": carriers_mhz}
    scenario = field(Layout([0, 2000], [0, 0], ["West", "East"], **columns), radio)
    x_m = np.arange(200 + piece_m / 2, 1800, piece_m)
    course = Course.through(np.column_stack([x_m, 0 * x_m, 100 + 0 * x_m]), 10)
    link = scenario.world.source_at(100).link
    return x_m, link, link.sampler(course, StopToken()).draw((0,), count, StopToken())


@pytest.mark.parametrize("piece_m", [1, 4, 16])
@pytest.mark.parametrize(("lead_db", "trigger_s"), [(7, 0.64), (3, 5)])
def test_the_modem_changes_cell_once_the_lead_has_lasted(lead_db, trigger_s, piece_m):
    radio = {"handoff_db": lead_db, "handoff_s": trigger_s, "noise": False}
    x_m, link, draws = between_two_masts(radio, piece_m=piece_m)
    leads_m = 2000 / (1 + 10 ** (-lead_db / 20))  # where 20 lg(x / (2000 - x)) is the lead
    first_m = x_m[x_m >= leads_m][0]
    assert np.bincount(draws.handoffs["draw"]).tolist() == [1] * 64
    assert x_m[draws.handoffs["piece"]].mean() == pytest.approx(
        first_m + 10 * trigger_s, abs=0.1 * piece_m
    )
    assert {(link.cell_name(a), link.cell_name(b)) for *_, a, b in draws.handoffs.tolist()} == {
        ("West", "East")
    }


def test_the_sinr_is_that_of_the_cell_that_the_modem_is_on():
    x_m, _, draws = between_two_masts({"noise": False, "threshold_db": -2})
    at = np.searchsorted(x_m, 1300)  # the other mast is stronger here, but not yet by 7 dB
    expected_db = 20 * np.log10((2000 - x_m[at]) / x_m[at]) - 10 * np.log10(0.5)
    assert draws.sinr_db[at] == pytest.approx(expected_db, abs=0.02)
    assert not draws.linked[at].any()


def test_cells_on_two_carriers_are_compared_by_their_sinr():
    x_m, _, draws = between_two_masts({"handoff_s": 0}, [800, 1600])
    # Each has only the noise against it, and the higher carrier loses 6 dB more.
    leads_m = 2000 / (1 + 10 ** (-(7 + 20 * np.log10(2)) / 20))
    assert x_m[draws.handoffs["piece"]] == pytest.approx(leads_m + 2, abs=2)
