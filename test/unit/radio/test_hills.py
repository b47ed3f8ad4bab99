import csv
import math
from collections import defaultdict

import numpy as np
import pytest
from hills import hill, terrain_of

from cargouav_planner.mission.modem import Modem
from cargouav_planner.mission.world import World
from cargouav_planner.plan.notices.inputs import about_inputs
from cargouav_planner.radio.cache import MAPS
from cargouav_planner.radio.layout import Layout, without_sites
from cargouav_planner.radio.model.diffraction import bullington_db
from cargouav_planner.radio.model.network import Network
from cargouav_planner.radio.simulation.draws import Course
from cargouav_planner.radio.simulation.uncertainty import Uncertainty
from cargouav_planner.radio.source import source_at
from cargouav_planner.radio.terrain.profiles import network_on
from cargouav_planner.runtime.stop import StopToken
from cargouav_planner.settings.schema import RadioSettings, Settings, UncertaintySettings
from cargouav_planner.world.grid import Grid
from cargouav_planner.world.terrain import placed_m

TOKEN, RADIO = StopToken(), RadioSettings()
LAYOUT = Layout(
    [-1500, 1700, 200, -900, 900, 12_000],
    [-300, 400, 1600, 1200, -1400, 900],
    carrier_mhz=[2000, 2000, 2000, 800, 800, 2000],
    height_m=[25, 30, 40, 25, 20, 35],
)
GRID = Grid((-1000.0, -1000.0), 40.0, (50, 50))
HILLS = terrain_of(lambda x, y: hill(300, 0, 220, 300)(x, y) + hill(-900, 1000, 120, 400)(x, y))


def source(terrain, radio=RADIO, altitude_m=80.0):
    return source_at(LAYOUT, radio, Uncertainty(UncertaintySettings()), altitude_m, None, terrain)


def best_db(points_m, terrain, radio=RADIO, altitude_m=80.0, layout=LAYOUT, *, judging=True):
    return MAPS.layer(layout, radio, altitude_m, terrain).best_cells(
        points_m, TOKEN, judging=judging
    )[1]


