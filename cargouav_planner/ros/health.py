"""The node's health on /diagnostics. It has its own thread, so no callback can silence it."""

import math
import threading
from collections.abc import Callable
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus

from ..flight.jobs import Reply
from ..flight.session import NO_ROUTE, FlightSession
from ..flight.standing import off_height_m, route_doubts
from ..reporting import lost_link
from ..reporting.summary import people_columns, risk_columns
from ..result import Figures
from ..scenario import radio_of
from ..warmup import is_warm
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


def of_inputs(session: FlightSession, misspelt: list[str]) -> Any:
    configuration, telemetry, refusals = session.configuration, session.telemetry, session.refusals
    awaited, errors, scenario = session.awaited(), [*refusals.values()], configuration.scenario
    layouts = (radio_of(scenario, name).layout for name in scenario.world.networks)
    if (stale := session.stale_odom()) and "odom" not in refusals:
        errors.append(f"{stale}.")
    errors += filter(None, [session.wrong_origin()])
    apart_m = telemetry.origin.apart_m(configuration.scenario.frame)
    doubts = [f"Waiting for {', and for '.join(awaited)}."] if awaited else []
    battery = None if "battery" in refusals else telemetry.battery_doubt()
    doubts += filter(None, [configuration.incomplete, battery, session.memory.doubt, *misspelt])
    if telemetry.origin.heard_fix and configuration.scenario.frame and apart_m is None:
        doubts.append("The origin is not checked yet: no fix is stamped within the times of odom.")
    values = {
        "origin_off_m": None if apart_m is None else round(apart_m, 2),
        "awaited": awaited,
        "layout_hash": "+".join(layout.hash for layout in layouts if layout) or None,
        "battery": "unknown" if telemetry.charge is None else round(telemetry.charge, 4),
    }
    level = ERROR if errors else WARN if doubts else OK
    return status("inputs", level, " ".join([*errors, *doubts]) or "Ready to plan.", values)


def of_planner(session: FlightSession) -> Any:
    if is_warm(session.configuration.scenario.world.terrain):
        return status("planner", OK, "ready")
    return status("planner", WARN, "compiling")


def of_link(session: FlightSession) -> list[Any]:
    """Only once a modem has been heard. The values of a named one begin with its name."""
    reports, values = session.telemetry.links, dict[str, Any]()
    usable = session.links.usable(session.configuration.scenario.world)
    if usable.keys().isdisjoint(reports):
        return []
    for name in (name for name in usable if name in reports):
        report = reports[name]
        levels = {"sinr_db": report.sinr_db, "rsrp_dbm": report.rsrp_dbm}
        own = {
            "clock_follows": "model" if usable[name] is None else "modem",
            "connected": report.connected,
            "cell": report.cell,
            **{
                key: None if math.isnan(level) else round(level, 1) for key, level in levels.items()
            },
            "samples_learned": session.links.watch(name).samples_learned,
        }
        values |= {f"{name}.{key}" if name else key: value for key, value in own.items()}
    doubts = [
        f"The modem {name!r} has no usable link." if name else "The modem has no usable link."
        for name, is_usable in usable.items()
        if is_usable is False
    ]
    doubts += session.links.doubts()
    return [status("link", WARN if doubts else OK, " ".join(doubts) or "Connected.", values)]


def of_map(state: MapState) -> Any:
    level = {"ready": OK, "failed": ERROR}.get(state.name, WARN)
    return status(
        "map", level, state.detail, {"state": state.name, "maps_computed": state.computed}
    )


def of_last_plan(reply: Reply | None, plans: int, checks: int) -> Any:
    values: dict[str, Any] = {"plans_under_way": plans, "checks_under_way": checks}
    if reply is None:
        return status("last plan", OK, "None yet.", values)
    if (result := reply.result) is None:
        return status("last plan", ERROR, reply.message, values)
    values |= {"status": str(result.status), "flyable": result.flyable}
    values |= {name: getattr(result, name) for name in Figures.__dataclass_fields__}
    values |= risk_columns(result.risk) | lost_link.columns(result.contingency)
    values |= people_columns(result.ground_risk)
    return status("last plan", OK if result.ok else ERROR, result.message, values)


def of_height(session: FlightSession) -> list[Any]:
    """Only over terrain, once there is odometry."""
    if (watched := session.monitor.height) is None:
        return []
    height, fault = watched
    figures_m = {"height_m": height.above_m, "clearance_m": height.clearance_m}
    values = {name: None if math.isnan(value) else value for name, value in figures_m.items()}
    if fault is not None:
        return [status("height", ERROR, fault, values)]
    if stale := session.stale_odom():
        return [status("height", WARN, f"The height is not known, since {stale}.", values)]
    return [status("height", OK, f"{max(height.above_m, 0):.0f} m above the ground.", values)]


def of_route(session: FlightSession) -> Any:
    route, fault = session.monitor.route, session.monitor.fault
    if route is None:
        if session.no_route == NO_ROUTE:
            return status("route", OK, "None yet.")
        return status("route", WARN if session.journey.is_aloft else OK, session.no_route)
    values: dict[str, Any] = {
        "route_id": route.route_id,
        "diversion": bool(route.diversion),
        "left_m": round(route.left_m, 1),
        "outage_under_way_s": round(session.telemetry.clock_s[0], 1),
        "chance": route.chance,
        "flyable": route.flyable and fault is None,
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
    if wrong := session.wrong_origin():
        return status("route", ERROR, f"The route cannot be trusted. {wrong}", values)
    if stale := session.stale_odom():
        message = f"The aircraft's place on the route is not known, since {stale}."
        return status("route", DiagnosticStatus.STALE, message, values)
    strays = route_doubts(session, route) + ["The aircraft is off the route."] * route.off_route
    if (rise_m := off_height_m(session)) is not None:
        side = "above" if rise_m > 0 else "below"
        strays.append(f"The aircraft is {abs(rise_m):.0f} m {side} the route's height.")
    if strays:
        return status("route", WARN, " ".join([*strays, *sentences]), values)
    return status("route", OK, "Arrived." if route.arrived else " ".join(sentences), values)
