"""When enough flights have been simulated, and what many outage clocks read at once."""

import numpy as np
import pytest

from cargouav_planner.evaluation.chance import Chance, StoppingRule
from cargouav_planner.evaluation.clock import Spells, longest_outages_s

RULE = StoppingRule(confidence=0.9, least=256, usual=1000)


def flown(rule, true_chance, random):
    kept = random.random(rule.most) < true_chance
    return next(
        one for one in (Chance.of(kept[:count]) for count in rule.counts) if rule.stops_at(one)
    )


@pytest.mark.parametrize(("true_chance", "draws"), [(1, 256), (0, 256), (0.5, 1000), (0.9, 1000)])
def test_it_stops_early_only_where_the_chance_is_clear_and_precise(true_chance, draws):
    assert flown(RULE, true_chance, np.random.default_rng(0)).draws == draws


def test_stopping_early_accepts_no_more_routes_at_the_confidence_than_the_interval_allows():
    random = np.random.default_rng(0)
    accepted = [flown(RULE, 0.9, random).interval[0] >= 0.9 for _ in range(3000)]
    assert np.mean(accepted) <= 0.03  # one side of a 95% interval


@pytest.mark.parametrize("true_chance", [0.02, 0.3, 0.8, 0.89])
def test_the_confidence_that_is_advised_is_accepted_on_the_same_flights(true_chance):
    kept = np.random.default_rng(1).random(1000) < true_chance
    drawn = flown(RULE, true_chance, np.random.default_rng(1)).draws
    advised = RULE.confidence_met(kept[:drawn])
    assert true_chance - 0.07 < advised < kept.mean()
    assert (
        flown(StoppingRule(advised, 256, 1000), true_chance, np.random.default_rng(1)).interval[0]
        >= advised
    )


@pytest.mark.parametrize("clock_s", [(0, 0), (4, 1), (2, 0.3)])
def test_the_clocks_of_many_flights_read_as_each_does_alone(clock_s):
    random = np.random.default_rng(0)
    linked, durations_s = random.random((60, 40)) < 0.7, random.uniform(0.1, 1, 60)
    alone_s = [
        Spells(durations_s, one.astype(np.int32)).longest_outage_s(1, clock_s) for one in linked.T
    ]
    assert longest_outages_s(linked, durations_s, 1, clock_s) == pytest.approx(alone_s)
