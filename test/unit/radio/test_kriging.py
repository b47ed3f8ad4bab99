"""Kriging against a dense solve, and what is learned from made-up flights."""

import numpy as np
import pytest

from cargouav_planner.radio.learning.bins import Bins
from cargouav_planner.radio.learning.flight_log import FlightLog
from cargouav_planner.radio.learning.kriging import Covariance, Kriging, Trend
from cargouav_planner.radio.learning.learned import LearnedField
from cargouav_planner.runtime.stop import StopToken

SD_DB, NUGGET_DB, SCATTER_DB2 = 3.0, 0.7, 4.0
LENGTHS_M = np.array([150.0, 150.0, 40.0])


def covariance_db2(ones_m, others_m):
    return SD_DB**2 * np.exp(-np.linalg.norm((ones_m[:, None] - others_m) / LENGTHS_M, axis=2))


# Up to 24 bins are all neighbours, so the answer is exact. Beyond that, far bins are screened.
@pytest.mark.parametrize(("count", "tolerance_db"), [(1, 1e-9), (24, 1e-9), (150, 0.35)])
def test_kriging_agrees_with_a_dense_solve(count, tolerance_db):
    random = np.random.default_rng(0)
    points_m, targets_m = (random.uniform((0, 0, 40), (600, 600, 100), (n, 3)) for n in (count, 40))
    counts = random.integers(1, 9, count)
    dense_db2 = covariance_db2(points_m, points_m) + np.diag(NUGGET_DB**2 + SCATTER_DB2 / counts)
    residuals_db = np.linalg.cholesky(dense_db2) @ random.standard_normal(count)
    across_db2 = covariance_db2(points_m, targets_m)
    weights = np.linalg.solve(dense_db2, across_db2)

    bins = Bins(points_m, 5 - 3 * np.log(points_m[:, 2] / 60) + residuals_db, counts, 0.0 * counts)
    trend = Trend(5, -3, 0, np.log(60), (np.log(40), np.log(100)))
    kriging = Kriging(bins, trend, Covariance(SD_DB, 150, 40, NUGGET_DB), SCATTER_DB2)
    mean_db, variance_db2, _ = kriging.at(targets_m)

    expected_db = 5 - 3 * np.log(targets_m[:, 2] / 60) + residuals_db @ weights
    expected_db2 = SD_DB**2 - (weights * across_db2).sum(axis=0)
    assert mean_db == pytest.approx(expected_db, abs=tolerance_db)
    assert np.sqrt(variance_db2) == pytest.approx(np.sqrt(expected_db2), abs=tolerance_db / 10)
    assert (variance_db2 >= expected_db2 - 1e-9).all()


def test_beyond_the_heights_flown_the_trend_falls_but_never_rises():
    trend = Trend(0, -3, 0, np.log(60), (np.log(30), np.log(120)))
    points_m = np.array([(0, 0, 15), (0, 0, 240)], float)
    assert trend.at(points_m) == pytest.approx([3 * np.log(2), -3 * np.log(4)])
    assert trend.variance_db2(points_m) == pytest.approx((3 * np.log(2)) ** 2)


def lane(sinr_db):
    """A sample every 2 m, eastwards at 60 m."""
    x_m = 2.0 * np.arange(len(sinr_db))
    return FlightLog("lane", np.column_stack([x_m, 0 * x_m, 60 + 0 * x_m]), sinr_db, np.nan * x_m)


def learned(flights_db, *xs_m):
    field = LearnedField([lane(one) for one in flights_db], StopToken())
    return field.at(np.array([(x_m, 0, 60) for x_m in xs_m], float), StopToken())


def test_a_stretch_with_no_sinr_teaches_none():
    sinr_db = np.repeat([10, -np.inf, 10, np.nan, 10], 200)
    found = learned([sinr_db], 200, 600, 1400)
    assert found.mean_db[0] == pytest.approx(10, abs=0.5)
    assert found.weight == pytest.approx([1, 0, 0])


def test_one_flight_promises_less_than_several_that_agree():
    flights_db = np.random.default_rng(0).normal(5, 2, (6, 500))
    one_db2, six_db2 = (learned(flights_db[:n], 500).variance_db2[0] for n in (1, 6))
    assert one_db2 > 1.8 * 2**2 + 2**2  # 1.8 times the noise, and an offset of 2 dB
    assert 2**2 < six_db2 < 3**2


def test_flights_that_disagree_widen_the_interval():
    offsets_db = np.array([[-6], [-3], [0], [3], [6]])
    flights_db = np.random.default_rng(0).normal(5, 1, (5, 500)) + offsets_db
    assert learned(flights_db, 500).offset_db2 > offsets_db.var()
