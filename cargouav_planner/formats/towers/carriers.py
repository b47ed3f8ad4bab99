"""A carrier's frequency, from a column of frequencies or of channel numbers."""

from collections.abc import Mapping

import numpy as np

from ...runtime.arrays import Bools, Floats
from ..text.headers import Column
from ..text.table import Rows

MEANINGS = ("carrier", "earfcn", "nrarfcn")
# The first and last downlink channel of each LTE band, and its lowest MHz: TS 36.101, 5.7.3.
_LTE_BANDS = np.array(
    [
        *((0, 599, 2110), (600, 1199, 1930), (1200, 1949, 1805), (1950, 2399, 2110)),
        *((2400, 2649, 869), (2650, 2749, 875), (2750, 3449, 2620), (3450, 3799, 925)),
        *((3800, 4149, 1844.9), (4150, 4749, 2110), (4750, 4949, 1475.9), (5010, 5179, 729)),
        *((5180, 5279, 746), (5280, 5379, 758), (5730, 5849, 734), (5850, 5999, 860)),
        *((6000, 6149, 875), (6150, 6449, 791), (6450, 6599, 1495.9), (8040, 8689, 1930)),
        *((8690, 9039, 859), (9210, 9659, 758), (9660, 9769, 717), (9770, 9869, 2350)),
        *((9870, 9919, 462.5), (9920, 10359, 1452), (36200, 36349, 2010), (37750, 38249, 2570)),
        *((38250, 38649, 1880), (38650, 39649, 2300), (39650, 41589, 2496), (41590, 43589, 3400)),
        *((43590, 45589, 3600), (46790, 54539, 5150), (55240, 56739, 3550), (66436, 67335, 2110)),
        (68586, 68935, 617),
    ]
)
# NR's global raster, as its first channel, that one's MHz, and the step: TS 38.104, 5.4.2.1.
_NR_RASTER = np.array([(0, 0, 0.005), (600_000, 3000, 0.015), (2_016_667, 24_250.08, 0.06)])
_NR_LAST = 3_279_165
_CELLULAR_MHZ = np.array(
    [(380, 470), (600, 960), (1400, 1675), (1700, 2700), (3300, 5925), (24_250, 48_200)]
)


def carrier_mhz(rows: Rows, columns: Mapping[str, Column]) -> Floats:
    """Each row's from the first of its columns that is filled."""
    found = np.full(len(rows.rows), np.nan)
    for meaning, convert in zip(MEANINGS, (_of_frequency, _of_earfcn, _of_nrarfcn), strict=True):
        if meaning in columns and np.isnan(found).any():
            found = np.where(np.isnan(found), convert(rows, columns[meaning]), found)
    return np.round(found, 4)


def is_cellular(carriers_mhz: Floats) -> Bools:
    low, high = _CELLULAR_MHZ.T
    return np.asarray(
        ((carriers_mhz[:, None] >= low) & (carriers_mhz[:, None] <= high)).any(axis=1)
    )


def _of_frequency(rows: Rows, column: Column) -> Floats:
    """With no unit stated, a cellular carrier's size tells which it is."""
    values = np.clip(rows.numbers(column, "mhz"), -1e15, 1e15)
    if column.unit:
        return values
    scale = np.select([values < 100, values < 1e5, values < 1e8], [1e3, 1.0, 1e-3], 1e-6)
    return np.asarray(values * scale)


def _of_earfcn(rows: Rows, column: Column) -> Floats:
    channels = rows.numbers(column)
    first, last, lowest_mhz = _LTE_BANDS[np.searchsorted(_LTE_BANDS[:, 0], channels, "right") - 1].T
    unknown = (channels < first) | (channels > last)
    rows.require(~unknown, column, "it is no known LTE downlink channel, so give carrier_mhz")
    return np.asarray(lowest_mhz + 0.1 * (channels - first))


def _of_nrarfcn(rows: Rows, column: Column) -> Floats:
    channels = rows.numbers(column)
    unknown = (channels < 0) | (channels > _NR_LAST)
    rows.require(~unknown, column, "it is no NR channel, so give carrier_mhz")
    first, first_mhz, step = _NR_RASTER[np.searchsorted(_NR_RASTER[:, 0], channels, "right") - 1].T
    return np.asarray(first_mhz + step * (channels - first))
