"""The planner as a library offers it."""

from numpy.typing import ArrayLike

from . import pipeline
from .errors import InputError
from .mission.area import shown_grid
from .mission.request import stated_request
from .planning.warmup import warm_up
from .radio.coverage import CoverageMap
from .result import Result
from .runtime.stop import Flag, Progress, StopToken
from .scenario import Scenario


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

    def check(self, waypoints: ArrayLike) -> Result:
        """Score any route: rows of x, y and z in metres, or of x and y at `mission.altitude_m`."""
        return pipeline.check(self.scenario.world, waypoints, StopToken(progress=self._progress))
