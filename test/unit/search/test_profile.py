from itertools import combinations, pairwise, product

import numpy as np
import pytest

from cargouav_planner.search.profile import Corridor, ProfilePrices, cheapest_profile

PRICES = ProfilePrices(3.0, 0.01, 1.5, 4.0, 6.0)


def cost_of(corridor, stations, heights_m):
    """From the definitions; infinite where a segment leaves the corridor."""
    z_m, cost = np.interp(corridor.along_m, corridor.along_m[stations], heights_m), 0.0
    for (first, last), ends_m in zip(pairwise(stations), pairwise(heights_m), strict=True):
        for piece in range(first, last):
            flown_m = ends_m if corridor.any_order else z_m[piece : piece + 2]
            if min(flown_m) < corridor.floor_m[piece] or max(flown_m) > corridor.roof_m[piece]:
                return np.inf
        rise_m, run_m = ends_m[1] - ends_m[0], 10 * (last - first)
        cost += 3 + 1.5 * max(rise_m, 0) + max(4 * rise_m - run_m, -6 * rise_m - run_m, 0)
    return cost + 0.01 * 10 * ((z_m - corridor.aim_m)[1:] ** 2).sum()


@pytest.mark.parametrize("seed", range(12))
def test_the_profile_is_the_cheapest_of_all(seed):
    random = np.random.default_rng(seed)
    aim_m = np.cumsum(random.normal(0, 4, 7))
    floor_m, roof_m = np.minimum(aim_m[1:], aim_m[:-1]) - 4, np.maximum(aim_m[1:], aim_m[:-1]) + 4
    candidates_m, corners = aim_m[:, None] + [0, -3, 3], np.isin(range(7), [0, 6, seed // 2])
    corridor = Corridor(
        np.arange(7) * 10.0, aim_m, candidates_m, corners, floor_m, roof_m, seed % 2 == 0
    )
    best = min(
        cost_of(corridor, [0, *inner, 6], [aim_m[0], *heights_m, aim_m[6]])
        for count in range(6)
        for inner in combinations(range(1, 6), count)
        if seed // 2 in (0, *inner)
        for heights_m in product(*candidates_m[list(inner)])
    )
    assert cost_of(corridor, *cheapest_profile(corridor, PRICES)) == pytest.approx(best)
