"""From simulated flights to the path that an operator can expect: its medians and likely events."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..radio.link_model import LinkModel
from ..radio.samples import Samples
from ..radio.simulation.draws import Draws
from ..runtime.arrays import Bools, Floats, Ints, Records
from .course import LegPieces, RouteCourse, within
from .path import Band, EvaluatedPath, Event, PathTotals

LIKELY = 0.1  # the least probability of an event
_BAND_POINTS = 600
_PLACE_M, _BIN_M = 100.0, 10.0  # handoffs this near each other are at one place


def median(values: ArrayLike) -> float:
    """One of the values, so that a count stays whole."""
    return float(np.percentile(np.asarray(values), 50, method="inverted_cdf"))


@dataclass(frozen=True, eq=False)
class Traces:
    """What some flights met along one cruise, whose pieces are of equal length."""

    linked: Bools  # [piece, draw]
    handoffs: Records
    shown: Ints  # the pieces that `sinr_db` has
    sinr_db: Floats | None  # [shown piece, draw]
    terminal_s: tuple[float, float]  # the median of the longest outage in the climb and descent
    modems_lost: Floats | None  # the share of the flights without each modem, as [modem, piece]

    @classmethod
    def of(cls, route: RouteCourse, leg: LegPieces, draws: Draws) -> "Traces":
        linked = draws.linked[leg.cruise]
        shown = np.linspace(0, len(linked) - 1, min(len(linked), _BAND_POINTS)).astype(int)
        sinr_db = None if draws.sinr_db is None else draws.sinr_db[leg.cruise][shown]
        ends = slice(leg.clock.start, leg.cruise.start), slice(leg.cruise.stop, leg.clock.stop)
        climb_s, descent_s = (median(route.longest_outages_s(draws.linked, end)) for end in ends)
        lost = [1 - one.linked[leg.cruise].mean(axis=1) for one in draws.modems]
        handoffs, ends_s = within(draws.handoffs, leg.cruise), (climb_s, descent_s)
        return cls(linked, handoffs, shown, sinr_db, ends_s, np.array(lost) if lost else None)

    @cached_property
    def percentiles_db(self) -> Floats | None:
        """The SINR's 5th, 50th and 95th, at the pieces shown."""
        if self.sinr_db is None or len(self.shown) == 0:
            return None
        return np.percentile(self.sinr_db, (5, 50, 95), axis=1, method="nearest")

    def band(self, length_m: float) -> Band | None:
        if (levels_db := self.percentiles_db) is None:
            return None
        return Band((self.shown + 0.5) / len(self.linked) * length_m, levels_db[0], levels_db[2])


def expected(
    path: EvaluatedPath, totals: Sequence[PathTotals], traces: Traces, link: LinkModel
) -> EvaluatedPath:
    """The path with the link of its median flight, in place of the mean signal's."""
    longest_s = median([one.longest_outage_s for one in totals])
    handoffs = int(median([one.handoffs for one in totals]))
    path = replace(
        path,
        outage_m=median([one.outage_m for one in totals]),
        longest_outage_s=longest_s,
        sampled_outage_s=longest_s,
        handoffs=handoffs,
        reconnects=int(median([one.reconnects for one in totals])),
        terminal_s=traces.terminal_s,
        modems_lost=traces.modems_lost,
    )
    if len(traces.linked) == 0 or len(path.samples.serving) == 0:
        return path
    changes = sorted(_likely_handoffs(path, traces, link, handoffs), key=lambda one: one.distance_m)
    samples = _likely_samples(path, traces, changes)
    events = [*changes, *_likely_outages(path, traces, samples)]
    return replace(path, samples=samples, likely=sorted(events, key=lambda one: one.distance_m))


def _event(
    path: EvaluatedPath, kind: str, at_m: float, cells: Sequence[str | None], probability: float
) -> Event:
    x_m, y_m, _ = path.position_m(np.array([at_m]))[0].tolist()
    return Event(
        kind, x_m, y_m, at_m, path.time_s(at_m), 0.0, cells[0], cells[1], None, probability
    )


