"""Received power and SINR from the plain formulas: the reference for the fast kernel."""

import copy
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...runtime.arrays import Floats, Ints, Records, Values
from ...settings.schema import RadioSettings
from ...world.terrain import Terrain
from ..layout import Layout
from . import diffraction
from .antenna import Pattern
from .channel import CHANNELS, LOWEST_M
from .link import Link
from .relief import relief_of
from .sectors import resolve

MAX_SINR_DB = 100.0  # a lone cell with no noise would have no bound
NO_GROUND_DB = -100.0  # the SINR over unknown ground
_LINKS_AT_ONCE = 200_000  # bounds the memory, and keeps the temporaries in the CPU's cache
_CLEAR_LEAD = 1 + 1e-9  # of equal cells the first serves, whatever the rounding
_MAST_FIELDS = ["x_m", "y_m", "height_m", "downtilt_deg", "carrier_mhz"]


class Network:
    """A layout under its radio settings. The z of a point is its height above the ground."""

    def __init__(
        self, layout: Layout, radio: RadioSettings, terrain: Terrain | None = None
    ) -> None:
        self.layout = layout
        self.radio = radio
        self.channel = replace(CHANNELS[radio.environment], smooth=radio.height_bands == "smooth")
        self.pattern = Pattern.of(radio)
        self.sectors = resolve(layout, radio)
        self.noise_mw: float = 10 ** (radio.noise_dbm / 10) if radio.noise else 0.0
        self.terrain = terrain
        if terrain is not None:
            records = self.sectors.records
            records["foot_m"], unknown = relief_of(terrain).feet_m(records["x_m"], records["y_m"])
            records["only_jams"] = np.isin(records["cell"], records["cell"][unknown])

    def hearing(self, records: Records) -> "Network":
        """The same, with other sectors in the place of its own."""
        other = copy.copy(self)
        other.sectors = replace(self.sectors, records=records)
        return other

    def under(self, load: float) -> "Network":
        """The same, at another load."""
        other = copy.copy(self)
        other.radio = replace(self.radio, load=load)
        return other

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
        if self.terrain is not None:
            sinr[np.isnan(self.terrain.ground_m(np.column_stack([x_m, y_m])))] = 0
            sinr = np.maximum(sinr, 10 ** (NO_GROUND_DB / 10))
        return cells, 10 * np.log10(sinr)

    def cell_power_dbm(self, cell: int, x_m: Floats, y_m: Floats, z_m: Values) -> Floats:
        sectors = self.sectors.records[self.sectors.records["cell"] == cell]
        return np.asarray(self.sector_powers_dbm(sectors, x_m, y_m, z_m).max(axis=0))

    def lead_db(self, cell: int, other: int, points_m: Floats) -> Floats:
        """How much stronger one cell is than another."""
        return self.cell_power_dbm(cell, *points_m.T) - self.cell_power_dbm(other, *points_m.T)

    def strongest_dbm(self, points_m: Floats) -> Floats:
        """The power of the strongest cell at each point."""
        records = self.sectors.records
        parts = np.array_split(points_m, 1 + len(points_m) * len(records) // _LINKS_AT_ONCE)
        return np.concatenate(
            [self.sector_powers_dbm(records, *part.T).max(axis=0) for part in parts]
        )

    def hill_loss_db(self, masts: Records, points_m: Floats) -> Floats:
        """As [mast, point]."""
        assert self.terrain is not None
        return np.array([diffraction.hill_loss_db(self.terrain, mast, points_m) for mast in masts])

    def _carriers(self) -> Iterator[Records]:
        records = self.sectors.records
        yield from np.split(records, np.flatnonzero(np.diff(records["carrier_mhz"])) + 1)

    def _best_on_carrier(
        self, sectors: Records, x_m: Floats, y_m: Floats, z_m: Values
    ) -> tuple[Ints, Floats]:
        """The paper's Eq. 9, in milliwatts, with load and noise."""
        cells, firsts = np.unique(sectors["cell"], return_index=True)
        power_dbm = self.sector_powers_dbm(sectors, x_m, y_m, z_m)
        if len(cells) < len(sectors):  # a site is heard through its strongest sector
            lasts = np.append(firsts[1:], len(sectors)) - 1
            turns = np.arange((lasts - firsts).max() + 1)[:, None]
            power_dbm = power_dbm[np.minimum(firsts + turns, lasts)].max(axis=0)
        power_mw = 10 ** (power_dbm / 10)
        jams = sectors["only_jams"][firsts]
        jamming_mw, power_mw[jams] = power_mw[jams].sum(axis=0), 0
        best = (power_mw * _CLEAR_LEAD >= power_mw.max(axis=0)).argmax(axis=0), np.arange(len(x_m))
        best_mw = power_mw[best]
        power_mw[best] = 0
        unwanted_mw = self.radio.load * (power_mw.sum(axis=0) + jamming_mw) + self.noise_mw
        return cells[best[0]], best_mw / np.maximum(unwanted_mw, best_mw / 10 ** (MAX_SINR_DB / 10))

    def sector_powers_dbm(self, sectors: Records, x_m: Floats, y_m: Floats, z_m: Values) -> Floats:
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
        hills_db: Values = 0.0
        if self.terrain is not None:
            points_m = np.column_stack(np.broadcast_arrays(x_m, y_m, link.height_m))
            rise_m = np.nan_to_num(self.terrain.ground_m(points_m) - masts["foot_m"])
            link, hills_db = replace(link, rise_m=rise_m), self.hill_loss_db(masts[:, 0], points_m)
        elevation_deg = link.elevation_deg
        array_db = self.pattern.array_gain_db(elevation_deg, masts["downtilt_deg"])
        path_db = array_db - self.channel.mean_loss_db(link) - hills_db
        bearing_deg = np.degrees(np.arctan2(east_m, north_m))
        element_dbi = self.pattern.element_gain_dbi(
            elevation_deg[mast_of],
            bearing_deg[mast_of] - sectors["azimuth_deg"][:, None],
            sectors["beamwidth_deg"][:, None],
            sectors["downtilt_deg"][:, None],
        )
        return np.asarray(sectors["power_dbm"][:, None] + element_dbi + path_db[mast_of])


def starts_mast(sectors: Records) -> Records:
    """True for each sector whose position, height, tilt or carrier is not the previous one's."""
    masts = sectors[_MAST_FIELDS]
    return np.concatenate([[True], masts[1:] != masts[:-1]])
