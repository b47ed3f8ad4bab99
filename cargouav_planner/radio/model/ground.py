"""The ground bands, which TR 36.777 takes from 3GPP TR 38.901.

LoS probability is Table 7.4.2-1; path loss and shadow fading are Table 7.4.1-1.
"""

from dataclasses import replace

import numpy as np

from ...runtime.arrays import Values
from .link import Band, Link, lg, near_or_decaying

_LIGHT_M_PER_NS = 0.3
_NEAREST_M = 10.0  # the losses start here; nearer points take this distance
_BUILDING_M = 5.0  # the table's defaults for RMa
_STREET_M = 20.0
_SURROUNDINGS_M = 1.0  # hE, which UMa draws at random: a map has to be repeatable


def _in_range(link: Link) -> Link:
    return replace(link, ground_m=np.maximum(link.ground_m, _NEAREST_M))


def _rma_los_probability(link: Link) -> Values:
    return np.exp(-np.maximum(link.ground_m - 10, 0) / 1000)


def _rma_breakpoint_m(link: Link) -> Values:
    return 2 * np.pi * link.mast_m * link.height_m * link.carrier_ghz / _LIGHT_M_PER_NS


def _rma_near_db(link: Link, distance_m: Values) -> Values:
    clutter: float = _BUILDING_M**1.72
    return (
        (20 + min(0.03 * clutter, 10)) * lg(distance_m)
        + link.first_metre_db
        - min(0.044 * clutter, 14.77)
        + 0.002 * distance_m * lg(_BUILDING_M)
    )


def _rma_los_db(link: Link) -> Values:
    link = _in_range(link)
    breakpoint_m = _rma_breakpoint_m(link)
    far_db = _rma_near_db(link, breakpoint_m) + 40 * lg(link.slant_m / breakpoint_m)
    return np.where(link.ground_m <= breakpoint_m, _rma_near_db(link, link.slant_m), far_db)


def _rma_nlos_db(link: Link) -> Values:
    link = _in_range(link)
    loss_db = (
        161.04
        - 7.1 * lg(_STREET_M)
        + 7.5 * lg(_BUILDING_M)
        - (24.37 - 3.7 * (_BUILDING_M / link.mast_m) ** 2) * lg(link.mast_m)
        + (43.42 - 3.1 * lg(link.mast_m)) * (link.lg_slant - 3)
        + 20 * lg(link.carrier_ghz)
        - (3.2 * lg(11.75 * link.height_m) ** 2 - 4.97)
    )
    return np.asarray(np.maximum(_rma_los_db(link), loss_db))


def _two_slopes_db(link: Link, offset_db: float, near_slope: float, far_weight: float) -> Values:
    """The urban LoS loss, which steepens to 40 dB a decade past the breakpoint."""
    heights_m2 = (link.mast_m - _SURROUNDINGS_M) * (link.height_m - _SURROUNDINGS_M)
    breakpoint_m = 4 * heights_m2 * link.carrier_ghz / _LIGHT_M_PER_NS
    knee_m2 = np.maximum(breakpoint_m**2 + (link.mast_m - link.height_m) ** 2, 1.0)
    near_db = near_slope * link.lg_slant
    far_db = 40 * link.lg_slant - far_weight * lg(knee_m2)
    spread_db = np.where(link.ground_m <= breakpoint_m, near_db, far_db)
    return offset_db + spread_db + 20 * lg(link.carrier_ghz)


def _uma_los_probability(link: Link) -> Values:
    height_term = (np.maximum(link.height_m - 13, 0) / 10) ** 1.5
    lift = height_term * 1.25 * (link.ground_m / 100) ** 3 * np.exp(-link.ground_m / 150)
    # The table's formula passes 1 just beyond 18 m.
    return np.minimum(near_or_decaying(link.ground_m, 18, 63) * (1 + lift), 1.0)


def _uma_los_db(link: Link) -> Values:
    return _two_slopes_db(_in_range(link), 28, 22, 9)


def _uma_nlos_db(link: Link) -> Values:
    link = _in_range(link)
    loss_db = 13.54 + 39.08 * link.lg_slant + 20 * lg(link.carrier_ghz)
    return np.asarray(np.maximum(_uma_los_db(link), loss_db - 0.6 * (link.height_m - 1.5)))


def _umi_los_db(link: Link) -> Values:
    return _two_slopes_db(_in_range(link), 32.4, 21, 9.5)


def _umi_nlos_db(link: Link) -> Values:
    link = _in_range(link)
    loss_db = 22.4 + 35.3 * link.lg_slant + 21.3 * lg(link.carrier_ghz)
    return np.asarray(np.maximum(_umi_los_db(link), loss_db - 0.3 * (link.height_m - 1.5)))


RMA = Band(
    _rma_los_probability,
    _rma_los_db,
    _rma_nlos_db,
    los_sigma_db=lambda link: np.where(link.ground_m <= _rma_breakpoint_m(link), 4.0, 6.0),
    nlos_sigma_db=lambda link: 8.0,
    range_m=5_000,
)
UMA = Band(
    _uma_los_probability,
    _uma_los_db,
    _uma_nlos_db,
    los_sigma_db=lambda link: 4.0,
    nlos_sigma_db=lambda link: 6.0,
    range_m=5_000,
)
UMI = Band(
    lambda link: near_or_decaying(link.ground_m, 18, 36),
    _umi_los_db,
    _umi_nlos_db,
    los_sigma_db=lambda link: 4.0,
    nlos_sigma_db=lambda link: 7.82,
    range_m=5_000,
)
