"""First-order Gauss-Markov noise: unit deviation, with correlation exp(-lag)."""

import numpy as np

from ...runtime.arrays import Floats
from ...runtime.jit import kernel


def gauss_markov(lags: Floats, values: Floats) -> Floats:
    """Correlate white noise of [step, draw] in place.

    Each lag is from the step before, in correlation lengths.
    """
    _correlate(np.exp(-np.asarray(lags, float)), values)
    return values


@kernel
def _correlate(kept: Floats, values: Floats) -> None:
    for step in range(1, len(values)):
        old, new = np.float32(kept[step]), np.float32(np.sqrt(1 - kept[step] ** 2))
        before, now = values[step - 1], values[step]
        for draw in range(len(now)):
            now[draw] = old * before[draw] + new * now[draw]
