"""Joins radio, vehicle, search and route behind the public API. Knows nothing of files or ROS."""

from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from ..errors import InputError
from ..radio.coverage import CoverageMap
from ..result import Result
from ..route.signal import MapSignal
from ..runtime.stop import Flag, Progress, StopToken
from .checking import check
from .maps import MAPS, mission_grid, surroundings_grid
from .planning import plan
from .warmup import warm_up
from .ways import State, signal_at

if TYPE_CHECKING:
    from ..scenario import Scenario


class Planner:
    """Plans and checks routes for a scenario. Maps are shared between planners, so one is cheap.

    `progress(task, done, total)` is called during long work, on the calling thread.
    """

    def __init__(self, scenario: "Scenario", *, progress: Progress | None = None) -> None:
        self.scenario = scenario
        self._progress = progress

    def coverage(self) -> CoverageMap:
        """The map of the area: the stated one, else the mission's, else the masts' surroundings."""
        scenario, settings = self.scenario, self.scenario.settings
        if len(altitudes_m := settings.mission.altitude_m) > 1:
            raise InputError(
                f"mission.altitude_m is {list(altitudes_m)}: give one altitude for a coverage map."
            )
        signal = signal_at(scenario, altitudes_m[0])
        if isinstance(signal, MapSignal):
            return signal.coverage
        start_m, goal_m = scenario.place_m("start"), scenario.place_m("goal")
        if start_m is not None and goal_m is not None:
            grid = mission_grid(settings.area, [start_m, goal_m])
        else:
            grid = surroundings_grid(settings.area, signal.network.layout)
        token = StopToken(progress=self._progress)
        warm_up(token)
        return MAPS.coverage(signal.altitude, grid, token)

    def plan(self, *, cancel: Flag | None = None, alternatives: bool = False) -> Result:
        """The best route, or the reason why there is none.

        Setting `cancel`, such as a `threading.Event`, from another thread stops the plan.
        """
        return plan(self.scenario, State(), StopToken(cancel, self._progress), alternatives).result

    def check(self, waypoints: ArrayLike) -> Result:
        """Score any route: rows of x, y and z in metres, or of x and y at `mission.altitude_m`."""
        return check(self.scenario, waypoints, State(), StopToken(progress=self._progress))
