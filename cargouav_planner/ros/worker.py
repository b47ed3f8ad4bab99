"""Runs long work beside the executor's thread, and brings its outcome back to that thread."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from queue import SimpleQueue
from typing import Any, TypeVar

from rclpy.task import Future

from ..runtime.stop import StopToken

Value = TypeVar("Value")


class Worker:
    """One thread that takes its jobs in turn."""

    def __init__(self, node: Any) -> None:
        self._pool = ThreadPoolExecutor(1)
        self._open: set[threading.Event] = set()  # the flag that cancels each job
        self._finished: SimpleQueue[Any] = SimpleQueue()
        self._bell = node.create_guard_condition(self._resume)
        self._resumed = threading.Semaphore()

    def __len__(self) -> int:
        """The jobs that are running or waiting."""
        return len(self._open)

    async def run(self, work: Callable[[StopToken], Value]) -> Value:
        cancel, finished = threading.Event(), Future()
        self._open.add(cancel)
        job = self._pool.submit(work, StopToken(cancel))
        self._pool.submit(self._hand_back, finished)
        try:
            await finished
        finally:
            self._open.discard(cancel)
            self._resumed.release()
        return job.result()

    def cancel(self) -> int:
        for flag in self._open:
            flag.set()
        return len(self._open)

    def _hand_back(self, finished: Any) -> None:
        # rclpy resumes the newest task first, so an older plan could be published over a newer one.
        self._resumed.acquire()
        self._finished.put(finished)
        self._bell.trigger()

    def _resume(self) -> None:
        while not self._finished.empty():
            self._finished.get().set_result(None)
