"""From a route's draws to the risk in its result."""

from collections.abc import Sequence

import numpy as np

from ..evaluation.chance import StoppingRule
from ..evaluation.mast_loss import worst_mast_loss
from ..evaluation.monte_carlo import MonteCarlo
from ..evaluation.route import EvaluatedRoute
from ..radio.simulation.draws import JUDGING_STREAM
from ..result import Percentiles, Risk
from ..runtime.stop import StopToken
from .evidence import flown_shares


def risk_of(route: EvaluatedRoute, token: StopToken) -> Risk | None:
    if (chance := route.chance()) is None:
        return None
    return Risk(
        chance.value,
        chance.interval,
        chance.draws,
        percentiles([flight.outage_ratio for flight in route.flights]),
        percentiles([flight.longest_outage_s for flight in route.flights]),
        percentiles([flight.handoffs for flight in route.flights]),
        worst_mast_loss(route, token),
        min(flown_shares(route).values()),
        _chance_at_full_load(route, chance.value, token),
    )


def percentiles(values: Sequence[float]) -> Percentiles:
    return Percentiles(*np.percentile(values, (5, 50, 95), method="inverted_cdf").tolist())


def _chance_at_full_load(route: EvaluatedRoute, chance: float, token: StopToken) -> float | None:
    itinerary = route.itinerary
    if (loaded := itinerary.source.link.at_full_load()) is None:
        return None
    if itinerary.world.fully_loaded:
        return chance
    flights = MonteCarlo(itinerary, route.flown, token, loaded)
    return flights.chance(flights.run(JUDGING_STREAM, StoppingRule.of(itinerary).least)).value
