"""The link as flights meet it: simulated along a course."""

from abc import ABC, abstractmethod

import numpy as np

from ..runtime.arrays import Bools, Floats
from ..runtime.stop import StopToken
from .coverage import cell_name
from .router import Router
from .simulation.draws import Course, Sampler, Spread


class LinkModel(ABC):
    """One network, known from a tower list, a map or logs; or several. z is above the ground."""

    uncertain = True  # whether one flight differs from another
    piece_m = 1.0  # the longest piece of a course that resolves the link
    cell_names: tuple[str, ...] = ()  # cell 1 first
    seed = 0
    router: Router | None = None  # where it joins several modems

    @abstractmethod
    def sampler(self, course: Course, token: StopToken) -> Sampler:
        """Prepare to simulate flights along a course."""

    @abstractmethod
    def spread(self, points_m: Floats, token: StopToken) -> Spread | None:
        """The SINR that a modem logs as it passes these points in turn. None if it is not known."""

    def cell_name(self, cell: int) -> str:
        return cell_name(self.cell_names, cell)

    def at_full_load(self) -> "LinkModel | None":
        """The same with every cell busy. None where the load is not a guess of this model's."""
        return None

    def capped(self, points_m: Floats, token: StopToken) -> Bools:
        """Where logs promise more than the tower list allows, and were held down to it."""
        return np.zeros(len(points_m), bool)
