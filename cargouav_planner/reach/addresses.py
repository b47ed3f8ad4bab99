"""Addresses, each settled by the planner and its judge."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .. import pipeline
from ..errors import InputError
from ..formats.named_places import NamedPlace
from ..mission.itinerary import Itinerary
from ..result import Status
from ..runtime.stop import StopToken
from ..service_area import Address, Reason
from ..world.polyline import Point
from .extent import in_range

_REASONS = {
    Status.BLOCKED: Reason.NO_WAY,
    Status.BATTERY_LIMIT: Reason.BATTERY,
    Status.RETURN_LIMIT: Reason.UNSAFE_RETURN,
    Status.GROUND_RISK_LIMIT: Reason.GROUND_RISK,
    Status.WIND_LIMIT: Reason.NO_TAKE_OFF,
    Status.TIMEOUT: Reason.UNDECIDED,
}


def settled(
    place: NamedPlace, depots: Sequence[tuple[str, Itinerary]], token: StopToken
) -> Address:
    """`depots` has each depot's name with each of its itineraries."""
    tried = [
        (*delivery(one, (place.x_m, place.y_m), token), one.altitude_m, name)
        for name, one in depots
    ]
    served = sorted(one for one in tried if one[0] is Reason.REACHABLE)
    names = tuple(dict.fromkeys(name for *_, name in served))
    if served:
        reason, used, altitude_m, _ = served[0]
        return Address(
            place.name, place.x_m, place.y_m, reason.key, round(used, 4), altitude_m, names
        )
    # Where one depot's answer is open, the others' refusals do not settle the address.
    reasons = {reason for reason, *_ in tried}
    reason = min(reasons & {Reason.NOT_MAPPED, Reason.UNDECIDED} or reasons)
    return Address(place.name, place.x_m, place.y_m, reason.key, None, None, ())


def delivery(template: Itinerary, goal_m: Point, token: StopToken) -> tuple[Reason, float]:
    """To another goal than the template's, with the share of the battery that it uses."""
    if not in_range([template], np.array([goal_m]))[0]:
        return Reason.BATTERY, 0.0
    goal, *home = template.request.stops
    request = replace(template.request, stops=(goal.moved_to(goal_m), *home))
    try:
        itinerary = Itinerary(template.world, request, template.altitude_m)
        answer = pipeline.settle(itinerary, replace(token, progress=None))
    except InputError:  # it lies outside the area or the masts that were read
        return Reason.NOT_MAPPED, 0.0
    if answer.route is not None:
        return Reason.REACHABLE, answer.route.energy_kj / itinerary.usable_kj
    if (verdict := answer.verdict).end == "goal" and verdict.status is Status.GROUND_RISK_LIMIT:
        return Reason.GROUND_RISK, 0.0
    if verdict.end is not None:
        return Reason.NO_LANDING if verdict.end == "goal" else Reason.NO_TAKE_OFF, 0.0
    if answer.loop and answer.loop.safest and verdict.status is Status.OUTAGE_LIMIT:
        return Reason.CONFIDENCE, 0.0
    link = Reason.LONGEST_OUTAGE if "limits.outage_s" in verdict.nearest else Reason.OUTAGE_RATIO
    return _REASONS.get(verdict.status, link), 0.0
