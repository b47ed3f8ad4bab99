"""Runs tasks on all cores, or on a Dask cluster, and skips those that a journal holds."""

import hashlib
import sys
import warnings
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import closing
from pathlib import Path
from typing import Any

from tqdm import tqdm

from .. import __version__
from ..errors import InputError, PlannerError
from ..runtime.extras import imported
from ..world.terrain import Terrain
from .journal import Journal

Work = Callable[[Any, Any], Any]  # takes what all tasks share, then one task; gives plain JSON
Finished = Generator[tuple[str, Any], None, None]  # each task's key, with its result
_CONNECT_S = 10
_KILLED = (
    "A worker was killed, most likely for lack of memory: {}, and run the same command to go on."
)


def run_tasks(
    work: Work,
    shared: Any,
    identity: str,
    tasks: Sequence[Any],
    journal: Journal,
    scheduler: str | None,
    files: Sequence[str] = (),
    terrain: Terrain | None = None,
) -> list[Any]:
    """Results in the tasks' order. `identity` stands for `shared` in the journal's keys.

    `files` are those that the work reads as it goes, and `terrain` is what it plans over.
    """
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
            _on_cluster(work, shared, waiting, scheduler, files)
            if scheduler
            else _here(work, shared, waiting, terrain)
        )
        bar = tqdm(total=finished + len(waiting), initial=finished, disable=None)
        # Closing ends the workers, whatever stops the loop. Joblib warns that it has done so.
        with warnings.catch_warnings(), closing(results), bar:
            warnings.filterwarnings("ignore", category=UserWarning, module="joblib")
            for key, value in results:
                journal.record(key, value)
                bar.update()
    return [journal.done[key] for key in keys]


def _keyed(task: Any, key: str, work: Work, shared: Any) -> tuple[str, Any]:
    return key, work(shared, task)


def _here(work: Work, shared: Any, waiting: dict[str, Any], terrain: Terrain | None) -> Finished:
    from joblib import Parallel, delayed

    from ..runtime.stop import StopToken
    from ..warmup import warm_up

    warm_up(StopToken(), terrain)  # once here, and not in every worker at the same time
    try:
        parallel = Parallel(-1, batch_size=1, return_as="generator_unordered")
    except ValueError:  # joblib 1.3, which Ubuntu 24.04 has
        parallel = Parallel(-1, batch_size=1, return_as="generator")
    try:
        yield from parallel(
            delayed(_keyed)(task, key, work, shared) for key, task in waiting.items()
        )
    except BrokenExecutor:
        raise PlannerError(_KILLED.format("set LOKY_MAX_CPU_COUNT to fewer cores")) from None


def _sizes(files: Sequence[str]) -> list[int | None]:
    return [path.stat().st_size if path.is_file() else None for path in map(Path, files)]


def _require_files(client: Any, files: Sequence[str]) -> None:
    for worker, sizes in (client.run(_sizes, files) if files else {}).items():
        for name, theirs, ours in zip(files, sizes, _sizes(files), strict=True):
            if theirs != ours:
                raise InputError(
                    f"The worker {worker} does not have this machine's {name}: put the file at "
                    "that path on every worker, or run without --scheduler."
                )


def _on_cluster(
    work: Work, shared: Any, waiting: dict[str, Any], address: str, files: Sequence[str]
) -> Finished:
    dask = imported("distributed", "dask", "--scheduler")
    try:
        client = dask.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler is {address!r}, where no Dask scheduler answers ({error}): check it."
        ) from None
    with client:
        if not client.nthreads():
            print(f"Waiting for a worker to join {address}.", file=sys.stderr)
            client.wait_for_workers(1)
        _require_files(client, files)
        # A task's result, unlike scattered data, is made again if its worker dies.
        held = client.submit(lambda: shared, pure=False)
        futures = [
            client.submit(_keyed, task, key, work, held, pure=False)
            for key, task in waiting.items()
        ]
        try:
            for _, result in dask.as_completed(futures, loop=client.loop, with_results=True):
                yield result
        except dask.KilledWorker:
            raise PlannerError(_KILLED.format("give the workers more")) from None
