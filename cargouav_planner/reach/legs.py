"""The least energy of one leg to or from every tile, as each limit on the link is added."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..evaluation.evaluator import on_the_clock
from ..mission.area import SEARCH_MARGIN_M, stated_grid
from ..mission.hills import SLOPES, Hills, searched_slopes_kj
from ..mission.itinerary import Itinerary
from ..mission.leg import Leg
from ..runtime.arrays import Bools, Floats, Records
from ..service_area import Reason
from ..vehicle.column import Column
from ..vehicle.motion import CornerDelays
from ..world.polyline import Point
from . import chance
from .link_map import FINE, LinkMap
from .probes import Prober
from .tree import MOVES, TOTALS, Rule, Steps, Tree, grow, run_clock

STAGES = (Reason.BATTERY, Reason.LONGEST_OUTAGE, Reason.OUTAGE_RATIO, Reason.CONFIDENCE)
PRICES = (0.0, 0.15, 0.4, 0.9, 2.0, 4.0, 12.0, 60.0)  # of a metre of outage, in metres of flight
# The shares of each limit that are left unspent, for what a grid does not see.
_RATIO_ROOM, _CLOCK_ROOM = 0.02, 0.03
_HILLY_ENERGY_ROOM, _HILLY_LINK_ROOM = 0.02, 0.05
_SMOOTHED = 0.985  # of a length on 16 headings, on average
_BETWEEN_STOPS_M = 8000.0  # under an autopilot, corners cost about one stop in this length


@dataclass(frozen=True, eq=False)
class LegSurvey:
    """The way out is a tree from the depot. The way home is one from home, flown backwards."""

    itinerary: Itinerary
    leg: Leg
    homeward: bool
    link: LinkMap
    is_open: Bools
    hills: Hills | None

    def least_kj(self, on_sweep: Callable[[], None]) -> Floats:
        """[stage, tile]: for the cruise, under the limits of `STAGES` up to each."""
        least_kj = np.full((len(STAGES), self.link.grid.tiles), np.inf, np.float32)
        # The first tree knows no limit, and so tells a place too far from one with no way to it.
        rules = [Rule(0.0, self._join_s, math.inf, math.inf), *map(self._rule, PRICES)]
        for index, rule in enumerate(rules):
            if self._is_needed(index, least_kj):
                np.minimum(least_kj, self._by_stage_kj(self._grown(rule).totals), out=least_kj)
            on_sweep()
        return least_kj

    def _is_needed(self, index: int, least_kj: Floats) -> bool:
        if index == 1 and self._span_s == math.inf:  # it would be the first tree again
            return False
        return index == 0 or bool((least_kj[-1] > least_kj[0]).any())

    def _rule(self, price: float) -> Rule:
        kj_per_m = float(np.mean(self.leg.vehicle.cruise_kj_per_m(*self._spans_m)))
        return Rule(price * kj_per_m, self._join_s, self._span_s, self.itinerary.cruise_kj)

    def _grown(self, rule: Rule) -> Tree:
        tree = grow(self._steps, rule, self._root, self._first, self.link.token)
        if self._times_columns:
            run_clock(tree.totals, self.link.column_holes, self._far_column_s, self._join_s)
        return tree

    def _holds_on_the_mean(self, totals: Records) -> Bools:
        """[stage, tile]."""
        ratio = self.itinerary.settings.limits.outage_ratio
        ratio *= 1 if ratio == 1 else 1 - self._link_room(_RATIO_ROOM)
        holds = np.ones((len(STAGES), len(totals)), bool)
        holds[0] = np.isfinite(totals["energy_kj"]) & self._where_a_plan_looks(totals)
        holds[1] = totals["longest_s"] <= self._span_s
        holds[2] = totals["outage_m"] <= ratio * totals["length_m"] * (1 + 1e-4)
        return np.logical_and.accumulate(holds)

    def _by_stage_kj(self, totals: Records) -> Floats:
        holds = self._holds_on_the_mean(totals)
        if self._uncertain:
            tiles = np.flatnonzero(holds[-1])
            holds[-1, tiles] = self._estimate.risk(totals, tiles) <= self._estimate.allowed
        room = 0.0 if self.hills is None else _HILLY_ENERGY_ROOM
        stops = 1 + totals["length_m"] / _BETWEEN_STOPS_M
        smoothed = np.maximum(_SMOOTHED, self._straight_m / np.maximum(totals["length_m"], 1e-3))
        energy_kj = totals["energy_kj"] * smoothed * (1 + room)
        energy_kj += stops * self.leg.vehicle.hover_kj(2 * self._ramp_s)
        return np.where(holds, energy_kj, np.inf)

    def _where_a_plan_looks(self, totals: Records) -> Bools:
        """Without a stated area, a plan searches only a box round its own ends."""
        grid = self.link.grid
        if self.link.source.own_grid or stated_grid(self.itinerary.settings.area):
            return np.ones(grid.tiles, bool)
        rows, columns = np.divmod(np.arange(grid.tiles), grid.shape[1])
        row, column = divmod(self._root, grid.shape[1])
        beyond = np.maximum.reduce(
            [
                np.minimum(columns, column) - totals["west"],
                np.minimum(rows, row) - totals["south"],
                totals["east"] - np.maximum(columns, column),
                totals["north"] - np.maximum(rows, row),
            ]
        )
        return np.asarray(
            (beyond + 1) * grid.step_m <= np.maximum(SEARCH_MARGIN_M, self._straight_m / 2)
        )

    @cached_property
    def _straight_m(self) -> Floats:
        grid = self.link.grid
        rows, columns = np.divmod(np.arange(grid.tiles), grid.shape[1])
        row, column = divmod(self._root, grid.shape[1])
        return np.asarray(np.hypot(rows - row, columns - column) * grid.step_m)

    @property
    def _root_m(self) -> Point:
        return self.leg.goal_m if self.homeward else self.leg.start_m

    @property
    def _root(self) -> int:
        return int(self.link.grid.tiles_at(*self._root_m))

    @property
    def _uncertain(self) -> bool:
        return self.itinerary.simulated or self.itinerary.confidence is not None

    @property
    def _times_columns(self) -> bool:
        return not self.leg.vehicle.instant and self._span_s < math.inf

    @property
    def _spans_m(self) -> Floats:
        """East and north of each move, as it is flown."""
        return np.asarray(MOVES.T[::-1] * self.link.grid.step_m * (-1 if self.homeward else 1))

    def _link_room(self, usual: float) -> float:
        return usual if self.hills is None else _HILLY_LINK_ROOM

    @property
    def _span_s(self) -> float:
        """The longest outage, without the wait for reconnection that ends it."""
        settings = self.itinerary.settings
        if (outage_s := settings.outage_limit_s) is None:
            return math.inf
        return max(outage_s * (1 - self._link_room(_CLOCK_ROOM)) - settings.radio.reconnect_s, 0.0)

    @property
    def _join_s(self) -> float:
        settings = self.itinerary.settings
        sample_s = self.link.grid.step_m / FINE / settings.vehicle.speed_mps
        return settings.radio.reconnect_s + sample_s

    @cached_property
    def _ramp_s(self) -> float:
        """What starting from rest, or stopping, adds to a cruise."""
        if self.leg.vehicle.instant:
            return 0.0
        return float(CornerDelays(self.leg.vehicle.settings).within_s(0, np.array(math.inf)))

    @cached_property
    def _steps(self) -> Steps:
        vehicle, grid, settings = self.leg.vehicle, self.link.grid, self.itinerary.settings
        lengths_m = np.hypot(*self._spans_m)
        durations_s = lengths_m / vehicle.ground_mps(*self._spans_m)
        level_kj = vehicle.cruise_kj_per_m(*self._spans_m) * lengths_m
        energy_kj = np.where(vehicle.too_fast(*self._spans_m), np.inf, level_kj)[None]
        slopes = np.zeros(self.is_open.shape, np.int8)
        if self.hills is not None:
            rises_m = SLOPES[:, None] * lengths_m
            energy_kj = energy_kj + searched_slopes_kj(vehicle, durations_s, rises_m)
            # `slopes` is of the steps that arrive. Upside down, it is of those that leave.
            hills = self.hills if self.homeward else Hills(grid, -self.hills.z_m)
            slopes = np.ascontiguousarray(hills.slopes(grid, -MOVES))
        probability: Floats = np.zeros(grid.tiles)
        hazard_per_s = probability
        if self._uncertain:
            probability = self.link.probability
            hazard_per_s = chance.hazard_per_s(probability, settings, self._span_s)
        return Steps(
            columns=grid.shape[1],
            offsets=MOVES @ (grid.shape[1], 1),
            lengths_m=lengths_m,
            durations_s=durations_s,
            is_open=self.is_open,
            holes=self.link.step_holes,
            slopes=slopes,
            energy_kj=np.ascontiguousarray(energy_kj),
            probability=probability,
            hazard_per_s=hazard_per_s,
        )

    @cached_property
    def _first(self) -> Records:
        """The totals at the root, after the climb or descent there."""
        first = np.zeros(1, TOTALS)
        row, column = divmod(self._root, self.link.grid.shape[1])
        first["west"], first["east"], first["south"], first["north"] = column, column, row, row
        if len((upward := self._columns[0]).durations_s):
            holes = self.link.source.serving_at(upward.points_m) == 0
            durations_s = upward.durations_s.copy()
            durations_s[-1] += self._ramp_s
            run_clock(first, holes[None], durations_s, self._join_s)
        return first

    @cached_property
    def _columns(self) -> tuple[Column, Column]:
        """Up at the root and down at the far end, as far as the outage clock runs in them."""
        altitude_m, limits = self.itinerary.altitude_m, self.itinerary.settings.limits
        climb, descent = (
            on_the_clock(whole, limits.link_above_m if self._times_columns else math.inf)
            for whole in (self.leg.climb(altitude_m), self.leg.descent(altitude_m))
        )
        return (descent.backwards(), climb.backwards()) if self.homeward else (climb, descent)

    @cached_property
    def _far_column_s(self) -> Floats:
        """The time at each level over the address."""
        durations_s = self.link.level_durations_s(self._columns[1])
        durations_s[0] += self._ramp_s
        return durations_s

    @cached_property
    def _estimate(self) -> chance.RiskEstimate:
        """The safest tree decides where the area ends, so its routes are the ones simulated."""
        tree = self._grown(self._rule(PRICES[-1]))
        column_hazard: Floats = np.zeros(self.link.grid.tiles)
        if self._times_columns:
            column_hazard = chance.column_hazard(
                self.link.column_probability, self.itinerary.settings, self._span_s
            )
        prober = Prober(self.link, self._steps, tree, *self._columns)
        tiles = np.flatnonzero(self._holds_on_the_mean(tree.totals)[-1])
        return chance.calibrated(
            prober, tiles, column_hazard, self._straight_m, len(self.itinerary.legs)
        )
