"""Finds the line for one way, or else the line that comes nearest to the limits."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Literal

from ..radio.coverage import CoverageMap, grid_of
from ..route.brief import Brief
from ..route.measure import Measurement
from ..route.signal import ModelSignal
from ..route.smooth import smoothed
from ..route.tacks import best_tack, wind_closes_headings
from ..runtime.stop import Stopped, StopToken
from ..search import nearest
from ..search.labels import OutOfLabels
from ..search.problem import Route
from ..search.solver import Outcome
from ..settings.schema import Settings
from ..world.grid import Grid
from .belief import Belief
from .maps import MAPS
from .repair import search_and_repair

Cause = Literal["blocked", "range", "detour", "ratio", "clock", "timeout", "label_cap", "cancelled"]
_FINEST_STEP_M = 5.0
_MAX_FINER_TILES = 800_000
_APPROACH_ROUNDS = 3


@dataclass(frozen=True, eq=False)
class Finding:
    """Without a cause the line is the route. With one, it is the nearest miss, if there is any.

    `range` means that the battery is too small for any route, and `detour` for any that holds
    the link.
    """

    line: Measurement | None
    cause: Cause | None = None
    outcome: Outcome | None = None
    step_m: float = 0.0


@dataclass
class Scout:
    """Every search that one scout makes shares one time limit."""

    settings: Settings
    token: StopToken
    seconds: float = field(default=0.0, init=False)

    def find(self, brief: Brief, coverage: CoverageMap) -> Finding:
        try:
            return self._find(brief, coverage)
        except Stopped as stopped:
            return Finding(None, stopped.reason)
        except OutOfLabels:
            return Finding(None, "label_cap")

    def _find(self, brief: Brief, coverage: CoverageMap) -> Finding:
        misses = []
        while (finding := self._on_grid(brief, coverage)).cause in ("blocked", "ratio", "clock"):
            misses.append(finding)
            if (finer := self._finer(brief, coverage, finding)) is None:
                finding = min(misses, key=lambda miss: _distance(brief, miss))
                break
            coverage = finer
        if finding.cause in ("ratio", "clock") and self._battery_binds(brief, finding):
            free = self._find(brief.thrifty().limited(energy_kj=math.inf), coverage)
            if free.cause is None and free.line is not None:
                return replace(
                    free, outcome=None, cause=None if brief.accepts(free.line) else "detour"
                )
            if free.cause in ("timeout", "label_cap", "cancelled"):
                return free
        return finding

    def _on_grid(self, brief: Brief, coverage: CoverageMap) -> Finding:
        with self._searching() as token:
            attempt = search_and_repair(
                Belief(brief, coverage), self.settings.search.max_gap, token
            )
        grid, outcome = grid_of(coverage), attempt.outcome
        line = attempt.line
        if (
            self.settings.route.smooth
            and outcome.stop != "cancelled"
            and wind_closes_headings(brief)
        ):
            line = best_tack(brief, grid, line)
        if line is not None:
            return Finding(self._polished(brief, line, grid), None, outcome, grid.step_m)
        if outcome.stop != "finished":
            return Finding(None, outcome.stop, outcome, grid.step_m)
        line, cause = self._approach(brief, coverage)
        near = line is not None and cause != "range" and self._promising(brief, line, cause, 1.0)
        if line is not None and near and (rescued := self._polished(brief, line, grid)):
            return Finding(rescued, None, outcome, grid.step_m)
        return Finding(line, cause, outcome, grid.step_m)

    def _polished(self, brief: Brief, line: Measurement, grid: Grid) -> Measurement | None:
        if self.settings.route.smooth:
            return smoothed(brief, line, grid)
        return line if brief.accepts(line) else None

    def _approach(self, brief: Brief, coverage: CoverageMap) -> tuple[Measurement | None, Cause]:
        """The nearest miss. It does not depend on the limit missed, so easing that one finds it."""
        unlimited = brief.thrifty().limited(ratio=1.0, clock_m=math.inf, energy_kj=math.inf)
        with self._searching() as token:
            belief = Belief(brief, coverage)
            route = nearest.min_energy(belief.graph, token)
        shortest = belief.line(route) if route else brief.straight()
        if not brief.flyable(shortest):
            eased = self._polished(unlimited, shortest, belief.grid)
            if eased is None or not brief.flyable(eased):
                return eased, "blocked" if eased is None else "range"
            shortest = eased
        prices, limits, exact = brief.prices, brief.limits, self.settings.search.max_gap == 0
        exact = exact and brief.gauge.signal.blur_m == 0  # only a map's tiles are worth a proof
        lines = self._corrected(
            belief,
            lambda token: nearest.best_connected(belief.graph, prices, limits, token, exact=exact),
        )
        lines = [line for line in lines or [shortest] if brief.keeps_clock(line)]
        if not lines:
            belief = Belief(brief, coverage)
            lines = self._corrected(
                belief, lambda token: nearest.briefest_outage(belief.graph, prices, limits, token)
            )
            line = min([*lines, shortest], key=brief.worst_clock_m)
            if not brief.keeps_clock(line):
                return line, "clock"
            lines = [line]
        return min(lines, key=lambda line: (line.outage_ratio, brief.cost(line))), "ratio"

    def _corrected(
        self, belief: Belief, search: Callable[[StopToken], Route | None]
    ) -> list[Measurement]:
        """The flyable lines that a search gives as its belief is corrected round each in turn."""
        lines = []
        with self._searching() as token:
            for done in range(1, _APPROACH_ROUNDS + 1):
                if (route := search(token)) is None:
                    break
                lines.append(belief.line(route))
                if done == _APPROACH_ROUNDS or not belief.correct([route], done):
                    break
        return [line for line in lines if belief.brief.flyable(line)]

    def _finer(self, brief: Brief, coverage: CoverageMap, miss: Finding) -> CoverageMap | None:
        """Coverage and zones have gaps thinner than a tile, so a near miss gets smaller tiles."""
        signal, grid = brief.gauge.signal, grid_of(coverage)
        if grid.step_m < 2 * _FINEST_STEP_M or 4 * grid.tiles > _MAX_FINER_TILES:
            return None
        if not isinstance(signal, ModelSignal):  # a map hides nothing, but its zones may
            serving = coverage.serving.repeat(2, axis=0).repeat(2, axis=1)
            halved = CoverageMap(serving, grid.origin_m, grid.step_m / 2, coverage.altitude_m)
            return halved if miss.cause == "blocked" else None
        if miss.line is not None and not self._promising(brief, miss.line, miss.cause, 3.0):
            return None
        finer = Grid(grid.origin_m, grid.step_m / 2, (2 * grid.shape[0], 2 * grid.shape[1]))
        with self._searching() as token:
            return MAPS.coverage(signal.altitude, finer, token)

    def _promising(
        self, brief: Brief, line: Measurement, cause: Cause | None, tiles: float
    ) -> bool:
        """Whether the miss is within a quarter of the limit, plus some tiles of outage, each."""
        slack_m = tiles * 2 * self.settings.area.step_m
        if cause == "clock":
            return brief.worst_clock_m(line) <= brief.limits.clock_m * (1 + tiles / 4) + slack_m
        return line.outage_m <= brief.limits.ratio * line.length_m * (1 + tiles / 4) + slack_m

    def _battery_binds(self, brief: Brief, finding: Finding) -> bool:
        seen = finding.outcome.seen if finding.outcome else []
        return any(route.steps["energy_kj"].sum() > brief.limits.energy_kj for route in seen)

    @contextmanager
    def _searching(self) -> Iterator[StopToken]:
        started_s = time.perf_counter()
        try:
            yield self.token.limited_to(self.settings.search.time_limit_s - self.seconds)
        finally:
            self.seconds += time.perf_counter() - started_s


def _distance(brief: Brief, miss: Finding) -> tuple[int, float]:
    """Orders misses: by the ratio alone, then by the longest outage, then with no line at all."""
    if miss.line is None:
        return 2, 0.0
    return (
        (1, brief.worst_clock_m(miss.line))
        if miss.cause == "clock"
        else (0, miss.line.outage_ratio)
    )
