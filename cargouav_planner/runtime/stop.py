"""Cancelling, time limits and progress for long work."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Literal, Protocol

Progress = Callable[[str, int, int], None]  # the task's name, the work done, the work in all
StopReason = Literal["cancelled", "timeout"]


def now_s() -> float:
    """The usual clock of a time limit."""
    return time.perf_counter()


def worked_s() -> float:
    """The calling thread's CPU time, which stands still while other programs run."""
    return time.thread_time()


class Flag(Protocol):
    """Anything like `threading.Event`."""

    def is_set(self) -> bool: ...


class Stopped(Exception):
    """Work ended early. The planner turns this into a result."""

    def __init__(self, reason: StopReason) -> None:
        super().__init__(reason)
        self.reason: StopReason = reason


@dataclass(frozen=True)
class StopToken:
    """Long loops call `check` between slices of work, each a few milliseconds long."""

    cancel: Flag | None = None
    progress: Progress | None = None
    deadline_s: float = math.inf
    by_work: bool = False  # its time is one thread's CPU time, so all its work stays on that thread

    def now_s(self) -> float:
        return worked_s() if self.by_work else now_s()

    def limited_to(self, seconds: float) -> "StopToken":
        return replace(self, deadline_s=self.now_s() + seconds)

    def with_share(self, share: float) -> "StopToken":
        """For work that must leave the rest of the remaining time to what follows."""
        return self.limited_to(share * (self.deadline_s - self.now_s()))

    def untimed(self) -> "StopToken":
        return replace(self, deadline_s=math.inf)

    @property
    def expired(self) -> bool:
        return self.now_s() > self.deadline_s

    def check(self) -> None:
        if self.cancel is not None and self.cancel.is_set():
            raise Stopped("cancelled")
        if self.expired:
            raise Stopped("timeout")

    def report(self, task: str, done: int, total: int) -> None:
        if self.progress is not None:
            self.progress(task, done, total)


class TimeBudget:
    """A time limit that runs only while work that counts is under way."""

    def __init__(self, limit_s: float) -> None:
        self.limit_s, self.spent_s = limit_s, 0.0

    @property
    def left_s(self) -> float:
        return self.limit_s - self.spent_s

    @contextmanager
    def spending(self, token: StopToken, share: float = 1.0) -> Iterator[StopToken]:
        """Gives a token that expires after a share of the time that is left."""
        started_s = token.now_s()
        try:
            yield token.limited_to(share * self.left_s)
        finally:
            self.spent_s += token.now_s() - started_s
