"""A logged flight's handoffs and outages, beside those of simulated flights along its track."""

from dataclasses import dataclass

import numpy as np

from ..radio.learning.flight_log import FlightLog, Steps
from ..radio.link_model import LinkModel
from ..radio.samples import ragged
from ..radio.simulation.draws import JUDGING_STREAM, Course
from ..runtime.arrays import Bools, Floats, Ints
from ..runtime.stop import StopToken
from ..runtime.threads import run_all
from ..settings.schema import Settings
from .chance import FEWEST_DRAWS
from .clock import longest_outages_s
from .forecast import median

_PIECES_AT_ONCE = 20_000


@dataclass(frozen=True, eq=False)
class Count:
    logged: float | None  # None where the log does not show it
    simulated: Floats  # in each flight

    def to_dict(self) -> dict[str, float | None]:
        low, high = np.percentile(self.simulated, (5, 95), method="inverted_cdf").tolist()
        return {"logged": self.logged, "predicted": median(self.simulated), "p5": low, "p95": high}


@dataclass(frozen=True, eq=False)
class Replay:
    """Of the steps between a log's samples, without its gaps."""

    handoffs: Count
    outage_s: Count
    longest_outage_s: Count
    # For each step: the distance at its end, what was logged in it, and what is expected.
    along_m: Floats
    changed: Bools
    expected_handoffs: Floats
    lost: Floats  # as a share of the step
    expected_lost: Floats


def replay(
    log: FlightLog, known: Bools, link: LinkModel, settings: Settings, token: StopToken
) -> Replay | None:
    """`known` marks the samples whose link is predicted. None if no step joins two of them."""
    steps = log.steps(np.arange(len(log.points_m)))
    if not len((steps := steps.taken(known[steps.firsts] & known[steps.lasts])).lasts):
        return None
    steps_s = steps.lengths_m / settings.vehicle.speed_mps
    if log.times_s is not None:
        steps_s = np.nan_to_num(np.abs(log.times_s[steps.lasts] - log.times_s[steps.firsts]))
    flights, expected = _simulated(log, steps, steps_s, link, settings, token)
    lost = log.lost(settings.radio.threshold_db)
    halves = np.column_stack([lost[steps.firsts], lost[steps.lasts]])
    reconnect_s = settings.radio.reconnect_s
    longest_s = longest_outages_s(~halves.reshape(-1, 1), steps_s.repeat(2) / 2, reconnect_s)
    changed = np.isin(steps.lasts, log.handoffs().lasts)
    return Replay(
        Count(None if log.cells is None else int(changed.sum()), flights[0]),
        Count(float(halves.mean(axis=1) @ steps_s), flights[1]),
        Count(float(longest_s[0]), flights[2]),
        np.cumsum(steps.lengths_m),
        changed,
        expected[0],
        halves.mean(axis=1),
        expected[1],
    )


def _simulated(
    log: FlightLog,
    steps: Steps,
    steps_s: Floats,
    link: LinkModel,
    settings: Settings,
    token: StopToken,
) -> tuple[Floats, Floats]:
    """Each flight's handoffs, outage and longest outage; and the first two's mean in each step."""
    step, points_m, durations_s = _pieces(log, steps, steps_s, link.piece_m)
    starts = range(0, len(step), _PIECES_AT_ONCE)
    flights, means = np.zeros((len(starts), 3, FEWEST_DRAWS)), np.zeros((2, len(step)))

    def fly(start: int) -> None:
        part = slice(start, start + _PIECES_AT_ONCE)
        course = Course(points_m[part], durations_s[part], piece_m=link.piece_m)
        draws = link.sampler(course, token).draw(
            (link.seed, JUDGING_STREAM, start), FEWEST_DRAWS, token
        )
        flights[start // _PIECES_AT_ONCE] = (
            np.bincount(draws.handoffs["draw"], minlength=FEWEST_DRAWS),
            course.durations_s @ ~draws.linked,
            longest_outages_s(draws.linked, course.durations_s, settings.radio.reconnect_s),
        )
        handoffs = np.bincount(draws.handoffs["piece"], minlength=len(draws.linked))
        means[:, part] = handoffs / FEWEST_DRAWS, 1 - draws.linked.mean(axis=1)

    run_all(fly, starts, token)
    handoffs, lost = (np.bincount(step, one, len(steps_s)) for one in means)
    totals = [*flights[:, :2].sum(axis=0), flights[:, 2].max(axis=0)]
    return np.array(totals), np.array([handoffs, lost / np.bincount(step)])


def _pieces(
    log: FlightLog, steps: Steps, steps_s: Floats, piece_m: float
) -> tuple[Ints, Floats, Floats]:
    """Each piece's step, middle and duration."""
    counts = np.maximum(np.rint(steps.lengths_m / piece_m), 1).astype(np.int64)
    _, step, index = ragged(counts)
    starts_m, ends_m = log.points_m[steps.firsts[step]], log.points_m[steps.lasts[step]]
    shares = ((index + 0.5) / counts[step])[:, None]
    return step, starts_m + (ends_m - starts_m) * shares, (steps_s / counts)[step]
