"""Flight logs: tables, a modem's text and an autopilot's logs."""

from collections.abc import Sequence
from pathlib import Path

from ...errors import InputError
from ...radio.learning.flight_log import FlightLog
from ...settings.schema import Settings
from ...world.projection import LocalProjection
from ...world.terrain import Terrain
from ..text.files import about, format_of, plain_name
from .autopilot import AUTOPILOT_READERS
from .flight import flight_log, place
from .join import joined
from .owners import NOBODY, Owner
from .quectel import is_quectel, read_quectel
from .recording import Recording
from .table_log import read_table_log


def read_logs(
    paths: Sequence[Path],
    settings: Settings,
    frame: LocalProjection | None,
    terrain: Terrain | None = None,
    owner: Owner = NOBODY,
) -> tuple[list[FlightLog], list[str]]:
    """The logs, and warnings. A modem's log and the track that places it become one log."""
    recordings: dict[Path, Recording] = {}
    for path in paths:
        with about(path):
            if (real := path.resolve()) in recordings:
                recordings[real].notes.append("it is named twice, and read once.")
            else:
                recordings[real] = _read(path, settings, owner)
                _require_owner(recordings[real], owner)
    given = [one for one in recordings.values() if one.has_link or not one.is_labelled]
    tracks = [one for one in given if one.is_track]
    adrift = [one for one in given if _needs_track(one, settings, tracks)]
    logs: dict[Recording, list[FlightLog]] = {}
    for one in given:
        if one not in adrift:
            with about(one.path):
                logs[one] = [flight_log(one, place(one, settings, frame, terrain))]
    flown = {one: logs[one][0].track for one in tracks}
    for one in adrift:
        with about(one.path):
            parts = joined(one, list(flown), settings.measurements.time_offset_s)
            logs[one] = [flight_log(part, flown[track]) for track, part in parts.items()]
        for track in parts:
            logs[track] = []
    warnings = [
        f"{plain_name(one.path.name)}: {note}" for one in recordings.values() for note in one.notes
    ]
    return [log for one in given for log in logs[one]], warnings


def _require_owner(one: Recording, owner: Owner) -> None:
    """A log for all modems must say whose rows it has, and a modem's own must have some of its."""
    is_own = owner.owns(one.path)
    if one.has_link and not (is_own or one.is_labelled or owner.has_columns):
        raise InputError(
            "it does not say which modem logged it: add a column with the modems' names, or give "
            "it as one modem's, in modems.NAME.measurements.files or as NAME=LOG to compare."
        )
    if is_own and one.is_labelled and not one.has_link:
        raise InputError("its rows name another modem: check the file, or set measurements.modem.")


def _read(path: Path, settings: Settings, owner: Owner) -> Recording:
    if not path.stat().st_size:
        raise InputError("the file is empty: check that it was saved.")
    if reader := AUTOPILOT_READERS.get(format_of(path)):
        return reader(path)
    if is_quectel(path):
        return read_quectel(path, settings.measurements)
    return read_table_log(path, settings.measurements, owner)


def _needs_track(one: Recording, settings: Settings, tracks: list[Recording]) -> bool:
    if one.places is None:
        return True
    no_height = one.altitudes_m is None and settings.measurements.height_m is None
    return no_height and one.has_link and bool(tracks)
