"""The files for an autopilot. Each is written only for a flight that has just been judged again."""

from collections.abc import Sequence
from pathlib import Path
from typing import Protocol

from ..errors import InputError
from ..evaluation.path import EvaluatedPath
from ..formats.missions.writers import plan_text, wpl_text
from ..mission.world import World
from ..notice import Code, Notice
from ..plan.export import Export
from ..plan.flyable import listed, unstated
from ..plan.notices import mission as notices
from ..plan.plan import Plan
from ..result import Result, Status, sites_of

MISSIONS = (".plan", ".waypoints")
PARAMETERS = (".params", ".param")  # QGroundControl's ending, and Mission Planner's


class Judged(Protocol):
    """A result's route, as the scenario that saves it judges it."""

    @property
    def plan(self) -> Plan: ...

    @property
    def plan_without_rally_points(self) -> Plan: ...

    @property
    def paths(self) -> list[EvaluatedPath]: ...


def require_stated(world: World) -> None:
    """One error for all that a scenario must still say before it can have a mission."""
    lacking = [*unstated(world), *(["the place on the Earth (origin)"] * (world.frame is None))]
    if lacking:
        raise InputError(f"a mission needs {listed(lacking)}.")


def export_of(world: World, result: Result, judged: Judged, kind: str = ".plan") -> Export:
    """For a result that is `ok`. Parameters, unlike a mission, may also be those of a study."""
    found, stated = result.contingency, world.settings.contingency.action
    if world.settings.fidelity == "ideal":
        raise InputError("no autopilot flies the paper's ideal world: plan with fidelity: field.")
    if found is None or found.action is None or stated not in ("auto", found.action):
        raise InputError(
            "the result was judged with another procedure on a lost link, or with none: "
            "plan again, or save it as .json and check that file."
        )
    if not (plan := judged.plan).ok:
        raise InputError(
            f"in this scenario its status is {plan.verdict.status}. {plan.verdict.message}"
        )
    if kind in MISSIONS and plan.lacks:
        raise InputError(f"a mission needs {listed(plan.lacks)}.")
    if kind in MISSIONS and not result.flyable:
        raise InputError("the result is a study: plan or check it again in this scenario.")
    if kind == ".waypoints" and judged.plan_without_rally_points.verdict.status is not Status.OK:
        raise InputError(
            "it cannot hold the landing sites, and a return to home alone is unsafe: "
            "write a .plan, or plan with contingency.action: continue."
        )
    return Export(plan)


def flight_file(
    world: World, result: Result, judged: Judged, kind: str, beside: Sequence[Path]
) -> tuple[str, list[Notice]]:
    export = export_of(world, result, judged, kind)
    if kind in PARAMETERS:
        with_fences = has_fences(beside)
        text = export.autopilot.parameter_file(export.file_parameters(with_fences=with_fences))
        said = list(notices.about_fences(export)) if with_fences else []
        if export.plan.lacks:
            study = f"The parameters are those of a study, which lacks {listed(export.plan.lacks)}."
            said.append(Code.MISSION.warning(study))
        return text, said
    if world.settings.origin.elevation_m is None and export.mission.has_sea_level:
        raise InputError(
            f"{export.autopilot.name} moves its home to a pad that it lands on, so the way on is "
            "flown above sea level: set origin.elevation_m, or send the mission with upload."
        )
    said = list(notices.about_mission(export))
    if kind == ".waypoints":
        return wpl_text(export.mission), [*said, *notices.about_waypoints_file(export)]
    from ..autopilot.geofence import geofence_json  # brings Shapely

    fence = geofence_json(export.fences.kept, export.delivery.frame)
    said += [*notices.about_fences(export), *notices.about_rally_points(export)]
    if world.landing_sites and not sites_of(result):
        text = "The result was judged without contingency.sites, so the .plan carries none."
        said.append(Code.LOST_LINK.warning(text))
    return plan_text(export.mission, export.top_mps, fence, list(export.rally_points())), said


def has_fences(beside: Sequence[Path]) -> bool:
    """ArduCopter would not arm with its fences turned on and none loaded."""
    kinds = {path.suffix.lower() for path in beside}
    return ".plan" in kinds or ".waypoints" not in kinds
