"""Places a recording in the local frame, and sifts its rows into a track and samples."""

import numpy as np

from ...errors import InputError
from ...radio.learning.flight_log import FlightLog, LoggedTrack
from ...runtime.arrays import Bools, Floats
from ...settings.schema import Settings
from ...world.projection import LocalProjection
from ...world.terrain import Terrain
from ..heights import Datum, Ground
from ..text.files import plain_name
from ..text.places import need_frame
from ..text.times import elapsed_s
from .battery import airborne_kj
from .heights import ON_GROUND_M, about_heights, above_ground_m
from .join import points_at
from .recording import Recording, note_count

_FAR_M = 60_000.0  # the radio horizon
_PROJECTED_AT_ONCE = 50_000


def place(
    log: Recording, settings: Settings, frame: LocalProjection | None, terrain: Terrain | None
) -> LoggedTrack | None:
    """Turns the log's places into local metres and its altitudes into heights. Gives its track."""
    assert log.places is not None
    log.places, log.in_metres = _local_m(log, log.places, frame), True
    measured = log.altitudes_m is not None
    if log.altitudes_m is None:
        log.altitudes_m = np.full(len(log.places), _stated_height_m(log, settings))
    points_m = np.column_stack([log.places, log.altitudes_m])
    if not (known := ~np.isnan(points_m).any(axis=1)).any():
        raise InputError("no row has both a position and an altitude: give them in one row.")
    ground = Ground.of(settings, frame, terrain)
    points_m[known, 2] = above_ground_m(points_m[known], log.datum, ground, log.notes)
    placed = ~np.isnan(points_m).any(axis=1)
    if measured:
        log.notes += about_heights(points_m[placed, 2], log.datum)
    if log.times_s is not None and log.has_link and not (known & log.sampled).any():
        # The receiver and the modem each write their own rows.
        points_m[~known] = points_at(log.times_s[~known], log.times_s, points_m)
    if not log.has_link:
        note_count(log.notes, ~known, "rows with no position or altitude, left out")
    log.places, log.altitudes_m, log.datum = points_m[:, :2], points_m[:, 2], Datum.GROUND
    return _track(log, points_m, placed)


def flight_log(log: Recording, track: LoggedTrack | None) -> FlightLog:
    """From a recording that has been placed."""
    assert log.places is not None
    assert log.altitudes_m is not None
    rows = np.flatnonzero(log.sampled)
    points_m = np.column_stack([log.places[rows], log.altitudes_m[rows]])
    link = np.column_stack([values[rows] for values in log.link.values()])
    moments = points_m if log.times_s is None else log.times_s[rows, None]
    whole = _pair_up(link, moments)
    lost = np.isnan(points_m).any(axis=1)
    grounded = ~lost & (points_m[:, 2] < ON_GROUND_M)
    note_count(log.notes, whole & lost, "samples with no position or altitude, left out")
    note_count(
        log.notes, whole & grounded, f"samples on the ground (below {ON_GROUND_M:g} m), left out"
    )
    kept = whole & ~lost & ~grounded
    if len(rows) and not kept.any():
        log.notes.append("it has no sample of the link in the air.")
    if not len(rows) and track is None:
        raise InputError(
            " ".join(
                [
                    "it gives neither a link nor a timed track: give a column sinr, rsrp or time, "
                    "or name its title in measurements.columns.",
                    *log.notes,
                ]
            )
        )
    own = {name: values[kept] for name, values in zip(log.link, link.T, strict=True)}
    return FlightLog(
        plain_name(log.path.name),
        points_m[kept],
        own["sinr_db"],
        own["rsrp_dbm"],
        track,
        None if log.times_s is None else log.times_s[rows[kept]],
        np.nan_to_num(own["cells"]).astype(np.int32) if "cells" in own else None,
        log.cell_names,
        own.get("delivered"),
    )


