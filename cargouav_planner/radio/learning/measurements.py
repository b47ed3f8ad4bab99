"""The flight logs of a scenario, with the towers that they were flown under."""

import hashlib
import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np

from ...runtime.arrays import Floats
from ...runtime.stop import StopToken
from ..coverage import CoverageMap
from ..layout import Layout
from .flight_log import FlightLog

if TYPE_CHECKING:
    from .lessons import Lessons
    from .level import Level

_FITTING = threading.RLock()
Fitted = TypeVar("Fitted")


def no_cell_db(threshold_db: float) -> float:
    """What stands for the SINR where there is no cell."""
    return min(-20.0, threshold_db - 10)


@dataclass(frozen=True, eq=False)
class Measurements:
    logs: tuple[FlightLog, ...]  # each teaches something
    flown_under: Layout | CoverageMap | None
    vouched: bool = False  # whether those towers are known, and not just the first that were read
    _fitted: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return Measurements, (self.logs, self.flown_under, self.vouched)

    @cached_property
    def points_m(self) -> Floats:
        return np.vstack([log.points_m for log in self.logs])

    @cached_property
    def has_sinr(self) -> bool:
        return any(np.isfinite(log.sinr_db).any() for log in self.logs)

    @cached_property
    def hash(self) -> str:
        towers = "" if self.flown_under is None else self.flown_under.hash
        digest = hashlib.sha256((towers + "vouched" * self.vouched).encode())
        for log in self.logs:
            for values in (log.points_m, log.sinr_db, log.cells, log.delivered):
                digest.update(b"" if values is None else values.tobytes())
        return digest.hexdigest()[:12]

    def lessons(self, token: StopToken) -> "Lessons":
        from .lessons import Lessons  # brings SciPy and Numba

        return self._once(None, lambda: Lessons(self.logs, token.untimed()))

    def level(self, model: Hashable, fit: Callable[[], "Level"]) -> "Level":
        """`model` holds all that the fit depends on, besides these logs and their towers."""
        return self._once(model, fit)

    def _once(self, key: Hashable, fit: Callable[[], Fitted]) -> Fitted:
        with _FITTING:
            if key not in self._fitted:
                self._fitted[key] = fit()
            return cast(Fitted, self._fitted[key])
