"""Keeps a flight's state in `state_file`, and takes it up again after a restart."""

import time
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import InputError
from ..scenario import live_zones_of, under_way, with_live_zones
from ..settings.tree import merged
from . import state_file
from .overrides import RouteOverrides
from .state_file import FlightState

if TYPE_CHECKING:
    from .session import FlightSession

_SETTLE_S = 1.0  # for the autopilot's home, on which the odometry's height depends
_REFRESH_S = 5.0


class Memory:
    def __init__(self, session: "FlightSession") -> None:
        self._session = session
        self._path: Path | None = None  # that has been read
        self._is_ours = False  # only then is it written
        self._pending: FlightState | None = None  # until odometry shows that it is this flight's
        self._first_odom_s: float | None = None
        self._saved: tuple[object, float] = None, 0.0
        self.doubt: str | None = None

    @property
    def is_pending(self) -> bool:
        return self._pending is not None

    def forget(self) -> None:
        self._pending = None

    def keep(self) -> None:
        """Call this often. It writes only after a change, and every few seconds in flight."""
        configuration = self._session.configuration
        if (name := configuration.options.state_file) is None or configuration.incomplete:
            return
        try:
            if (path := Path(name).expanduser()) != self._path:
                self._path, self._is_ours, self._saved = path, False, (None, 0.0)
                found = state_file.load(path, configuration.scenario)
                self._is_ours, self.doubt = True, None
                self._pending = None if self._session.monitor.route else found
            if self._pending is not None:
                self._take_up(self._pending)
            elif self._is_ours:
                self._save(path)
        except InputError as error:
            self.doubt = str(error)

    def _take_up(self, state: FlightState) -> None:
        session, now_s = self._session, self._session.clock.steady_s()
        if (here := session.telemetry.odom) is None:
            return
        self._first_odom_s = self._first_odom_s or now_s
        if now_s < self._first_odom_s + _SETTLE_S:
            return
        self._pending, journey = None, session.journey
        if not state.is_for(here.place_m, aloft=journey.is_aloft):
            return
        journey.knows_progress = False  # unless all of it can be taken up
        scenario = session.configuration.scenario
        journey.has_fixed_home = scenario.place_m("home") is None
        scenario = with_live_zones(scenario, live_zones_of(scenario) or state.zones)
        session.configuration.adopt(under_way(scenario, state.settings))
        journey.home_m, journey.aboard_kg = state.home_m, state.aboard_kg
        journey.is_under_way = journey.has_taken_off = True
        journey.knows_progress = state.stop_due_s is None or time.time() < state.stop_due_s
        session.goal = state.goal  # one that was heard since may be a latched one, once refused
        overrides = {
            key: merged({}, {key: value}).get(key) for key, value in state.overrides.items()
        }
        session.overrides = RouteOverrides(overrides, session.goal)
        session.resume()

    def _save(self, path: Path) -> None:
        session, now_s = self._session, self._session.clock.steady_s()
        scenario, journey, route = (
            session.configuration.scenario,
            session.journey,
            session.monitor.route,
        )
        here = session.telemetry.odom if journey.is_under_way and journey.knows_progress else None
        essence = here and (scenario, session.overrides, journey.aboard_kg, journey.is_aloft), path
        if essence == self._saved[0] and (here is None or now_s < self._saved[1] + _REFRESH_S):
            return
        self._saved, state = (essence, now_s), None
        if here is not None:
            goes_on = (
                scenario.settings.mission.round_trip or len(scenario.settings.mission.stops) > 1
            )
            left_s = 0.0 if route is None else route.left_s
            state = FlightState(
                here.place_m,
                journey.home_m,
                session.overrides.goal,
                journey.aboard_kg,
                state_file.flight_settings(scenario),
                session.overrides.values,
                live_zones_of(scenario),
                time.time() + left_s
                if goes_on and scenario.settings.mission.phase == "outbound"
                else None,
                time.time(),
            )
        state_file.save(path, state, scenario)
        self.doubt = None
