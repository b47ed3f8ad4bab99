"""One pool of threads for kernels, which run without the GIL."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

from .stop import StopToken

Job = TypeVar("Job")


def thread_count() -> int:
    """All the cores that this process may use, or NUMBA_NUM_THREADS where that is set."""
    asked = os.environ.get("NUMBA_NUM_THREADS", "")
    if asked.isdigit() and int(asked) > 0:
        return int(asked)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _pool(process: int, threads: int) -> ThreadPoolExecutor:
    """Keyed by process, since threads do not survive a fork."""
    return ThreadPoolExecutor(threads, thread_name_prefix="cargouav")


def run_all(
    work: Callable[[Job], None], jobs: Sequence[Job], token: StopToken, task: str = ""
) -> None:
    """Do every job, on this thread and on whichever of the pool's are free."""
    waiting = iter(enumerate(jobs))  # shared; taking from it is atomic

    def drain(reporting: bool) -> None:
        for done, job in waiting:
            token.check()
            work(job)
            if reporting:
                token.report(task, done, len(jobs))

    helpers = 0 if token.by_work else min(thread_count(), len(jobs)) - 1
    futures = [_pool(os.getpid(), thread_count()).submit(drain, False) for _ in range(helpers)]
    try:
        drain(bool(task))
    finally:
        for _ in waiting:  # after an interruption, leave the helpers nothing to take
            pass
    for future in futures:
        if not future.cancel():
            future.result()
    if task:
        token.report(task, len(jobs), len(jobs))
