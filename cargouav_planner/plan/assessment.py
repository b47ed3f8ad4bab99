"""From an evaluated route, or the lack of one, to a plan with its figures and its verdict."""

from collections.abc import Sequence
from dataclasses import asdict, replace

import numpy as np

from ..evaluation.constraints import OF_THE_LINK, Violation
from ..evaluation.evaluator import Evaluator
from ..evaluation.ground_risk import mean_density_km2
from ..evaluation.modem import handoffs_a3
from ..evaluation.route import EvaluatedRoute
from ..mission.itinerary import Itinerary
from ..result import Figures, Option, Status
from ..runtime.stop import StopToken
from . import verdicts
from .flyable import lacks, listed
from .modems import modem_figures
from .notices.extrapolation import about_route_range
from .notices.ground import about_the_ground
from .notices.inputs import about_inputs
from .notices.route import about_capped_logs, about_route
from .people import with_ground_risk
from .plan import Assessment, Plan
from .risk import risk_of
from .verdicts import Verdict

_MILDER_THAN_A_FAULT = OF_THE_LINK | {Violation.CONFIDENCE}


def with_route(
    route: EvaluatedRoute,
    opening: str,
    token: StopToken,
    faults: Sequence[str] = (),
    straight: EvaluatedRoute | None = None,
    first_ratio: float | None = None,
) -> Plan:
    """The same for a plan and a check. `opening` begins the message if every limit is met.

    `faults` say why an autopilot would not complete the mission that holds the route.
    `straight` is the judged straight line, if that is at hand.
    `first_ratio` is for a route in flight.
    """
    route = route.judged(token)
    itinerary, totals, lacking = route.itinerary, figures(route), tuple(lacks(route))
    terminal_s, handoffs = _terminal_outage_s(route, token), _handoffs_a3(route)
    legs = (option(leg.name, route.leg(index)) for index, (leg, _) in enumerate(route.flown))
    risk = risk_of(route, token)
    assessment = Assessment(
        totals,
        tuple(legs) if len(route.flown) > 1 or itinerary.is_tour else (),
        risk,
        modem_figures(route, token),
        handoffs_a3=handoffs,
        terminal_outage_s=terminal_s,
        landing_charge=route.landing_charge,
        range_m=_range_m(itinerary),
        straight=option("straight", straight or _straight(route, token)),
    )
    verdict = _broken(route, faults, first_ratio) or verdicts.success(opening, route, totals, risk)
    if verdict.status is Status.OK and lacking and not itinerary.is_flown:
        study = f"{verdicts.STUDY}: it lacks {listed(lacking)}."
        verdict = replace(verdict, cause=f"{verdict.cause} {study}")
    return replace(_plan(itinerary, verdict, assessment), route=route, lacks=lacking).noting(
        *about_inputs(itinerary.world, np.array(route.waypoints)),
        *about_route_range(route),
        *about_route(route, terminal_s),
        *about_the_ground(route),
    )


def without_route(
    itinerary: Itinerary,
    verdict: Verdict,
    token: StopToken,
    safest: EvaluatedRoute | None = None,
    straight: EvaluatedRoute | None = None,
) -> Plan:
    """A refusal. `safest` is the judged route that came nearest to a confidence."""
    ends_m = np.array([(leg.start_m, leg.goal_m) for leg in itinerary.legs]).reshape(-1, 2)
    notices = list(about_inputs(itinerary.world, ends_m))
    if straight is None and verdict is not verdicts.CANCELLED:
        straight = EvaluatedRoute.straight(itinerary, token).judged(token)
    if safest is not None:
        notices += [*about_route_range(safest, "the safest route"), *about_capped_logs(safest)]
    elif straight and verdict.status in (Status.OUTAGE_LIMIT, Status.BATTERY_LIMIT):
        notices += about_route_range(straight, "the straight line")
    assessment = Assessment(
        risk=risk_of(safest, token) if safest else None,
        modems=modem_figures(shown, token) if (shown := safest or straight) else {},
        range_m=_range_m(itinerary),
        straight=option("straight", straight) if straight else None,
    )
    plan = _plan(itinerary, verdict, assessment).noting(*notices)
    shows_people = verdict.status is Status.GROUND_RISK_LIMIT
    return with_ground_risk(plan, straight) if straight and shows_people else plan