def _pair_up(link: Floats, moments: Floats) -> Bools:
    """Nemo gives each quantity its own row. Merges such pairs, and marks the rows that remain."""
    absent = np.isnan(link[:, :2])
    pairs = (absent[1:] != absent[:-1]).all(axis=1) & (moments[1:] == moments[:-1]).all(axis=1)
    index = np.arange(len(pairs))
    into_run = index - np.maximum.accumulate(np.where(pairs, -1, index))
    firsts = np.flatnonzero(pairs & (into_run % 2 == 1))  # a row is in one pair at most
    link[firsts] = np.fmax(link[firsts], link[firsts + 1])
    whole = np.ones(len(link), bool)
    whole[firsts + 1] = False
    return whole


def _stated_height_m(log: Recording, settings: Settings) -> float:
    if (height_m := settings.measurements.height_m) is None:
        raise InputError(
            "it has no altitude: set measurements.height_m to the height flown, name the column "
            "in measurements.columns.altitude, or give the autopilot's log with it."
        )
    log.notes.append(
        f"it has no altitude, so every row, even one on the ground, is taken at {height_m:g} m, "
        "from measurements.height_m."
    )
    return height_m


def _local_m(log: Recording, places: Floats, frame: LocalProjection | None) -> Floats:
    known = ~np.isnan(places).any(axis=1)
    if log.in_metres and not _are_degrees(places[known], frame):
        return places
    if log.in_metres:
        log.notes.append("its x and y are taken as longitude and latitude, which they match.")
    frame, places_m = need_frame(frame), np.full(places.shape, np.nan)
    rows = np.flatnonzero(known)
    for part in np.array_split(rows, len(rows) // _PROJECTED_AT_ONCE + 1):
        places_m[part] = np.column_stack(frame.to_local(places[part, 1], places[part, 0]))
    far = np.hypot(*places_m.T) > _FAR_M
    if far.any() and far.sum() == len(rows):
        lon, lat = places[rows[0]]
        swapped = np.hypot(*frame.to_local(lon, lat)) < _FAR_M
        raise InputError(
            f"it begins at latitude {lat:g}, longitude {lon:g}, which is "
            f"{np.hypot(*places_m[rows[0]]) / 1e3:,.0f} km from the origin: "
            + ("latitude and longitude are swapped." if swapped else "check origin, and the log.")
        )
    note_count(log.notes, far, f"positions over {_FAR_M / 1e3:g} km from the origin, left out")
    places_m[far] = np.nan
    return places_m


def _are_degrees(places: Floats, frame: LocalProjection | None) -> bool:
    """No flight stays within half a metre of the point that the origin's degrees spell."""
    if frame is None or not len(places):
        return False
    return bool((np.abs(places - (frame.lon, frame.lat)) < 0.5).all())


def _track(log: Recording, points_m: Floats, known: Bools) -> LoggedTrack | None:
    if (clock_s := log.times_s if log.boot_s is None else log.boot_s) is None:
        return None
    untimed = known & np.isnan(clock_s)
    note_count(log.notes, untimed, "rows with no time, left out of the track")
    rows = np.flatnonzero(known & ~untimed)
    if (np.diff(clock_s[rows]) < 0).any():
        log.notes.append("its times are not in order, so its track is sorted by them.")
        rows = rows[np.argsort(clock_s[rows], kind="stable")]
    repeats = (np.diff(clock_s[rows]) == 0) & ~np.diff(points_m[rows], axis=0).any(axis=1)
    rows = np.delete(rows, np.flatnonzero(repeats) + 1)
    try:
        times_s = elapsed_s(clock_s[rows])
    except InputError as error:
        log.notes.append(f"it gives no track, since {error}")
        return None
    if log.used_kj is None:
        return LoggedTrack(points_m[rows], times_s)
    energy_kj = airborne_kj(times_s, points_m[rows, 2], log.used_kj[rows], log.notes)
    return LoggedTrack(points_m[rows], times_s, energy_kj)
