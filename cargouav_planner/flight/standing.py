"""How the active route stands: what is in doubt about it, and the mission that it offers."""

from ..autopilot.flight_plan import no_mission_json
from .active_route import ActiveRoute
from .packs import ASSUMED_FULL
from .session import FlightSession


def off_height_m(session: FlightSession) -> float | None:
    """How far a cruising aircraft is above its route, or below it, if it has left it."""
    route, here = session.monitor.route, session.telemetry.odom
    return None if route is None or here is None else route.off_height_m(here.z_m)


def route_doubts(session: FlightSession, route: ActiveRoute) -> list[str]:
    """Return what keeps a route that holds from being trusted."""
    battery, charge = session.configuration.scenario.settings.battery, session.telemetry.charge
    doubts = [f"This is a diversion to {route.diversion}."] * bool(route.diversion)
    doubts += [text for name, text in session.refusals.items() if name not in ("odom", "battery")]
    doubts += filter(None, [session.telemetry.battery_doubt()])
    if session.journey.is_aloft and charge is None and route.flyable:
        doubts.append(ASSUMED_FULL)
    if (
        session.journey.is_aloft
        and charge is not None
        and charge * battery.capacity_wh < battery.reserve_wh
    ):
        doubts.append(f"The battery is at {charge:.0%}, under its reserve: land now.")
    if (report := session.autopilot) is not None and report.sends and not route.finished:
        doubts += [] if session.is_flown(route) else ["The autopilot does not hold this route."]
        doubts += filter(None, [report.trouble])
    return list(dict.fromkeys(doubts))


def mission_json(session: FlightSession) -> str:
    """Return the active route as an autopilot takes it, or why there is none to fly."""
    if (route := session.monitor.route) is None:
        return no_mission_json(session.no_route)
    if route.finished and route.served:
        return no_mission_json("The flight is over.")
    if session.monitor.fault is not None and not route.finished:
        return no_mission_json("The route no longer holds.")
    plan = route.flight_plan
    return no_mission_json(plan) if isinstance(plan, str) else plan.text
