"""The path loss: free space, or TR 36.777, which joins a ground band to an aerial band."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...runtime.arrays import Floats
from . import aerial, ground
from .link import Band, Formula, Link

LOWEST_M = 1.5
HIGHEST_M = 300.0
_JOIN = 4 / 3  # smooth bands join from a step's height over this, to its height times this


@dataclass(frozen=True)
class Channel:
    ground: Band
    aerial: Band
    boundary_m: float  # the boundary itself belongs to the ground band
    mast_m: float  # the mast height that the model was fitted for
    clear_m: float | None = None  # above this height every link has line of sight, all at once
    smooth: bool = False

    def los_probability(self, link: Link) -> Floats:
        return self._in_band(link, lambda band: band.los_probability)

    def loss_db(self, link: Link, *, los: bool) -> Floats:
        return self._in_band(link, lambda band: band.los_db if los else band.nlos_db)

    def shadow_sigma_db(self, link: Link, *, los: bool) -> Floats:
        return self._in_band(link, lambda band: band.los_sigma_db if los else band.nlos_sigma_db)

    def mean_loss_db(self, link: Link) -> Floats:
        """The standard's, or with each of its steps in height spread over a range."""
        loss_db = self._stepped_loss_db(link)
        for step_m in filter(None, (self.boundary_m, self.clear_m) if self.smooth else ()):
            way = np.clip(np.log(link.height_m / step_m) / np.log(_JOIN) / 2 + 0.5, 0, 1)
            if np.any(share := way**2 * (3 - 2 * way) - (link.height_m > step_m)):
                below, above = (replace(link, height_m=step_m + up_m) for up_m in (0.0, 1e-9))
                step_db = self._stepped_loss_db(above) - self._stepped_loss_db(below)
                loss_db = loss_db + share * step_db
        return loss_db

    def range_m(self, height_m: float) -> float:
        return (self.ground if height_m <= self.boundary_m else self.aerial).range_m

    def _stepped_loss_db(self, link: Link) -> Floats:
        """LoS and NLoS loss averaged in dB, as in the paper's Eq. 7."""
        share = self.los_probability(link)
        los_db = share * self.loss_db(link, los=True)
        if (share == 1).all():
            return los_db
        return los_db + (1 - share) * self.loss_db(link, los=False)

    def _in_band(self, link: Link, formula: Callable[[Band], Formula]) -> Floats:
        aloft = np.asarray(link.height_m > self.boundary_m)
        if aloft.all() or not aloft.any():
            return np.asarray(formula(self.aerial if aloft.all() else self.ground)(link))
        # Aerial formulas overflow at heights that they were not made for.
        raised = replace(link, height_m=np.maximum(link.height_m, self.boundary_m))
        return np.where(aloft, formula(self.aerial)(raised), formula(self.ground)(link))


def _free_space_db(link: Link) -> Floats:
    return 20 * link.lg_slant + link.first_metre_db


# TR 36.777's rural loss is close to it at 100 m, and was fitted as far as this.
_FREE_SPACE = Band(
    lambda _: 1.0, _free_space_db, _free_space_db, lambda _: 0.0, lambda _: 0.0, range_m=10_000
)
CHANNELS = {
    "free_space": Channel(_FREE_SPACE, _FREE_SPACE, boundary_m=0.0, mast_m=25.0),
    "uma": Channel(ground.UMA, aerial.UMA, boundary_m=22.5, mast_m=25.0, clear_m=100.0),
    "umi": Channel(ground.UMI, aerial.UMI, boundary_m=22.5, mast_m=10.0),
    "rma": Channel(ground.RMA, aerial.RMA, boundary_m=10.0, mast_m=35.0, clear_m=40.0),
}
