"""The sector antenna, as one of two patterns.

`array` is the element of 3GPP TR 38.901 Table 7.3-1 in a vertical array, whose electrical tilt
steers the array and leaves the element alone. `smooth` is one tilted lobe over a flat floor, which
is what flight logs show. Elevation is positive upward and downtilt positive downward.
"""

from typing import NamedTuple

import numpy as np

from ...runtime.arrays import Floats, Values
from ...settings.schema import RadioSettings

ELEMENT_PEAK_DBI = 8.0
BEAMWIDTH_DEG = 65.0
SPACING_WAVELENGTHS = 0.5
NULL_DB = -100.0  # the array's nulls are exact zeros, and the standard gives no floor


class Pattern(NamedTuple):
    """An element in a vertical array. The kernels take it as it is."""

    elements: int = 1
    least_array_power: float = 0.0
    element_dbi: float = ELEMENT_PEAK_DBI
    vertical_deg: float = BEAMWIDTH_DEG  # the element's beamwidth
    tilt_share: float = 0.0  # 1 where the tilt turns the element
    vertical_cap_db: float = 30.0
    cap_db: float = 30.0  # of both planes together

    @classmethod
    def of(cls, radio: RadioSettings) -> "Pattern":
        if radio.pattern == "array":
            return cls(radio.elements, least_array_power(radio.elements, radio.null_floor_db))
        return cls(
            element_dbi=peak_gain_dbi(radio.elements),
            vertical_deg=15.0,
            tilt_share=1.0,
            vertical_cap_db=11.0,
            cap_db=20.0,
        )

    def vertical_db(self, elevation_deg: Values, downtilt_deg: Values) -> Floats:
        """The element's loss in the vertical plane, before the caps."""
        return attenuation_db(elevation_deg + self.tilt_share * downtilt_deg, self.vertical_deg)

    def element_gain_dbi(
        self,
        elevation_deg: Values,
        off_boresight_deg: Values,
        beamwidth_deg: Values = BEAMWIDTH_DEG,
        downtilt_deg: Values = 0.0,
    ) -> Floats:
        loss_db = np.minimum(self.vertical_db(elevation_deg, downtilt_deg), self.vertical_cap_db)
        loss_db = loss_db + attenuation_db((off_boresight_deg + 180) % 360 - 180, beamwidth_deg)
        return np.asarray(self.element_dbi - np.minimum(loss_db, self.cap_db))

    def array_gain_db(self, elevation_deg: Values, downtilt_deg: Values) -> Floats:
        power = array_amplitude(elevation_deg, downtilt_deg, self.elements) ** 2
        return np.asarray(10 * np.log10(np.maximum(power, self.least_array_power)))


def attenuation_db(angle_deg: Values, beamwidth_deg: Values = BEAMWIDTH_DEG) -> Floats:
    """The element's loss off its axis in one plane, before the cap. 360 degrees is omni."""
    return np.where(beamwidth_deg >= 360, 0.0, 12 * (angle_deg / beamwidth_deg) ** 2)


def array_amplitude(elevation_deg: Values, downtilt_deg: Values, elements: int) -> Floats:
    """The signed array factor sin(N u) / (sqrt(N) sin u): the paper's Eq. 4 and its limit."""
    if elements == 1:
        return np.ones(np.broadcast(elevation_deg, downtilt_deg).shape)
    steer = np.sin(np.radians(elevation_deg)) + np.sin(np.radians(downtilt_deg))
    half_turns = SPACING_WAVELENGTHS * steer
    return np.asarray(np.sqrt(elements) * np.sinc(elements * half_turns) / np.sinc(half_turns))


def least_array_power(elements: int, floor_db: float | None) -> float:
    """Real arrays have their nulls filled, to `floor_db` below the peak."""
    return 10 ** (NULL_DB / 10) if floor_db is None else elements * 10 ** (-floor_db / 10)


def peak_gain_dbi(elements: int) -> float:
    return ELEMENT_PEAK_DBI + 10 * float(np.log10(elements))
