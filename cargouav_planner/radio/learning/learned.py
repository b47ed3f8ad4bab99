"""The SINR that flight logs promise a new flight, and how far from them that holds."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...runtime.arrays import Floats, Ints
from ...runtime.stop import StopToken
from .bins import FAR, Bins
from .flight_log import FlightLog
from .kriging import Kriging
from .lattice import NearLogs

_FOLDS = 7
_TRIED_SAMPLES = 2000  # of each fold
_LEAST_TRIED = 10  # samples of a flight, for its offset to count
# What is assumed of a new flight until some can be left out. It then counts as one of those.
USUAL_OFFSET_DB = 2.0
_USUAL_SCALE = 1.8  # one flight's own errors pass for the place's, and a new flight adds its own


@dataclass(frozen=True, eq=False)
class Learned:
    """At some points. Where the weight is 0, the rest means nothing."""

    weight: Floats
    mean_db: Floats
    field_db2: Floats  # the variance of what the logs leave unknown of the place
    scatter_db2: Floats  # of one sample against the next
    offset_db2: float  # of one whole flight against another

    @property
    def variance_db2(self) -> Floats:
        return self.field_db2 + self.scatter_db2 + self.offset_db2


class LearnedField:
    """Fitted when it is made, to logs that have some SINR."""

    def __init__(self, logs: Sequence[FlightLog], token: StopToken) -> None:
        points_m = np.vstack([log.points_m for log in logs])
        sinr_db = np.concatenate([log.sinr_db for log in logs])
        flights = np.repeat(np.arange(len(logs)), [len(log.sinr_db) for log in logs])
        usable = np.isfinite(sinr_db)
        points_m, sinr_db, flights = points_m[usable], sinr_db[usable], flights[usable]
        self.kriging = kriging = Kriging.fitted(Bins.of(points_m, sinr_db), token)
        self._offset_db2, scale = _calibrated(kriging, points_m, sinr_db, flights, token)
        self._near = NearLogs(
            kriging.bins, lambda at_m: np.column_stack(kriging.at(at_m)) * (1, scale, scale), 3
        )

    def at(self, points_m: Floats, token: StopToken) -> Learned:
        weight, mean_db, field_db2, scatter_db2 = self._near.at(points_m, token)
        return Learned(weight, mean_db, field_db2, scatter_db2, self._offset_db2)


def _calibrated(
    kriging: Kriging, points_m: Floats, sinr_db: Floats, flights: Ints, token: StopToken
) -> tuple[float, float]:
    """The variance of a whole flight's offset, and a factor on all other variance.

    Within one flight the day's errors look like the place's, so whole flights are left out.
    """
    offsets_db2, scales = [USUAL_OFFSET_DB**2], [_USUAL_SCALE]
    folds = np.unique(flights, return_inverse=True)[1] % _FOLDS
    for fold in range(folds.max() + 1 if folds.any() else 0):
        token.check()
        others = kriging.on(Bins.of(points_m[folds != fold], sinr_db[folds != fold]))
        tried = np.flatnonzero(folds == fold)
        tried = tried[:: -(-len(tried) // _TRIED_SAMPLES)]
        tried = tried[others.bins.distances(points_m[tried], FAR) < (1 + FAR) / 2]
        mean_db, field_db2, scatter_db2 = others.at(points_m[tried])
        errors_db, variances_db2 = sinr_db[tried] - mean_db, field_db2 + scatter_db2
        for flight in np.unique(flights[tried]):
            if (own := flights[tried] == flight).sum() >= _LEAST_TRIED:
                offset_db = errors_db[own].mean()
                # A flight at a new height is also off by what the trend is known not to know.
                trend_db2 = others.trend.variance_db2(points_m[tried[own]]).mean()
                offsets_db2.append(max(offset_db**2 - trend_db2, 0.0))
                scales.append(np.mean((errors_db[own] - offset_db) ** 2 / variances_db2[own]))
    return float(np.mean(offsets_db2)), float(np.mean(scales))
