"""Lagrangian bounds on the routes that meet the ratio.

For 0 <= m <= 1 / ratio the weight `objective + m * (outage - ratio * length)` is never negative,
and the lightest route under it is a lower bound on the objective. Each route is a line in m; the
next m to try is where the best lines on either side of the ratio cross.
"""

import math
from collections.abc import Iterator

from .oracle import Oracle
from .problem import Form, Route

_MAX_SWEEPS = 12
_CLOSE_ENOUGH = 3e-4  # of the bound; more sweeps could not lift it by more


class Relaxation:
    def __init__(self, oracle: Oracle, objective: Form, lightest: Route) -> None:
        """`lightest` is the best route by the objective alone."""
        self._oracle, self._objective = oracle, objective
        self._over = lightest
        self.lower = lightest.value(objective)
        self.multiplier = 0.0  # the one that gave `lower`
        self._bracket: dict[bool, Form] = {}  # the last form on each side of the ratio

    @property
    def forms(self) -> list[Form]:
        """Forms whose sweeps are at hand, each a lower bound on the objective."""
        return list(self._bracket.values())

    def tighten(self, safest: Route) -> Iterator[None]:
        """Lift the bound, pausing after each sweep. `safest` has the least outage."""
        problem, ratio = self._oracle.problem, self._oracle.problem.limits.ratio
        under = safest if problem.meets_ratio(safest) else None
        steepest = 1 / ratio if ratio > 0 else math.inf
        for _ in range(_MAX_SWEEPS):
            if problem.meets_ratio(self._over):
                return
            multiplier = steepest if under is None else min(steepest, self._crossing(under))
            if not 0 < multiplier < math.inf:
                return
            form = self._objective._replace(outage=multiplier, length=-multiplier * ratio)
            if self._over.value(form) <= self.lower * (1 + _CLOSE_ENOUGH):
                return
            route = self._oracle.best(form)
            assert route is not None  # `safest` is one
            if route.value(form) > self.lower:
                self.lower, self.multiplier = route.value(form), multiplier
            meets = problem.meets_ratio(route)
            if meets in self._bracket:
                self._oracle.forget(self._bracket[meets])
            self._bracket[meets] = form
            under, self._over = (route, self._over) if meets else (under, route)
            yield
            if multiplier == steepest and not meets:
                return

    def _crossing(self, under: Route) -> float:
        excess_m = self._oracle.problem.excess_m
        rise = under.value(self._objective) - self._over.value(self._objective)
        return rise / (excess_m(self._over) - excess_m(under))
