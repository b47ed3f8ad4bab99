"""How well each site is known: the settings, widened where a preset stands in for ignorance."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...runtime.arrays import Floats
from ...settings.schema import Settings, UncertaintySettings
from ..coverage import CoverageMap
from ..layout import Layout

UNKNOWN_TILT_DEG = 4.0  # as if anywhere within 7 degrees of the default
UNKNOWN_AZIMUTH_DEG = 180.0  # any direction
CROWD_ESTIMATE_M = 300.0  # in Tartu, one site's cells lie a median 640 m apart
DRIFT_S = 60.0  # the aircraft's position error keeps 1/e of its correlation this long
# A map has no antennas, and its shadowing is the SINR's, which varies less than one cell's power.
_OF_A_MAP = {"shadowing_db": 4.0, "correlation_m": 100.0, "tilt_deg": 0.0, "azimuth_deg": 0.0}


@dataclass(frozen=True)
class Uncertainty:
    settings: UncertaintySettings
    unknown_tilt: frozenset[str] = frozenset()  # the names of sites
    unknown_azimuth: frozenset[str] = frozenset()
    crowd_estimates: bool = False
    field: bool = False  # whether each cell has its own shadowing, and the modem's lag counts

    @classmethod
    def of(
        cls,
        settings: Settings,
        stated: Collection[str],
        towers: Layout | CoverageMap | None,
        *,
        crowd: bool,
    ) -> "Uncertainty":
        """`stated` has the keys that are no presets, and `crowd` is of the layout's positions."""
        if settings.fidelity != "field":
            return cls(settings.uncertainty)
        if not isinstance(layout := towers, Layout):
            has_sinr = layout is not None and layout.sinr_db is not None
            presets: dict[str, Any] = {**_OF_A_MAP, **({} if has_sinr else {"shadowing_db": 0.0})}
            own = {
                key: value for key, value in presets.items() if f"uncertainty.{key}" not in stated
            }
            return cls(replace(settings.uncertainty, **own), field=True)

        def silent_on(columns: list[str], *keys: str) -> frozenset[str]:
            silent = np.isnan([layout.column(name) for name in columns]).all(axis=0)
            silent &= not any(key in stated for key in keys)
            return frozenset(layout.site[row] for row in np.flatnonzero(silent))

        azimuths = ["azimuth_deg", "first_azimuth_deg"]
        return cls(
            settings.uncertainty,
            silent_on(["downtilt_deg"], "radio.downtilt_deg", "uncertainty.tilt_deg"),
            silent_on(azimuths, "radio.azimuth_deg", "uncertainty.azimuth_deg"),
            crowd and "uncertainty.site_m" not in stated and "uncertainty.position_m" not in stated,
            field=True,
        )

    @property
    def of_antennas(self) -> bool:
        return bool(self.settings.tilt_deg or self.settings.azimuth_deg or self.site_m)

    @property
    def site_m(self) -> float:
        return CROWD_ESTIMATE_M if self.crowd_estimates else self.settings.site_m

    def tilts_deg(self, sites: Collection[str]) -> Floats:
        unknown = [site in self.unknown_tilt for site in sites]
        return np.where(unknown, UNKNOWN_TILT_DEG, self.settings.tilt_deg)

    def azimuths_deg(self, sites: Collection[str]) -> Floats:
        unknown = [site in self.unknown_azimuth for site in sites]
        return np.where(unknown, UNKNOWN_AZIMUTH_DEG, self.settings.azimuth_deg)
