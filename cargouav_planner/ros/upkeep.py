"""The node's slow work that nobody calls for: compiling, and learning from the modem."""

from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.clock import Clock, ClockType

from ..flight.monitor import explained
from ..flight.session import FlightSession
from ..warmup import is_warm, warm_up
from .worker import Worker

_TICK_S = 0.25


class Upkeep:
    """`learned` is called when the map has changed."""

    def __init__(self, node: Any, session: FlightSession, learned: Callable[[], None]) -> None:
        self._logger, self._session, self._learned = node.get_logger(), session, learned
        self._worker, self._failed = Worker(node), False
        # A group of its own, in which a tick that waits holds up only the next tick.
        group, steady = MutuallyExclusiveCallbackGroup(), Clock(clock_type=ClockType.STEADY_TIME)
        node.create_timer(_TICK_S, self._tick, group, steady)

    async def _tick(self) -> None:
        terrain = self._session.configuration.scenario.world.terrain
        if not (is_warm(terrain) or self._failed):
            try:
                await self._worker.run(partial(warm_up, terrain=terrain))
            except Exception as error:  # each plan tries again, and reports it too
                self._failed = True
                self._logger.error(f"The kernels could not be compiled. {explained(error)}")
        if (review := self._session.link_review()) is None:
            return
        if (shortfall := await self._worker.run(review.run)) is not None:
            self._logger.warning(shortfall.message)
            self._session.learn(shortfall)
            self._learned()
