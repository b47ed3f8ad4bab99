"""Runs long work beside the executor's thread, and brings its outcome back to that thread."""

import threading
from collections.abc import Callable
from concurrent import futures
from queue import SimpleQueue
from typing import Any, TypeVar

from rclpy.task import Future

from ..runtime.stop import Stopped, StopToken

Value = TypeVar("Value")


class Ticket:
    """A caller's hold on one job: how far it is, and a way to withdraw it."""

    def __init__(self) -> None:
        self.cancel, self.finished = threading.Event(), Future()
        self.withdrawn = False
        self.turn: futures.Future[None] | None = None
        self.progress: tuple[str, int, int] | None = None  # as last reported

    @property
    def waiting(self) -> bool:
        return self.turn is None or not (self.turn.running() or self.turn.done())

    def withdraw(self) -> None:
        """A job that still waits ends at once. One that has just finished is thrown away."""
        self.withdrawn = True
        self.cancel.set()
        if self.turn is not None and not self.turn.cancelled() and self.turn.cancel():
            self.finished.set_result(None)

    def report(self, task: str, done: int, total: int) -> None:
        self.progress = task, done, total


class Worker:
    """One thread that takes its jobs in turn."""

    def __init__(self, node: Any) -> None:
        self._pool = futures.ThreadPoolExecutor(1)
        self._open: set[Ticket] = set()
        self._finished: SimpleQueue[Any] = SimpleQueue()
        self._bell = node.create_guard_condition(self._resume)
        self._resumed = threading.Semaphore()

    def __len__(self) -> int:
        """The jobs that are running or waiting."""
        return len(self._open)

    async def run(self, work: Callable[[StopToken], Value], ticket: Ticket | None = None) -> Value:
        """Raises `Stopped` if the ticket is withdrawn."""
        ticket = ticket or Ticket()
        outcome: futures.Future[Value] = futures.Future()
        self._open.add(ticket)
        ticket.turn = self._pool.submit(self._take_turn, work, ticket, outcome)
        try:
            await ticket.finished
        finally:
            self._open.discard(ticket)
            if not ticket.turn.cancelled():
                self._resumed.release()
        if ticket.withdrawn:
            raise Stopped("cancelled")
        return outcome.result()

    def cancel(self) -> int:
        for ticket in self._open:
            ticket.cancel.set()
        return len(self._open)

    def _take_turn(
        self, work: Callable[[StopToken], Value], ticket: Ticket, outcome: "futures.Future[Value]"
    ) -> None:
        try:
            outcome.set_result(work(StopToken(ticket.cancel, ticket.report)))
        except BaseException as error:  # `run` raises it again
            outcome.set_exception(error)
        # rclpy resumes the newest task first, so an older plan could be published over a newer one.
        self._resumed.acquire()
        self._finished.put(ticket.finished)
        self._bell.trigger()

    def _resume(self) -> None:
        while not self._finished.empty():
            self._finished.get().set_result(None)
