"""The sector antenna: the element of 3GPP TR 38.901 Table 7.3-1 in a vertical array.

Elevation is positive upward and downtilt positive downward. Tilt is electrical: it steers the
array and leaves the element alone.
"""

import numpy as np

from ...runtime.arrays import Floats, Values

ELEMENT_PEAK_DBI = 8.0
BEAMWIDTH_DEG = 65.0
MAX_ATTENUATION_DB = 30.0
SPACING_WAVELENGTHS = 0.5
NULL_DB = -100.0  # the array's nulls are exact zeros, and the standard gives no floor


def attenuation_db(angle_deg: Values, beamwidth_deg: Values = BEAMWIDTH_DEG) -> Floats:
    """The element's loss off its axis in one plane, before the cap. 360 degrees is omni."""
    return np.where(beamwidth_deg >= 360, 0.0, 12 * (angle_deg / beamwidth_deg) ** 2)


def element_gain_dbi(
    elevation_deg: Values, off_boresight_deg: Values, beamwidth_deg: Values = BEAMWIDTH_DEG
) -> Floats:
    wrapped_deg = (off_boresight_deg + 180) % 360 - 180
    # The table also caps each plane at 30 dB, which the cap on their sum implies.
    loss_db = attenuation_db(elevation_deg) + attenuation_db(wrapped_deg, beamwidth_deg)
    return ELEMENT_PEAK_DBI - np.minimum(loss_db, MAX_ATTENUATION_DB)


def array_amplitude(elevation_deg: Values, downtilt_deg: Values, elements: int) -> Floats:
    """The signed array factor sin(N u) / (sqrt(N) sin u): the paper's Eq. 4 and its limit."""
    steer = np.sin(np.radians(elevation_deg)) + np.sin(np.radians(downtilt_deg))
    half_turns = SPACING_WAVELENGTHS * steer
    return np.asarray(np.sqrt(elements) * np.sinc(elements * half_turns) / np.sinc(half_turns))


def array_gain_db(
    elevation_deg: Values, downtilt_deg: Values, elements: int, floor_db: float | None = None
) -> Floats:
    power = array_amplitude(elevation_deg, downtilt_deg, elements) ** 2
    return np.asarray(10 * np.log10(np.maximum(power, least_array_power(elements, floor_db))))


def least_array_power(elements: int, floor_db: float | None) -> float:
    """Real arrays have their nulls filled, to `floor_db` below the peak."""
    return 10 ** (NULL_DB / 10) if floor_db is None else elements * 10 ** (-floor_db / 10)


def peak_gain_dbi(elements: int) -> float:
    return ELEMENT_PEAK_DBI + 10 * float(np.log10(elements))
