"""The planner as a library offers it."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from . import pipeline
from .errors import InputError
from .formats.text.files import about
from .mission.area import shown_grid
from .mission.given_route import GivenRoute, refuse_degrees
from .mission.landing_sites import rally_sites
from .mission.request import stated_request
from .planning.warmup import warm_up
from .radio.coverage import CoverageMap
from .radio.source import with_deviation
from .result import Result, amended, with_checked_file, with_own_settings
from .runtime.source_file import SourceFile
from .runtime.stop import Flag, Progress, StopToken
from .scenario import Scenario, StrPath

if TYPE_CHECKING:
    from .reporting.comparison import Comparison
    from .service_area import ServiceArea


class Planner:
    """Plans and checks routes for a scenario. Maps are shared between planners, so one is cheap.

    `progress(task, done, total)` is called during long work, on the calling thread.
    """

    def __init__(self, scenario: Scenario, *, progress: Progress | None = None) -> None:
        self.scenario = scenario
        self._progress = progress

    def coverage(self) -> CoverageMap:
        """The map of the area: the stated one, else the mission's, else the masts' surroundings."""
        world, settings = self.scenario.world, self.scenario.settings
        if len(altitudes_m := settings.mission.altitude_m) > 1:
            raise InputError(
                f"mission.altitude_m is {list(altitudes_m)}: give one altitude for a coverage map."
            )
        source, token = world.source_at(altitudes_m[0]), StopToken(progress=self._progress)
        ends_m = [world.place_m("start"), *world.stops_m, world.place_m("goal")]
        grid = shown_grid(world, source, [end_m for end_m in ends_m if end_m is not None])
        warm_up(token, world.terrain)
        found = source.coverage(grid, token)
        if world.measurements is None or found.sinr_sd_db is not None:
            return found
        return with_deviation(found, source, token)

    def compare(self, paths: StrPath | Sequence[StrPath]) -> "Comparison":
        """Set flight logs beside what the scenario predicts for them."""
        from .comparing import compare

        names = [paths] if isinstance(paths, str | os.PathLike) else paths
        logs = [Path(name).expanduser() for name in names]
        return compare(self.scenario.world, logs, StopToken(progress=self._progress))

    def reach(
        self,
        *,
        addresses: StrPath | None = None,
        depots: StrPath | None = None,
        cancel: Flag | None = None,
    ) -> "ServiceArea":
        """An estimate of where `mission.start` can deliver to, and why not elsewhere.

        `addresses` and `depots` are tables of places. Each depot replaces the start and the home.
        """
        from .formats.named_places import read_places
        from .reach.survey import service_area

        (places, of_places), (starts, of_starts) = (
            ([], []) if name is None else read_places(Path(name).expanduser(), self.scenario.frame)
            for name in (addresses, depots)
        )
        token = StopToken(cancel, self._progress)
        return service_area(self.scenario.world, token, places, starts, [*of_places, *of_starts])

    def plan(self, *, cancel: Flag | None = None, alternatives: bool = False) -> Result:
        """The best route, or the reason why there is none.

        Setting `cancel`, such as a `threading.Event`, from another thread stops the plan.
        """
        world, token = self.scenario.world, StopToken(cancel, self._progress)
        return pipeline.plan(world, stated_request(world), token, with_alternatives=alternatives)

    def check(
        self,
        waypoints: ArrayLike | StrPath,
        *,
        speeds_mps: ArrayLike | None = None,
        waits_s: ArrayLike | None = None,
        times_s: ArrayLike | None = None,
    ) -> Result:
        """Score any route: a file, or rows of x, y and z in metres.

        Rows of x and y alone are at `mission.altitude_m`. `speeds_mps` has one entry for each
        segment, and `waits_s` one for each waypoint. With `times_s`, the rows are a flown track.
        """
        token = StopToken(progress=self._progress)
        if not isinstance(waypoints, str | os.PathLike):
            refuse_degrees(waypoints, self.scenario.frame)
            given = GivenRoute(waypoints, speeds_mps, waits_s, times_s)
            return pipeline.check(self.scenario.world, given, token)
        if not (speeds_mps is None and waits_s is None and times_s is None):
            raise InputError("A file has its own speeds, waits and times: give those with rows.")
        return check_file(self.scenario, Path(waypoints), token)[1]


def check_file(scenario: Scenario, path: Path, token: StopToken) -> tuple[Scenario, Result]:
    """Also gives the scenario with what the file says of the flight."""
    from .formats.any_route import read_route  # a plan need not wait for every reader

    settings, file = scenario.settings, SourceFile.now("checked route", path)
    route = read_route(
        path, scenario.frame, settings.export.autopilot, settings, scenario.world.terrain
    )
    warnings, speed_mps = list(route.warnings), settings.vehicle.speed_mps
    if settings.mission.is_tour:  # a file that turns back somewhere must not replace the stops
        own = {
            key: value for key, value in route.settings.items() if not key.startswith("mission.")
        }
        route = replace(route, settings=own)
    if (
        own_mps := route.settings.get("vehicle.speed_mps", speed_mps)
    ) not in scenario.world.speeds_mps:
        warnings.append(f"The mission's own speed of {own_mps:g} m/s replaces vehicle.speed_mps.")
    given = GivenRoute(
        route.points_m,
        route.speeds_mps,
        route.waits_s,
        route.times_s,
        route.places_from_m,
        route.goal_index,
        route.on_curve,
        route.spans,
        route.hovers_s,
    )
    from_list = len(scenario.world.speeds_mps) > 1
    with about(path):
        scenario = scenario.replace(route.settings)
        world = scenario.world
        if route.rally_m is not None:
            known, sites = world.landing_sites, rally_sites(route.rally_m, world.landing_sites)
            world = replace(world, landing_sites=sites)
            if known and [site.name for site in known] != [site.name for site in sites]:
                warnings.append(
                    f"The mission's own rally points ({len(sites)}) replace contingency.sites."
                )
        result = pipeline.check(world, given, token)
    result = amended(result, warnings=[*warnings, *result.warnings])
    if from_list and "vehicle.speed_mps" in route.settings:
        result = amended(result, inputs={**result.inputs, "speed_mps": own_mps})
    return scenario, with_own_settings(with_checked_file(result, file), route.settings)