def _plan(itinerary: Itinerary, verdict: Verdict, assessment: Assessment) -> Plan:
    return Plan(itinerary.world, itinerary.request, itinerary.altitude_m, verdict, None, assessment)


def _broken(
    route: EvaluatedRoute, faults: Sequence[str] = (), first_ratio: float | None = None
) -> Verdict | None:
    breach = route.breach(first_ratio)
    verdict = None if breach is None else verdicts.broken(route, breach)
    if not faults:
        return verdict
    if verdict is None or (breach and breach.violations[0] in _MILDER_THAN_A_FAULT):
        return Verdict(Status.MISSION_FAULT, " ".join(faults))
    return Verdict(verdict.status, " ".join([verdict.message, *faults]))


def _handoffs_a3(route: EvaluatedRoute) -> int:
    itinerary = route.itinerary
    if itinerary.simulated:  # its flights have that modem
        return route.link.handoffs
    return sum(
        handoffs_a3(itinerary.source, path, itinerary.settings.radio) for path in route.paths
    )


def _straight(known: EvaluatedRoute, token: StopToken) -> EvaluatedRoute:
    """`known` is a judged route that may be the straight line."""
    straight = EvaluatedRoute.straight(known.itinerary, token)
    if known.same_as(straight):
        straight = replace(straight, draws=known.draws)
    return straight.judged(token)


def option(name: str, route: EvaluatedRoute) -> Option:
    broken = _broken(route)
    return Option(
        name=name,
        status=broken.status if broken else Status.OK,
        altitude_m=route.itinerary.altitude_m,
        waypoints=route.waypoints,
        **asdict(figures(route)),
    )


def figures(route: EvaluatedRoute) -> Figures:
    paths, usable_kj = route.paths, route.itinerary.usable_kj
    link, mean_km2 = route.link, mean_density_km2(route.exposures) if route.exposures else None
    flight_s = sum(path.flight_s for path in paths)
    return Figures(
        length_m=link.length_m,
        duration_s=sum(path.duration_s for path in paths),
        flight_s=flight_s,
        cost=route.cost,
        energy_kj=route.energy_kj,
        battery_used=route.energy_kj / usable_kj if usable_kj > 0 else None,
        handoffs=link.handoffs,
        reconnects=link.reconnects,
        outage_m=route.outage_m,
        outage_ratio=link.outage_ratio,
        longest_outage_s=route.longest_outage_s,
        min_clearance_m=_known(np.min([path.heights.lowest.height_m for path in paths])),
        max_height_m=_known(np.max([path.heights.highest.height_m for path in paths])),
        chance=None if (chance := route.chance()) is None else chance.value,
        mean_density_km2=mean_km2,
        exposure_h_km2=mean_km2 and mean_km2 * flight_s / 3600,
    )


def _known(value: float) -> float | None:
    return None if np.isnan(value) else float(value)


def _terminal_outage_s(route: EvaluatedRoute, token: StopToken) -> float | None:
    outages_s: list[float] = []
    for (leg, _), path in zip(route.flown, route.paths, strict=True):
        simulated_s = None if leg.vehicle.instant else path.terminal_s
        evaluator = Evaluator(route.itinerary, leg, token)
        outages_s += simulated_s or evaluator.terminal_outages_s(*path.ends_m) or ()
    return max(outages_s, default=None)


def _range_m(itinerary: Itinerary) -> float:
    """The paper's d_max, at the mean price of the legs' direct headings."""
    prices = [
        leg.vehicle.cruise_kj_per_m(*np.subtract(leg.goal_m, leg.start_m)) for leg in itinerary.legs
    ]
    return max(itinerary.cruise_kj, 0.0) / float(np.mean(prices))
