import csv
import weakref

import numpy as np
import pytest
from builders import ideal, open_sky, plan

from cargouav_planner import InputError, Layout, Planner
from cargouav_planner.radio.model import antenna
from cargouav_planner.radio.model.channel import CHANNELS
from cargouav_planner.radio.model.layer import SinrLayer
from cargouav_planner.radio.model.link import Link
from cargouav_planner.radio.model.network import Network
from cargouav_planner.runtime.stop import StopToken
from cargouav_planner.settings.schema import RadioSettings


def link_of(row):
    return Link(row["h_ut_m"], row.get("h_bs_m", 25.0), row["d2d_m"], row.get("fc_ghz", 2.0))


def channel_of(row):
    return CHANNELS[row["scenario"][:3].lower()]


def array_of(elements):
    return antenna.Pattern.of(RadioSettings(elements=elements))


def total_gain_dbi(row):
    element_dbi = antenna.Pattern().element_gain_dbi(
        row["elevation_deg"], row["azimuth_off_boresight_deg"]
    )
    return element_dbi + array_of(int(row["n_elements"])).array_gain_db(
        row["elevation_deg"], row["downtilt_deg"]
    )


REFERENCES = {
    "path_loss": (
        "path_loss_db",
        0.02,
        lambda r: channel_of(r).loss_db(link_of(r), los=r["state"] == "LoS"),
    ),
    "los_probability": ("p_los", 1e-5, lambda r: channel_of(r).los_probability(link_of(r))),
    "shadow_sigma": (
        "sigma_db",
        1e-3,
        lambda r: channel_of(r).shadow_sigma_db(link_of(r), los=r["state"] == "LoS"),
    ),
    "element_gain": (
        "gain_dbi",
        1e-4,
        lambda r: antenna.Pattern().element_gain_dbi(
            r["elevation_deg"], r["azimuth_off_boresight_deg"]
        ),
    ),
    "array_gain": ("total_gain_dbi", 1e-3, total_gain_dbi),
}


@pytest.mark.parametrize("name", REFERENCES)
def test_matches_every_row_that_other_programs_computed(shared, name):
    column, tolerance, ours = REFERENCES[name]
    with (shared / "reference" / f"{name}.csv").open() as file:
        rows = [
            {k: v if v[:1].isalpha() or not v else float(v) for k, v in row.items()}
            for row in csv.DictReader(file)
        ]
    assert len(rows) > 100
    for row in rows:
        assert ours(row) == pytest.approx(row[column], abs=tolerance), row


@pytest.mark.parametrize(
    ("name", "ghz", "boundary_m", "shares", "losses_db"),
    [  # TR 36.777 Tables B-1 and B-2 at 1 km, on and just above each boundary
        ("uma", 2, 22.5, (0.045, 0.616), (123.12, 111.76)),
        ("uma", 2, 100, (0.853, 1), (102.53, 100.05)),
        ("rma", 0.7, 10, (0.372, 0.379), (101.67, 102.35)),
        ("rma", 0.7, 40, (0.949, 1), (92.62, 92.39)),
        ("umi", 2, 22.5, (0.018, 0.059), (127.93, 135.09)),
    ],
)
def test_a_boundary_height_belongs_to_the_lower_band(name, ghz, boundary_m, shares, losses_db):
    channel = CHANNELS[name]
    link = Link(boundary_m + np.array([0, 1e-6]), channel.mast_m, 1000.0, ghz)
    assert channel.los_probability(link) == pytest.approx(shares, abs=1e-3)
    assert channel.mean_loss_db(link) == pytest.approx(losses_db, abs=0.02)


def test_the_array_has_the_gains_that_pycraf_gives():
    elevations_deg = np.array([-10.0, 0, 10, 30, 90])
    gains_dbi = antenna.Pattern().element_gain_dbi(elevations_deg, 0.0) + array_of(8).array_gain_db(
        elevations_deg, 10.0
    )
    assert gains_dbi == pytest.approx([16.747, 8.626, 3.847, -4.128, -25.445], abs=1e-3)


def sinr_db(layout, x_m, y_m, z_m=200.0, **radio):
    cells, values_db = Network(layout, RadioSettings(**radio)).best_cell(
        np.array([x_m]), np.array([y_m]), z_m
    )
    return int(cells[0]), float(values_db[0])


def test_the_link_budget_adds_up():
    # Level with the mast and on boresight: 8.626 dBi, and UMa LoS loss over 15 m.
    layout = Layout([0], [0], azimuth_deg=90, height_m=150)
    loss_db = 28 + 22 * np.log10(15) + 20 * np.log10(2)
    assert sinr_db(layout, 15.0, 0.0, 150.0) == (
        1,
        pytest.approx(46 + 8.626 - loss_db + 95, abs=1e-3),
    )


def test_load_scales_interference_and_only_one_carrier_interferes():
    twins = {"x_m": [-500, 500], "y_m": [0, 0], "azimuth_deg": [90, 270], "power_dbm": [43, 46]}
    assert sinr_db(Layout(**twins), 0.0, 0.0, noise=False) == (2, pytest.approx(3))
    assert sinr_db(Layout(**twins), 0.0, 0.0, noise=False, load=0.1) == (2, pytest.approx(13))
    assert sinr_db(Layout(**twins, carrier_mhz=[800, 1800]), 0.0, 0.0, noise=False)[
        1
    ] == pytest.approx(100)


