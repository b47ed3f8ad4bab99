"""Among many masts, the far ones only add up. A few stand-ins replace them, as in Barnes-Hut.

The plane is cut into fixed patches, so a point's value does not depend on what else is asked.
"""

import numpy as np

from ...runtime.arrays import Floats, Ints, Records
from .network import Network

PATCH_M = 1280.0
_MANY_SITES, _NEAR_SITES = 250, 100  # on one carrier
_NEAR_M = 3000.0  # nearer masts are never lumped: the lobes of their antennas still show
_BEARINGS, _RING = 8, 1.6  # a group spans one of these, and distances within this factor
_DB_PER_DECADE = 22.0


class FarField:
    def __init__(self, network: Network, altitude_m: float) -> None:
        self._network, self._altitude_m = network, altitude_m
        records = network.sectors.records
        self._firsts = np.flatnonzero(np.diff(records["cell"], prepend=0))  # of each cell
        self._cell_of = np.cumsum(np.diff(records["cell"], prepend=0) != 0) - 1
        cells = records[self._firsts]
        self._x_m, self._y_m = cells["x_m"].copy(), cells["y_m"].copy()
        self._power_dbm = np.maximum.reduceat(records["power_dbm"], self._firsts)
        _, self._carrier = np.unique(cells["carrier_mhz"], return_inverse=True)
        self._crowded = []  # the cells of each such carrier, and how many of them stay
        for carrier in range(self._carrier.max() + 1):
            own = np.flatnonzero(self._carrier == carrier)
            if (sites := len(np.unique(cells["site"][own]))) > _MANY_SITES:
                self._crowded.append((own, len(own) * _NEAR_SITES // sites))

    @property
    def applies(self) -> bool:
        return bool(self._crowded)

    def sectors_for(self, column: int, row: int) -> tuple[Ints, Records]:
        """What a patch hears, and which of the network's sectors each is, or is made from."""
        records, centre_m = self._network.sectors.records, np.add((column, row), 0.5) * PATCH_M
        east_m, north_m = self._x_m - centre_m[0], self._y_m - centre_m[1]
        away_m = np.maximum(np.hypot(east_m, north_m), 1.0)
        weakness_db, is_far = _DB_PER_DECADE * np.log10(away_m) - self._power_dbm, away_m < 0
        for own, kept in self._crowded:
            is_far[own] = weakness_db[own] > np.partition(weakness_db[own], kept)[kept]
        is_far &= away_m > _NEAR_M
        far = np.flatnonzero(is_far)
        power_mw = np.maximum.reduceat(self._heard_mw(records, centre_m), self._firsts)[far]
        bearing = (np.arctan2(east_m[far], north_m[far]) / np.pi + 1) * _BEARINGS / 2 % _BEARINGS
        ring = np.log(away_m[far]) / np.log(_RING)
        keys = (self._carrier[far] * 64 + ring.astype(int)) * _BEARINGS + bearing.astype(int)
        _, group = np.unique(keys, return_inverse=True)
        total_mw = np.bincount(group, power_mw)
        # The strongest of a group lends its mast, since that is in no null.
        order = np.lexsort((power_mw, group))
        lenders = self._firsts[far[order[np.cumsum(np.bincount(group)) - 1]]]
        stand_ins = records[lenders]
        for axis, places_m in (("x_m", self._x_m), ("y_m", self._y_m)):
            stand_ins[axis] = np.bincount(group, power_mw * places_m[far]) / total_mw
        stand_ins["only_jams"], stand_ins["beamwidth_deg"] = True, 360.0
        if len(far):
            stand_ins["power_dbm"] += 10 * np.log10(total_mw / self._heard_mw(stand_ins, centre_m))
        near = np.flatnonzero(~is_far[self._cell_of])
        order = np.argsort(sources := np.concatenate([near, lenders]))
        return sources[order], np.concatenate([records[near], stand_ins])[order]

    def _heard_mw(self, sectors: Records, place_m: Floats) -> Floats:
        x_m, y_m = place_m[:, None]
        heard_dbm = self._network.sector_powers_dbm(sectors, x_m, y_m, self._altitude_m)
        return np.asarray(10 ** (np.maximum(heard_dbm[:, 0], -260) / 10))
