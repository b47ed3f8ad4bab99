"""A Quectel modem's answers to AT+QENG="servingcell", with NMEA fixes or times between them."""

import math
import re
from array import array
from collections import Counter
from contextlib import suppress
from functools import reduce
from itertools import islice
from operator import xor
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...settings.measurements import MeasurementSettings
from ..heights import Datum
from ..text.files import open_lines
from ..text.kinds import Kind, kind_of
from ..text.times import STAMP, parse_time_s
from .clock import from_stamps
from .link import STATE_SCALE, rsrp_in_dbm, sinr_in_db
from .recording import Recording, note_count

_ANSWER = re.compile(r'"servingcell",|"LTE","[FT]DD",|"NR5G-NSA",')
_GGA = re.compile(r"\$(G[A-Z]GGA,[^*]*)(?:\*([0-9A-Fa-f]{2}))?")
_EPOCH = re.compile(r"\W*(1\d{9}(?:\.\d+)?|1\d{12})\b")
# Where RSRP, SINR and the PCI stand, counted from the technology's name.
_FIELDS = {"LTE": (11, 14, 5), "NR5G-SA": (10, 12, 5), "NR5G-NSA": (4, 5, 3)}
_NO_CELL = ("SEARCH", "LIMSRV")
_MOST_PCI = 1007
_ANSWERS_A_FIX = 5  # after more, the receiver has fallen silent
_NO_FIX = (math.nan,) * 4
_NO_LINK = (math.nan,) * 5


def is_quectel(path: Path) -> bool:
    if kind_of(path) is not Kind.TEXT:
        return False
    with open_lines(path) as lines:
        return any(_ANSWER.search(line) or _GGA.search(line) for line in islice(lines, 1000))


def read_quectel(path: Path, settings: MeasurementSettings) -> Recording:
    reader = _Reader()
    with open_lines(path) as lines:
        for line in lines:
            reader.read(line)
    fix_s, lon, lat, altitudes_m, line_s, no_cell, rsrp, lte, nr, pci = np.reshape(
        reader.values, (-1, 10)
    ).T
    notes: list[str] = []
    for what, count in reader.counts.items():
        note_count(notes, count, what)
    if np.isfinite(lte).any() and settings.sinr_scale is None:
        notes.append(
            f"its {np.isfinite(lte).sum():,} LTE SINR values are left out, since their scale "
            f"depends on the modem: see its manual. {STATE_SCALE}"
        )
        lte = np.full(len(lte), np.nan)
    sinr_db = np.fmax(
        sinr_in_db(lte, settings.sinr_scale, notes),
        sinr_in_db(nr, settings.sinr_scale, notes, said_db=True),
    )
    log = Recording(path, sinr_db, rsrp_in_dbm(rsrp, notes), notes=notes)
    log.sinr_db[no_cell == 1] = log.rsrp_dbm[no_cell == 1] = -np.inf
    if (named := (pci >= 0) & (pci <= _MOST_PCI)).any():
        log.cells, log.cell_names = (
            np.where(named, pci + 1, np.nan),
            tuple(map(str, range(_MOST_PCI + 1))),
        )
    if np.isfinite(lat).any():
        log.places, log.altitudes_m, log.datum = np.column_stack([lon, lat]), altitudes_m, Datum.SEA
        log.times_s, log.dated = from_stamps(fix_s)
    elif not log.has_link:
        raise InputError("it has no GPS fix and no serving cell: log both.")
    elif np.isfinite(line_s).any():
        log.times_s, log.dated = from_stamps(line_s)
    return log


class _Reader:
    """Makes a row of each fix and of each answer, which takes the fix before it."""

    def __init__(self) -> None:
        self.values = array("d")
        self.counts: Counter[str] = Counter()
        self._fix: tuple[float, ...] = _NO_FIX
        self._line_s, self._answers = math.nan, 0
        self._last = ""  # the technology, or the lack of a cell, that this answer has given so far

    def read(self, line: str) -> None:
        found = _GGA.search(line) or _ANSWER.search(line)
        self._read_time(line[: found.start()] if found else line)
        if found and found.re is _GGA:
            self._fix, self._answers = self._read_fix(found[1], found[2]), 0
            if self._fix is not _NO_FIX:
                self.values.extend((*self._fix, self._line_s, *_NO_LINK))
        elif found:
            cells = [cell.strip('" \t\r\n') for cell in line[found.start() :].split(",")]
            try:
                # The file may end in the middle of a number.
                self._read_answer(cells if line[-1] in '\r\n"' else cells[:-1])
            except (ValueError, IndexError):
                self.counts["answers that are cut off or garbled, left out"] += 1

    def _read_time(self, text: str) -> None:
        if epoch := _EPOCH.match(text):
            self._line_s = float(epoch[1]) / (1e3 if float(epoch[1]) > 1e11 else 1)
        elif stamp := STAMP.search(text, 0, 60):
            with suppress(ValueError):
                self._line_s = parse_time_s(stamp[0])

    def _read_fix(self, body: str, checksum: str | None) -> tuple[float, ...]:
        if checksum is None or reduce(xor, body.encode()) != int(checksum, 16):
            self.counts["NMEA fixes with a bad checksum, left out"] += 1
            return _NO_FIX
        with suppress(ValueError):
            _, time, lat, north, lon, east, quality, _, _, altitude_m, *_ = body.split(",")
            if int(quality):
                time_s = 3600 * int(time[:2]) + 60 * int(time[2:4]) + float(time[4:])
                return time_s, _degrees(lon, east), _degrees(lat, north), float(altitude_m)
        self.counts["NMEA lines with no fix, left out"] += 1
        return _NO_FIX

    def _read_answer(self, cells: list[str]) -> None:
        if cells[0] == "servingcell":
            self._last, cells = cells[1], cells[2:]  # under NSA, cells follow on their own lines
            if self._last in _NO_CELL:
                self.counts["answers of SEARCH or LIMSRV, taken as no cell"] += 1
                self._add(1.0, *_NO_LINK[1:])
        if not cells or self._last in _NO_CELL:
            return
        technology, anchored, self._last = cells[0], self._last == "LTE", cells[0]
        if technology not in _FIELDS:
            self.counts["answers that are neither LTE nor NR, left out"] += 1
        elif technology == "NR5G-NSA" and anchored:
            self.counts["NR5G-NSA lines left out, since their LTE anchor holds the link"] += 1
        else:
            rsrp, sinr, pci = (
                math.nan if cells[at] == "-" else float(cells[at]) for at in _FIELDS[technology]
            )
            self._add(
                0.0, rsrp, *((sinr, math.nan) if technology == "LTE" else (math.nan, sinr)), pci
            )

    def _add(self, *link: float) -> None:
        self._answers += 1
        fix = self._fix if self._answers <= _ANSWERS_A_FIX else _NO_FIX
        self.values.extend((*fix, self._line_s, *link))


def _degrees(text: str, hemisphere: str) -> float:
    degrees, minutes = divmod(float(text), 100)
    return (degrees + minutes / 60) * (-1 if hemisphere in ("S", "W") else 1)
