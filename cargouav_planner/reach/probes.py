"""Simulated flights along a few of a tree's routes, to calibrate the estimate for all of them."""

import math
from dataclasses import dataclass

import numpy as np

from ..evaluation.clock import longest_outages_s
from ..radio.simulation.draws import CHOOSING_STREAM, Course
from ..runtime.arrays import Bools, Floats
from ..vehicle.column import Column
from ..world.polyline import at_height
from .link_map import LinkMap
from .tree import Steps, Tree

_PIECE_M = 2.0


@dataclass(frozen=True, eq=False)
class Probe:
    """How one route went in each draw."""

    outage_m: Floats
    # An overlong outage within each part of the flight.
    at_root: Bools
    in_cruise: Bools
    at_far_end: Bools
    broken: Bools  # any limit on the link, over the whole flight


@dataclass(frozen=True, eq=False)
class Prober:
    """Flies away from the root: the clock reads the same in both directions."""

    link: LinkMap
    steps: Steps
    tree: Tree
    upward: Column  # at the root, where the outage clock runs
    downward: Column  # the same at the far end, wherever that is

    def fly(self, tile: int, draws: int) -> Probe:
        settings, token = self.link.world.settings, self.link.token
        cruise, length_m = self._cruise(tile)
        points_m = self.downward.points_m.copy()
        points_m[:, :2] = cruise.points_m[-1, :2]
        whole = self.upward + cruise + Column(points_m, self.downward.durations_s)
        upright = np.ones(len(whole.durations_s), bool)
        first = len(self.upward.durations_s)
        last = first + len(cruise.durations_s)
        upright[first:last] = False
        course = Course(
            whole.points_m, whole.durations_s, None, self.link.source.link.piece_m, upright
        )
        sampler = self.link.source.link.sampler(course, token)
        seed = settings.uncertainty.seed, CHOOSING_STREAM, tile
        linked = sampler.draw(seed, draws, token).linked

        def overlong(part: slice) -> Bools:
            if (limit_s := settings.outage_limit_s) is None or len(linked[part]) == 0:
                return np.zeros(draws, bool)
            reconnect_s = settings.radio.reconnect_s
            return longest_outages_s(linked[part], whole.durations_s[part], reconnect_s) > limit_s

        ratios = 1 - linked[first:last].mean(axis=0)
        return Probe(
            outage_m=ratios * length_m,
            at_root=overlong(slice(first)),
            in_cruise=overlong(slice(first, last)),
            at_far_end=overlong(slice(last, None)),
            broken=overlong(slice(None)) | (ratios > settings.limits.outage_ratio),
        )

    def _cruise(self, tile: int) -> tuple[Column, float]:
        tiles, moves = self.tree.route(self.steps, tile)
        along_m, after_s = (
            np.cumsum([0.0, *of_move[moves]])
            for of_move in (self.steps.lengths_m, self.steps.durations_s)
        )
        edges_m = np.linspace(0, along_m[-1], math.ceil(along_m[-1] / _PIECE_M) + 1)
        middles_m = (edges_m[:-1] + edges_m[1:]) / 2
        centres_m = self.link.grid.centres_m(np.array(tiles))
        track_m = np.column_stack([np.interp(middles_m, along_m, at_m) for at_m in centres_m])
        durations_s = np.diff(np.interp(edges_m, along_m, after_s))
        return Column(at_height(track_m, self.link.source.altitude_m), durations_s), along_m[-1]
