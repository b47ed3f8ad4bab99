"""The node's health on /diagnostics. It has its own thread, so no callback can silence it."""

import threading
from collections.abc import Callable
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray

from ..result import Figures, Result
from .display import MapState
from .encode import ERROR, OK, WARN, diagnostics, status
from .guardian import Guardian
from .inputs import Inputs
from .parameters import Parameters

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


def of_inputs(parameters: Parameters, inputs: Inputs) -> Any:
    awaited, layout = inputs.awaited(), parameters.scenario.layout
    errors = [*inputs.refusals.values(), *(f"{stale}." for stale in [inputs.stale_odom()] if stale)]
    doubts = [
        *([f"Waiting for {', and for '.join(awaited)}."] if awaited else []),
        *filter(None, [parameters.incomplete, inputs.battery_doubt(), *parameters.misspelt]),
    ]
    values = {
        "awaited": awaited,
        "layout_hash": None if layout is None else layout.hash,
        "battery": "unknown" if inputs.charge is None else round(inputs.charge, 4),
    }
    level = ERROR if errors else WARN if doubts else OK
    return status("inputs", level, " ".join([*errors, *doubts]) or "Ready to plan.", values)


def of_map(state: MapState) -> Any:
    level = {"ready": OK, "failed": ERROR}.get(state.name, WARN)
    return status(
        "map", level, state.detail, {"state": state.name, "maps_computed": state.computed}
    )


def of_last_plan(outcome: Result | str | None, under_way: int) -> Any:
    values: dict[str, Any] = {"plans_under_way": under_way}
    if not isinstance(outcome, Result):
        return status("last plan", ERROR if outcome else OK, outcome or "None yet.", values)
    values |= {"status": str(outcome.status)}
    values |= {name: getattr(outcome, name) for name in Figures.__dataclass_fields__}
    return status("last plan", OK if outcome.ok else ERROR, outcome.message, values)


def of_route(guardian: Guardian, inputs: Inputs) -> Any:
    passage, fault = guardian.passage, guardian.fault
    if passage is None:
        return status("route", OK, "None yet.")
    values: dict[str, Any] = {
        "left_m": round(passage.left_m, 1),
        "outage_under_way_s": round(inputs.link.state_s[0], 1),
    }
    sentences = [f"{passage.left_m:.0f} m to go."]
    for kind in ("handoff", "outage"):
        values[f"next_{kind}_in_s"] = None
        if (found := passage.upcoming(kind)) is not None:
            event, in_s = found
            values[f"next_{kind}_in_s"] = round(in_s, 1)
            if kind == "handoff":
                values["next_handoff_to"] = event.to_cell
                sentences.append(f"Next handoff in {in_s:.0f} s, to {event.to_cell}.")
            else:
                values["next_outage_lasts_s"] = round(event.duration_s, 1)
                sentences.append(f"Next outage in {in_s:.0f} s, for {event.duration_s:.1f} s.")
    if fault is not None and not guardian.finished:
        return status("route", ERROR, f"The route no longer holds. {fault}", values)
    if passage.off_route:
        return status(
            "route", WARN, " ".join(["The aircraft is off the route.", *sentences]), values
        )
    return status("route", OK, "Arrived." if passage.arrived else " ".join(sentences), values)
