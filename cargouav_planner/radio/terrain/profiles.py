"""The loss behind hills for many links at once, by the compiled walk."""

from functools import partial

import numpy as np

from ...runtime.arrays import Floats, Ints, Records
from ...runtime.stop import StopToken
from ...runtime.threads import run_all
from ...settings.schema import RadioSettings
from ...world.terrain import Terrain
from ..layout import Layout
from ..model.network import Network
from ..model.relief import Window, by_square, relief_of
from .profile_kernel import FINE_REACH_M, REACH_M, walk

EXACT_STEP_M = 15.0
QUICK_STEP_M = 50.0
_SQUARE_M = 20_480.0  # points in one square share their windows, which this keeps small
_LINKS_PER_JOB = 8192  # a few milliseconds, so that a cancel is heard soon


class Profiles:
    """The paths from some masts, which are records of sectors."""

    def __init__(self, terrain: Terrain, masts: Records) -> None:
        self._terrain, self._relief = terrain, relief_of(terrain)
        self.masts, self._places_m = masts.copy(), np.column_stack([masts["x_m"], masts["y_m"]])

    def placed_m(self, points_m: Floats, token: StopToken) -> Floats:
        """With z as a fourth column, NaN over unknown ground. No point stays under the lattice."""
        z_m = self._terrain.ground_m(points_m) + points_m[:, 2]
        least_m = self._relief.fine.at(points_m, token) + points_m[:, 2] / 2
        return np.column_stack([points_m, np.where(z_m < least_m, least_m, z_m)])

    def to_all_db(self, placed_m: Floats, step_m: float, token: StopToken) -> Floats:
        """As [mast, point]."""
        shape = len(self.masts), len(placed_m)
        return self.loss_db(placed_m, np.indices(shape).reshape(2, -1), step_m, token).reshape(
            shape
        )

    def loss_db(self, placed_m: Floats, links: Ints, step_m: float, token: StopToken) -> Floats:
        """For links of [(mast, point), link]. It is 0 at a point over unknown ground."""
        loss_db = np.zeros(links.shape[1], np.float32)
        known, placed_m = ~np.isnan(placed_m[:, 3]), np.nan_to_num(placed_m, nan=1e6)

        def fill(windows: tuple[Window, Window], part: Ints) -> None:
            found_db = np.zeros(len(part), np.float32)
            walk(*windows, self.masts, placed_m, links.take(part, axis=1), step_m, found_db)
            loss_db[part] = found_db

        for points in by_square(placed_m, _SQUARE_M):
            inside = np.zeros(len(placed_m), bool)
            inside[points] = known[points]
            own = np.flatnonzero(inside[links[1]])
            jobs = np.array_split(own, 1 + len(own) // _LINKS_PER_JOB)
            run_all(partial(fill, self.windows(placed_m[points, :2], token)), jobs, token)
        return loss_db

    def windows(self, points_m: Floats, token: StopToken) -> tuple[Window, Window]:
        """The fine and the coarse ground between these points and the masts."""
        low_m, high_m = points_m.min(axis=0), points_m.max(axis=0)

        def towards_masts(reach_m: float) -> tuple[Floats, Floats]:
            return (
                np.clip(self._places_m.min(axis=0), low_m - reach_m, low_m),
                np.clip(self._places_m.max(axis=0), high_m, high_m + reach_m),
            )

        fine = self._relief.fine.window(*towards_masts(FINE_REACH_M), token)
        farthest_m = np.maximum(self._places_m - low_m, high_m - self._places_m)
        if np.hypot(*farthest_m.T).max() < FINE_REACH_M - 1:
            return fine, fine
        return fine, self._relief.coarse.window(*towards_masts(REACH_M), token)


class WalkedNetwork(Network):
    """The plain formulas, but for the profiles, which the kernel walks."""

    def hill_loss_db(self, masts: Records, points_m: Floats) -> Floats:
        assert self.terrain is not None
        profiles, token = Profiles(self.terrain, masts), StopToken()
        return profiles.to_all_db(profiles.placed_m(points_m, token), EXACT_STEP_M, token)


def network_on(layout: Layout, radio: RadioSettings, terrain: Terrain | None) -> Network:
    return Network(layout, radio) if terrain is None else WalkedNetwork(layout, radio, terrain)
