"""Long work runs on other threads, and its outcome comes back to the executor's.

So all of the node's state has one thread that writes it, and needs no lock.
"""

import threading
from collections.abc import Callable
from queue import Empty, SimpleQueue
from typing import Any

from rclpy.task import Future

Work = Callable[[threading.Event], Any]  # takes the flag that cancels it


class Mailbox:
    def __init__(self, node: Any) -> None:
        self._letters: SimpleQueue[Callable[[], None]] = SimpleQueue()
        self._bell = node.create_guard_condition(self._deliver)

    def post(self, letter: Callable[[], None]) -> None:
        self._letters.put(letter)
        self._bell.trigger()

    def _deliver(self) -> None:
        try:
            while True:
                self._letters.get_nowait()()
        except Empty:
            pass


class Lane:
    """One thread that takes its jobs in turn."""

    def __init__(self, mailbox: Mailbox) -> None:
        self._mailbox = mailbox
        self._jobs: SimpleQueue[tuple[Work, threading.Event, Any]] = SimpleQueue()
        self._open: set[threading.Event] = set()
        self._resumed = threading.Semaphore()
        threading.Thread(target=self._serve, daemon=True).start()

    def __len__(self) -> int:
        """The jobs that are running or waiting."""
        return len(self._open)

    async def run(self, work: Work) -> Any:
        cancel, done = threading.Event(), Future()
        self._open.add(cancel)
        self._jobs.put((work, cancel, done))
        try:
            value, error = await done
        finally:
            self._open.discard(cancel)
            self._resumed.release()
        if error is not None:
            raise error
        return value

    def cancel(self) -> int:
        for flag in self._open:
            flag.set()
        return len(self._open)

    def _serve(self) -> None:
        while True:
            self._do(*self._jobs.get())

    def _do(self, work: Work, cancel: threading.Event, done: Any) -> None:
        try:
            outcome: tuple[Any, Exception | None] = work(cancel), None
        except Exception as error:  # raised again where the job is awaited
            outcome = None, error
        # rclpy resumes the newest task first, so an older plan could be published over a newer one.
        self._resumed.acquire()
        self._mailbox.post(lambda: done.set_result(outcome))
