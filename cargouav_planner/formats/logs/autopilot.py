"""The track and the battery in a MAVLink .tlog, an ArduPilot .bin or a PX4 .ulg."""

import io
import math
import mmap
import re
from array import array
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...runtime.arrays import Floats
from ...runtime.extras import imported
from ..heights import DRIFT_M, Datum
from ..text.files import plain_name
from .battery import used_kj
from .heights import ON_GROUND_M, possible_altitudes_m
from .recording import Recording, note_count

_GPS_EPOCH_S, _WEEK_S = 315_964_800.0, 604_800.0
_LEAP_S = 18.0  # by which GPS time has led UTC since 2017
_FIX_3D = 3
# A format that gives its messages no length, on which pymavlink would never move on.
_EMPTY_FORMAT = re.compile(rb"\xa3\x95\x80.\x00[A-Z][A-Z0-9]", re.DOTALL)
_TLOG_FIELDS = {
    "GLOBAL_POSITION_INT": ("_timestamp", "time_boot_ms", "lon", "lat", "relative_alt", "alt"),
    "SYSTEM_TIME": ("_timestamp", "time_boot_ms", "time_unix_usec"),
    "SYS_STATUS": ("_timestamp", "voltage_battery", "current_battery"),
}
_BIN_FIELDS = {
    "POS": ("TimeUS", "Lng", "Lat", "RelHomeAlt", "Alt"),
    "GPS": ("TimeUS", "Lng", "Lat", "Alt", "Status", "GWk", "GMS"),
    "BAT": ("TimeUS", "Volt", "Curr"),
}
_INSTANCES = ("Inst", "Instance", "I")
_OLDER = {"GWk": ("Week",), "GMS": ("TimeMS",), "RelHomeAlt": ("RelAlt",)}
_ULOG_RECEIVERS = ("vehicle_gps_position", "sensor_gps")


def _read_tlog(path: Path) -> Recording:
    mavutil, notes = _library("pymavlink.mavutil", path), list[str]()
    with _damage_named(notes), closing(mavutil.mavmmaplog(str(path))) as source:
        found = _gather(source, _TLOG_FIELDS, _sender)
    system = _most_often(senders := _need(found["GLOBAL_POSITION_INT"])[:, 0])
    note_count(
        notes, senders != system, f"positions of others than system {system // 256}, left out"
    )
    fixes, clocks, battery = (rows[rows[:, 0] == system, 1:] for rows in found.values())
    heard_s, boot_s, clocks = fixes[:, 0], fixes[:, 1] / 1e3, clocks[clocks[:, 2] > 0]
    steady = bool((np.diff(boot_s) > -1).all() and np.ptp(boot_s))  # no reboot
    if not len(clocks):
        times_s = heard_s  # by the ground station's clock
    elif steady:
        times_s = boot_s + np.median(clocks[:, 2] / 1e6 - clocks[:, 1] / 1e3)
    else:
        times_s = heard_s + np.median(clocks[:, 2] / 1e6 - clocks[:, 0])
    altitudes_m = _above_first_home_m(fixes[:, 4] / 1e3, fixes[:, 5] / 1e3)
    log = _recording(path, times_s, fixes[:, 2:4] / 1e7, altitudes_m, notes)
    log.boot_s = boot_s if steady else None
    battery = battery[(battery[:, 1] < 2**16 - 1) & (battery[:, 2] != -1)]  # unknown
    own_s = boot_s if steady else heard_s
    read_s = battery[:, 0] + np.interp(battery[:, 0], heard_s, own_s - heard_s)
    log.used_kj = used_kj(own_s, read_s, battery[:, 1] / 1e3 * battery[:, 2] / 1e2)
    return log


