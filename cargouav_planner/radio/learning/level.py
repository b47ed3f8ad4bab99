"""Flight logs beside the towers that they were flown under: the level, and its ceiling."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...runtime.arrays import Bools, Floats
from ...settings.schema import RadioSettings
from ..simulation.draws import Spread
from .bins import NEAR_M, Places, boxed
from .flight_log import FlightLog
from .learned import USUAL_OFFSET_DB

SDS_TO_99, _SDS_TO_90 = 2.326, 1.282
_IDLE_LOAD = 0.1  # about what LTE's reference signals take, which are always sent
_SQUARE_M = np.array([300.0, 300.0, 1e4])  # shadowing makes each of these one measurement
_LEAST_SQUARES = 3  # a shorter flight cannot tell the network's level from the place's


@dataclass(frozen=True, eq=False)
class Ceiling:
    """The most that logs lift a prediction to, unless it is known what they were flown under.

    That is its 99th percentile. Logs that beat it where an outage is likely may be of a mast that
    has gone, so they lift nothing there.
    """

    places: Places
    predicted: Spread
    threshold_db: float

    def held(self, points_m: Floats, logged_db: Floats) -> tuple[Floats, Bools]:
        """The logs' SINR under the ceiling, and where it may be that of a lost mast."""
        near = self.places.neighbours(points_m, 1)[:, 0]
        mean_db, sd_db = self.predicted.mean_db[near], self.predicted.sd_db[near]
        most_db, is_weak = (
            mean_db + SDS_TO_99 * sd_db,
            mean_db - _SDS_TO_90 * sd_db < self.threshold_db,
        )
        return np.minimum(logged_db, most_db), (logged_db > most_db) & is_weak


@dataclass(frozen=True, eq=False)
class Level:
    """How the logs' SINR lies against a prediction, over the whole area."""

    offset_db: float | None = None  # None until a flight has been long enough to set it
    sd_db: float = 0.0  # from one flight to the next
    ceiling: Ceiling | None = None

    @classmethod
    def of(
        cls, logs: Sequence[FlightLog], predict: Callable[[Floats], Spread], hole_db: float | None
    ) -> "Level":
        """With `hole_db`, the threshold, the logs are in doubt and get a ceiling."""
        if not (flights := [_thinned(log) for log in logs if np.isfinite(log.sinr_db).any()]):
            return cls()
        points_m, logged_db = map(np.concatenate, zip(*flights, strict=True))
        predicted, ceiling, most_db = predict(points_m), None, np.inf
        if hole_db is not None:
            ceiling = Ceiling(Places(points_m), predicted, hole_db)
            logged_db, suspect = ceiling.held(points_m, logged_db)
            if suspect.any():
                most_db = 0.0  # or the level would close the same hole beside the track
        ends = np.cumsum([len(own_db) for _, own_db in flights])[:-1]
        by_flight = map(
            _level_db, np.split(points_m, ends), np.split(logged_db - predicted.mean_db, ends)
        )
        if not (levels_db := [level_db for level_db in by_flight if level_db is not None]):
            return cls(ceiling=ceiling)
        # What is assumed of the spread counts as one flight.
        sd_db = np.sqrt(USUAL_OFFSET_DB**2 / len(levels_db) + np.var(levels_db))
        return cls(min(float(np.mean(levels_db)), most_db), float(sd_db), ceiling)

    def applied(self, radio: RadioSettings) -> RadioSettings:
        """A better level is less interference: it lifts no signal that is lost in the noise."""
        offset_db = self.offset_db or 0.0
        load = max(radio.load * 10 ** (-offset_db / 10), min(radio.load, _IDLE_LOAD))
        return replace(radio, load=load, noise_dbm=radio.noise_dbm - min(offset_db, 0))


def _thinned(log: FlightLog) -> tuple[Floats, Floats]:
    """The mean place and SINR of each box of `NEAR_M`, in the order of the flight."""
    has = np.isfinite(log.sinr_db)
    box, centres_m = boxed(log.points_m[has], NEAR_M)
    order = np.argsort(np.unique(box, return_index=True)[1])
    return centres_m[order], (np.bincount(box, log.sinr_db[has]) / np.bincount(box))[order]


def _level_db(points_m: Floats, errors_db: Floats) -> float | None:
    """The median over squares, so that one bad place does not mark down the whole area."""
    if not (known := np.isfinite(errors_db)).any():
        return None
    square, _ = boxed(points_m[known], _SQUARE_M)
    means_db = np.bincount(square, errors_db[known]) / np.bincount(square)
    return float(np.median(means_db)) if len(means_db) >= _LEAST_SQUARES else None
