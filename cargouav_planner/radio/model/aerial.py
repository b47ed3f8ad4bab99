"""The aerial bands of 3GPP TR 36.777 Annex B.

LoS probability is Table B-1, path loss Table B-2 and shadow fading Table B-3.
"""

import numpy as np

from ...runtime.arrays import Values
from .link import Band, Link, lg, near_or_decaying


def _rma_los_probability(link: Link) -> Values:
    lg_h = lg(link.height_m)
    clear_m = np.maximum(1350.8 * lg_h - 1602, 18)
    decay_m = np.maximum(15021 * lg_h - 16053, 1000)
    return np.where(link.height_m > 40, 1.0, near_or_decaying(link.ground_m, clear_m, decay_m))


def _rma_los_db(link: Link) -> Values:
    slope = np.maximum(23.9 - 1.8 * lg(link.height_m), 20)
    return slope * link.lg_slant + link.first_metre_db


def _rma_nlos_db(link: Link) -> Values:
    loss_db = -12 + (35 - 5.3 * lg(link.height_m)) * link.lg_slant + link.first_metre_db
    return np.maximum(_rma_los_db(link), loss_db)


def _uma_los_probability(link: Link) -> Values:
    lg_h = lg(link.height_m)
    clear_m = np.maximum(460 * lg_h - 700, 18)
    decay_m = 4300 * lg_h - 3800
    return np.where(link.height_m > 100, 1.0, near_or_decaying(link.ground_m, clear_m, decay_m))


def _uma_los_db(link: Link) -> Values:
    return 28 + 22 * link.lg_slant + 20 * lg(link.carrier_ghz)


def _uma_nlos_db(link: Link) -> Values:
    return -17.5 + (46 - 7 * lg(link.height_m)) * link.lg_slant + link.first_metre_db


def _umi_los_probability(link: Link) -> Values:
    lg_h = lg(link.height_m)
    clear_m = np.maximum(294.05 * lg_h - 432.94, 18)
    return near_or_decaying(link.ground_m, clear_m, 233.98 * lg_h - 0.95)


def _umi_los_db(link: Link) -> Values:
    free_space_db = 20 * link.lg_slant + link.first_metre_db
    slope = 22.25 - 0.5 * lg(link.height_m)
    return np.maximum(free_space_db, 30.9 + slope * link.lg_slant + 20 * lg(link.carrier_ghz))


def _umi_nlos_db(link: Link) -> Values:
    slope = 43.2 - 7.6 * lg(link.height_m)
    return np.maximum(_umi_los_db(link), 32.4 + slope * link.lg_slant + 20 * lg(link.carrier_ghz))


RMA = Band(
    _rma_los_probability,
    _rma_los_db,
    _rma_nlos_db,
    los_sigma_db=lambda link: 4.2 * np.exp(-0.0046 * link.height_m),
    nlos_sigma_db=lambda link: 6.0,
    range_m=10_000,
)
UMA = Band(
    _uma_los_probability,
    _uma_los_db,
    _uma_nlos_db,
    los_sigma_db=lambda link: 4.64 * np.exp(-0.0066 * link.height_m),
    nlos_sigma_db=lambda link: 6.0,
    range_m=4_000,
)
UMI = Band(
    _umi_los_probability,
    _umi_los_db,
    _umi_nlos_db,
    los_sigma_db=lambda link: np.maximum(5 * np.exp(-0.01 * link.height_m), 2),
    nlos_sigma_db=lambda link: 8.0,
    range_m=4_000,
)
