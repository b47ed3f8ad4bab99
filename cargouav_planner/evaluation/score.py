"""From samples of the link to a path's figures. Where the samples came from plays no part."""

import numpy as np

from ..mission.itinerary import Leg
from ..radio.samples import Pieces, Samples
from ..runtime.arrays import Floats, Ints, Records
from ..search.steps import STEP, longest_clock_m, summarise
from .path import EvaluatedPath


def score(
    leg: Leg, points_m: Floats, samples: Samples, reconnect_s: float, zones: tuple[str, ...] = ()
) -> EvaluatedPath:
    flight = leg.flight
    spans_m = np.diff(points_m, axis=0)
    east_m, north_m, rise_m = spans_m.T
    ground_m = np.hypot(east_m, north_m)
    segments_s = flight.segment_s(ground_m, rise_m)
    pace_s_per_m = segments_s / np.maximum(np.hypot(ground_m, rise_m), 1e-12)
    durations_s = samples.lengths_m * np.repeat(pace_s_per_m, np.diff(samples.firsts))
    (link,) = summarised(Pieces(samples.firsts[[0, -1]], samples.lengths_m, samples.serving), 0.0)
    sampled_s = longest_outage_s(leg, durations_s, samples.serving, reconnect_s, leg.state.clock_s)
    return EvaluatedPath(
        points_m=points_m,
        samples=samples,
        durations_s=durations_s,
        segments_s=segments_s,
        climb_s=flight.vertical_s(float(points_m[0, 2]) - leg.state.z_m),
        length_m=float(np.linalg.norm(spans_m, axis=1).sum()),
        energy_kj=flight.path_kj(spans_m),
        outage_m=float(link["outage_m"]),
        handoffs=int(link["handoffs"]),
        reconnects=int(link["reconnects"]),
        sampled_outage_s=sampled_s,
        longest_outage_s=max(sampled_s, _closer_outage_s(leg, durations_s, samples, reconnect_s)),
        airspeed_mps=float(flight.airspeed_mps(east_m, north_m)[ground_m > 0].max(initial=0.0)),
        hover_airspeed_mps=flight.wind.speed_mps,
        zones=zones,
    )


def _closer_outage_s(leg: Leg, durations_s: Floats, samples: Samples, reconnect_s: float) -> float:
    """A sliver of hole between two samples can join two outages into one."""
    if samples.closer is None:
        return 0.0
    parts_s, serving = samples.closer.applied(durations_s, samples.serving)
    # Coverage that holds for just the reconnection time may in truth be shorter by one part.
    allowance_s = durations_s[samples.closer.pieces].max() / samples.closer.serving.shape[1]
    return longest_outage_s(leg, parts_s, serving, reconnect_s + allowance_s, leg.state.clock_s)


def longest_outage_s(
    leg: Leg,
    durations_s: Floats,
    serving: Ints,
    reconnect_s: float,
    clock_s: tuple[float, float] = (0.0, 0.0),
) -> float:
    """On the search's own outage clock, which counts metres at the cruise speed."""
    speed_mps = leg.flight.vehicle.speed_mps
    pieces = Pieces(np.array([0, len(serving)]), durations_s * speed_mps, serving)
    whole = summarised(pieces, reconnect_s * speed_mps)
    return longest_clock_m(whole, clock_s[0] * speed_mps, clock_s[1] * speed_mps) / speed_mps


def summarised(pieces: Pieces, hold_m: float) -> Records:
    """One step of the search for each segment, with all but its energy."""
    steps = np.zeros(len(pieces.firsts) - 1, STEP)
    summarise(pieces.firsts, pieces.lengths_m, pieces.serving, float(hold_m), steps)
    return steps
