"""Watches the published route, and measures the rest of it again when an input changes."""

from ..errors import InputError
from ..planner.following import Passage
from ..runtime.stop import Stopped, StopToken
from .inputs import Inputs
from .parameters import Parameters
from .threads import Lane

_CHARGE_STEP = 0.005  # a battery falls all the time; this much of it is a change


class Guardian:
    def __init__(self, parameters: Parameters, inputs: Inputs, lane: Lane) -> None:
        self._parameters, self._inputs, self._lane = parameters, inputs, lane
        self.passage: Passage | None = None
        self.fault: str | None = None  # why the route no longer holds
        self._doubted = False
        self._charge: float | None = None

    def follow(self, passage: Passage, charge: float | None) -> None:
        """`charge` is what the route was planned on."""
        self.passage, self.fault, self._charge, self._doubted = passage, None, charge, False

    def doubt(self) -> None:
        self._doubted = True

    def move(self) -> None:
        if (before := self.passage) is not None and (here := self._inputs.odom) is not None:
            self.passage = before.moved_to(here.x_m, here.y_m)
            self._doubted |= (
                before.place_m is not None and before.off_route != self.passage.off_route
            )

    @property
    def finished(self) -> bool:
        """At the end of the last way, nothing remains to hold."""
        return self.passage is not None and self.passage.arrived and len(self.passage.lines) == 1

    async def check(self) -> bool:
        """Whether the route was measured again."""
        passage, inputs, scenario = self.passage, self._inputs, self._parameters.scenario
        now, before = inputs.charge, self._charge
        drained = now is not None and (before is None or abs(now - before) >= _CHARGE_STEP)
        if passage is None or self.finished or len(self._lane) or not (self._doubted or drained):
            return False
        state = inputs.state(inputs.odom or inputs.initial)
        self._doubted, self._charge = False, now
        try:
            fault, checked = await self._lane.run(
                lambda stop: passage.recheck(scenario, state, StopToken(stop))
            )
        except Stopped:
            return False
        except Exception as error:  # a route that cannot be checked is not to be trusted
            fault = str(error) if isinstance(error, InputError) else f"Internal error: {error!r}"
            checked = passage
        if self.passage is None or self.passage.route_m is not passage.route_m:
            return False  # a new route has come in the meantime
        self.passage, self.fault = checked, fault
        self.move()
        return True
