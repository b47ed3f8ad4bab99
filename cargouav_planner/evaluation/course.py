"""A route as one course of short pieces, so that any draw of its link can be scored."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..mission.itinerary import Itinerary
from ..mission.leg import Leg
from ..radio.model.channel import HIGHEST_M
from ..radio.simulation.draws import Course
from ..radio.simulation.noise import keys_of
from ..runtime.arrays import Bools, Floats, Ints
from ..vehicle.column import Column
from ..world.terrain import above_ground_m
from .clock import Spells
from .evaluator import on_the_clock
from .path import EvaluatedPath, PathTotals

_PIECE_M = 1.0
_ROUNDING = 1e-4  # of a piece: a length that has been through degrees adds none


@dataclass(frozen=True)
class _LegPieces:
    clock: slice  # all that the outage clock runs through
    cruise: slice


class RouteCourse:
    """Pieces are evenly spaced, so waypoints that are rounded in an export change no draw."""

    def __init__(self, itinerary: Itinerary, flown: Sequence[tuple[Leg, EvaluatedPath]]) -> None:
        self._flown, self._reconnect_s = flown, itinerary.settings.radio.reconnect_s
        above_m = -1.0 if flown[0][0].vehicle.instant else itinerary.settings.limits.link_above_m
        whole, self.legs = Column(np.zeros((0, 3)), np.zeros(0)), list[_LegPieces]()
        places: list[Ints] = []  # each part counts its own pieces, so that none shifts another's
        for leg, path in flown:
            first_z_m, last_z_m = path.ends_m
            timed_m = math.inf if leg.vehicle.instant else above_m
            climb = on_the_clock(leg.climb(first_z_m), timed_m)
            descent = on_the_clock(leg.descent(last_z_m), timed_m)
            parts = whole, climb, _cruise(itinerary, path), descent
            edges = np.cumsum([len(part.durations_s) for part in parts]).tolist()
            self.legs.append(_LegPieces(slice(edges[0], edges[3]), slice(edges[1], edges[2])))
            whole = sum(parts[1:], whole)
            for part in parts[1:]:
                places.append(keys_of(len(places), np.arange(len(part.durations_s))))
        self.course = Course(whole.points_m, whole.durations_s, np.concatenate(places))
        self._low = whole.points_m[:, 2] <= above_m

    def totals(self, linked: Bools) -> list[list[PathTotals]]:
        """The link's figures by leg and by draw, from [piece, draw]."""
        totals = []
        for (leg, path), pieces in zip(self._flown, self.legs, strict=True):
            cruise, clock = linked[pieces.cruise], pieces.clock
            outages_m = (~cruise).sum(axis=0) * (path.length_m / max(len(cruise), 1))
            draws = spells_by_draw(
                linked[clock] | self._low[clock, None], self.course.durations_s[clock]
            )
            longest_s = [
                one.longest_outage_s(self._reconnect_s, leg.state.clock_s) for one in draws
            ]
            totals.append(
                [
                    PathTotals(length_m=path.length_m, outage_m=outage_m, longest_outage_s=outage_s)
                    for outage_m, outage_s in zip(outages_m.tolist(), longest_s, strict=True)
                ]
            )
        return totals


def _cruise(itinerary: Itinerary, path: EvaluatedPath) -> Column:
    edges_m = np.linspace(0, path.length_m, math.ceil(path.length_m / _PIECE_M - _ROUNDING) + 1)
    points_m = path.position_m((edges_m[:-1] + edges_m[1:]) / 2)
    points_m = above_ground_m(itinerary.world.terrain, points_m, itinerary.altitude_m)
    points_m[:, 2] = np.clip(points_m[:, 2], 0, HIGHEST_M)
    return Column(points_m, np.diff(path.times_s(edges_m)))


def spells_by_draw(linked: Bools, durations_s: Floats) -> list[Spells]:
    """Each draw's, with one spell for each run of link or of hole."""
    count, edges_s = linked.shape[1], np.concatenate([[0], np.cumsum(durations_s)])
    starts = np.ones_like(linked)
    np.not_equal(linked[1:], linked[:-1], out=starts[1:])
    pieces, draws = np.divmod(np.flatnonzero(starts), count)
    order, lasts = np.argsort(draws, kind="stable"), np.cumsum(np.bincount(draws, minlength=count))
    return [
        Spells(np.diff(edges_s[firsts], append=edges_s[-1]), linked[firsts, draw].astype(np.int32))
        for draw, firsts in enumerate(np.split(pieces[order], lasts[:-1]))
    ]
