"""`cargouav warmup`."""

import time
from argparse import Namespace

from ..errors import InputError
from ..runtime.jit import UNCACHED
from ..runtime.stop import StopToken
from ..warmup import warm_up_all


def run(_: Namespace) -> int:
    if UNCACHED:
        raise InputError(
            "Compiled kernels cannot be saved, since neither the package's folder nor the user's "
            "cache is writable: set NUMBA_CACHE_DIR to a folder that is, here and for the planner."
        )
    start_s = time.monotonic()
    warm_up_all(StopToken())
    print(f"The kernels are ready, after {time.monotonic() - start_s:.0f} s.")
    return 0
