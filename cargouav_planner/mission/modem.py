"""One modem: its own settings, and what is known of its network."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..radio.coverage import CoverageMap
from ..radio.layout import Layout
from ..radio.learning.measurements import Measurements
from ..settings.tree import Flat
from ..world.obstacles import NO_OBSTACLES, Obstacles


class UsualNetwork(NamedTuple):
    """The network before any mast failed, and before this flight logged anything."""

    layout: Layout | None
    measurements: Measurements | None


@dataclass(frozen=True, eq=False)
class Modem:
    name: str = ""  # empty for the only one of a scenario that names none
    stated: Flat = field(default_factory=dict)  # its own settings, over the scenario's
    layout: Layout | None = None
    coverage: CoverageMap | None = None
    measurements: Measurements | None = None
    reach_m: float = math.inf  # masts farther from the origin were not read
    crowd_estimates: bool = False  # whether the layout's positions are
    usual: UsualNetwork | None = None
    failed: Obstacles = NO_OBSTACLES  # its sites that are out of service

    @property
    def can_learn(self) -> bool:
        """Logs correct a SINR, which a saved map may lack."""
        return self.coverage is None or self.coverage.sinr_db is not None

    @property
    def as_usual(self) -> "Modem":
        if self.layout is None or self.usual is None:
            return self
        return replace(self, layout=self.usual.layout, measurements=self.usual.measurements)


def masts_of(layout: Layout | None) -> Obstacles:
    if layout is None:
        return NO_OBSTACLES
    places_m = np.column_stack([layout.x_m, layout.y_m])
    return Obstacles.upright(layout.site, places_m, layout.column("height_m"))
