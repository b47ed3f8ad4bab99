import math
from dataclasses import replace

import pytest

from cargouav_planner.evaluation.constraints import RouteLimits, Violation, violations
from cargouav_planner.evaluation.path import PathTotals

LIMITS = RouteLimits(outage_ratio=0.1, outage_s=8, energy_kj=50, airspeed_mps=15)
AT_EVERY_LIMIT = PathTotals(
    length_m=300,
    outage_m=0.1 * 300,
    longest_outage_s=8,
    energy_kj=50,
    airspeed_mps=15,
    hover_airspeed_mps=15,
)
LIMITED = {
    "hover_airspeed_mps": Violation.HOVER_AIRSPEED,
    "airspeed_mps": Violation.AIRSPEED,
    "energy_kj": Violation.BATTERY,
    "outage_m": Violation.OUTAGE_RATIO,
    "longest_outage_s": Violation.LONGEST_OUTAGE,
}


def test_a_limit_that_is_met_exactly_holds():
    assert violations(AT_EVERY_LIMIT, LIMITS) == []


@pytest.mark.parametrize("excess", [1e-4, math.nan])
@pytest.mark.parametrize("figure", LIMITED)
def test_each_limit_is_broken_by_its_own_figure(figure, excess):
    path = replace(AT_EVERY_LIMIT, **{figure: getattr(AT_EVERY_LIMIT, figure) + excess})
    assert violations(path, LIMITS) == [LIMITED[figure]]


def test_a_zone_is_the_gravest_of_all():
    path = PathTotals(length_m=100, zones=("Prison",), **dict.fromkeys(LIMITED, 99))
    assert violations(path, LIMITS) == [Violation.ZONE, *LIMITED.values()]
