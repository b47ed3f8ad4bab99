"""A route as one course of short pieces, so that any draw of its link can be scored."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..mission.itinerary import Itinerary
from ..mission.leg import Leg
from ..radio.model.channel import HIGHEST_M
from ..radio.simulation.draws import Course, Draws
from ..radio.simulation.noise import keys_of
from ..runtime.arrays import Bools, Floats, Ints, Records
from ..vehicle.column import PIECE_M, Column
from ..world.terrain import above_ground_m
from .clock import longest_outages_s
from .evaluator import on_the_clock
from .path import EvaluatedPath, PathTotals

_UPRIGHT_SHARE = 0.25  # of a piece: the aircraft climbs at about this share of its cruise speed
_ROUNDING = 1e-4  # of a piece: a length that has been through degrees adds none


@dataclass(frozen=True)
class LegPieces:
    clock: slice  # all that the outage clock runs through
    cruise: slice


class RouteCourse:
    """Pieces are evenly spaced, so waypoints that are rounded in an export change no draw."""

    def __init__(self, itinerary: Itinerary, flown: Sequence[tuple[Leg, EvaluatedPath]]) -> None:
        self._flown, self._reconnect_s = flown, itinerary.settings.radio.reconnect_s
        above_m = -1.0 if flown[0][0].vehicle.instant else itinerary.settings.limits.link_above_m
        whole, self.legs = Column(np.zeros((0, 3)), np.zeros(0)), list[LegPieces]()
        piece_m = itinerary.source.link.piece_m
        places: list[Ints] = []  # each part counts its own pieces, so that none shifts another's
        for leg, path in flown:
            first_z_m, last_z_m = path.ends_m
            timed_m = math.inf if leg.vehicle.instant else above_m
            climb = _coarser(on_the_clock(leg.climb(first_z_m), timed_m), piece_m)
            descent = _coarser(on_the_clock(leg.descent(last_z_m), timed_m), piece_m)
            parts = whole, climb, _cruise(itinerary, path, piece_m), descent
            edges = np.cumsum([len(part.durations_s) for part in parts]).tolist()
            self.legs.append(LegPieces(slice(edges[0], edges[3]), slice(edges[1], edges[2])))
            whole = sum(parts[1:], whole)
            for part in parts[1:]:
                places.append(keys_of(len(places), np.arange(len(part.durations_s))))
        upright = np.ones(len(whole.durations_s), bool)
        for pieces in self.legs:
            upright[pieces.cruise] = False
        keys = np.concatenate(places)
        self.course = Course(whole.points_m, whole.durations_s, keys, piece_m, upright)
        self._low = whole.points_m[:, 2] <= above_m

    def totals(self, draws: Draws) -> list[list[PathTotals]]:
        """The link's figures by leg and by draw."""
        totals, count = [], draws.linked.shape[1]
        for (leg, path), pieces in zip(self._flown, self.legs, strict=True):
            cruise = draws.linked[pieces.cruise]
            figures = (
                (~cruise).sum(axis=0) * (path.length_m / max(len(cruise), 1)),
                self.longest_outages_s(draws.linked, pieces.clock, leg.state.clock_s),
                np.bincount(within(draws.handoffs, pieces.cruise)["draw"], minlength=count),
                (cruise[1:] & ~cruise[:-1]).sum(axis=0),
            )
            totals.append(
                [
                    PathTotals(
                        length_m=path.length_m,
                        outage_m=outage_m,
                        longest_outage_s=longest_s,
                        handoffs=handoffs,
                        reconnects=reconnects,
                    )
                    for outage_m, longest_s, handoffs, reconnects in zip(
                        *(one.tolist() for one in figures), strict=True
                    )
                ]
            )
        return totals

    def longest_outages_s(
        self, linked: Bools, part: slice, clock_s: tuple[float, float] = (0.0, 0.0)
    ) -> Floats:
        """Of each draw, within a part of the course. `clock_s` is the clock's state before it."""
        linked, durations_s = linked[part] | self._low[part, None], self.course.durations_s[part]
        return longest_outages_s(linked, durations_s, self._reconnect_s, clock_s)


def within(handoffs: Records, part: slice) -> Records:
    """Those in a part of a course, with their pieces counted from its first."""
    own: Records = handoffs[(handoffs["piece"] >= part.start) & (handoffs["piece"] < part.stop)]
    own["piece"] -= part.start
    return own


def _coarser(column: Column, piece_m: float) -> Column:
    """With neighbouring pieces joined, so that each takes about as long as one of the cruise."""
    firsts = np.arange(
        0, len(column.durations_s), max(round(_UPRIGHT_SHARE * piece_m / PIECE_M), 1)
    )
    if len(firsts) == len(column.durations_s):
        return column
    durations_s = np.add.reduceat(column.durations_s, firsts)
    counts = np.diff(firsts, append=len(column.durations_s))
    return Column(np.add.reduceat(column.points_m, firsts) / counts[:, None], durations_s)


def _cruise(itinerary: Itinerary, path: EvaluatedPath, piece_m: float) -> Column:
    edges_m = np.linspace(0, path.length_m, math.ceil(path.length_m / piece_m - _ROUNDING) + 1)
    points_m = path.position_m((edges_m[:-1] + edges_m[1:]) / 2)
    points_m = above_ground_m(itinerary.world.terrain, points_m, itinerary.altitude_m)
    points_m[:, 2] = np.clip(points_m[:, 2], 0, HIGHEST_M)
    return Column(points_m, np.diff(path.times_s(edges_m)))