def test_azimuths_run_clockwise_from_north_and_sectors_of_a_site_interfere():
    layout = Layout([0, 0], [0, 0], ["A", "A"], azimuth_deg=[0, 90])
    assert sinr_db(layout, 1000.0, 0.0, noise=False) == (2, pytest.approx(12 * (90 / 65) ** 2))
    assert sinr_db(layout, 1000.0, 0.0, noise=False, cells="site") == (1, pytest.approx(100))


def test_stated_gain_and_beamwidth_are_used():
    def at_30_deg(**columns):
        return sinr_db(Layout([0], [0], azimuth_deg=0, **columns), 500.0, 500 * np.sqrt(3))[1]

    assert at_30_deg(gain_dbi=20) - at_30_deg(gain_dbi=14) == pytest.approx(6)
    assert at_30_deg(beamwidth_deg=360) - at_30_deg(beamwidth_deg=30) == pytest.approx(12)
    assert at_30_deg(eirp_dbm=60) == pytest.approx(at_30_deg(power_dbm=45, gain_dbi=15))


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.slow
def test_the_kernel_agrees_with_the_plain_formulas(seed):
    rng = np.random.default_rng(seed)
    layout = Layout(
        *rng.uniform(-3000, 3000, (2, 12)),
        height_m=rng.choice([np.nan, 18, 60], 12),
        downtilt_deg=rng.uniform(-2, 16, 12),
        carrier_mhz=rng.choice([800, 1800], 12),
        beamwidth_deg=rng.choice([33, 65, 360], 12),
    )
    radio = RadioSettings(
        environment=("uma", "umi", "rma")[seed % 3],
        cells=("site", "sector")[seed % 2],
        elements=int(rng.choice([1, 8, 20])),
        load=rng.uniform(0.1, 1),
    )
    altitude_m = float(rng.choice([1.5, 10, 22.5, 40, 60, 100, 300]))
    network, (x_m, y_m) = Network(layout, radio), rng.uniform(-4000, 4000, (2, 5000))
    cells, quick_db = SinrLayer(network, altitude_m).sample(x_m, y_m, StopToken())
    plain_cells, plain_db = network.best_cell(x_m, y_m, altitude_m)
    assert np.percentile(np.abs(quick_db - plain_db), 99.9) < 0.01
    assert np.mean(cells != plain_cells) < 0.005


@pytest.mark.parametrize("unlike", [{"power_dbm": [46, 30, 40, 43]}, {"height_m": [25, 60, 9, 25]}])
def test_the_kernel_tells_unlike_sectors_of_one_site_apart(unlike):
    sectors = {"site": ["a", "a", "a", "b"], "azimuth_deg": [0, 120, 240, 270], **unlike}
    network = Network(Layout([0, 0, 0, 900], [0] * 4, **sectors), RadioSettings(cells="site"))
    x_m, y_m = np.random.default_rng(0).uniform(-1500, 1500, (2, 2000))
    _, quick_db = SinrLayer(network, 100.0).sample(x_m, y_m, StopToken())
    assert np.percentile(np.abs(quick_db - network.best_cell(x_m, y_m, 100.0)[1]), 99) < 0.01


def test_a_dropped_layer_is_freed_without_the_cycle_collector():
    layer = SinrLayer(Network(Layout([0, 900], [0, 0]), RadioSettings()), 100.0)
    dropped = weakref.ref(layer)
    del layer
    assert dropped() is None


def test_a_line_of_symmetry_makes_no_handoffs():
    scenario = ideal({}, layout=Layout([0], [0]))
    result = Planner(scenario).check([(-1500, 0), (-5000, 0)])  # between two sectors all the way
    assert (result.handoffs, result.outage_m) == (0, 0)


def test_one_site_without_noise_covers_everything_and_none_is_an_error():
    scenario = open_sky((0, 0), (1000, 700))
    assert Planner(scenario).coverage().covered_share == 1
    assert np.isfinite(Planner(scenario).coverage().sinr_db).all()
    assert plan(scenario).to_dict()["outage_ratio"] == 0
    with pytest.raises(InputError, match="no sites"):
        Layout([], [])


@pytest.mark.parametrize("altitude_m", [1.5, 22.5, 25, 100, 300])
@pytest.mark.parametrize("environment", CHANNELS)
def test_right_above_a_mast_is_finite(altitude_m, environment):
    settings = {"mission.altitude_m": altitude_m, "radio.environment": environment}
    scenario = ideal(settings, layout=Layout([10, 510], [10, 10]))
    assert np.isfinite(Planner(scenario).coverage().sinr_db).all()


def test_an_altitude_past_the_model_names_its_range():
    with pytest.raises(InputError, match=r"301.*1\.5 to 300.*36\.777"):
        ideal({"mission.altitude_m": 301})


def test_warns_only_where_distances_pass_the_models_range():
    assert not any("extrapolated" in line for line in plan(open_sky((0, 0), (3000, 0))).warnings)
    assert any("range of 4 km" in line for line in plan(open_sky((0, 0), (5000, 0))).warnings)


def test_too_many_kinds_of_mast_are_refused_before_their_tables_are_made():
    layout = Layout(np.arange(4001), np.zeros(4001), height_m=np.linspace(10, 90, 4001))
    with pytest.raises(InputError, match="over the limit of 4,000"):
        Planner(ideal({}, layout=layout)).coverage()
