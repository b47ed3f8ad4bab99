"""From samples of the link to a path's figures. Where the samples came from plays no part."""

from dataclasses import dataclass, replace

import numpy as np

from ..mission.leg import Leg
from ..mission.line import Line
from ..radio.link_model import LinkModel
from ..radio.samples import CloserLook, Pieces, Samples
from ..runtime.arrays import Floats
from .clock import NO_SPELLS, Spells, summarised
from .path import EvaluatedPath
from .routing import routed
from .timing import timing


@dataclass(frozen=True, eq=False)
class ClockRule:
    """How the outage clock of a leg runs."""

    reconnect_s: float
    above_m: float = -1.0  # at this height or lower, the link does not count
    climb: Spells = NO_SPELLS  # what it runs through before the cruise
    descent: Spells = NO_SPELLS  # and after it
    link: LinkModel | None = None  # where it joins several modems


def score(
    leg: Leg,
    line: Line,
    samples: Samples,
    rule: ClockRule,
    ends_m: tuple[float, float],
    *,
    corners: bool = True,
) -> EvaluatedPath:
    """`ends_m` are the heights above the ground of the line's first and last waypoint."""
    vehicle, points_m = leg.vehicle, line.points_m
    times, spans_m = timing(vehicle, line, samples, corners=corners), np.diff(points_m, axis=0)
    east_m, north_m, _ = spans_m.T
    # A logged track has shown that it can be flown, and its noise is no airspeed.
    judged = (np.hypot(east_m, north_m) > 0) & (line.segments_s is None)
    airspeeds_mps = vehicle.airspeed_mps(east_m, north_m, times.ground_mps)[judged]
    if rule.link is not None:
        climb, samples, descent = routed(
            rule.link, rule.climb, samples, times.durations_s, rule.descent
        )
        rule = replace(rule, climb=climb, descent=descent)
    (link,) = summarised(Pieces(samples.firsts[[0, -1]], samples.lengths_m, samples.serving), 0.0)
    sampled_s, closer_s = _longest_outages_s(leg, rule, samples, times.durations_s)
    return EvaluatedPath(
        line=line,
        samples=samples,
        durations_s=times.durations_s,
        segments_s=times.segments_s,
        speeds_mps=times.ground_mps,
        waits_s=times.waits_s,
        climb_s=leg.climb(ends_m[0]).duration_s,
        descent_s=leg.descent(ends_m[1]).duration_s,
        length_m=float(np.linalg.norm(spans_m, axis=1).sum()),
        energy_kj=vehicle.steady_kj(spans_m, times.ground_mps) + vehicle.hover_kj(times.slower_s),
        outage_m=float(link["outage_m"]),
        handoffs=int(link["handoffs"] if samples.handoffs is None else samples.handoffs.sum()),
        reconnects=int(link["reconnects"]),
        sampled_outage_s=sampled_s,
        longest_outage_s=max(sampled_s, closer_s),
        airspeed_mps=float(airspeeds_mps.max(initial=0.0)),
        hover_airspeed_mps=vehicle.wind.speed_mps,
        wind_mps=vehicle.wind.peak_mps,
        ends_m=ends_m,
    )


def _longest_outages_s(
    leg: Leg, rule: ClockRule, samples: Samples, durations_s: Floats
) -> tuple[float, float]:
    """By the samples, and by the closer look: a sliver of hole can join two outages into one."""
    low = (samples.points_m[:, 2] <= rule.above_m).astype(np.int32)

    def longest_s(cruise: Spells, reconnect_s: float) -> float:
        return (rule.climb + cruise + rule.descent).longest_outage_s(reconnect_s, leg.state.clock_s)

    sampled_s = longest_s(Spells(durations_s, np.maximum(samples.serving, low)), rule.reconnect_s)
    if (closer := samples.closer) is None:
        return sampled_s, 0.0
    closer = CloserLook(closer.pieces, np.maximum(closer.serving, low[closer.pieces, None]))
    parts = Spells(*closer.applied(durations_s, np.maximum(samples.serving, low)))
    # Coverage that holds for just the reconnection time may in truth be shorter by one part.
    allowance_s = float(np.median(durations_s[closer.pieces])) / closer.serving.shape[1]
    return sampled_s, longest_s(parts, rule.reconnect_s + allowance_s)
