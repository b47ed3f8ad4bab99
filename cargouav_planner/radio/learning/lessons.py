"""What flight logs teach by themselves: the SINR, where data stopped, and where cells change."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...runtime.arrays import Bools, Floats, Ints
from ...runtime.stop import StopToken
from .bins import FAR, Places, boxed, weight_at
from .flight_log import FlightLog
from .learned import Learned, LearnedField
from .tally import Tally

NEAR_WEIGHT = 0.5  # a place where logs count this much has been flown
_STOP_BLUR_M = 25.0
_HANDOFF_BLUR_M, _HANDOFF_PRIOR = 50.0, 0.3  # docs/measurements.md says how they were chosen
_LEAST_STOP_M = 10.0
_HEIGHT_SHARE = np.array([1, 1, 0.1])  # in the search for the logged height over a place


@dataclass(frozen=True, eq=False)
class DataFlow:
    """At some points."""

    stopped: Floats  # the share of flights on which data stops
    proven: Floats  # from 0 to 1: how well logs show that it flows


class Lessons:
    def __init__(self, logs: Sequence[FlightLog], token: StopToken) -> None:
        self._logs, with_sinr = logs, [log for log in logs if np.isfinite(log.sinr_db).any()]
        self.field = LearnedField(with_sinr, token) if with_sinr else None
        points_m = np.vstack([log.points_m for log in logs])
        shares_m = np.concatenate([log.shares_m() for log in logs])
        self._flown = Places(boxed(points_m)[1])

        def share(seen: Bools, happened: Bools) -> Tally:
            return Tally(points_m[seen], shares_m[seen], (shares_m * happened)[seen], _STOP_BLUR_M)

        # Apart, since a flight that did not test its data must not vouch for it.
        no_cell = np.concatenate([log.without_cell for log in logs])
        delivered = np.concatenate([_delivered(log) for log in logs])
        self._no_cell = share(np.full(len(no_cell), no_cell.any()), no_cell)
        self._no_data = share(np.isfinite(delivered), delivered == 0)
        self.stop_m = _usual_stop_m(no_cell | (delivered == 0), shares_m)
        self.handoffs = _handoff_tally(logs)

    def sinr(self, points_m: Floats, token: StopToken) -> Learned:
        if self.field is not None:
            return self.field.at(points_m, token)
        weight, mean_db, field_db2, scatter_db2 = np.zeros((4, len(points_m)))
        return Learned(weight, mean_db, field_db2, scatter_db2, 0.0)

    def data(self, points_m: Floats, token: StopToken) -> DataFlow:
        tested, failed = self._no_data.at(points_m, token)
        stopped = np.maximum(self._no_cell.at(points_m, token).prod(axis=0), tested * failed)
        return DataFlow(np.clip(stopped, 0, 1), tested * (1 - failed))

    def flown(self, points_m: Floats) -> Bools:
        return weight_at(self._flown.distances(points_m, FAR)) >= NEAR_WEIGHT

    def at_logged_heights(self, points_m: Floats) -> Floats:
        """The points, each at the nearest height that was logged over it if its own was not."""
        moved_m, unflown = points_m.copy(), ~self.flown(points_m)
        nearest = self._columns.neighbours(points_m[unflown] * _HEIGHT_SHARE, 1)[:, 0]
        moved_m[unflown, 2] = self._flown.points_m[nearest, 2]
        return moved_m

    @cached_property
    def _columns(self) -> Places:
        return Places(self._flown.points_m * _HEIGHT_SHARE)

    @cached_property
    def changes(self) -> "CellChanges":
        return CellChanges(self._logs)


class CellChanges:
    """The logged handoffs, which lend their cells' names to simulated ones."""

    def __init__(self, logs: Sequence[FlightLog]) -> None:
        names: dict[str, int] = {}
        ends_m, cells = [np.zeros((0, 2, 3))], [np.zeros((0, 2), int)]
        for log in logs:
            if log.cells is not None:
                steps = log.handoffs()
                pairs = np.column_stack([steps.firsts, steps.lasts])
                numbers = np.array(
                    [0, *(names.setdefault(n, len(names) + 1) for n in log.cell_names)]
                )
                ends_m.append(log.points_m[pairs])
                cells.append(numbers[log.cells[pairs]])
        self.names, self._ends_m, self._cells = tuple(names), np.vstack(ends_m), np.vstack(cells)
        self._places = Places(self._ends_m.mean(axis=1))

    def nearest(self, points_m: Floats, headings_m: Floats) -> Ints:
        """The cells before and after, as [point, 2], for a flight on these headings."""
        near = self._places.neighbours(points_m, 1)[:, 0]
        against = (np.diff(self._ends_m[near], axis=1)[:, 0] * headings_m).sum(axis=1) < 0
        return np.where(against[:, None], self._cells[near, ::-1], self._cells[near])


def _delivered(log: FlightLog) -> Floats:
    return np.full(len(log.points_m), np.nan) if log.delivered is None else log.delivered


def _usual_stop_m(stopped: Bools, shares_m: Floats) -> float:
    """The mean length of the stop that a stopped metre lies in."""
    stops_m = np.bincount(np.cumsum(~stopped), shares_m * stopped)
    return max(float((stops_m**2).sum() / max(stops_m.sum(), 1e-9)), _LEAST_STOP_M)


def _handoff_tally(logs: Sequence[FlightLog]) -> Tally:
    parts = []
    for log in logs:
        steps = log.cell_steps()
        middles_m = (log.points_m[steps.firsts] + log.points_m[steps.lasts]) / 2
        parts.append((middles_m, steps.lengths_m, np.isin(steps.lasts, log.handoffs().lasts)))
    points_m, flown_m, counts = map(np.concatenate, zip(*parts, strict=True))
    return Tally(points_m, flown_m, counts, _HANDOFF_BLUR_M, _HANDOFF_PRIOR)
