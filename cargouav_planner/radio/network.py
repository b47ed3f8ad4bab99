"""Received power and SINR from the plain formulas: the reference for the fast kernel."""

from collections.abc import Iterator

import numpy as np

from ..runtime.arrays import Floats, Ints, Records, Values
from ..settings.schema import RadioSettings
from . import antenna
from .channel import CHANNELS, LOWEST_M
from .layout import Layout
from .link import Link
from .sectors import resolve

MAX_SINR_DB = 100.0  # a lone cell with no noise would have no bound
_LINKS_AT_ONCE = 200_000  # bounds the memory, and keeps the temporaries in the CPU's cache
_CLEAR_LEAD = 1 + 1e-9  # of equal cells the first serves, whatever the rounding
_MAST_FIELDS = ["x_m", "y_m", "height_m", "downtilt_deg", "carrier_mhz"]


class Network:
    """A layout under its radio settings."""

    def __init__(self, layout: Layout, radio: RadioSettings) -> None:
        self.layout = layout
        self.radio = radio
        self.channel = CHANNELS[radio.environment]
        self.sectors = resolve(layout, radio)
        self.noise_mw: float = 10 ** (radio.noise_dbm / 10) if radio.noise else 0.0

    def best_cell(self, x_m: Floats, y_m: Floats, z_m: Values) -> tuple[Ints, Floats]:
        """The cell with the best SINR at each point, and that SINR in dB."""
        cells = np.zeros(len(x_m), np.int32)
        sinr = np.zeros(len(x_m))
        for sectors in self._carriers():
            batch = max(1, _LINKS_AT_ONCE // len(sectors))
            for start in range(0, len(x_m), batch):
                part = slice(start, start + batch)
                heights_m = z_m[part] if isinstance(z_m, np.ndarray) else z_m
                cell, ratio = self._best_on_carrier(sectors, x_m[part], y_m[part], heights_m)
                cells[part] = np.where(ratio > sinr[part] * _CLEAR_LEAD, cell, cells[part])
                sinr[part] = np.maximum(ratio, sinr[part])
        return cells, 10 * np.log10(sinr)

    def cell_power_dbm(self, cell: int, x_m: Floats, y_m: Floats, z_m: Values) -> Floats:
        sectors = self.sectors.records[self.sectors.records["cell"] == cell]
        return np.asarray(self._sector_powers_dbm(sectors, x_m, y_m, z_m).max(axis=0))

    def _carriers(self) -> Iterator[Records]:
        records = self.sectors.records
        yield from np.split(records, np.flatnonzero(np.diff(records["carrier_mhz"])) + 1)

    def _best_on_carrier(
        self, sectors: Records, x_m: Floats, y_m: Floats, z_m: Values
    ) -> tuple[Ints, Floats]:
        """The paper's Eq. 9, in milliwatts, with load and noise."""
        cells, firsts = np.unique(sectors["cell"], return_index=True)
        power_dbm = self._sector_powers_dbm(sectors, x_m, y_m, z_m)
        if len(cells) < len(sectors):  # a site is heard through its strongest sector
            lasts = np.append(firsts[1:], len(sectors)) - 1
            turns = np.arange((lasts - firsts).max() + 1)[:, None]
            power_dbm = power_dbm[np.minimum(firsts + turns, lasts)].max(axis=0)
        power_mw = 10 ** (power_dbm / 10)
        best = (power_mw * _CLEAR_LEAD >= power_mw.max(axis=0)).argmax(axis=0), np.arange(len(x_m))
        best_mw = power_mw[best]
        power_mw[best] = 0
        unwanted_mw = self.radio.load * power_mw.sum(axis=0) + self.noise_mw
        return cells[best[0]], best_mw / np.maximum(unwanted_mw, best_mw / 10 ** (MAX_SINR_DB / 10))

    def _sector_powers_dbm(self, sectors: Records, x_m: Floats, y_m: Floats, z_m: Values) -> Floats:
        """The paper's Eq. 8, as [sector, point]. Sectors on one mast share its path."""
        new_mast = starts_mast(sectors)
        masts, mast_of = sectors[new_mast, None], np.cumsum(new_mast) - 1
        east_m, north_m = x_m - masts["x_m"], y_m - masts["y_m"]
        link = Link(
            np.maximum(z_m, LOWEST_M),
            masts["height_m"],
            np.sqrt(east_m**2 + north_m**2),
            masts["carrier_mhz"] / 1000,
        )
        elevation_deg = link.elevation_deg
        array_db = antenna.array_gain_db(elevation_deg, masts["downtilt_deg"], self.radio.elements)
        path_db = array_db - self.channel.mean_loss_db(link)
        bearing_deg = np.degrees(np.arctan2(east_m, north_m))
        element_dbi = antenna.element_gain_dbi(
            elevation_deg[mast_of],
            bearing_deg[mast_of] - sectors["azimuth_deg"][:, None],
            sectors["beamwidth_deg"][:, None],
        )
        return np.asarray(sectors["power_dbm"][:, None] + element_dbi + path_db[mast_of])


def starts_mast(sectors: Records) -> Records:
    """True for each sector whose position, height, tilt or carrier is not the previous one's."""
    masts = sectors[_MAST_FIELDS]
    return np.concatenate([[True], masts[1:] != masts[:-1]])
