"""The node's health on /diagnostics. It has its own thread, so no callback can silence it."""

import threading
from collections.abc import Callable
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray

from ..flight.session import FlightSession, Reply
from ..result import Figures
from .display import MapState
from .encode import ERROR, OK, WARN, diagnostics, status

_PERIOD_S = 1.0


class Health:
    def __init__(
        self, node: Any, header: Callable[[], Any], statuses: Callable[[], list[Any]]
    ) -> None:
        self._name = node.get_fully_qualified_name()
        self._header, self._statuses = header, statuses
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._beat, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closed.set()
        self._thread.join(0.5)

    def _beat(self) -> None:
        while not self._closed.is_set():
            statuses = self._statuses()
            for entry in statuses:
                entry.name = f"{self._name.lstrip('/')}: {entry.name}"
            self._publisher.publish(diagnostics(self._header(), statuses, self._name))
            self._closed.wait(_PERIOD_S)


def of_inputs(session: FlightSession, refusals: dict[str, str], misspelt: list[str]) -> Any:
    configuration, telemetry = session.configuration, session.telemetry
    awaited, layout, errors = session.awaited(), configuration.scenario.layout, [*refusals.values()]
    if stale := session.stale_odom():
        errors.append(f"{stale}.")
    doubts = [f"Waiting for {', and for '.join(awaited)}."] if awaited else []
    doubts += filter(None, [configuration.incomplete, telemetry.battery_doubt(), *misspelt])
    values = {
        "awaited": awaited,
        "layout_hash": None if layout is None else layout.hash,
        "battery": "unknown" if telemetry.charge is None else round(telemetry.charge, 4),
    }
    level = ERROR if errors else WARN if doubts else OK
    return status("inputs", level, " ".join([*errors, *doubts]) or "Ready to plan.", values)


def of_map(state: MapState) -> Any:
    level = {"ready": OK, "failed": ERROR}.get(state.name, WARN)
    return status(
        "map", level, state.detail, {"state": state.name, "maps_computed": state.computed}
    )


def of_last_plan(reply: Reply | None, under_way: int) -> Any:
    values: dict[str, Any] = {"plans_under_way": under_way}
    if reply is None:
        return status("last plan", OK, "None yet.", values)
    if (result := reply.result) is None:
        return status("last plan", ERROR, reply.message, values)
    values |= {"status": str(result.status)}
    values |= {name: getattr(result, name) for name in Figures.__dataclass_fields__}
    return status("last plan", OK if result.ok else ERROR, result.message, values)


def of_route(session: FlightSession) -> Any:
    route, fault = session.monitor.route, session.monitor.fault
    if route is None:
        return status("route", OK, "None yet.")
    values: dict[str, Any] = {
        "left_m": round(route.left_m, 1),
        "outage_under_way_s": round(session.telemetry.clock_s[0], 1),
    }
    sentences = [f"{route.left_m:.0f} m to go."]
    for kind in ("handoff", "outage"):
        values[f"next_{kind}_in_s"] = None
        if (found := route.upcoming(kind)) is not None:
            event, in_s = found
            values[f"next_{kind}_in_s"] = round(in_s, 1)
            if kind == "handoff":
                values["next_handoff_to"] = event.to_cell
                sentences.append(f"Next handoff in {in_s:.0f} s, to {event.to_cell}.")
            else:
                values["next_outage_lasts_s"] = round(event.duration_s, 1)
                sentences.append(f"Next outage in {in_s:.0f} s, for {event.duration_s:.1f} s.")
    if fault is not None and not route.finished:
        return status("route", ERROR, f"The route no longer holds. {fault}", values)
    if route.off_route:
        return status(
            "route", WARN, " ".join(["The aircraft is off the route.", *sentences]), values
        )
    return status("route", OK, "Arrived." if route.arrived else " ".join(sentences), values)
