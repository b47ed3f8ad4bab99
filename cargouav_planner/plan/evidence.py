"""What a route's chance rests on: a tower list, a given map, or flights over this ground."""

from collections import defaultdict

import numpy as np

from ..evaluation.route import EvaluatedRoute
from ..mission.world import World
from ..runtime.arrays import Floats
from ..runtime.digits import rounded_down
from ..runtime.stop import StopToken


def cruise_of(route: EvaluatedRoute) -> tuple[Floats, Floats]:
    """The places of all its samples, with z above the ground, and their lengths."""
    samples = [path.samples for _, path in route.flown]
    return np.vstack([one.points_m for one in samples]), np.concatenate(
        [one.lengths_m for one in samples]
    )


def flown_shares(route: EvaluatedRoute) -> dict[str, float]:
    """For each modem, the share of the cruise that lies near its logs."""
    (points_m, lengths_m), shares = cruise_of(route), {}
    for modem in route.itinerary.world.modems:
        shares[modem.name] = 0.0
        if modem.measurements is not None and lengths_m.any():
            flown = modem.measurements.lessons(StopToken()).flown(points_m)
            shares[modem.name] = float(lengths_m[flown].sum() / lengths_m.sum())
    return shares


def judged_on(route: EvaluatedRoute) -> str:
    """Words to end a first sentence with. Empty where the mean signal judges the route."""
    if not route.itinerary.simulated:
        return ""
    networks, modems = route.itinerary.world.networks, defaultdict(list)
    for name, share in flown_shares(route).items():
        modems[_evidence(networks[name], rounded_down(share, 2))].append(name)
    if len(modems) == 1:
        return f", judged on {next(iter(modems))}" + " for each modem" * (len(networks) > 1)
    each = (f"on {evidence} for {' and '.join(names)}" for evidence, names in modems.items())
    return f", judged {', and '.join(each)}"


def _evidence(world: World, flown: float) -> str:
    towers = "a given map" if world.layout is None else "a tower list"
    if world.measurements is None:
        return f"{towers} alone"
    flights = f"flights over {flown:.0%} of it" if flown else "flights elsewhere"
    return flights + ("" if world.towers is None else f" and {towers}")
