"""The bridge's policy: keep the autopilot on the planner's latest route, or say why not."""

import logging
import threading
import time
from collections import deque
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..autopilot.flight_plan import FlightPlan
from ..autopilot.items import Item
from ..autopilot.mavlink import missions
from ..autopilot.mavlink.aircraft import Aircraft, Progress, is_armed, place_of
from ..autopilot.mavlink.link import Link
from ..autopilot.mavlink.loading import Loading, fitted
from ..autopilot.mavlink.swap import NOT_IN_MISSION, Swap, stops_served
from ..errors import NoAnswerError
from ..uploading import save_old_parameters
from .handover import AutopilotReport
from .monitor import explained

_LOOK_S = 10.0  # between readings of a mission whose length has not changed
_STREAMS_S = {"GLOBAL_POSITION_INT": 0.1, "HOME_POSITION": 1, "SYS_STATUS": 1, "MISSION_CURRENT": 1}
_SET_INTERVAL = 511
_MOST_KNOWN, _MOST_RUNS = 16, 5
_ALOFT_M = 2.0
_logger = logging.getLogger("cargouav_planner")


class Sender:
    """It has a thread of its own. `backups` is None where it may not write to the autopilot."""

    def __init__(self, link: Link, backups: Path | None) -> None:
        self._link, self._backups = link, backups
        self.aircraft: Aircraft | None = None
        self.report = AutopilotReport(sends=backups is not None)
        self._offers: deque[FlightPlan | None] = deque(maxlen=1)
        self._due: FlightPlan | None = None  # until it is taken or refused
        self._swap: Swap | None = None
        self._known: deque[FlightPlan] = deque(maxlen=_MOST_KNOWN)  # the newest first
        self._held: tuple[list[Item], int, float] = [], -1, 0.0  # with its stated length, and when
        self._refusal = ""
        self._woken, self._closed = threading.Event(), False
        threading.Thread(target=self._run, daemon=True).start()

    @property
    def sending(self) -> str:
        return "" if (due := self._due) is None else due.route_id

    def offer(self, plan: FlightPlan | None) -> None:
        """None withdraws the last offer. It takes nothing off the aircraft."""
        self._offers.append(plan)
        if (swap := self._swap) is not None:
            swap.is_withdrawn = True
        self._woken.set()

    def close(self) -> None:
        self._closed = True

    def _run(self) -> None:
        while not self._closed:
            try:
                self.aircraft = self.aircraft or Aircraft(self._link, 3.0)
                self._request_streams()
                self._serve(self.aircraft)
                self.report = self._watched(self.aircraft)
            except Exception as error:  # the bridge must outlive any fault, to report it
                self.report = replace(self.report, trouble=explained(error))
            self._woken.wait(0.5)
            self._woken.clear()

    def _serve(self, aircraft: Aircraft) -> None:
        if self._offers and self._swap is None:  # a swap is first finished, or undone
            self._due = self._offers.pop()
        if (plan := self._due) is None:
            return
        try:
            self._send(aircraft, plan)
        except NoAnswerError:
            raise
        except Exception as error:
            self._refusal = explained(error)
            _logger.error("Route %s: %s", plan.route_id, self._refusal)
            if self._swap is None or not self._swap.runs_taken:
                # Its items may be those of the old route, under another fence and procedure.
                self._known = deque(
                    (one for one in self._known if one.route_id != plan.route_id), _MOST_KNOWN
                )
            elif self._swap.runs_taken < _MOST_RUNS and not self._offers:
                return  # it flies the route, and is still owed its fence or its procedure
        self._held = [], -1, 0.0
        report = self._watched(aircraft)
        is_refused = self._refusal and report.flying != plan.route_id
        self.report = replace(report, refused=plan.route_id if is_refused else "")
        self._due = self._swap = None
        if self._offers:
            self._woken.set()

    def _send(self, aircraft: Aircraft, plan: FlightPlan) -> None:
        if self._swap is None:
            # After a refusal the planner goes back to the route that is being flown.
            if plan.route_id == self.report.flying and aircraft.is_armed():
                return
            self._refusal, is_first = "", not self._known
            self._known.appendleft(plan := fitted(plan, aircraft))
            if self._backups is None:
                return
            if not aircraft.is_armed():
                self._load(Loading.of(aircraft, plan), self._backups)
                return
            # A bridge that restarts in flight may find the latched route half handed over.
            self._swap = Swap(aircraft, plan, may_be_flown=is_first)
            self._swap.is_withdrawn |= bool(self._offers)
        self._swap.run()
        self._refusal = ""
        _logger.info("The aircraft has changed to route %s.", plan.route_id)

    def _load(self, loading: Loading, backups: Path) -> None:
        if (backup := save_old_parameters(loading, backups)) is not None:
            changes = (f"{one.wanted.name} to {one.wanted.value:g}" for one in loading.changes)
            _logger.info("Setting %s. The old values are in %s.", ", ".join(changes), backup)
        self._known.clear()  # until all of it is there, the aircraft holds no route
        self.report = replace(self.report, flying="")
        loading.send()
        self._known.append(loading.plan)
        _logger.info("The aircraft holds route %s, and may be armed.", loading.plan.route_id)

    def _watched(self, aircraft: Aircraft) -> AutopilotReport:
        """Return the report with what the autopilot now holds, whoever has put it there."""
        report = replace(self.report, flying="", stops_served=0, trouble=self._refusal)
        if not self._known:
            return report
        current = aircraft.ask("MISSION_CURRENT", "about its mission")
        held, total, read_s = self._held
        if total != current.total or time.monotonic() > read_s + _LOOK_S:
            held = missions.download(self._link, missions.Kind.MISSION)
            self._held = held, current.total, time.monotonic()
        for plan in self._known:
            if (served := stops_served(plan, held, current.seq)) is not None:
                trouble = report.trouble or self._why_not_flown(aircraft, plan, current)
                return replace(report, flying=plan.route_id, stops_served=served, trouble=trouble)
        return report

    def _why_not_flown(self, aircraft: Aircraft, plan: FlightPlan, current: Any) -> str:
        if Progress.of(current).is_valid is False:
            return "The autopilot finds its mission invalid."
        beat, here = map(self._link.latest, ("HEARTBEAT", "GLOBAL_POSITION_INT"))
        is_aloft = here is not None and place_of(here)[2] > plan.home[2] + _ALOFT_M
        is_off = is_aloft and is_armed(beat) and not aircraft.is_in_mission(beat)
        return NOT_IN_MISSION if is_off else ""

    def _request_streams(self) -> None:
        """Only those that are missing, so that MAVROS keeps the rates that it has asked for."""
        for kind, interval_s in _STREAMS_S.items():
            if self._link.latest(kind, 3 * interval_s) is None:
                number = getattr(self._link.dialect, f"MAVLINK_MSG_ID_{kind}")
                self._link.command(_SET_INTERVAL, number, interval_s * 1e6)
