"""A given map, with its tiles drawn towards the flight logs near them."""

from functools import lru_cache, partial

import numpy as np
from scipy.ndimage import distance_transform_edt

from ...runtime.arrays import Floats
from ...runtime.stop import StopToken
from ...settings.schema import RadioSettings
from ...world.terrain import Terrain
from ..coverage import CoverageMap, grid_of
from ..layout import Layout
from ..simulation.draws import Spread
from ..simulation.uncertainty import Uncertainty
from ..terrain.profiles import network_on
from .bins import NEAR_M
from .blend import Blend
from .level import Level
from .measurements import Measurements, no_cell_db


@lru_cache(maxsize=2)
def measured_map(
    given: CoverageMap,
    measurements: Measurements,
    radio: RadioSettings,
    uncertainty: Uncertainty,
    terrain: Terrain | None = None,
) -> CoverageMap:
    """`given` has SINR. A hole that the logs close gets the nearest cell."""
    assert given.sinr_db is not None
    grid, token, threshold_db = grid_of(given), StopToken(), radio.threshold_db
    x_m, y_m = grid.centres_m(np.arange(grid.tiles))
    points_m = np.column_stack([x_m, y_m, np.full(grid.tiles, given.altitude_m)])
    lessons, level = measurements.lessons(token), Level()
    learned, data = lessons.sinr(points_m, token), lessons.data(points_m, token)
    near, base_db = (
        (learned.weight > 0) | (data.stopped > 0),
        _levels_db(given, points_m, threshold_db),
    )
    then = measurements.flown_under or given
    if isinstance(then, Layout):
        then_db = network_on(then, radio, terrain).best_cell(*points_m[near].T)[1]
        learned.mean_db[near] -= np.maximum(then_db - base_db[near], 0)
    else:
        learned.mean_db[:] -= np.maximum(_levels_db(then, points_m, threshold_db) - base_db, 0)
        if uncertainty.field:
            level = Level.of(measurements.logs, partial(_predicted, then), None)
    if level.offset_db is not None:  # the map keeps its own holes
        covered = given.serving.ravel() > 0
        base_db[covered] += level.offset_db
        near |= covered
    sd_db = given.sinr_sd_db
    sd_db = np.full(grid.shape, uncertainty.settings.shadowing_db) if sd_db is None else sd_db
    nowhere = np.zeros(grid.tiles, bool)
    blend = Blend(learned, data, base_db, threshold_db, level.sd_db, nowhere, nowhere)
    found = blend.spread(Spread(base_db, sd_db.ravel()))
    near, mean_db = near.reshape(grid.shape), blend.map_db.reshape(grid.shape)
    nearest = distance_transform_edt(
        given.serving == 0, return_distances=False, return_indices=True
    )
    cells = np.maximum(given.serving[tuple(nearest)], 1)
    return CoverageMap(
        np.where(near, cells * (mean_db >= threshold_db), given.serving),
        given.origin_m,
        given.step_m,
        given.altitude_m,
        np.where(near, mean_db, given.sinr_db),
        given.cell_names,
        found.sd_db.reshape(grid.shape),
    )


def _predicted(coverage: CoverageMap, points_m: Floats) -> Spread:
    """NaN off the map, and away from its altitude."""
    assert coverage.sinr_db is not None
    grid, places_m = grid_of(coverage), points_m[:, :2]
    on_it = grid.holds(points_m) & (np.abs(points_m[:, 2] - coverage.altitude_m) <= NEAR_M[2])
    sinr_db = coverage.sinr_db.ravel()[grid.tiles_at(*places_m.T)]
    return Spread(np.where(on_it, sinr_db, np.nan), np.zeros(len(points_m)))


def _levels_db(coverage: CoverageMap, points_m: Floats, threshold_db: float) -> Floats:
    """Finite, and on the side of the threshold that the map's own holes say."""
    tiles, least_db = grid_of(coverage).tiles_at(*points_m.T[:2]), no_cell_db(threshold_db)
    sinr_db = np.full(len(tiles), np.nan)
    if coverage.sinr_db is not None:
        sinr_db = coverage.sinr_db.ravel()[tiles].astype(float)
    sinr_db = np.nan_to_num(sinr_db, nan=least_db, neginf=least_db, posinf=100)
    linked = coverage.serving.ravel()[tiles] > 0
    hole_db = np.minimum(sinr_db, threshold_db - 0.01)
    return np.asarray(np.where(linked, np.maximum(sinr_db, threshold_db), hole_db))
