"""One plan for each row of a table."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from .. import pipeline
from ..errors import InputError
from ..formats.batch_columns import FILTERS
from ..formats.batch_table import MissionRow
from ..mission.request import stated_request
from ..mission.world import World
from ..reporting import lost_link
from ..reporting.summary import people_columns, risk_columns
from ..reporting.view import result_of
from ..result import Figures
from ..runtime.stop import StopToken
from ..scenario import Scenario
from .flights import stem_of, write_flight
from .journal import Journal
from .runner import run_tasks

_OF_PEOPLE = ("mean_density_km2", "exposure_h_km2")
_FIGURES = (
    *(name for name in Figures.__dataclass_fields__ if name not in _OF_PEOPLE),
    "handoffs_a3",
    "terminal_outage_s",
)
_PLACES = [f"{end}_{axis}" for end in ("start", "goal") for axis in ("x", "y", "lat", "lon")]
TITLES = (
    *("id", "status", "message", "altitude_m", *_FIGURES, "warnings", "waypoints"),
    *(*_PLACES, "address", *lost_link.COLUMNS, "flyable", "assumed", *risk_columns(None), "modems"),
    *(*_OF_PEOPLE, *people_columns(None), "files"),
)
BAD_INPUT = "bad_input"
Filter = tuple[tuple[str, Any], ...]  # a row's settings that choose among the towers


def run_batch(
    scenario: Scenario,
    missions: list[MissionRow],
    journal: Journal,
    scheduler: str | None,
    warnings: Sequence[str] = (),
    folder: Path | None = None,
) -> list[dict[str, Any]]:
    """`warnings` are about the table, and stand in every row. `folder` gets each row's files."""
    if scenario.frame is not None:  # else each start in lat/lon would become the origin
        scenario = scenario.replace({"origin": asdict(scenario.frame)})
    if (coverage_hash := scenario.world.coverage_hash) is None:
        raise InputError("The scenario has no sites: set layout.file, or coverage.file.")
    identity = repr((sorted(scenario.stated.items()), coverage_hash, _surroundings(scenario.world)))
    identity = hashlib.sha256(identity.encode()).hexdigest()
    # Read here, once for each filter, since a cluster's workers do not have the file.
    filtered = {key: _filtered(scenario, key) for key in dict.fromkeys(map(_filter, missions))}
    hashes = {k: s if isinstance(s, str) else s.world.coverage_hash for k, s in filtered.items()}
    tasks = [(mission, hashes[_filter(mission)], folder is not None) for mission in missions]
    # The other files are in memory, and travel with the scenario.
    files = [*scenario.settings.terrain.file, *filter(None, [scenario.settings.population.file])]
    terrain = scenario.world.terrain
    rows = run_tasks(_plan_row, filtered, identity, tasks, journal, scheduler, files, terrain)
    for count, (mission, row) in enumerate(zip(missions, rows, strict=True) if folder else ()):
        assert folder is not None
        rows[count] = row | write_flight(
            filtered[_filter(mission)], mission, row, folder / stem_of(count + 1, mission.name)
        )
    return [
        {
            **row,
            "warnings": " ".join([*warnings, row.get("warnings", "")]).strip(),
            "address": mission.address,
        }
        for mission, row in zip(missions, rows, strict=True)
    ]


def _filter(mission: MissionRow) -> Filter:
    return tuple((key, mission.settings[key]) for key in FILTERS if key in mission.settings)


def _filtered(scenario: Scenario, chosen: Filter) -> Scenario | str:
    """The scenario with those towers, or why there is none."""
    if chosen and scenario.settings.layout.file is None:
        return f"{chosen[0][0]} chooses among towers, but there is no list: set layout.file."
    try:
        return scenario.replace(dict(chosen))
    except InputError as error:
        return str(error)


def _surroundings(world: World) -> object:
    """What the files of zones, obstacles, terrain, people and landing sites hold."""
    zones = world.zones.hash
    obstacles = world.obstacles + world.masts
    grids = [one and one.hash for one in (world.terrain, world.population)]
    return zones, obstacles.names, obstacles.hash, grids, world.landing_sites


def _places(scenario: Scenario) -> dict[str, float]:
    places: dict[str, float] = {}
    for end in ("start", "goal"):
        if (place_m := scenario.place_m(end)) is None:
            continue
        places |= {f"{end}_x": round(place_m[0], 3), f"{end}_y": round(place_m[1], 3)}
        if scenario.frame is not None:
            lat, lon = scenario.frame.to_geographic(*place_m)
            places |= {f"{end}_lat": float(lat), f"{end}_lon": float(lon)}
    return places


def _plan_row(
    filtered: Mapping[Filter, Scenario | str], task: tuple[MissionRow, str | None, bool]
) -> dict[str, Any]:
    """The task's second part only ties the journal's entry to its towers."""
    (mission, _, keeps_result), places = task, dict[str, float]()
    try:
        if isinstance(scenario := mission.error or filtered[_filter(mission)], str):
            raise InputError(scenario)
        scenario = scenario.replace(mission.settings)
        places = _places(scenario)
        world = scenario.world
        result = result_of(pipeline.plan(world, stated_request(world), StopToken(by_work=True)))
    except InputError as error:
        return {"id": mission.name, "status": BAD_INPUT, "message": str(error), **places}
    return {
        "id": mission.name,
        **places,
        "status": str(result.status),
        "message": result.message,
        "altitude_m": result.inputs["altitude_m"],
        **{name: getattr(result, name) for name in (*_FIGURES, *_OF_PEOPLE)},
        **people_columns(result.ground_risk),
        **({"result": result.to_json()} if keeps_result else {}),
        **lost_link.columns(result.contingency),
        **risk_columns(result.risk),
        "flyable": json.dumps(result.flyable),
        "modems": json.dumps(result.to_dict()["modems"], ensure_ascii=False)
        if result.modems
        else "",
        "assumed": json.dumps(result.assumed),
        "warnings": " ".join(result.warnings),
        "waypoints": str(result.to_dict()["waypoints"]),
    }
