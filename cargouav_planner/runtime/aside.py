"""Work that its caller can leave at a cancel, however far off the work's next look at it is."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from queue import Empty, SimpleQueue
from typing import TypeVar

from .stop import Flag, StopToken

Value = TypeVar("Value")
_POLL_S = 0.004
_GRACE_S = 0.015  # most work has ended by itself by then, and leaves nothing running


@dataclass(frozen=True)
class _Link:
    """Between the caller and the work. Progress is still reported on the caller's thread."""

    cancel: Flag
    left: threading.Event = field(default_factory=threading.Event)
    reports: SimpleQueue[tuple[str, int, int] | None] = field(default_factory=SimpleQueue)
    heard: threading.Semaphore = field(default_factory=lambda: threading.Semaphore(0))

    def is_set(self) -> bool:
        return self.left.is_set() or self.cancel.is_set()

    def report(self, task: str, done: int, total: int) -> None:
        self.reports.put((task, done, total))
        while not (self.left.is_set() or self.heard.acquire(timeout=_POLL_S)):
            pass


def unless_cancelled(work: Callable[[StopToken], Value], token: StopToken) -> Value | None:
    """None if the work was left behind. It then ends at its next check, on its own thread."""
    if token.cancel is None:
        return work(token)
    link, pool = _Link(token.cancel), ThreadPoolExecutor(1, "cargouav-plan")
    job = pool.submit(work, replace(token, cancel=link, progress=token.progress and link.report))
    job.add_done_callback(lambda _: link.reports.put(None))
    pool.shutdown(wait=False)
    leave_at_s = None
    try:
        while not job.done():
            if leave_at_s is None and token.cancel.is_set():
                leave_at_s = time.monotonic() + _GRACE_S
            if leave_at_s is not None and time.monotonic() > leave_at_s:
                return None
            try:
                report = link.reports.get(timeout=_POLL_S)
            except Empty:
                continue
            if report is not None:
                token.report(*report)
                link.heard.release()
        return job.result()
    finally:
        link.left.set()
