"""Watches the published route, and measures the rest of it again when an input changes."""

from collections.abc import Awaitable, Callable

from ..errors import InputError
from ..planner.following import ARRIVED_M, Passage
from ..watch import Stopped, Watch
from .inputs import Inputs
from .parameters import Parameters
from .threads import Lane

_CHARGE_STEP = 0.005  # a battery falls all the time; this much of it is a change


class Guardian:
    def __init__(self, parameters: Parameters, inputs: Inputs, lane: Lane) -> None:
        self._parameters, self._inputs, self._lane = parameters, inputs, lane
        self.passage: Passage | None = None
        self.fault: str | None = None  # why the route no longer holds
        self._due = self._checking = False
        self._charge: float | None = None
        self._routes = 0

    def follow(self, passage: Passage, charge: float | None) -> None:
        """`charge` is what the route was planned on."""
        self.passage, self.fault, self._charge, self._due = passage, None, charge, False
        self._routes += 1

    def doubt(self) -> None:
        self._due = True

    def move(self) -> None:
        if self.passage is not None and (here := self._inputs.odom) is not None:
            self.passage = self.passage.moved_to(here.x_m, here.y_m)

    @property
    def arrived(self) -> bool:
        passage = self.passage
        return (
            passage is not None
            and passage.along_m + passage.behind_m > 0
            and passage.left_m < ARRIVED_M
        )

    @property
    def due(self) -> bool:
        now, before = self._inputs.charge, self._charge
        drained = now is not None and (before is None or abs(now - before) >= _CHARGE_STEP)
        idle = self.passage is None or self._checking or self.arrived
        return not idle and (self._due or drained)

    async def check(self, afterwards: Callable[[], Awaitable[None]]) -> None:
        """`afterwards` runs unless a new route has come in the meantime."""
        if not self.due or (passage := self.passage) is None:
            return
        inputs, scenario, routes = self._inputs, self._parameters.scenario, self._routes
        state = inputs.state(inputs.odom or inputs.initial)
        place_m = (inputs.odom.x_m, inputs.odom.y_m) if inputs.odom else None
        self._due, self._checking, self._charge = False, True, state.charge
        try:
            result, passage = await self._lane.run(
                lambda stop: passage.recheck(scenario, state, place_m, Watch(stop))
            )
            fault = None if result.ok else result.message
        except InputError as error:
            fault = str(error)
        except Stopped:
            return
        finally:
            self._checking = False
        if routes == self._routes:
            self.passage, self.fault = passage, fault
            self.move()
            await afterwards()
