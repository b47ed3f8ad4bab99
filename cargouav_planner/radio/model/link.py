"""The geometry of a link, and the shape that every height band of the channel has."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...runtime.arrays import Floats, Values

NEAREST_M = 1.0  # the formulas are logarithms of distance, and have no value at zero


@dataclass(frozen=True)
class Link:
    """From a mast to the aircraft. Fields broadcast against each other."""

    height_m: Values
    mast_m: Values
    ground_m: Values  # the horizontal distance
    carrier_ghz: Values
    rise_m: Values = 0.0  # of the ground, from the mast's foot to under the aircraft

    @property
    def up_m(self) -> Values:
        """From the antenna to the aircraft."""
        return self.height_m - self.mast_m + self.rise_m

    @cached_property
    def slant_m(self) -> Floats:
        slant_m = np.sqrt(np.square(self.ground_m) + np.square(self.up_m))
        return np.asarray(np.maximum(slant_m, NEAREST_M))

    @cached_property
    def lg_slant(self) -> Floats:
        return lg(self.slant_m)

    @property
    def elevation_deg(self) -> Floats:
        return np.asarray(np.degrees(np.arctan2(self.up_m, self.ground_m)))

    @property
    def first_metre_db(self) -> Floats:
        """Free-space loss at 1 m, 20 lg(40 pi fc / 3)."""
        return 20 * lg(40 * np.pi * self.carrier_ghz / 3)


Formula = Callable[[Link], Values]


@dataclass(frozen=True)
class Band:
    """The formulas for one environment in one range of heights."""

    los_probability: Formula
    los_db: Formula
    nlos_db: Formula
    los_sigma_db: Formula
    nlos_sigma_db: Formula
    range_m: float  # the horizontal distance up to which the losses were fitted


def lg(value: Values) -> Floats:
    return np.asarray(np.log10(value))


def near_or_decaying(ground_m: Values, clear_m: Values, decay_m: Values) -> Floats:
    """The LoS probability that is 1 up to `clear_m`, then decays (TR 36.777 Table B-1)."""
    share = clear_m / np.maximum(ground_m, clear_m)
    return np.asarray(share + np.exp(-ground_m / decay_m) * (1 - share))
