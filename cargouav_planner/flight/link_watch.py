"""What the modem measures against what was predicted, and learning where it keeps falling short."""

import math
from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from ..radio.coverage import CoverageMap
from ..radio.layout import Layout
from ..radio.learning.flight_log import FlightLog
from ..radio.learning.measurements import Measurements
from ..runtime.arrays import Bools, Floats
from ..runtime.stop import StopToken
from ..scenario import Scenario, with_live_log
from ..settings.tree import of_modem
from .monitor import explained
from .telemetry import LinkReport

MOST_SAMPLES = 4000  # the oldest are forgotten: 20 km of flight or more
SHORT_DB, _SHORT_SDS = 6.0, 1.645  # a sample is short by both: ordinary fading is no shortfall
WINDOW, LEAST_SHORT = 8, 6  # the latest samples, and how many of them must fall short
_APART_M, _APART_S = 5.0, 1.0  # a sample is kept after either
_LOWEST_M = 3.0
_LESSON_S = 5.0  # each lesson has the map computed again
_WARNING_S = 30.0


@dataclass(frozen=True, eq=False)
class Shortfall:
    message: str
    measured: Measurements | None = None  # None where nothing could be learned
    before: Scenario | None = None
    after: Scenario | None = None
    modem: str = ""


@dataclass(frozen=True, eq=False)
class LinkReview:
    """One version of every input, so it may run on any thread."""

    scenario: Scenario
    altitude_m: float
    log: FlightLog
    flown_under: Layout | CoverageMap | None
    modem: str = ""

    def run(self, token: StopToken) -> Shortfall | None:
        """None while the link is as good as predicted."""
        if (found := self._shortfall(token)) is None:
            return None
        return replace(found, message=of_modem(self.modem, found.message), modem=self.modem)

    def _shortfall(self, token: StopToken) -> Shortfall | None:
        try:
            if (count := int(self._short(token).sum())) < LEAST_SHORT:
                return None
            x_m, y_m, _ = self.log.points_m[-1]
            return self._learned(
                f"The link is falling short of its prediction near ({x_m:.0f}, {y_m:.0f}): {count} "
                f"of the last {WINDOW} samples were lost, or {SHORT_DB:g} dB or more too weak.",
                token,
            )
        except Exception as error:  # the watch on the route goes on without it
            return Shortfall(f"The link cannot be set beside its prediction. {explained(error)}")

    def _short(self, token: StopToken) -> Bools:
        """What happens in a hole that was predicted is no shortfall."""
        world, points_m = self.scenario.world.networks[self.modem], self.log.points_m[-WINDOW:]
        source, sinr_db = world.source_at(self.altitude_m), self.log.sinr_db[-WINDOW:]
        short = sinr_db < world.settings.radio.threshold_db
        if (spread := source.link.spread(points_m, token)) is not None:
            short |= sinr_db <= spread.mean_db - np.maximum(SHORT_DB, _SHORT_SDS * spread.sd_db)
        return np.asarray(short & (source.serving_at(points_m) > 0))

    def _learned(self, said: str, token: StopToken) -> Shortfall:
        measured = Measurements((self.log,), self.flown_under, vouched=True)
        after = with_live_log(self.scenario, measured, self.modem)
        if (joined := after.world.networks[self.modem].measurements) is None:
            return Shortfall(f"{said} The coverage map has no SINR, so it cannot learn from that.")
        joined.lessons(token)  # fits it here, once
        message = f"{said} The map now follows what was measured."
        return Shortfall(message, measured, self.scenario, after)


class LinkWatch:
    """Of one modem."""

    def __init__(self, modem: str = "") -> None:
        self._modem = modem
        self._samples: deque[tuple[float, ...]] = deque(
            maxlen=MOST_SAMPLES
        )  # x, y, z, SINR, RSRP, cell
        self._cells: dict[str, int] = {}  # each name's number, from 1
        self._fresh = 0  # samples since the last shortfall
        self._reviewed, self.reviewed_s = 0, -math.inf
        self._sampled_s = -math.inf
        self._found: tuple[str, float] = "", -math.inf  # the last shortfall, and when
        self._learned: Measurements | None = None

    def hear(self, report: LinkReport, point_m: tuple[float, float, float], now_s: float) -> bool:
        """Return whether it is kept as a sample. The z of the point is above the ground."""
        if not point_m[2] >= _LOWEST_M:
            return False
        moved = not self._samples or math.dist(self._samples[-1][:3], point_m) >= _APART_M
        if is_kept := moved or now_s - self._sampled_s >= _APART_S:
            levels = (report.sinr_db, report.rsrp_dbm) if report.connected else (-math.inf,) * 2
            cell = report.cell and self._cells.setdefault(report.cell, len(self._cells) + 1)
            self._samples.append((*point_m, *levels, cell or 0))
            self._fresh, self._sampled_s = self._fresh + 1, now_s
        return is_kept

    def hear_towers(self) -> None:
        """Samples are paired with the towers of the first lesson, so earlier towers' must go."""
        if self._learned is None:
            self._samples.clear()
            self._fresh = self._reviewed = 0

    def review(self, scenario: Scenario, altitude_m: float, now_s: float) -> LinkReview | None:
        """The work to do, if there are new samples."""
        if self._fresh < WINDOW or self._fresh == self._reviewed:
            return None
        world = scenario.world.networks[self._modem]
        if now_s < self._found[1] + _LESSON_S or world.coverage_hash is None:
            return None
        self._reviewed, self.reviewed_s = self._fresh, now_s
        rows: Floats = np.array(self._samples)
        log = FlightLog("link", rows[:, :3].copy(), rows[:, 3].copy(), rows[:, 4].copy())
        if self._cells:
            log = replace(log, cells=rows[:, 5].astype(np.int32), cell_names=tuple(self._cells))
        towers = world.towers if self._learned is None else self._learned.flown_under
        return LinkReview(scenario, altitude_m, log, towers, self._modem)

    def accept(self, shortfall: Shortfall, now_s: float) -> None:
        self._found, self._fresh, self._reviewed = (shortfall.message, now_s), 0, 0
        self._learned = shortfall.measured or self._learned

    def warning(self, now_s: float) -> str | None:
        message, found_s = self._found
        return message if now_s - found_s <= _WARNING_S else None

    @property
    def samples_learned(self) -> int:
        return 0 if (learned := self._learned) is None else len(learned.points_m)
