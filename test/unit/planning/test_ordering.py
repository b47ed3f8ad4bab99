from itertools import pairwise, permutations

import numpy as np
import pytest

from cargouav_planner.planning.ordering import START, held_karp


@pytest.mark.parametrize(("count", "returns"), [(1, True), (4, False), (6, True), (8, False)])
@pytest.mark.slow
def test_held_karp_equals_exhaustive_search(count, returns):
    random = np.random.default_rng(count)
    empty, per_kg = random.uniform(1, 10, (2, count + 2, count + 2)).tolist()
    drops_kg = random.uniform(0, 2, count).tolist()

    def cost(here, there, load_kg):
        return empty[here][there] + per_kg[here][there] * load_kg**1.5

    def total(order):
        spent = cost(order[-1], count, 0) if returns else 0
        for turn, pair in enumerate(pairwise([START, *order])):
            spent += cost(*pair, sum(drops_kg[stop] for stop in order[turn:]))
        return spent

    best = min(permutations(range(count)), key=total)
    assert held_karp(drops_kg, cost, returns=returns) == list(best)


def test_equal_orders_keep_the_given_one():
    assert held_karp([0, 0, 0], lambda *_: 1.0, returns=True) == [0, 1, 2]
