import numpy as np
import pytest
from builders import ideal

from cargouav_planner import Layout
from cargouav_planner.radio.cache import MAPS
from cargouav_planner.radio.model.network import Network
from cargouav_planner.runtime.stop import StopToken

ERROR_DB = 0.05  # what the docs promise of far masts
FIELD = {"fidelity": "field", "radio": {"environment": "rma", "cells": "sector"}}


def scenario(sites, settings):
    random, half_m = np.random.default_rng(sites), 500 * sites**0.5
    columns = {
        "first_azimuth_deg": random.uniform(0, 120, sites),
        "height_m": random.choice([20, 30, 45], sites),
        "downtilt_deg": random.choice([2, 6, 10], sites),
        "power_dbm": random.choice([40, 46, 49], sites),
        "carrier_mhz": random.choice([800, 1800], sites, p=[0.2, 0.8]),
    }
    layout = Layout(*random.uniform(-half_m, half_m, (2, sites)), **columns)
    return ideal(settings, layout=layout)


@pytest.mark.parametrize("settings", [{"radio.cells": "site"}, FIELD])
@pytest.mark.parametrize("z_m", [100, 40])
@pytest.mark.slow
def test_stand_ins_for_far_masts_keep_the_sinr_of_all(settings, z_m):
    many = scenario(800, settings)
    layer, every = (
        MAPS.layer(many.layout, many.settings.radio, 100),
        Network(many.layout, many.settings.radio),
    )
    places_m = np.random.default_rng(0).uniform(-3000, 3000, (150, 2))
    points_m = np.column_stack([places_m, np.full(150, z_m)])
    cells, sinr_db = layer.best_cells(points_m, StopToken(), judging=True)
    true_cells, true_db = every.best_cell(*points_m.T)
    assert 0 < np.abs(sinr_db - true_db).max() < ERROR_DB
    assert (cells == true_cells).mean() > 0.98


def test_a_sparing_sketch_finds_the_outage_that_every_metre_shows():
    source = scenario(100, {"radio": {"cells": "site", "threshold_db": 0}}).world.source_at(100)
    starts_m, ends_m = np.random.default_rng(1).uniform(-2000, 2000, (2, 40, 2))
    pieces = source.sketch(starts_m, ends_m, StopToken(), fine=False)
    level_m = (np.column_stack([at_m, np.full(40, 100)]) for at_m in (starts_m, ends_m))
    samples = source.sample(*level_m, StopToken())
    sketched_m, sampled_m = (
        np.add.reduceat(one.lengths_m * (one.serving == 0), one.firsts[:-1])
        for one in (pieces, samples)
    )
    assert source.is_dear
    assert pieces.lengths_m.sum() == pytest.approx(np.hypot(*(ends_m - starts_m).T).sum())
    assert sampled_m.sum() > 5000
    assert sketched_m == pytest.approx(sampled_m, abs=5)
