"""Lagrangian bounds on the routes that meet the ratio.

For 0 <= m <= 1 / ratio the weight `objective + m * (outage - ratio * length)` is never negative,
and the lightest route under it is a lower bound on the objective. Each route is a line in m; the
next m to try is where the best lines on either side of the ratio cross.
"""

import math

from .problem import Form, Route
from .shortest_paths import ShortestPaths

_FIRST_MULTIPLIER = (
    2.0  # metres of detour for one of outage; only the number of sweeps depends on it
)
_MAX_SWEEPS = 10
_AROUND, _APART = (0.7, 1.4, 0.4, 2.5), 0.15
_CLOSE_ENOUGH = 1e-3  # of the bound; more sweeps could not lift it by more


class Relaxation:
    def __init__(self, paths: ShortestPaths, objective: Form, lightest: Route) -> None:
        """`lightest` is the best route by the objective alone."""
        self._paths, self._objective = paths, objective
        self._over = lightest
        self.under: Route | None = None  # a route on the other side, which meets the ratio
        self.lower = lightest.value(objective)
        self.multiplier = 0.0  # the one that gave `lower`
        self.forms: list[Form] = []  # those swept, each a lower bound on the objective

    def tighten(self) -> bool:
        """One more sweep. False where that could no longer lift the bound."""
        problem, ratio = self._paths.problem, self._paths.problem.limits.ratio
        if problem.meets_ratio(self._over) or len(self.forms) == _MAX_SWEEPS:
            return False
        multiplier = min(self._next_multiplier(), 1 / ratio if ratio > 0 else math.inf)
        if not 0 < multiplier < math.inf:
            return False
        form = self._objective._replace(outage=multiplier, length=-multiplier * ratio)
        if form in self.forms or self._over.value(form) <= self.lower * (1 + _CLOSE_ENOUGH):
            return False
        route = self._paths.best(form)
        assert route is not None  # the lightest is one
        self.forms.append(form)
        if route.value(form) > self.lower:
            self.lower, self.multiplier = route.value(form), multiplier
        if problem.meets_ratio(route):
            self.under = route
        else:
            self._over = route
        return True

    def widen(self) -> bool:
        """Sweep some multipliers round the best. Each suits labels with another outage so far."""
        ratio, count = self._paths.problem.limits.ratio, len(self.forms)
        for factor in _AROUND:
            multiplier = min(factor * self.multiplier, 1 / ratio if ratio > 0 else math.inf)
            swept = (form.outage for form in self.forms)
            if multiplier > 0 and all(abs(one / multiplier - 1) > _APART for one in swept):
                form = self._objective._replace(outage=multiplier, length=-multiplier * ratio)
                self._paths.best(form)
                self.forms.append(form)
        return len(self.forms) > count

    def _next_multiplier(self) -> float:
        if self.under is None:
            return math.inf if self.forms else _FIRST_MULTIPLIER
        excess_m = self._paths.problem.excess_m
        rise = self.under.value(self._objective) - self._over.value(self._objective)
        return rise / (excess_m(self._over) - excess_m(self.under))
