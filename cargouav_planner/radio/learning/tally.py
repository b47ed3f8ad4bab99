"""How often something happened near a place, for each metre flown there."""

import math

import numpy as np

from ...runtime.arrays import Floats
from ...runtime.stop import StopToken
from .bins import NEAR_M, Places, boxed
from .lattice import NearLogs

_NEIGHBOURS = 24


class Tally:
    """A Gaussian kernel estimate, `blur_m` wide. Off the track it holds the nearest track's rate.

    The logs' overall rate counts as `prior` passes, since a few counts say little of one place.
    """

    def __init__(
        self, points_m: Floats, flown_m: Floats, counts: Floats, blur_m: float, prior: float = 0.0
    ) -> None:
        self._near = None
        if len(points_m) == 0:
            return
        box, centres_m = boxed(points_m)
        places, sums = Places(centres_m), [np.bincount(box, one) for one in (counts, flown_m)]
        prior_m = prior * math.sqrt(2 * math.pi) * blur_m + 1e-9
        overall = counts.sum() / max(flown_m.sum(), 1e-9)

        def rates(at_m: Floats) -> Floats:
            near = places.neighbours(at_m, _NEIGHBOURS)
            squares = (((centres_m[near] - at_m[:, None]) / NEAR_M) ** 2).sum(axis=2)
            closeness = np.exp((squares[:, :1] - squares) * (NEAR_M[0] / blur_m) ** 2 / 2)
            counted, passed_m = ((closeness * one[near]).sum(axis=1) for one in sums)
            return np.asarray((counted + prior_m * overall) / (passed_m + prior_m))[:, None]

        self._near = NearLogs(places, rates, 1)

    def at(self, points_m: Floats, token: StopToken) -> Floats:
        """As [(weight, rate a metre), point]."""
        return (
            np.zeros((2, len(points_m))) if self._near is None else self._near.at(points_m, token)
        )
