"""Simple kriging from each point's nearest neighbours, under the correlation exp(-distance)."""

import math

import numpy as np

from ...runtime.arrays import Floats
from ...runtime.jit import inlined, kernel


def krige(places: Floats, values: Floats, noises: Floats, targets: Floats) -> tuple[Floats, Floats]:
    """The mean at each target, and the share of the field's variance that stays unknown.

    `places` is [target, neighbour, axis] in correlation lengths, and `noises` are shares too.
    """
    count = places.shape[1]
    means, unknown = np.empty(len(targets)), np.empty(len(targets))
    _krige(places, values, noises, targets, np.empty((count + 2, count)), means, unknown)
    return means, unknown


@kernel
def _krige(
    places: Floats,
    values: Floats,
    noises: Floats,
    targets: Floats,
    work: Floats,
    means: Floats,
    unknown: Floats,
) -> None:
    count = places.shape[1]
    for target in range(len(targets)):
        near = places[target]
        for row in range(count):
            for column in range(row):
                work[row, column] = _correlation(near[row], near[column])
            work[row, row] = 1 + noises[target, row]
            work[count, row] = _correlation(near[row], targets[target])
            work[count + 1, row] = values[target, row]
        _factorise(work)
        means[target] = _dot(work[count], work[count + 1], count)
        unknown[target] = max(1 - _dot(work[count], work[count], count), 0.0)


@inlined
def _factorise(work: Floats) -> None:
    """Cholesky, in place. The rows below the square come out solved against the factor."""
    for column in range(work.shape[1]):
        pivot = math.sqrt(work[column, column] - _dot(work[column], work[column], column))
        work[column, column] = pivot
        for row in range(column + 1, len(work)):
            work[row, column] = (work[row, column] - _dot(work[row], work[column], column)) / pivot


@inlined
def _correlation(one: Floats, other: Floats) -> float:
    east, north, up = one[0] - other[0], one[1] - other[1], one[2] - other[2]
    return math.exp(-math.sqrt(east * east + north * north + up * up))


@inlined
def _dot(one: Floats, other: Floats, count: int) -> float:
    total = 0.0
    for index in range(count):
        total += one[index] * other[index]
    return total
