"""What a route's chance rests on: a tower list, a given map, or flights over this ground."""

import numpy as np

from ..evaluation.route import EvaluatedRoute
from ..runtime.arrays import Floats
from ..runtime.digits import rounded_down
from ..runtime.stop import StopToken


def cruise_of(route: EvaluatedRoute) -> tuple[Floats, Floats]:
    """The places of all its samples, with z above the ground, and their lengths."""
    samples = [path.samples for _, path in route.flown]
    return np.vstack([one.points_m for one in samples]), np.concatenate(
        [one.lengths_m for one in samples]
    )


def flown_share(route: EvaluatedRoute) -> float:
    """The share of the cruise that lies near logs."""
    points_m, lengths_m = cruise_of(route)
    if (logs := route.itinerary.world.measurements) is None or not lengths_m.any():
        return 0.0
    return float(lengths_m[logs.lessons(StopToken()).flown(points_m)].sum() / lengths_m.sum())


def judged_on(route: EvaluatedRoute) -> str:
    """Words to end a first sentence with. Empty where the mean signal judges the route."""
    if not route.itinerary.simulated:
        return ""
    world = route.itinerary.world
    towers = "a given map" if world.layout is None else "a tower list"
    if world.measurements is None:
        return f", judged on {towers} alone"
    share = rounded_down(flown_share(route), 2)
    flights = f"flights over {share:.0%} of it" if share else "flights elsewhere"
    return f", judged on {flights}" + ("" if world.towers is None else f" and {towers}")
