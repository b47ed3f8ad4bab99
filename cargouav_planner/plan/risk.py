"""From a route's draws to the risk in its result."""

from collections.abc import Sequence

import numpy as np

from ..evaluation.mast_loss import worst_mast_loss
from ..evaluation.path import overall_ratio
from ..evaluation.route import EvaluatedRoute
from ..result import Percentiles, Risk
from ..runtime.stop import StopToken


def risk_of(route: EvaluatedRoute, handoffs_a3: int, token: StopToken) -> Risk | None:
    """`handoffs_a3` is the mean model's, which stands in where draws have none."""
    if route.draws is None or (chance := route.chance()) is None:
        return None
    flights = list(zip(*(leg.totals for leg in route.draws), strict=True))
    counted = [leg.handoffs_a3 for leg in route.draws if leg.handoffs_a3 is not None]
    return Risk(
        chance.value,
        chance.interval,
        chance.draws,
        _percentiles([overall_ratio(legs) for legs in flights]),
        _percentiles([max(leg.longest_outage_s for leg in legs) for legs in flights]),
        _percentiles(np.sum(counted, axis=0).tolist() if counted else [handoffs_a3]),
        worst_mast_loss(route, token),
    )


def _percentiles(values: Sequence[float]) -> Percentiles:
    return Percentiles(*np.percentile(values, (5, 50, 95), method="inverted_cdf").tolist())
