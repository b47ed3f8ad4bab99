"""The routes that one call has found, leg by leg, and the prices at which each leg is searched."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..evaluation.constraints import RouteLimits, Violation, violations
from ..evaluation.monte_carlo import MonteCarlo
from ..evaluation.path import EvaluatedPath
from ..evaluation.route import EvaluatedRoute
from ..runtime.arrays import Floats
from ..runtime.stop import StopToken
from ..search.solver import Outcome
from ..world.polyline import corners
from .layers import Layer
from .problem import LegProblem
from .proposal import OF_A_MISS, Aim, Proposal, as_flown, finer, mended, propose
from .tuning import DOUBT, OUTAGE_PRICES, PEOPLE_EASED, SPLITS, STEEPEST

_CLOSED = 1000.0  # metres of flight. A finite price still lets a route leave a closed start


@dataclass(frozen=True, eq=False)
class Pool:
    """What altitudes, speeds and trials of advice share."""

    proposals: dict[Hashable, Proposal] = field(default_factory=dict)
    simulations: dict[Hashable, MonteCarlo] = field(default_factory=dict)
    tracks_m: dict[Hashable, list[Floats]] = field(default_factory=dict)  # chosen, by their ends

    def flights(self, route: EvaluatedRoute, token: StopToken) -> MonteCarlo:
        """No limit changes how a flight goes, so each route is flown once."""
        key = tuple((one.points_m.tobytes(), one.durations_s.tobytes()) for _, one in route.flown)
        if key not in self.simulations:
            self.simulations[key] = MonteCarlo(route.itinerary, route.flown, token.untimed())
        return self.simulations[key].under(RouteLimits.of(route.itinerary.settings), token)


@dataclass(eq=False)
class Candidate:
    path: EvaluatedPath
    cost: float
    energy_kj: float  # with the climb, the hover and the descent
    outage_ratio: float  # the limit that it needs on the mean signal
    exposure: float  # the share of it that is expected to be without a link
    step_m: float
    rough: bool = False
    price: int = -1  # the highest at which a search has given it
    failures: float | None = None  # the share of the choosing flights that broke a limit on it
    struck: bool = False


def cheapest_mix(
    options: Sequence[Sequence[Candidate]], budget_kj: float, cost: Callable[[Candidate], float]
) -> list[Candidate] | None:
    """One for each leg, on one battery: a multiple-choice knapsack, by its Pareto front."""
    mixes: list[tuple[float, float, list[Candidate]]] = [(0.0, 0.0, [])]
    for own in options:
        longer = [
            (kj + one.energy_kj, sum_ + cost(one), [*mix, one])
            for kj, sum_, mix in mixes
            for one in own
        ]
        mixes = []
        for mix in sorted(longer, key=lambda mix: mix[:2]):
            if mix[0] <= budget_kj + 1e-9 and (not mixes or mix[1] < mixes[-1][1]):
                mixes.append(mix)
        mixes = [*mixes[: -1 : 1 + len(mixes) // 1000], *mixes[-1:]]
    return mixes[-1][2] if mixes else None


class LegPool:
    def __init__(self, problem: LegProblem, pool: Pool) -> None:
        self.problem, self._pool, self._maps = problem, pool, [problem.coverage]
        self.candidates: list[Candidate] = []
        self.tried: dict[Aim, Proposal | None] = {}  # None where the search ended undecided
        self.returns: Layer | None = None
        self.pending: Aim | None = None  # what may mend the last miss
        self.aim, altitude_m = Aim(problem.limits), problem.itinerary.source.altitude_m
        if not problem.leg.vehicle.instant:  # no route changes the outage of a climb or a descent
            ends_s = problem.evaluator.terminal_outages_s(altitude_m, altitude_m) or ()
            self.aim = self.aim.limited(outage_s=max([problem.limits.outage_s, *ends_s]))
        self.straight = problem.judge.straight()
        if problem.smooth:
            self._add(self.straight, problem.grid.step_m)
            for track_m in pool.tracks_m.get((problem.leg.start_m, problem.leg.goal_m), ()):
                if (path := as_flown(problem, track_m)) is not None:
                    self._add(path, problem.grid.step_m)

    def usable(self, *excused: Violation) -> list[Candidate]:
        """Those that keep the leg's own limits. The battery is for all the legs together."""
        limits, others = self.problem.limits, {Violation.BATTERY, *excused}
        finished = (one for one in self.candidates if not one.rough)
        return [one for one in finished if others.issuperset(violations(one.path, limits))]

    @property
    def live(self) -> list[Candidate]:
        return [one for one in self.usable() if not one.struck]

    @property
    def bound(self) -> Outcome | None:
        """The search that bounds the leg's cost: one at the true prices and limits."""
        plain = Aim(self.problem.limits)
        found = (one for aim, one in self.tried.items() if replace(aim, halvings=0) == plain)
        search = next((one.search for one in found if one and one.solved), None)
        return None if self.problem.hills or self.problem.tolls else search

    def search(self, aim: Aim, token: StopToken) -> None:
        self.tried[aim] = self.pending = None
        problem, leg = self._aimed(aim, token), self.problem.leg
        settings, weight_n = problem.settings, leg.vehicle.craft.weight_n
        flight = leg.start_m, leg.stop, weight_n, problem.itinerary.altitude_m
        key = aim, flight, settings.vehicle, settings.weights, settings.limits.ground_risk_class
        found = self.tried[aim] = self._pool.proposals.get(key) or propose(problem, aim)
        if found.search.stop != "timeout" and not token.expired:
            self._pool.proposals[key] = found
        self.pending = mended(problem, aim, found)
        if found.solved and replace(aim, inside=(), halvings=self.aim.halvings) == self.aim:
            self.aim = replace(self.aim, halvings=aim.halvings)  # later prices start on these tiles
            self.tried.setdefault(self.aim, found)
        if found.path and (one := self._add(found.path, problem.grid.step_m, found)):
            one.price = max(one.price, aim.price)
            if one.struck:
                self.strike(one)

    def wanted(self) -> Aim | None:
        """The next search. A larger battery may change a miss, unless it is far from binding."""
        aims = [self.pending, self.aim]
        if not self.usable():
            seen = (one for found in self.tried.values() if found for one in found.search.seen)
            needs_kj = [one.steps["energy_kj"].sum() for one in seen]
            needs_kj += [one.path.energy_kj for one in self.candidates]
            if 1.5 * max(needs_kj, default=0) > self.aim.limits.energy_kj:
                aims.append(self._thrifty)
        return next((aim for aim in aims if aim is not None and aim not in self.tried), None)

    def thriftier(self, over_kj: float, spare_kj: float) -> Aim | None:
        """Where the cheapest routes are over the battery: the thriftiest, then some between."""
        if self._thrifty not in self.tried:
            return self._thrifty
        least = min(self.live, key=lambda one: one.energy_kj)
        least_kj, tiles = least.path.energy_kj, least.path.length_m / least.step_m
        if spare_kj < 0:
            # Coarse tiles miss short cuts, so a near miss gets polish, and then smaller tiles.
            aim: Aim | None = replace(self._thrifty, polishes=True)
            while aim in self.tried:
                aim = finer(self._aimed(aim, self.problem.token), aim)
            return aim if -spare_kj <= least_kj * (0.08 + 2 / max(tiles, 2)) else None
        if self.problem.people and (weight := self.problem.settings.weights.people):
            eased = (replace(self.aim, people=share * weight) for share in PEOPLE_EASED)
            if (aim := next((one for one in eased if one not in self.tried), None)) is not None:
                return aim
        own = {
            aim: one
            for aim, one in self.tried.items()
            if aim.price == self.aim.price and not aim.thrifty and aim.people is None
        }
        asked_kj = min(aim.limits.energy_kj for aim in own)
        paths = [one.path for aim, one in own.items() if one and aim.limits.energy_kj == asked_kj]
        got_kj = min((path.energy_kj for path in paths if path), default=math.inf)
        most_kj = min(self.live, key=lambda one: one.cost).path.energy_kj
        stride_kj = min(most_kj - least_kj, spare_kj) / SPLITS
        stride_kj = max(stride_kj * (self.problem.settings.search.max_gap > 0), 1e-6 * most_kj)
        limit_kj = min(got_kj - stride_kj, least_kj + spare_kj)
        goes_on = most_kj - over_kj < got_kj <= asked_kj and limit_kj > least_kj
        return (
            self.aim.limited(energy_kj=limit_kj) if goes_on and not self.problem.on_rates else None
        )

    def strike(self, risky: Candidate) -> None:
        """The chance need not rise with the price, so every price is tried in turn."""
        risky.struck, dearest = True, len(OUTAGE_PRICES) - 1 if self.problem.outage else 0
        self.aim = replace(self.aim, price=max(self.aim.price, min(risky.price + 1, dearest)))

    def is_hopeless(self, one: Candidate, allowed: float) -> bool:
        """Whether it expects too nearly as much outage as a route that has failed."""
        failed = (other for other in self.candidates if other.struck and other.exposure > 0)
        for other in failed:
            share = min(one.exposure / other.exposure, 1.0)
            hazard = -math.log1p(-min(other.failures or 0.0, 0.99)) * share**STEEPEST
            if other.failures and (share > 1 - DOUBT or hazard > 2 * allowed):
                return True
        return False

    def shun(self, returns: Layer) -> None:
        """From now on, a metre with an unsafe return costs more than any detour."""
        self.returns, self.aim = returns, replace(self.aim, shuns_returns=True)
        for one in self.candidates:
            one.cost = self._cost(one.path)

    @property
    def _thrifty(self) -> Aim:
        return replace(self.aim.limited(energy_kj=math.inf), thrifty=True, halvings=0)

    def _aimed(self, aim: Aim, token: StopToken) -> LegProblem:
        problem, maps = self.problem, self._maps
        while len(maps) <= aim.halvings:
            maps.append(problem.view.source.halved(maps[-1], token))
        problem = replace(problem, coverage=maps[aim.halvings], refined=aim.halvings > 0)
        problem = problem if aim.people is None else problem.minding(aim.people)
        problem = replace(
            problem.thrifty() if aim.thrifty else problem, limits=aim.limits, token=token
        )
        shunned = _CLOSED * aim.shuns_returns
        return problem.tolled((OUTAGE_PRICES[aim.price], problem.outage), (shunned, self.returns))

    def _add(
        self, path: EvaluatedPath, step_m: float, found: Proposal | None = None
    ) -> Candidate | None:
        problem, rough = self.problem, found is not None and found.rough
        if not OF_A_MISS.issuperset(violations(path, problem.limits)):
            return None
        for other in self.candidates:
            if np.array_equal(other.path.points_m, path.points_m) and other.rough <= rough:
                return other
        energy_kj = path.energy_kj + sum(problem.leg.terminal_kj(*path.ends_m).values())
        ratio = (found or path).outage_ratio
        exposure = (
            problem.outage.over(path.points_m) / (path.length_m or 1) if problem.outage else 0
        )
        self.candidates.append(
            Candidate(path, self._cost(path), energy_kj, ratio, exposure, step_m, rough)
        )
        return self.candidates[-1]

    def people_cost(self, one: Candidate) -> float:
        """At a weight of 1."""
        return self.problem.people.over(one.path.points_m) if self.problem.people else 0.0

    def _cost(self, path: EvaluatedPath) -> float:
        """Among equals, the least outage. A detour has to beat the doubt of its evidence."""
        turns = len(corners(path.points_m[:, :2])) > 2
        doubt = DOUBT * self.problem.toll(path.points_m) * turns
        problem = self.problem.tolled((_CLOSED, self.returns))
        return round(problem.cost(path) + doubt, 9) + 1e-9 * path.outage_ratio
