"""The planner as a library offers it."""

import os
from pathlib import Path

from numpy.typing import ArrayLike

from . import pipeline
from .errors import InputError
from .formats.text.files import about
from .mission.area import shown_grid
from .mission.given_route import GivenRoute
from .mission.request import stated_request
from .planning.warmup import warm_up
from .radio.coverage import CoverageMap
from .result import Result, amended, with_own_settings
from .runtime.stop import Flag, Progress, StopToken
from .scenario import Scenario, StrPath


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
        ends_m = [world.place_m("start"), world.place_m("goal")]
        grid = shown_grid(world, source, [end_m for end_m in ends_m if end_m is not None])
        warm_up(token)
        return source.coverage(grid, token)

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
            given = GivenRoute(waypoints, speeds_mps, waits_s, times_s)
            return pipeline.check(self.scenario.world, given, token)
        if not (speeds_mps is None and waits_s is None and times_s is None):
            raise InputError("A file has its own speeds, waits and times: give those with rows.")
        return check_file(self.scenario, Path(waypoints), token)[1]


def check_file(scenario: Scenario, path: Path, token: StopToken) -> tuple[Scenario, Result]:
    """Also gives the scenario with what the file says of the flight."""
    from .formats.any_route import read_route  # a plan need not wait for every reader

    settings = scenario.settings
    route = read_route(path, scenario.frame, settings.export.autopilot, settings=settings)
    warnings, speed_mps = list(route.warnings), settings.vehicle.speed_mps
    if (own_mps := route.settings.get("vehicle.speed_mps", speed_mps)) != speed_mps:
        warnings.append(f"The mission's own speed of {own_mps:g} m/s replaces vehicle.speed_mps.")
    given = GivenRoute(
        route.points_m,
        route.speeds_mps,
        route.waits_s,
        route.times_s,
        route.place_from_m,
        route.goal_index,
        route.on_curve,
    )
    with about(path):
        scenario = scenario.replace(route.settings)
        result = pipeline.check(scenario.world, given, token)
    result = amended(result, warnings=[*warnings, *result.warnings])
    return scenario, with_own_settings(result, route.settings)