def _likely_handoffs(
    path: EvaluatedPath, traces: Traces, link: LinkModel, count: int
) -> Iterator[Event]:
    """Up to `count` places, the busiest first. Each takes one handoff from each flight."""
    (pieces, draws), handoffs = traces.linked.shape, np.sort(traces.handoffs, order="piece")
    at_m, left = handoffs["piece"] * (path.length_m / pieces), np.ones(len(handoffs), bool)
    bins, window = (at_m // _BIN_M).astype(np.int64), np.ones(round(_PLACE_M / _BIN_M))
    for _ in range(max(count, 1) if len(handoffs) else 0):
        last = np.convolve(np.bincount(bins, left), window).argmax()
        first, stop = np.searchsorted(bins, (last - len(window) + 1, last + 1))
        inside = first + np.flatnonzero(left[first:stop])
        taken = inside[np.unique(handoffs["draw"][inside], return_index=True)[1]]
        if len(taken) < LIKELY * draws:
            return
        left[taken] = False
        ((cells, _),) = Counter(handoffs[["from_cell", "to_cell"]][taken].tolist()).most_common(1)
        names = [link.cell_name(cell) for cell in cells]
        yield _event(path, "handoff", median(at_m[taken]), names, len(taken) / draws)


def _likely_outages(path: EvaluatedPath, traces: Traces, samples: Samples) -> Iterator[Event]:
    """Each stretch on which a tenth of the flights are without a link, as it goes for those."""
    lost, piece_m = ~traces.linked, path.length_m / len(traces.linked)
    edges = np.flatnonzero(np.diff(lost.mean(axis=1) >= LIKELY, prepend=False, append=False))
    ends_m = np.cumsum(samples.lengths_m)
    for first, stop in edges.reshape(-1, 2).tolist():
        hit = lost[first:stop, lost[first:stop].any(axis=0)]
        start_m = (first + median(hit.argmax(axis=0))) * piece_m
        before, after = np.split(samples.serving, [np.searchsorted(ends_m, start_m)])
        beside = before[before > 0][-1:], after[after > 0][:1]
        names = [samples.cell_name(int(cells[0])) if len(cells) else None for cells in beside]
        event = _event(path, "outage", start_m, names, hit.shape[1] / lost.shape[1])
        end_s = path.time_s(start_m + median(hit.sum(axis=0)) * piece_m)
        yield replace(event, duration_s=end_s - event.time_s)


def _likely_samples(path: EvaluatedPath, traces: Traces, changes: Sequence[Event]) -> Samples:
    """With the median SINR, the likely handoffs' cells, and the holes of most flights."""
    samples, count = path.samples, len(traces.linked)
    middles_m = np.cumsum(samples.lengths_m) - samples.lengths_m / 2
    pieces = np.minimum(middles_m * (count / path.length_m), count - 1).astype(np.int64)
    usual = samples.cell_name(int(np.bincount(samples.serving, minlength=2)[1:].argmax()) + 1)
    names = [changes[0].from_cell if changes else usual, *(one.to_cell for one in changes)]
    distinct, cells = np.unique(np.array(names, str), return_inverse=True)
    serving = cells[np.searchsorted([one.distance_m for one in changes], middles_m)] + 1
    cell_names = tuple(distinct.tolist())
    if samples.modems is not None:  # most of its changes of cell are no handoffs
        serving, cell_names = np.maximum(samples.serving, 1), samples.cell_names
    serving[(traces.linked.mean(axis=1) < 0.5)[pieces]] = 0
    sinr_db = None
    if (levels_db := traces.percentiles_db) is not None:
        sinr_db = levels_db[1][np.searchsorted(traces.shown, pieces)]
    return replace(
        samples, serving=serving, sinr_db=sinr_db, cell_names=cell_names, closer=None, handoffs=None
    )
