"""The best route by a single measure, and the record of every route that was seen."""

from ..runtime.stop import StopToken
from .dijkstra import Sweep, dijkstra
from .label import Bound, Tracked
from .labels import Labels
from .problem import COST, ENERGY, OUTAGE, Form, Problem, Route


class ShortestPaths:
    def __init__(self, problem: Problem, token: StopToken) -> None:
        self.problem = problem
        self.token = token
        self.seen: list[Route] = []
        self._sweeps: dict[Form, Sweep] = {}
        self._answer: tuple[int, Route | None] = 0, None  # with how many routes had been seen

    def bound(self, form: Form, ceiling: float = float("inf")) -> Bound:
        return Bound(form, self._sweep(form).to_go, ceiling)

    def has_swept(self, form: Form) -> bool:
        return form in self._sweeps

    def forget(self, form: Form) -> None:
        """Free a sweep that will not be asked for again."""
        if form not in (COST, OUTAGE, ENERGY):
            self._sweeps.pop(form, None)

    def best(self, form: Form, then: Form | None = None, *, battery: bool = False) -> Route | None:
        """The least in `form`, then in `then`, that keeps to the longest outage.

        The ratio is ignored, and so is the battery unless asked for.
        """
        problem, graph = self.problem, self.problem.graph
        first = last = self._sweep(form)
        if then is not None:
            last = dijkstra(graph, problem.weights(then), self.token, ties_of=first)
        if (path := last.path(graph)) is None:
            return None
        route = self._see(problem.route(*path))
        if problem.meets_others(route) if battery else problem.meets_clock(route):
            return route
        # With no second measure, ties go to the label nearer the goal.
        bounds = [Bound(form, first.to_go), Bound(then or Form(), last.to_go)]
        if battery:
            bounds.append(self.bound(ENERGY, problem.max_energy))
        return self._first(bounds, Tracked(energy=battery, clock=self.clock_limited))

    def least_clock(self) -> Route | None:
        """A route whose longest outage is as short as can be. It may wander."""
        return self._first([self.bound(COST)], Tracked(clock=True, clock_first=True))

    @property
    def clock_limited(self) -> bool:
        return self.problem.limits.clock_m < float("inf")

    def answer(self) -> Route | None:
        """The cheapest route seen that meets every limit and that no other beats."""
        if self._answer[0] != len(self.seen):
            fit = [route for route in self.seen if self.problem.meets_others(route)]
            good = [route for route in fit if self.problem.meets_ratio(route)]
            good.sort(key=lambda route: (route.cost, route.ratio))
            best = next((one for one in good if not any(other.beats(one) for other in fit)), None)
            self._answer = len(self.seen), best
        return self._answer[1]

    def _first(self, bounds: list[Bound], tracked: Tracked) -> Route | None:
        route = next(iter(Labels(self.problem, bounds, tracked, self.token)), None)
        return route and self._see(route)

    def _see(self, route: Route) -> Route:
        self.seen.append(route)
        return route

    def _sweep(self, form: Form) -> Sweep:
        if form not in self._sweeps:
            self._sweeps[form] = dijkstra(
                self.problem.graph, self.problem.weights(form), self.token
            )
        return self._sweeps[form]