def _read_bin(path: Path) -> Recording:
    dataflash, notes = _library("pymavlink.DFReader", path), list[str]()
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        if _EMPTY_FORMAT.search(data):
            raise InputError("its list of message formats is damaged: download it again.")
    # At a damaged byte, the indexer written in C floods the terminal or ends the process.
    stock = dataflash.DFReader_binary
    reader = type("Reader", (stock,), {"init_arrays_fast": stock.init_arrays})
    with _damage_named(notes), closing(reader(str(path))) as source:
        found = _gather(source, _BIN_FIELDS, _instance)
    fixes, gps = found["POS"][:, 1:], found["GPS"]
    gps = gps[(gps[:, 5] >= _FIX_3D) & (gps[:, 6] > 0)]
    gps = gps[gps[:, 0] == _most_often(gps[:, 0]), 1:]  # of one receiver
    fixes[:, 3] = _above_first_home_m(fixes[:, 3], fixes[:, 4])
    if not len(fixes):
        fixes = _need(gps)[:, :4] - (0, 0, 0, gps[0, 3])
    boot_s = fixes[:, 0] / 1e6
    utc_s = _GPS_EPOCH_S + gps[:, 5] * _WEEK_S + gps[:, 6] / 1e3 - _LEAP_S
    times_s = _in_utc(boot_s, utc_s - gps[:, 0] / 1e6, notes)
    log = _recording(path, times_s, fixes[:, 1:3], fixes[:, 3], notes)
    battery = found["BAT"]
    note_count(notes, battery[:, 0] > 0, "readings of batteries after the first, left out")
    _, read_us, volts, amperes = battery[battery[:, 0] == 0].T
    log.used_kj = used_kj(boot_s, read_us / 1e6, volts * amperes)
    return log


def _read_ulog(path: Path) -> Recording:
    pyulog, notes = _library("pyulog", path), list[str]()
    wanted = ["vehicle_global_position", "home_position", "battery_status", *_ULOG_RECEIVERS]
    with _damage_named(notes), path.open("rb") as file:
        source = pyulog.ULog(file, wanted)
        topics = {one.name: one.data for one in source.data_list if one.multi_id == 0}
        receiver = next((topics[name] for name in _ULOG_RECEIVERS if name in topics), None)
        fixes = _table(topics.get("vehicle_global_position"), "timestamp", "lon", "lat", "alt")
        fixes = _need(fixes if len(fixes) else _received(receiver))
        clocks = _table(receiver, "timestamp", "time_utc_usec")
        homes = _table(topics.get("home_position"), "alt")
        battery = _table(topics.get("battery_status"), "timestamp", "voltage_v", "current_a")
    if source.file_corruption:
        notes.append("part of it is damaged, and left out.")
    others = sum(one.name == "battery_status" and one.multi_id > 0 for one in source.data_list)
    note_count(notes, others, "batteries after the first, left out")
    boot_s, clocks = fixes[:, 0] / 1e6, clocks[clocks[:, 1] > 0]
    times_s = _in_utc(boot_s, (clocks[:, 1] - clocks[:, 0]) / 1e6, notes)
    home_m = homes[0, 0] if len(homes) else fixes[0, 3]
    log = _recording(path, times_s, fixes[:, 1:3], fixes[:, 3] - home_m, notes)
    battery = battery[battery[:, 2] >= 0]  # -1 is unknown
    log.used_kj = used_kj(boot_s, battery[:, 0] / 1e6, battery[:, 1] * battery[:, 2])
    return log


AUTOPILOT_READERS = {".tlog": _read_tlog, ".bin": _read_bin, ".ulg": _read_ulog}


def _library(module: str, path: Path) -> Any:
    with path.open("rb") as file:
        if file.read(2) == b"\x1f\x8b":
            raise InputError("an autopilot's log is not read packed: unpack it.")
    return imported(module, "logs", path.name)


class _FirstWords(io.StringIO):
    def write(self, text: str) -> int:
        return len(text) if self.tell() else super().write(text[:80])


@contextmanager
def _damage_named(notes: list[str]) -> Iterator[None]:
    """The libraries print what they skip, and raise anything down to a bare Exception."""
    printed = _FirstWords()
    try:
        with redirect_stdout(printed), redirect_stderr(printed):
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"it is damaged, or not the log that its extension names ({plain_name(error)}): "
            "download it again."
        ) from None
    if printed.tell():
        notes.append(f"part of it is damaged, and left out ({plain_name(printed.getvalue())}).")


