"""The flight logs of a scenario, with the towers that stood when they were read."""

import hashlib
import threading
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ...runtime.arrays import Floats
from ...runtime.stop import StopToken
from ..coverage import CoverageMap
from ..layout import Layout
from .flight_log import FlightLog

if TYPE_CHECKING:
    from .learned import LearnedField

_FITTING = threading.Lock()


def no_cell_db(threshold_db: float) -> float:
    """What stands for the SINR where there is no cell."""
    return min(-20.0, threshold_db - 10)


@dataclass(frozen=True, eq=False)
class Measurements:
    logs: tuple[FlightLog, ...]  # each has some SINR
    flown_under: Layout | CoverageMap | None
    fitted: dict[float, "LearnedField"] = field(default_factory=dict, repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return Measurements, (self.logs, self.flown_under)

    @staticmethod
    def has_sinr(log: FlightLog) -> bool:
        """Rows with no cell count only if they are all there is: else they are the worst part."""
        if np.isfinite(log.sinr_db).any():
            return True
        return bool(np.isneginf(log.sinr_db).any() and not np.isfinite(log.rsrp_dbm).any())

    @cached_property
    def points_m(self) -> Floats:
        return np.vstack([log.points_m[~np.isnan(log.sinr_db)] for log in self.logs])

    @cached_property
    def hash(self) -> str:
        digest = hashlib.sha256(b"" if self.flown_under is None else self.flown_under.hash.encode())
        for log in self.logs:
            digest.update(log.points_m.tobytes() + log.sinr_db.tobytes())
        return digest.hexdigest()[:12]

    def learned(self, threshold_db: float, token: StopToken) -> "LearnedField":
        from .learned import LearnedField  # brings SciPy and Numba

        with _FITTING:
            if (floor_db := no_cell_db(threshold_db)) not in self.fitted:
                self.fitted[floor_db] = LearnedField(self.logs, floor_db, token.untimed())
            return self.fitted[floor_db]
