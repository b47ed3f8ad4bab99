"""Rotary-wing power after Zeng, Xu and Zhang, IEEE Trans. Wireless Commun. 18(4), 2019."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..runtime.arrays import Floats, Values
from ..settings.presets import GRAVITY_MPS2


@dataclass(frozen=True)
class Rotorcraft:
    """An aircraft's constants. Powers are drawn from the battery."""

    weight_n: float
    disc_area_m2: float
    tip_speed_mps: float
    drag_ratio: float
    solidity: float = 0.05
    profile_drag: float = 0.012
    induced_factor: float = 0.1
    air_density_kg_m3: float = 1.225
    relief: float = 1.0  # the share of induced power that forward flight can save; Zeng's is all
    efficiency: float = 1.0
    avionics_w: float = 0.0
    tabulated_downwash_mps: float | None = None  # a source's own v0, which holds at its weight only

    @property
    def downwash_mps(self) -> float:
        """v0, the mean velocity induced in hover."""
        if self.tabulated_downwash_mps is not None:
            return self.tabulated_downwash_mps
        return math.sqrt(self.weight_n / (2 * self.air_density_kg_m3 * self.disc_area_m2))

    @property
    def hover_w(self) -> float:
        return float(self.level_w(0.0))

    def carrying(self, payload_kg: float) -> "Rotorcraft":
        if payload_kg == 0:
            return self
        weight_n = self.weight_n + payload_kg * GRAVITY_MPS2
        return replace(self, weight_n=weight_n, tabulated_downwash_mps=None)

    @property
    def ideal_hover_w(self) -> float:
        """What momentum theory asks of a rotor without losses."""
        return math.sqrt(self.weight_n**3 / (2 * self.air_density_kg_m3 * self.disc_area_m2))

    def level_w(self, airspeed_mps: Values) -> Floats:
        """Zeng's Eq. 12, the cargo paper's Eq. 10: blade profile, induced and parasite power."""
        blade_air_kg_m = self.air_density_kg_m3 * self.solidity * self.disc_area_m2
        profile_w = self.profile_drag / 8 * blade_air_kg_m * self.tip_speed_mps**3
        advance = np.square(airspeed_mps) / (2 * self.downwash_mps**2)
        induced_share = 1 - self.relief + self.relief / np.sqrt(np.hypot(1, advance) + advance)
        shaft_w = (
            profile_w * (1 + 3 * np.square(airspeed_mps / self.tip_speed_mps))
            + (1 + self.induced_factor) * self.ideal_hover_w * induced_share
            + 0.5 * self.drag_ratio * blade_air_kg_m * airspeed_mps**3
        )
        return np.asarray(shaft_w / self.efficiency + self.avionics_w)

    def climb_w(self, rate_mps: float) -> float:
        """Hover power, plus what momentum theory adds to it in a vertical climb."""
        inflow_mps = rate_mps / 2 + math.hypot(rate_mps / 2, self.downwash_mps)
        return self.hover_w + self.weight_n * (inflow_mps - self.downwash_mps) / self.efficiency
