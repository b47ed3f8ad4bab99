import math

import numpy as np
import pytest
from builders import banded
from scipy import stats

from cargouav_planner.study.algorithm1 import algorithm1
from cargouav_planner.study.statistics import estimate, tabulate


@pytest.mark.slow
def test_algorithm_1_crosses_open_sky_but_cannot_leave_a_hole():
    assert algorithm1(np.ones((5, 5), int), 10, (0, 0), (4, 4), 0, math.inf) == [
        (n, n) for n in range(5)
    ]
    assert algorithm1(np.ones((5, 5), int), 10, (0, 0), (4, 4), 0, range_m=56) is None
    # The same band costs 4% of either route, but only a late one passes the test on every prefix.
    assert algorithm1(banded(51, 45, 47, rows=1), 10, (0, 0), (0, 50), 0.1, math.inf) is not None
    assert algorithm1(banded(51, 2, 4, rows=1), 10, (0, 0), (0, 50), 0.1, math.inf) is None


def test_intervals_are_students_and_refusals_are_counted():
    values = [3.0, 5.0, 4.0, 9.0]
    rows = [{"layout": n, "cap": 0, "found": True, "cost": value} for n, value in enumerate(values)]
    low, high = stats.t.interval(0.95, 3, np.mean(values), stats.sem(values))
    assert estimate(rows, "cost") == pytest.approx((np.mean(values), (high - low) / 2))
    (line,) = tabulate([*rows, {"layout": 4, "cap": 0, "found": False}], ["cap"], ["cost", "found"])
    assert (line["missions"], line["routes"], line["cost"], line["found"]) == (5, 4, 5.25, 0.8)
