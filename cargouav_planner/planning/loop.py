"""The planner's one loop: search each leg at its prices, choose, assess, and reprice."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from ..evaluation.chance import StoppingRule
from ..evaluation.path import EvaluatedPath
from ..evaluation.route import EvaluatedRoute
from ..mission.itinerary import Itinerary
from ..plan.procedure import breaks_its_return
from ..runtime.stop import Stopped, StopToken
from ..search.label import OutOfLabels
from ..search.solver import Stop
from ..world.polyline import corners
from .layers import return_layer
from .pool import Candidate, LegPool, Pool, cheapest_mix
from .problem import LegProblem
from .proposal import Aim
from .tuning import OUTAGE_PRICES


class Loop:
    """Expected rates only guide it. Draws that have chosen nothing judge the route it gives."""

    def __init__(self, itinerary: Itinerary, pool: Pool, token: StopToken) -> None:
        """It makes the first map of each leg, which no time limit counts."""
        self.itinerary, self.pool, self._rule = itinerary, pool, StoppingRule.of(itinerary)
        self.legs = [LegPool(LegProblem.of(itinerary, leg, token), pool) for leg in itinerary.legs]
        self.stop: Stop = "finished"  # or why a search ended undecided
        self.mix: Sequence[Candidate] = ()  # of the route that was given
        self._judged: dict[tuple[EvaluatedPath, ...], EvaluatedRoute] = {}
        # The nearest misses: of the confidence, and of a stated return.
        self.safest: EvaluatedRoute | None = None
        self.unreturnable: EvaluatedRoute | None = None

    def run(self, token: StopToken) -> EvaluatedRoute | None:
        """The cheapest route in the pool that keeps every limit, once no search is left to try."""
        route = self._cheapest_holding(token)
        if route is not None and breaks_its_return(route, token.untimed()):
            self.unreturnable = route
            for index, leg in enumerate(self.legs):
                leg.shun(return_layer(route, index, token.untimed()))
            route = self._cheapest_holding(token)
            route = None if route is None or breaks_its_return(route, token.untimed()) else route
        self.stop = "timeout" if token.expired else self.stop
        # The line is judged for the result in any case, and no route may be dearer.
        line = self.holding_line(token) if self.legs[0].problem.outage else None
        if line is not None and (route is None or not route.beats(line)):
            route, self.mix = line, [leg.candidates[0] for leg in self.legs]
        for flown, path in route.flown if route else ():
            tracks_m = self.pool.tracks_m.setdefault((flown.start_m, flown.goal_m), [])
            tracks_m.append(corners(path.points_m[:, :2]))
        return route

    def search(self, aims: Sequence[Aim | None], token: StopToken) -> bool:
        """One round, with an aim for each leg. False if none had one, or the time is up."""
        if token.expired:
            self.stop = "timeout" if any(aims) else self.stop
            return False
        for leg, aim in zip(self.legs, aims, strict=True):
            try:
                if aim is not None:
                    leg.search(aim, token)
            except Stopped as stopped:
                token.untimed().check()
                self.stop = stopped.reason
            except OutOfLabels:
                self.stop = "label_cap"
        return any(aims)

    def search_out(self, aims: Sequence[Aim], token: StopToken) -> None:
        """Those that are new, each until nothing can mend its miss."""
        new = [None if aim in leg.tried else aim for leg, aim in zip(self.legs, aims, strict=True)]
        while self.search(new, token):
            new = [leg.pending for leg in self.legs]

    def cheapest(
        self,
        options: Sequence[Sequence[Candidate]],
        cost: Callable[[Candidate], float] = lambda one: one.cost,
    ) -> list[Candidate] | None:
        return cheapest_mix(options, self.itinerary.usable_kj, cost)

    def route_of(self, mix: Sequence[Candidate]) -> EvaluatedRoute:
        return EvaluatedRoute.of(self.itinerary, [one.path for one in mix])

    def judged(self, route: EvaluatedRoute, token: StopToken) -> EvaluatedRoute:
        if not self.itinerary.source.link.uncertain:
            return route
        if (paths := tuple(path for _, path in route.flown)) not in self._judged:
            draws = self.pool.flights(route, token).judge(self._rule)
            self._judged[paths] = replace(route, draws=draws)
        return self._judged[paths]

    def line(self, token: StopToken) -> EvaluatedRoute:
        paths = [leg.straight for leg in self.legs]
        return self.judged(EvaluatedRoute.of(self.itinerary, paths), token.untimed())

    def holding_line(self, token: StopToken) -> EvaluatedRoute | None:
        """The straight line, if it keeps every limit."""
        if not all(leg.candidates and leg.candidates[0].path is leg.straight for leg in self.legs):
            return None
        holds = (line := self.line(token)).breach() is None
        return line if holds and not breaks_its_return(line, token.untimed()) else None

    def the_safest(self, token: StopToken) -> EvaluatedRoute | None:
        """The route at the highest price, if it holds. No limit on the link changes which it is.

        If it does not fit the battery, the one that expects the least outage and does.
        """
        if not self.legs[0].problem.outage or token.expired:
            return None
        dearest = len(OUTAGE_PRICES) - 1
        self.search_out([replace(leg.aim, price=dearest) for leg in self.legs], token)
        options = [leg.usable() for leg in self.legs]
        mix = self.cheapest([[one for one in own if one.price == dearest] for own in options])
        mix = mix or self.cheapest(options, lambda one: one.exposure)
        return self._accepted(mix, token) if mix and not token.expired else None

    def _cheapest_holding(self, token: StopToken) -> EvaluatedRoute | None:
        while True:
            if self.search(self._wanted(), token):
                continue
            if (mix := self.cheapest([leg.live for leg in self.legs])) is None:
                struck = any(one.struck for leg in self.legs for one in leg.candidates)
                return self.the_safest(token) if struck else None
            if (route := self._assessed(mix, token)) is not None or token.expired:
                return route

    def _wanted(self) -> list[Aim | None]:
        """The battery can be shared out only when every leg has a route at its present prices."""
        aims, options = [leg.wanted() for leg in self.legs], [leg.live for leg in self.legs]
        if any(aims) or not all(options):
            return aims
        usable_kj = self.itinerary.usable_kj
        over_kj = sum(min(own, key=lambda one: one.cost).energy_kj for own in options) - usable_kj
        spare_kj = usable_kj - sum(min(one.energy_kj for one in own) for own in options)
        return [leg.thriftier(over_kj, spare_kj) if over_kj > 0 else None for leg in self.legs]

    def _assessed(self, mix: list[Candidate], token: StopToken) -> EvaluatedRoute | None:
        """None if it is not safe enough. The legs that took more than their share are struck."""
        pairs, allowed = list(zip(self.legs, mix, strict=True)), 1 - self._rule.aim
        if not (risky := [(leg, one) for leg, one in pairs if leg.is_hopeless(one, allowed)]):
            likely = not self.legs[0].problem.outage or self._screened(mix, token)
            if likely and (route := self._accepted(mix, token)) is not None:
                return route
            share = min(allowed / len(mix), max(one.failures or 0.0 for one in mix))
            risky = [(leg, one) for leg, one in pairs if (one.failures or 0.0) >= share]
        for leg, one in risky:
            leg.strike(one)
        return None

    def _screened(self, mix: list[Candidate], token: StopToken) -> bool:
        flights = self.pool.flights(self.route_of(mix), token.untimed())
        # The line is judged in any case, so it needs no other draws.
        is_line = all(one.path is leg.straight for leg, one in zip(self.legs, mix, strict=True))
        draws = flights.judge(self._rule) if is_line else flights.screen(self._rule)
        for one, own in zip(mix, draws, strict=True):
            one.failures = 1 - flights.chance([own]).value
        return is_line or flights.chance(draws).value >= self._rule.aim

    def _accepted(self, mix: list[Candidate], token: StopToken) -> EvaluatedRoute | None:
        """The usual draws are worth a moment past the time limit, but not the many more."""
        timed = token if self._rule.most > self._rule.usual else token.untimed()
        with suppress(Stopped):  # a cancel is seen again by the caller
            self.safest, self.mix = self.judged(self.route_of(mix), timed), mix
            return self.safest if self.safest.breach() is None else None
        return None
