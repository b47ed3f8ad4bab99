"""The files of each row of a batch: its mission, parameters, result and report."""

import re
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..formats.batch_table import MissionRow
from ..notice import warnings_of
from ..result import result_from
from ..scenario import Scenario, writer_of

_FOR_THE_AIRCRAFT = (".plan", ".params")
_RECORDS = (".json", ".html")  # the report last, since it holds the others' hashes


def stem_of(row: int, name: str) -> str:
    """Return a file name that begins with the row's number, since ids may repeat."""
    return re.sub(r"\W+", "-", f"{row:03} {name[:40]}").rstrip("-")


def write_flight(
    scenario: Scenario | str, mission: MissionRow, row: dict[str, Any], stem: Path
) -> dict[str, str]:
    """Return the row's `files` and `warnings`. A row that cannot be flown gets only its report."""
    said, written = [row.get("warnings", "")], list[Path]()
    if isinstance(scenario, Scenario) and "result" in row:
        result, title = result_from(row["result"], mission.name), scenario.settings.report.name
        named = {"report.name": ": ".join(filter(None, [title, mission.name]))}
        writer = writer_of(scenario.replace(mission.settings | named), result)
        for kind in (*_FOR_THE_AIRCRAFT * result.ok, *_RECORDS):
            try:
                said += warnings_of(writer.write(path := stem.with_suffix(kind), written))
                written.append(path)
            except InputError as error:
                said.append(str(error))
    for path in map(stem.with_suffix, (*_FOR_THE_AIRCRAFT, *_RECORDS)):
        if path not in written and path.exists():
            said.append(f"{path.name} is an older file: do not fly it.")
    return {
        "files": " ".join(path.name for path in written),
        "warnings": " ".join(filter(None, dict.fromkeys(said))),
    }
