"""The modem's samples, kept in a file as a flight log for later flights."""

import csv
import math
from datetime import datetime, timezone
from pathlib import Path

from ..errors import InputError
from ..scenario import Scenario, with_live_log
from ..world.projection import LocalProjection
from .telemetry import LinkReport

_HEADER = "time_utc,lat,lon,x_m,y_m,agl_m,modem,connected,sinr_db,rsrp_dbm,cell"


def append(
    path: Path,
    frame: LocalProjection | None,
    point_m: tuple[float, float, float],
    report: LinkReport,
    modem: str,
    time_s: float,
) -> None:
    """Add a row at once, so that a crash loses none. A place in degrees outlives its origin."""
    x_m, y_m, above_m = point_m
    place = ["", "", f"{x_m:.1f}", f"{y_m:.1f}"]
    if frame is not None:
        place = [*(f"{deg:.7f}" for deg in frame.to_geographic(x_m, y_m)), "", ""]
    levels = ["" if math.isnan(one) else f"{one:.1f}" for one in (report.sinr_db, report.rsrp_dbm)]
    time = datetime.fromtimestamp(time_s, timezone.utc).isoformat(timespec="milliseconds")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("a+", encoding="utf-8", errors="replace", newline="") as file:
            file.seek(0)
            if (first := file.readline(len(_HEADER) + 2).strip()) not in ("", _HEADER):
                raise InputError(
                    f"link_log is {path}, which holds something else: name a new file."
                )
            row = [time, *place, f"{above_m:.1f}", modem, report.connected, *levels, report.cell]
            csv.writer(file, lineterminator="\n").writerows(
                [row] if first else [_HEADER.split(","), row]
            )
    except OSError as error:
        raise InputError(
            f"link_log cannot be written ({error.strerror}: {path}): choose another place."
        ) from None


def learned_from(path: Path, scenario: Scenario) -> Scenario:
    """Return the scenario with the log read afresh, in place of what was learned from it live."""
    for modem in scenario.world.networks:
        scenario = with_live_log(scenario, None, modem)
    files = dict.fromkeys([*scenario.settings.measurements.files, str(path)])
    return scenario.replace({"measurements.files": list(files)})
