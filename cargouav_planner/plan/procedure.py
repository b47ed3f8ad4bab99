"""Chooses what the autopilot does on a lost link: return straight, or finish the mission."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..evaluation.contingency import ReturnJudge
from ..evaluation.route import EvaluatedRoute
from ..mission.free_space import LEGAL_CEILING_M, usual_ceiling_m
from ..mission.itinerary import Itinerary
from ..mission.landing_sites import HOME
from ..notice import Code
from ..radio.coverage import CoverageMap
from ..result import Return, Status
from ..runtime.digits import rounded_up
from ..runtime.stop import StopToken
from . import verdicts
from .notices.route import about_the_legal_ceiling
from .people import with_ground_risk
from .plan import Plan
from .verdicts import Verdict

_CLEARED_BY_HEIGHT = {"zones", "obstacles", "min_clearance_m"}
_HEIGHTS_TRIED = 4


def with_procedure(plan: Plan, token: StopToken, ready: CoverageMap | None = None) -> Plan:
    """Judge the returns from a plan's route, and settle the action. `ready` is a map at hand.

    Finishing the mission is as safe as the route is, so `auto` always finds a safe action.
    """
    if (route := plan.route) is None:
        return plan
    if plan.world.settings.fidelity == "ideal":
        return with_ground_risk(plan, route)
    stated = plan.world.settings.contingency
    judge = ReturnJudge(route, route.itinerary.return_m, token)
    binds = stated.action == "return" and plan.ok and not route.itinerary.is_flown
    higher = _higher(route, judge, token) if binds and judge.unsafe else None
    if higher is not None and stated.return_m is None:
        judge = higher
    returns = stated.action == "return" or (stated.action == "auto" and not judge.unsafe)
    found = judge.contingency("return" if returns else "continue", ready)
    assessment = replace(plan.assessment, contingency=found, sites_used=frozenset(judge.sites_used))
    plan = replace(plan, assessment=assessment)
    if binds and judge.unsafe:
        plan = replace(plan, verdict=unsafe_return(route.itinerary, judge, higher))
    plan = with_ground_risk(
        plan, route, judge if returns and not route.itinerary.is_flown else None
    )
    if plan.ok and (fault := next(_rally_faults(route.itinerary), None)):
        return replace(plan, verdict=Verdict(Status.RETURN_LIMIT, fault))
    if not plan.ok or route.itinerary.is_flown:
        return plan
    if judge.unsafe and stated.action == "auto":
        return plan.noting(
            Code.LOST_LINK.warning(
                "On a lost link the aircraft will finish its mission, since a straight return is "
                f"unsafe. {_faults(route.itinerary, judge)} Load the parameters, or the autopilot "
                "may still return."
            )
        )
    top_m = judge.worst["max_height_m"].value or 0.0
    only_returns = returns and (assessment.figures.max_height_m or 0.0) <= LEGAL_CEILING_M
    return plan.noting(*about_the_legal_ceiling("A return", top_m)) if only_returns else plan


def breaks_its_return(route: EvaluatedRoute, token: StopToken) -> bool:
    """Whether a return is stated, and is unsafe at every height that may be chosen."""
    settings = route.itinerary.settings
    if settings.contingency.action != "return" or settings.fidelity == "ideal":
        return False
    stated_m = settings.contingency.return_m
    judge = ReturnJudge(route, route.itinerary.return_m, token)
    return bool(judge.unsafe) and (stated_m is not None or _higher(route, judge, token) is None)


def unsafe_return(
    itinerary: Itinerary, judge: ReturnJudge, higher: ReturnJudge | None = None
) -> Verdict:
    """`higher` is a judge that has found every return safe at another height."""
    helps = [] if higher is None else [f"set contingency.return_m to {higher.return_m:g}"]
    if (first := _first(judge, judge.unsafe[0])) is not None:
        helps.append(f"add a landing site near ({first.x:.0f}, {first.y:.0f}) to contingency.sites")
    helps.append("set contingency.action to continue, which finishes the mission along the route")
    cause = f"A return on a lost link is unsafe. {_faults(itinerary, judge)}"
    status = Status.GROUND_RISK_LIMIT if judge.unsafe == ["people"] else Status.RETURN_LIMIT
    return Verdict(status, cause, tuple(helps))


def _higher(route: EvaluatedRoute, judge: ReturnJudge, token: StopToken) -> ReturnJudge | None:
    """The lowest of a few greater heights at which every return is safe."""
    if not _CLEARED_BY_HEIGHT.issuperset(judge.unsafe):
        return None
    top_m = min(judge.band.ceiling_m, usual_ceiling_m(route.itinerary.altitude_m))
    heights_m = np.unique(np.floor(np.linspace(judge.return_m, top_m, _HEIGHTS_TRIED + 1)))
    judges = (
        ReturnJudge(route, at_m, token) for at_m in heights_m.tolist() if at_m > judge.return_m
    )
    return next((other for other in judges if not other.unsafe), None)


def _rally_faults(itinerary: Itinerary) -> Iterator[str]:
    """A mission's own rally point over the ceiling is wrong whatever the action, since a pilot or
    any other failsafe can send the aircraft there."""
    places, world = itinerary.airspace.destinations, itinerary.world
    grounds_m, return_m = places.grounds_m(world.surface_m), world.settings.contingency.return_m
    ceiling_m = world.settings.terrain.ceiling_m or usual_ceiling_m(itinerary.altitude_m)
    for site, rise_m in zip(places.sites, grounds_m - grounds_m[0], strict=True):
        height_m = 0.0 if site.rally_m is None else site.rally_m - rise_m
        if height_m > max(ceiling_m, return_m or 0.0) + 1:  # ArduCopter's are in whole metres
            yield (
                f"A return to the mission's rally point {site.name!r} climbs to {height_m:.0f} m "
                f"above the ground, over the ceiling of {ceiling_m:g} m: give its height above "
                "home, and not above sea level."
            )


def _first(judge: ReturnJudge, key: str) -> Return | None:
    worst = judge.worst[key]
    return worst[0] if isinstance(worst, list) else worst if isinstance(worst, Return) else None


def _faults(itinerary: Itinerary, judge: ReturnJudge) -> str:
    return " ".join(_fault(itinerary, judge, key) for key in judge.unsafe)


def _fault(itinerary: Itinerary, judge: ReturnJudge, key: str) -> str:
    if (one := _first(judge, key)) is None:
        autopilot = itinerary.world.autopilot
        return (
            f"The returns need {judge.worst[key]} rally points, and some versions of "
            f"{autopilot.name} hold only {autopilot.rally_room}."
        )
    site = HOME if one.site == HOME else repr(one.site)
    which, band = f"The one from ({one.x:.0f}, {one.y:.0f}) to {site}", judge.band
    if key == "people":
        most = itinerary.settings.limits.ground_risk_class
        return f"{which} passes ground that is not within limits.ground_risk_class ({most})."
    if key in ("zones", "obstacles"):
        near = verdicts.near_zone if key == "zones" else verdicts.near_obstacle
        more = len(judge.worst[key]) - 1
        others = f", and returns meet {more} more" if more else ""
        return f"{which} comes {near(itinerary, one.name or '')}{others}."
    if (value := one.value) is None:
        return f"{which} passes {verdicts.UNKNOWN_GROUND}."
    match key:
        case "battery_used":
            fault = f"needs {rounded_up(value, 2):.0%} of the battery above battery.reserve_wh"
        case "airspeed_mps":
            fault = (
                f"needs an airspeed of {rounded_up(value, 1):g} m/s, over vehicle.max_airspeed_mps"
            )
        case "min_clearance_m":
            fault = f"{verdicts.clears(value)}, under terrain.clearance_m ({band.clearance_m:g} m)"
        case _:
            limit = f"terrain.ceiling_m ({band.ceiling_m:g} m)"
            fault = f"is {rounded_up(value, 0):g} m above the ground, over {limit}"
    return f"{which} {fault}."
