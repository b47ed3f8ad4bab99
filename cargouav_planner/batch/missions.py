"""One plan for each row of a table."""

import hashlib
from dataclasses import asdict
from typing import Any

from ..api import Planner
from ..errors import InputError
from ..formats.batch_table import MissionRow
from ..result import Figures
from ..scenario import Scenario
from .journal import Journal
from .runner import run_tasks

_FIGURES = (*Figures.__dataclass_fields__, "handoffs_a3", "terminal_outage_s")
TITLES = ("id", "status", "message", "altitude_m", *_FIGURES, "warnings", "waypoints")
BAD_INPUT = "bad_input"


def run_batch(
    scenario: Scenario, missions: list[MissionRow], journal: Journal, scheduler: str | None
) -> list[dict[str, Any]]:
    if scenario.frame is not None:  # else each start in lat/lon would become the origin
        scenario = scenario.replace({"origin": asdict(scenario.frame)})
    source = scenario.world.towers
    if source is None:
        raise InputError("The scenario has no sites: set layout.file, or coverage.file.")
    zones = [
        (z.name, z.shape.wkb, z.radius_m, z.floor_m, z.ceiling_m, z.inclusion)
        for z in scenario.zones
    ]
    identity = hashlib.sha256(repr((scenario.settings, source.hash, zones)).encode()).hexdigest()
    return run_tasks(_plan_row, scenario, identity, missions, journal, scheduler)


def _plan_row(scenario: Scenario, mission: MissionRow) -> dict[str, Any]:
    try:
        if mission.error is not None:
            raise InputError(mission.error)
        result = Planner(scenario.replace(mission.settings)).plan()
    except InputError as error:
        return {"id": mission.name, "status": BAD_INPUT, "message": str(error)}
    return {
        "id": mission.name,
        "status": str(result.status),
        "message": result.message,
        "altitude_m": result.inputs["altitude_m"],
        **{name: getattr(result, name) for name in _FIGURES},
        "warnings": " ".join(result.warnings),
        "waypoints": str(result.to_dict()["waypoints"]),
    }
