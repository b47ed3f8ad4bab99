"""Places a modem's samples on another log's track, by their times."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import InputError
from ...runtime.arrays import Floats
from .clock import DAY_S
from .recording import Recording, note_count

LONGEST_GAP_S = 5.0  # a drone can turn a corner in more
_ZONE_STEP_S, _FARTHEST_ZONE_S = 1800.0, 14 * 3600.0
_SINCE_1970_S = 9e8


def points_at(at_s: Floats, times_s: Floats, points_m: Floats) -> Floats:
    """Along a track, and NaN beyond its ends or in a gap."""
    known = ~np.isnan(times_s + points_m.sum(axis=1))
    times_s, firsts = np.unique(times_s[known], return_index=True)
    if not len(times_s):
        return np.full((len(at_s), 3), np.nan)
    found_m = np.column_stack([np.interp(at_s, times_s, c) for c in points_m[known][firsts].T])
    padded_s = np.concatenate([[-np.inf], times_s, [np.inf, np.nan]])
    before_s = padded_s[np.searchsorted(times_s, at_s, "right")]
    after_s = padded_s[np.searchsorted(times_s, at_s, "left") + 1]
    found_m[~(after_s - before_s <= LONGEST_GAP_S)] = np.nan
    return found_m


def joined(
    modem: Recording, tracks: list[Recording], offset_s: float
) -> dict[Recording, Recording]:
    """For each track that the modem's log overlaps, the samples that lie on it."""
    if modem.times_s is None or not tracks:
        raise InputError(
            "it has no positions or no altitudes: give the autopilot's .tlog, .bin or .ulg with "
            "it, and a time in each row, or name its titles in measurements.columns."
        )
    waiting, parts, misses = modem.sampled, {}, []
    for track in tracks:
        assert track.times_s is not None
        assert track.places is not None
        assert track.altitudes_m is not None
        at_s = modem.times_s + offset_s
        ahead_s = _middle_s(at_s) - _middle_s(track.times_s)
        if not (modem.dated and track.dated):
            days_s = DAY_S * round(ahead_s / DAY_S)
            at_s, ahead_s = at_s - days_s, ahead_s - days_s
        points_m = points_at(
            at_s, track.times_s, np.column_stack([track.places, track.altitudes_m])
        )
        covered = modem.sampled & ~np.isnan(points_m[:, 0])
        note_count(
            modem.notes,
            covered & ~waiting,
            f"samples whose times also fit {track.path.name}, placed on the earlier named track",
        )
        if (rows := covered & waiting).any():
            link: dict[str, Any] = {name: values[rows] for name, values in modem.link.items()}
            parts[track] = replace(
                modem,
                **link,
                places=points_m[rows, :2],
                altitudes_m=points_m[rows, 2],
                times_s=at_s[rows],
            )
        waiting = waiting & ~covered
        misses.append((ahead_s, at_s, track))
    if not parts:
        raise _no_overlap(*min(misses, key=lambda miss: abs(miss[0])), offset_s)
    note_count(
        modem.notes,
        waiting,
        f"samples outside the track's times, or in a gap of over {LONGEST_GAP_S:g} s in it, left "
        "out (measurements.time_offset_s mends a wrong clock)",
    )
    return parts


def _middle_s(times_s: Floats) -> float:
    return float(np.nanmin(times_s) + np.nanmax(times_s)) / 2


def _no_overlap(ahead_s: float, at_s: Floats, track: Recording, offset_s: float) -> InputError:
    assert track.times_s is not None
    name = track.path.name
    lengths_s = [np.nanmax(times_s) - np.nanmin(times_s) for times_s in (at_s, track.times_s)]
    if (apart_s := abs(ahead_s) - sum(lengths_s) / 2) <= 0:
        return InputError(
            f"its samples all lie in gaps of over {LONGEST_GAP_S:g} s in {name}: give a track "
            "that is logged more often, or check measurements.time_offset_s."
        )
    zone_s = _ZONE_STEP_S * round(ahead_s / _ZONE_STEP_S)
    if 0 < abs(zone_s) <= _FARTHEST_ZONE_S and abs(ahead_s - zone_s) < sum(lengths_s) / 2:
        fix = f"If its clock is in another time zone, that is {offset_s - zone_s:.0f}."
    else:
        fix = f"About {offset_s - ahead_s:.0f} would centre one on the other."
    if (_middle_s(at_s) > _SINCE_1970_S) != (_middle_s(track.times_s) > _SINCE_1970_S):
        fix += " Only one of the two has a date."
    return InputError(
        f"its times do not overlap those of {name}: it "
        + (f"begins {apart_s:,.0f} s after that ends" if ahead_s > 0 else "")
        + (f"ends {apart_s:,.0f} s before that begins" if ahead_s < 0 else "")
        + f". Set measurements.time_offset_s to what must be added to its times. {fix}"
    )
