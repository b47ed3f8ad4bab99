"""Bullington diffraction (ITU-R P.1812, 4.3.1), in plain NumPy: the reference for the kernel."""

import math

import numpy as np

from ...runtime.arrays import Floats, Values
from ...world.terrain import Terrain

EARTH_RADIUS_M = 4 / 3 * 6_371_000  # with standard refraction
LIGHT_M_MHZ = 299.8  # a wavelength times its frequency
CLEAR_V = -0.78  # up to this diffraction parameter there is no loss
_PROFILE_STEP_M = 10.0
_SAMPLES_AT_ONCE = 100_000


def bullington_db(
    along_m: Floats, ground_m: Floats, length_m: Values, ends_m: tuple[Values, Values], mhz: float
) -> Floats:
    """Over profiles of [..., inner point], between antennas at the heights `ends_m`.

    The lengths and the ends broadcast against the profiles. Ground of NaN hides nothing.
    """
    rest_m, wave_m = length_m - along_m, LIGHT_M_MHZ / mhz
    line_m = ends_m[0] + (ends_m[1] - ends_m[0]) * along_m / length_m
    over_m = np.nan_to_num(ground_m + along_m * rest_m / (2 * EARTH_RADIUS_M) - line_m, nan=-1e9)

    def most(values: Floats) -> Floats:
        return np.asarray(values.max(axis=-1, keepdims=True))

    clear_v = most(over_m * np.sqrt(2 * length_m / (wave_m * along_m * rest_m)))
    hidden_v = np.sqrt(2 * length_m * most(over_m / along_m) * most(over_m / rest_m) / wave_m)
    v = np.where(clear_v < 0, clear_v, hidden_v)
    edge_db = np.where(v > CLEAR_V, 6.9 + 20 / math.log(10) * np.arcsinh(v - 0.1), 0)
    return np.asarray(edge_db + (1 - np.exp(-edge_db / 6)) * (10 + 2e-5 * length_m))[..., 0]


def hill_loss_db(terrain: Terrain, mast: np.void, points_m: Floats) -> Floats:
    """From one mast, in excess of flat ground at the same heights, which the channel includes."""
    foot_m, loss_db = np.array([mast["x_m"], mast["y_m"]]), np.zeros(len(points_m))
    lengths_m = np.maximum(np.hypot(*(points_m[:, :2] - foot_m).T), 1.0)
    heights_m, mast_m, mhz = points_m[:, 2:], mast["height_m"], mast["carrier_mhz"]
    tops_m = np.nan_to_num(terrain.ground_m(points_m))[:, None] + heights_m
    steps = 32 * np.ceil(lengths_m / _PROFILE_STEP_M / 32).astype(int)
    for count in np.unique(steps):
        shares, alike = np.arange(1, count) / count, np.flatnonzero(steps == count)
        for part in np.array_split(alike, math.ceil(len(alike) * count / _SAMPLES_AT_ONCE)):
            places_m = foot_m + (points_m[part, None, :2] - foot_m) * shares[:, None]
            ground_m = terrain.ground_m(places_m.reshape(-1, 2)).reshape(places_m.shape[:2])
            length_m, ends_m = lengths_m[part, None], (mast["foot_m"] + mast_m, tops_m[part])
            along_m = length_m * shares
            loss_db[part] = bullington_db(along_m, ground_m, length_m, ends_m, mhz)
            flat_ends_m = mast_m, heights_m[part]
            loss_db[part] -= bullington_db(along_m, 0 * along_m, length_m, flat_ends_m, mhz)
    return np.maximum(loss_db, 0)
