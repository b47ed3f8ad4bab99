"""Runs tasks on all cores, or on a Dask cluster, and skips those that a journal holds."""

import hashlib
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from tqdm import tqdm

from .. import __version__
from ..errors import InputError, MissingDependencyError
from .journal import Journal

Work = Callable[[Any, Any], Any]  # takes what all tasks share, then one task; gives plain JSON
_CONNECT_S = 10


def run_tasks(
    work: Work,
    shared: Any,
    identity: str,
    tasks: Sequence[Any],
    journal: Journal,
    scheduler: str | None,
) -> list[Any]:
    """Results in the tasks' order. `identity` stands for `shared` in the journal's keys."""
    keys = [
        hashlib.sha256(repr((__version__, identity, task)).encode()).hexdigest()[:24]
        for task in tasks
    ]
    waiting = {key: task for key, task in zip(keys, tasks, strict=True) if key not in journal.done}
    finished = len(set(keys)) - len(waiting)
    if finished:
        print(f"Resuming: {finished} of {len(set(keys))} tasks are already done.", file=sys.stderr)
    if waiting:
        results = (
            _on_cluster(work, shared, waiting, scheduler)
            if scheduler
            else _here(work, shared, waiting)
        )
        for key, value in tqdm(
            results, total=finished + len(waiting), initial=finished, disable=None
        ):
            journal.record(key, value)
    return [journal.done[key] for key in keys]


def _keyed(task: Any, key: str, work: Work, shared: Any) -> tuple[str, Any]:
    return key, work(shared, task)


def _here(work: Work, shared: Any, waiting: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    from joblib import Parallel, delayed

    from ..planning.warmup import warm_up
    from ..runtime.stop import StopToken

    warm_up(StopToken())  # once here, and not in every worker at the same time
    try:
        parallel = Parallel(-1, batch_size=1, return_as="generator_unordered")
    except ValueError:  # joblib 1.3, which Ubuntu 24.04 has
        parallel = Parallel(-1, batch_size=1, return_as="generator")
    yield from parallel(delayed(_keyed)(task, key, work, shared) for key, task in waiting.items())


def _on_cluster(
    work: Work, shared: Any, waiting: dict[str, Any], address: str
) -> Iterator[tuple[str, Any]]:
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise MissingDependencyError(
            f"--scheduler needs Dask. Install it with: {sys.executable} -m pip install distributed"
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler is {address!r}, where no Dask scheduler answers ({error}): check it."
        ) from None
    with client:
        if not client.nthreads():
            print(f"Waiting for a worker to join {address}.", file=sys.stderr)
            client.wait_for_workers(1)
        # A task's result, unlike scattered data, is made again if its worker dies.
        held = client.submit(lambda: shared, pure=False)
        futures = [
            client.submit(_keyed, task, key, work, held, pure=False)
            for key, task in waiting.items()
        ]
        for _, result in as_completed(futures, loop=client.loop, with_results=True):
            yield result
