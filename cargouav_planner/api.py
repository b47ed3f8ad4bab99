"""The planner as a library offers it."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from . import pipeline
from .checking import check_file, check_rows
from .errors import InputError
from .mission.area import shown_grid
from .mission.given_route import GivenRoute, refuse_degrees
from .mission.link_rates import link_rates
from .mission.request import stated_request
from .radio.coverage import CoverageMap
from .radio.rates import LinkRates
from .radio.source import CoverageSource, with_deviation
from .reporting.view import result_of
from .result import Result
from .runtime.source_file import sha256_of
from .runtime.stop import Flag, Progress, StopToken
from .scenario import Scenario, StrPath
from .warmup import warm_up
from .world.grid import Grid

if TYPE_CHECKING:
    from .reporting.comparison import Comparison
    from .service_area import ServiceArea
    from .uploading import Upload

Logs = StrPath | Sequence[StrPath]


class Planner:
    """Plans and checks routes for a scenario. Maps are shared between planners, so one is cheap.

    `progress(task, done, total)` is called during long work, on the calling thread.
    """

    def __init__(self, scenario: Scenario, *, progress: Progress | None = None) -> None:
        self.scenario = scenario
        self._progress = progress

    def coverage(self) -> CoverageMap:
        """The map of the area: the stated one, else the mission's, else the masts' surroundings."""
        source, grid, token = self._area()
        found = source.coverage(grid, token)
        if not self.scenario.world.logs or found.sinr_sd_db is not None:
            return found
        return with_deviation(found, source, token)

    def rates(self) -> LinkRates:
        """What flights can expect of the link in the same area. Later plans reuse this map."""
        source, grid, token = self._area()
        return link_rates(self.scenario.world, source.altitude_m, grid.bounds_m, token)

    def _area(self) -> tuple[CoverageSource, Grid, StopToken]:
        world, settings = self.scenario.world, self.scenario.settings
        if len(altitudes_m := settings.mission.altitude_m) > 1:
            raise InputError(
                f"mission.altitude_m is {list(altitudes_m)}: give one altitude for a coverage map."
            )
        source, token = world.source_at(altitudes_m[0]), StopToken(progress=self._progress)
        ends_m = [world.place_m("start"), *world.stops_m, world.place_m("goal")]
        grid = shown_grid(world, source, [end_m for end_m in ends_m if end_m is not None])
        warm_up(token, world.terrain)
        return source, grid, token

    def compare(self, paths: Logs | Mapping[str, Logs]) -> "Comparison":
        """Set flight logs beside what the scenario predicts for them.

        Give logs that name no modem as a mapping, from each modem's name to its own.
        """
        from .comparing import compare

        logs = {
            modem: [
                Path(name).expanduser()
                for name in ([own] if isinstance(own, str | os.PathLike) else own)
            ]
            for modem, own in (paths if isinstance(paths, Mapping) else {"": paths}).items()
        }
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
        area = service_area(self.scenario.world, token, places, starts, [*of_places, *of_starts])
        named = (Path(name).expanduser().absolute() for name in (addresses, depots) if name)
        return replace(area, sources=tuple(named))

    def plan(self, *, cancel: Flag | None = None, alternatives: bool = False) -> Result:
        """The best route, or the reason why there is none.

        Setting `cancel`, such as a `threading.Event`, from another thread stops the plan.
        """
        world, token = self.scenario.world, StopToken(cancel, self._progress)
        request = stated_request(world)
        return result_of(pipeline.plan(world, request, token, with_alternatives=alternatives))

    def upload(
        self,
        url: str,
        mission: StrPath | None = None,
        *,
        confirm: "Callable[[Upload], bool]" = lambda _: True,
        backups: StrPath = ".",
    ) -> "Upload":
        """Plan for the aircraft at a MAVLink address, or check a mission against it, and load it.

        `confirm` sees what would change, and may decline. Old parameters are saved in `backups`.
        """
        from .uploading import upload

        path = None if mission is None else Path(mission).expanduser()
        token = StopToken(progress=self._progress)
        return upload(self.scenario, url, path, confirm, Path(backups).expanduser(), token)

    def check(
        self,
        waypoints: ArrayLike | StrPath,
        *,
        speeds_mps: ArrayLike | None = None,
        waits_s: ArrayLike | None = None,
        times_s: ArrayLike | None = None,
        since: Result | StrPath | None = None,
    ) -> Result:
        """Score any route: a file, or rows of x, y and z in metres.

        Rows of x and y alone are at `mission.altitude_m`. `speeds_mps` has one entry for each
        segment, and `waits_s` one for each waypoint. With `times_s`, the rows are a flown track.
        With `since`, an earlier result or its file, `changes` lists what differs from that.
        """
        earlier = since if since is None or isinstance(since, Result) else Result.load(since)
        token = StopToken(progress=self._progress)
        if not isinstance(waypoints, str | os.PathLike):
            refuse_degrees(waypoints, self.scenario.frame)
            given = GivenRoute(waypoints, speeds_mps, waits_s, times_s)
            plan = check_rows(self.scenario.world, given, token)
        elif speeds_mps is None and waits_s is None and times_s is None:
            plan = check_file(self.scenario, Path(waypoints), token)
        else:
            raise InputError("A file has its own speeds, waits and times: give those with rows.")
        if isinstance(since, str | os.PathLike):
            file = {"since_file": {"sha256": sha256_of(Path(since).expanduser())}}
            plan = replace(plan, own_inputs=plan.own_inputs | file)
        return result_of(plan, earlier)
