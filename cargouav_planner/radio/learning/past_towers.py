"""What has become of the towers that logs were flown under."""

import numpy as np
from scipy.spatial import KDTree

from ...runtime.arrays import Bools, Floats, Records
from ...runtime.stop import StopToken
from ..cache import MAPS
from ..coverage import CoverageMap, grid_of
from ..layout import Layout
from ..model.antenna import peak_gain_dbi
from ..model.layer import Layer

_SAME_M = 10.0  # a sector within this, and within 20 degrees, on the same carrier, is the same
_AZIMUTH_ARM_M = 30.0
_COLUMNS = ("x_m", "y_m", "height_m", "azimuth_deg", "downtilt_deg", "carrier_mhz", "beamwidth_deg")


class PastTowers:
    """Sectors are matched by their places, since two lists may name them differently."""

    def __init__(self, towers: Layout | CoverageMap, today: Layer) -> None:
        self._today, self._gone = today, None
        self._then = self._layer(towers) if isinstance(towers, Layout) else towers
        if isinstance(self._then, CoverageMap):
            return
        records, radio = self._then.network.sectors.records, today.network.radio
        if (gone := self._is_gone(records)).any():
            # A modem may have been on any cell within its handoff margin of the best.
            eirp_dbm = (
                records["power_dbm"] + peak_gain_dbi(radio.elements) + radio.handoff_db * gone
            )
            columns = {name: records[name] for name in _COLUMNS}
            sites = records["site"].tolist()
            favoured = self._layer(Layout(site=sites, eirp_dbm=eirp_dbm.clip(-30, 120), **columns))
            records = favoured.network.sectors.records
            self._gone = favoured, np.bincount(records["cell"], self._is_gone(records)) > 0

    def at(self, points_m: Floats, token: StopToken, *, judging: bool) -> tuple[Floats, Bools]:
        """The mean SINR under those towers, NaN if unknown, and whether its cell may be gone."""
        orphaned = np.zeros(len(points_m), bool)
        if isinstance(then := self._then, CoverageMap):
            assert then.sinr_db is not None  # logs are paired with no other map
            return then.sinr_db.ravel()[grid_of(then).tiles_at(*points_m.T[:2])], orphaned
        if self._gone is not None:
            favoured, is_gone = self._gone
            orphaned = is_gone[favoured.best_cells(points_m, token, judging=judging)[0]]
        return then.best_cells(points_m, token, judging=judging)[1], orphaned

    def _layer(self, layout: Layout) -> Layer:
        network = self._today.network
        return MAPS.layer(layout, network.radio, self._today.altitude_m, network.terrain)

    def _is_gone(self, records: Records) -> Bools:
        today = KDTree(_traits(self._today.network.sectors.records))
        return np.asarray(today.query(_traits(records))[0] > _SAME_M)


def _traits(records: Records) -> Floats:
    aim_m = _AZIMUTH_ARM_M * np.exp(1j * np.radians(records["azimuth_deg"]))
    return np.column_stack(
        [records["x_m"], records["y_m"], records["carrier_mhz"], aim_m.real, aim_m.imag]
    )