def _gather(
    source: Any, fields: Mapping[str, tuple[str, ...]], sender: Callable[[Any], int]
) -> dict[str, Floats]:
    """For each kind of message, rows of its sender and then its fields."""
    values = {kind: array("d") for kind in fields}
    while (message := source.recv_match(type=list(fields))) is not None:
        kind = message.get_type()
        values[kind].extend([sender(message), *(_field(message, name) for name in fields[kind])])
    return {kind: np.reshape(values[kind], (-1, 1 + len(fields[kind]))) for kind in fields}


def _field(message: Any, name: str) -> float:
    """Copter 3.3 logs milliseconds, and older versions name some fields otherwise."""
    if name == "TimeUS" and not hasattr(message, name):
        return 1e3 * float(getattr(message, "T", None) or message.TimeMS)
    older = (
        getattr(message, one) for one in (name, *_OLDER.get(name, ())) if hasattr(message, one)
    )
    return float(next(older, math.nan))


def _sender(message: Any) -> int:
    """A companion computer has the aircraft's system, but a clock of its own."""
    return int(256 * message.get_srcSystem() + message.get_srcComponent())


def _most_often(senders: Floats) -> int:
    return int(np.bincount(senders.astype(int), minlength=1).argmax())


def _above_first_home_m(above_home_m: Floats, above_sea_m: Floats) -> Floats:
    """Arming at a stop moves home, and with it the heights that a log gives above home."""
    if np.isnan(above_home_m).all():
        return above_sea_m - above_sea_m[:1]
    homes_m, rows = above_sea_m - above_home_m, np.arange(len(above_sea_m))
    spells = np.split(rows, np.flatnonzero(np.abs(np.diff(homes_m)) > ON_GROUND_M) + 1)
    # Home is set anew on the ground too, so the first is the one that the aircraft flew from.
    first = next((one[0] for one in spells if np.ptp(above_home_m[one]) > DRIFT_M), rows[-1])
    moved_m = np.where(rows > first, homes_m - homes_m[first], 0)
    is_logged = (above_sea_m != 0) & (np.ptp(above_sea_m) > 0)
    return np.where(
        is_logged & (np.abs(moved_m) > ON_GROUND_M), above_home_m + moved_m, above_home_m
    )


def _instance(message: Any) -> int:
    return int(next((getattr(message, one) for one in _INSTANCES if hasattr(message, one)), 0))


def _received(receiver: Mapping[str, Any] | None) -> Floats:
    """PX4's raw fixes, which have had two forms."""
    if receiver and "lat" in receiver:
        names = ("timestamp", "lon", "lat", "alt", "fix_type")
        fixes = _table(receiver, *names) / (1, 1e7, 1e7, 1e3, 1)
    else:
        names = ("timestamp", "longitude_deg", "latitude_deg", "altitude_msl_m", "fix_type")
        fixes = _table(receiver, *names)
    good: Floats = fixes[fixes[:, 4] >= _FIX_3D, :4]
    return good


def _table(topic: Mapping[str, Any] | None, *names: str) -> Floats:
    if topic is None:
        return np.empty((0, len(names)))
    return np.column_stack([topic[name].astype(float) for name in names])


def _need(fixes: Floats) -> Floats:
    if not fixes.any():
        raise InputError("it holds no position: give the log of a flight with a GPS fix.")
    return fixes


def _in_utc(boot_s: Floats, offsets_s: Floats, notes: list[str]) -> Floats:
    if not len(offsets_s):
        notes.append("it has no GPS time, so its times count from the autopilot's start.")
        return boot_s
    return boot_s + float(np.median(offsets_s))


def _recording(
    path: Path, times_s: Floats, places: Floats, altitudes_m: Floats, notes: list[str]
) -> Recording:
    fixed = _need(places).any(axis=1, keepdims=True)  # 0, 0 comes before the first fix
    no_link = np.full(len(times_s), np.nan)
    places = np.where(fixed & (np.abs(places) <= (180, 90)), places, np.nan)
    altitudes_m = possible_altitudes_m(altitudes_m, notes)
    return Recording(
        path, no_link, no_link, places, False, altitudes_m, Datum.HOME, times_s, notes=notes
    )