def test_bullington_matches_py1812(shared):
    profiles = defaultdict(list)
    with (shared / "reference/diffraction_profiles.csv").open() as file:
        for row in csv.DictReader(file):
            profiles[row["profile"]].append((float(row["distance_m"]), float(row["ground_m"])))
    with (shared / "reference/diffraction.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 200
    for row in rows:
        along_m, ground_m = np.array(profiles[row["profile"]]).T
        ends_m = ground_m[[0, -1]] + [float(row["mast_agl_m"]), float(row["aircraft_agl_m"])]
        mhz = float(row["frequency_mhz"])
        loss_db = bullington_db(along_m[1:-1], ground_m[1:-1], along_m[-1], ends_m, mhz)
        assert loss_db == pytest.approx(float(row["bullington_db"]), abs=1e-3), row


@pytest.mark.parametrize(("v", "edge_db"), [(-1, 0), (0, 6.03), (1, 13.93), (2.4, 20.54)])
def test_one_knife_edge(v, edge_db):
    """ITU-R P.526's J(v), half way along 2 km at a wavelength of 0.1 m. The bulge is 0.0589 m."""
    edge_m = v * math.sqrt(0.1 * 1000 * 1000 / (2 * 2000)) - 0.0589
    loss_db = bullington_db(np.array([1000.0]), np.array([edge_m]), 2000.0, (0.0, 0.0), 2998.0)
    assert loss_db == pytest.approx(edge_db + (1 - math.exp(-edge_db / 6)) * 10.04, abs=0.02)


def test_a_mast_on_a_peak_is_a_taller_mast():
    """Above 100 m the urban channel knows only the slant distance."""
    peak, places_m = terrain_of(hill(0, 0, 60, 50)), (np.array([400.0, 900.0]), np.zeros(2), 110.0)
    on_peak = Network(Layout([0], [0], height_m=25), RADIO, peak).cell_power_dbm(1, *places_m)
    taller = Network(Layout([0], [0], height_m=85), RADIO).cell_power_dbm(1, *places_m)
    assert on_peak == pytest.approx(taller, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("make", [Network, network_on])
def test_a_ridge_costs_its_knife_edge(make):
    """50 m over the line: v = 10, and J = 32.86 dB."""
    ridge = terrain_of(lambda x, y: np.maximum(80 - np.abs(x - 1000) / 10, 0))
    layout = Layout([0], [0], height_m=30, carrier_mhz=2998)
    place_m = np.array([2000.0]), np.zeros(1), 30.0
    flat_dbm = Network(layout, RADIO).cell_power_dbm(1, *place_m)
    loss_db = flat_dbm - make(layout, RADIO, ridge).cell_power_dbm(1, *place_m)
    assert loss_db == pytest.approx(32.86 + 10.0, abs=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("altitude_m", [5.0, 30.0, 100.0, 120.0])
@pytest.mark.parametrize("environment", ["free_space", "uma", "umi", "rma"])
def test_level_terrain_gives_the_flat_results(environment, altitude_m):
    level = terrain_of(lambda x, y: 0 * x + 37)
    pattern = "smooth" if environment == "free_space" else "array"
    radio = RadioSettings(environment, pattern, null_floor_db=15.0, height_bands="smooth")
    points_m = np.column_stack([*GRID.centres_m(np.arange(GRID.tiles)), [altitude_m] * GRID.tiles])
    flat_db = Network(LAYOUT, radio).best_cell(*points_m.T)[1]
    twin_db = Network(LAYOUT, radio, level).best_cell(*points_m[::50].T)[1]
    assert twin_db == pytest.approx(flat_db[::50], abs=1e-6)
    model = source(level, radio, altitude_m)
    assert model.coverage(GRID, TOKEN).sinr_db.ravel() == pytest.approx(flat_db, abs=0.02)
    assert best_db(points_m, level, radio, altitude_m) == pytest.approx(flat_db, abs=0.02)


@pytest.mark.slow
def test_the_map_follows_the_twin_on_any_grid(monkeypatch):
    MAPS.clear()
    flat_db, found_db = (source(one).coverage(GRID, TOKEN).sinr_db for one in (None, HILLS))
    tiles = np.arange(0, GRID.tiles, 7)
    plain_db = Network(LAYOUT, RADIO, HILLS).best_cell(*GRID.centres_m(tiles), 80.0)[1]
    assert np.median(np.abs(flat_db.ravel()[tiles] - plain_db)) > 1
    assert np.percentile(np.abs(found_db.ravel()[tiles] - plain_db), 90) < 0.3
    MAPS.clear()
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    part = source(HILLS).coverage(Grid((-200.0, 200.0), 40.0, (9, 13)), TOKEN)
    assert np.array_equal(part.sinr_db, found_db[30:39, 20:33])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("radio", "worst_db"),
    [(RADIO, 1), (RadioSettings("free_space", "smooth", downtilt_deg=6), 1.2)],
)
def test_a_route_and_its_draws_follow_the_twin(radio, worst_db):
    """A climb, then slopes that cross the channel's steps in height."""
    corners_m = [[-400, 0, 2], [-400, 0, 90], [0, 50, 115], [300, 0, 60], [700, 0, 105]]
    corners_m, model = placed_m(HILLS, np.array(corners_m, float)), source(HILLS, radio)
    samples = model.sample(corners_m[:-1], corners_m[1:], TOKEN, HILLS)
    plain_db = Network(LAYOUT, radio, HILLS).best_cell(*samples.points_m.T)[1]
    assert np.percentile(np.abs(samples.sinr_db - plain_db), 95) < 0.15
    assert np.abs(samples.sinr_db - plain_db).max() < worst_db
    assert np.array_equal(model.serving_at(samples.points_m), samples.serving)
    draws = model.link.sampler(Course(samples.points_m, samples.lengths_m), TOKEN).draw(
        (0,), 1, TOKEN
    )
    assert np.percentile(np.abs(draws.sinr_db[:, 0] - plain_db), 95) < 0.15


@pytest.mark.slow
def test_a_lost_site_reuses_the_tables_of_the_others():
    MAPS.clear()
    rest, centres_m = without_sites(LAYOUT, ["2"]), GRID.centres_m(np.arange(GRID.tiles))
    alone_db = MAPS.layer(rest, RADIO, 80.0, HILLS).sample(*centres_m, TOKEN)[1]
    MAPS.clear()
    whole, fewer = (MAPS.layer(layout, RADIO, 80.0, HILLS) for layout in (LAYOUT, rest))
    assert fewer.shadows is whole.shadows
    assert np.array_equal(fewer.sample(*centres_m, TOKEN)[1], alone_db)


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_unknown_ground_is_a_hole_and_its_masts_take_the_nearest():
    coast = terrain_of(lambda x, y: np.where(x > 510, np.nan, np.maximum(x, 0) / 10))
    network, model = Network(LAYOUT, RADIO, coast), source(coast)
    records = network.sectors.records
    assert records["foot_m"][records["x_m"] > 510] == pytest.approx(50)
    points_m = np.array([[0, 0, 80.0], [800, 0, 80.0]])
    for sinr_db in (
        network.best_cell(*points_m.T)[1],
        best_db(points_m, coast),
        best_db(points_m, coast, judging=False),
        model.link.spread(points_m, TOKEN).mean_db,
    ):
        assert sinr_db == pytest.approx([network.best_cell(*points_m.T)[1][0], -100], abs=0.1)
    warnings = about_inputs(
        World(Settings(), modems=(Modem(layout=LAYOUT),), terrain=coast), points_m
    )
    assert any("no ground under 3 of 6 sites" in warning.text for warning in warnings)


@pytest.mark.slow
def test_the_map_sees_a_ridge_by_a_mast_far_away():
    """At 25 km the ridge is on the coarse lattice."""
    ridge = terrain_of(lambda x, y: np.maximum(150 - np.abs(x + 25_000) / 5, 0))
    layout, places_m = Layout([-27_000], [0]), (np.array([100.0, 700]), np.full(2, 300.0))
    radio = RADIO
    plain_db, flat_db = (
        Network(layout, radio, ground).best_cell(*places_m, 80.0)[1] for ground in (ridge, None)
    )
    assert (plain_db < flat_db - 20).all()
    found_db = MAPS.layer(layout, radio, 80.0, ridge).sample(*places_m, TOKEN)[1]
    assert found_db == pytest.approx(plain_db, abs=0.3)


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("x_m", [[-9000, 600], [600]])
def test_a_mast_on_unknown_ground_interferes_and_never_serves(x_m):
    coast = terrain_of(lambda x, y: np.where(x > 510, np.nan, 0.0))
    layout, radio = Layout(x_m, [0] * len(x_m)), RadioSettings(noise=False, load=1.0)
    point_m, flat = np.array([[0, 0, 80.0]]), Network(layout, radio)
    cells = np.unique(flat.sectors.records[["cell", "x_m"]]).tolist()
    power_mw = np.array([10 ** (flat.cell_power_dbm(c, *point_m.T)[0] / 10) for c, _ in cells])
    best_mw = max((mw for mw, (_, x) in zip(power_mw, cells, strict=True) if x < 0), default=0)
    assert best_mw < power_mw.max()
    expected_db = 10 * math.log10(max(best_mw / (power_mw.sum() - best_mw), 1e-10))
    model = source_at(layout, radio, Uncertainty(UncertaintySettings()), 80.0, None, coast)
    for sinr_db in (
        Network(layout, radio, coast).best_cell(*point_m.T)[1],
        best_db(point_m, coast, radio, layout=layout),
        best_db(point_m, coast, radio, layout=layout, judging=False),
        np.maximum(model.link.spread(point_m, TOKEN).mean_db, -100),
    ):
        assert sinr_db == pytest.approx([expected_db], abs=0.1)
