"""Random numbers that are looked up by a key, and not drawn in turn.

A site or a stretch of a route thus keeps its draws when rows are reordered, or when rounding adds
a sample somewhere else. A plan and the check of its export then simulate the same flights.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...runtime.arrays import Floats, Ints, Records

Seed = tuple[int, ...]  # for numpy.random.default_rng
NOISE_BITS = 16
# Assumed shares of the variance of two networks' fading that they have in common:
MAST_SHARE = 0.5  # of two cells on one mast
NETWORKS_SHARE = 0.25  # of two maps or logs, which do not show their masts
_MIXERS = np.array([0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9], np.uint64)  # SplitMix64's


def keys_of(*columns: Ints | int) -> Ints:
    """A well mixed, odd 64-bit key for each row of whole numbers."""
    keys = np.zeros(np.broadcast(*columns, np.zeros(1)).shape, np.uint64)
    for column in columns:
        keys += np.asarray(column).astype(np.uint64)
        for mixer in _MIXERS:
            keys = (keys ^ (keys >> np.uint64(30))) * mixer + mixer
    return keys | np.uint64(1)


def place_keys(sectors: Records, groups: Ints) -> Ints:
    """A key for each group of sectors, from their places and beams: names may be row numbers."""
    traits = "x_m", "y_m", "azimuth_deg", "carrier_mhz"
    keys = np.zeros(groups.max() + 1, np.uint64)
    np.add.at(
        keys, groups, keys_of(*(np.rint(sectors[one] * 10).astype(np.int64) for one in traits))
    )
    return keys


class Noise:
    """A table of standard normal numbers. Each key reads `width` of them, one for each draw."""

    def __init__(self, seed: Seed, width: int, network: int = 0) -> None:
        """The tables of two networks, numbered from 1, correlate by `NETWORKS_SHARE`."""
        random = np.random.default_rng(seed)
        self._salt, self._width = int(random.integers(2**62)), width
        self.table = random.standard_normal(2**NOISE_BITS + width, np.float32)
        if network:
            own = np.random.default_rng((*seed, 9, network)).standard_normal(
                len(self.table), np.float32
            )
            self.table = NETWORKS_SHARE**0.5 * self.table + (1 - NETWORKS_SHARE) ** 0.5 * own
        self.table -= self.table.mean()  # else its mean would add up along a flight

    def salted(self, keys: Ints, use: int) -> Ints:
        """The keys as they are for this seed, and for one of several uses."""
        return keys_of(keys, self._salt, use)

    def rows(self, keys: Ints, use: int) -> Floats:
        """As [key, draw]."""
        windows = self.salted(keys, use) >> np.uint64(64 - NOISE_BITS)
        return np.asarray(sliding_window_view(self.table, self._width)[windows.astype(np.intp)])
