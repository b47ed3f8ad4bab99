"""Random numbers that are looked up by a key, and not drawn in turn.

A site or a stretch of a route thus keeps its draws when rows are reordered, or when rounding adds
a sample somewhere else. A plan and the check of its export then simulate the same flights.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...runtime.arrays import Floats, Ints

Seed = tuple[int, ...]  # for numpy.random.default_rng
NOISE_BITS = 16
_MIXERS = np.array([0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9], np.uint64)  # SplitMix64's


def keys_of(*columns: Ints | int) -> Ints:
    """A well mixed, odd 64-bit key for each row of whole numbers."""
    keys = np.zeros(np.broadcast(*columns, np.zeros(1)).shape, np.uint64)
    for column in columns:
        keys += np.asarray(column).astype(np.uint64)
        for mixer in _MIXERS:
            keys = (keys ^ (keys >> np.uint64(30))) * mixer + mixer
    return keys | np.uint64(1)


class Noise:
    """A table of standard normal numbers. Each key reads `width` of them, one for each draw."""

    def __init__(self, seed: Seed, width: int) -> None:
        random = np.random.default_rng(seed)
        self._salt, self._width = int(random.integers(2**62)), width
        self.table = random.standard_normal(2**NOISE_BITS + width, np.float32)
        self.table -= self.table.mean()  # else its mean would add up along a flight

    def salted(self, keys: Ints, use: int) -> Ints:
        """The keys as they are for this seed, and for one of several uses."""
        return keys_of(keys, self._salt, use)

    def rows(self, keys: Ints, use: int) -> Floats:
        """As [key, draw]."""
        windows = self.salted(keys, use) >> np.uint64(64 - NOISE_BITS)
        return np.asarray(sliding_window_view(self.table, self._width)[windows.astype(np.intp)])
