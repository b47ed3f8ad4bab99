"""One search of one leg: from an aim to a timed path in three dimensions, and to the next aim."""

import math
from dataclasses import dataclass, replace

from ..evaluation.constraints import OF_THE_LINK, RouteLimits, Violation, violations
from ..evaluation.path import EvaluatedPath
from ..mission.height_profile import profiled_m
from ..mission.line import Line
from ..runtime.arrays import Floats
from ..runtime.stop import Stopped
from ..search.label import OutOfLabels
from ..search.solver import Outcome
from .diagnose import is_near, nearest_miss
from .problem import LegProblem
from .repair import solve_and_repair
from .smooth import cornered, excess, plain_ratio, polished, smoothed, unpadded
from .tack import best_tack
from .tuning import FINEST, PROFILES, ROUNDS

OF_A_MISS = OF_THE_LINK | {Violation.BATTERY}


@dataclass(frozen=True)
class Aim:
    """What one search is asked for."""

    limits: RouteLimits  # on the mean signal, for the path as it is flown
    inside: tuple[RouteLimits, ...] = ()  # ever tighter, to leave room for corners and slopes
    halvings: int = 0  # of the tiles
    price: int = 0  # which of `OUTAGE_PRICES`
    thrifty: bool = False  # whether handoffs are free
    polishes: bool = False
    shuns_returns: bool = False
    people: float | None = None  # their weight, where it is not the scenario's

    def limited(self, **limits: float) -> "Aim":
        return replace(self, limits=replace(self.limits, **limits))  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class Proposal:
    search: Outcome
    planned: EvaluatedPath | None  # as the search saw it; None where every way is closed
    solved: bool  # whether that met the aim, or is only the nearest miss
    path: EvaluatedPath | None = None  # as it is flown
    outage_ratio: float = 0.0  # the limit that it needs
    rough: bool = False  # a staircase, which shows only how near a route can come


def propose(problem: LegProblem, aim: Aim) -> Proposal:
    """`problem` has the aim's tiles, prices and limits."""
    inside = replace(problem, limits=aim.inside[-1]) if aim.inside else problem
    found = _on_the_grid(inside)
    if (planned := found.planned) is None:
        return found
    if aim.polishes and found.solved:
        planned = polished(inside, planned)
    if turns := not (problem.leg.vehicle.instant or problem.on_rates):
        own = problem
        if not found.solved and problem.flyable(planned):
            own = problem.limited(
                outage_s=max(planned.longest_outage_s, problem.limits.outage_s),
                outage_ratio=max(found.outage_ratio, problem.limits.outage_ratio),
            )
            planned = smoothed(own, planned) or planned
            planned = unpadded(own, planned) or planned
        planned = cornered(own, planned)
    if problem.sees_all:
        path: EvaluatedPath | None = planned
    else:
        path = as_flown(problem, planned.points_m[:, :2])
    if path is None or not (found.solved or turns or problem.hills):
        return replace(found, path=path, rough=True)
    return replace(found, path=path, outage_ratio=path.outage_ratio)


def as_flown(problem: LegProblem, track_m: Floats) -> EvaluatedPath | None:
    """Over terrain, with the first height profile that is accepted, or else the nearest miss."""
    if problem.hills is None:
        return problem.judge.level(track_m)
    misses = []
    for closeness, side in PROFILES:
        points_m = profiled_m(problem.itinerary, problem.leg, track_m, closeness, side)
        if points_m is not None:
            if problem.accepts(path := problem.judge.evaluate(Line(points_m))):
                return path
            if OF_A_MISS.issuperset(violations(path, problem.limits)):
                misses.append(path)
    return min(misses, key=lambda path: excess(path, problem.limits), default=None)


def mended(problem: LegProblem, aim: Aim, found: Proposal) -> Aim | None:
    """The aim that may make up for what a proposal missed by. None if it has not, or none can."""
    planned, path, limits = found.planned, found.path, aim.limits
    inside = aim.inside[-1] if aim.inside else limits
    if path is not None and not found.rough and problem.accepts(path):
        return None
    if not found.solved:
        # Coverage and zones have gaps thinner than a tile. No gap shortens a climb's outage.
        hopeful = not problem.view.source.tiles_are_exact and limits.outage_s <= (
            problem.settings.outage_limit_s or math.inf
        )
        near = planned is None or (hopeful and is_near(replace(problem, limits=inside), planned, 3))
        return finer(problem, aim) if near else None
    if planned is None or path is None or len(aim.inside) == ROUNDS - 1:
        return None
    broken, last = violations(path, limits), len(aim.inside) == ROUNDS - 2
    if Violation.LONGEST_OUTAGE in broken:
        less_s = max(path.longest_outage_s - limits.outage_s, 0.3)
        inside = replace(inside, outage_s=max(planned.longest_outage_s - less_s, 0) * (not last))
    if Violation.OUTAGE_RATIO in broken:
        ratio = max(planned.outage_ratio + limits.outage_ratio - path.outage_ratio, 0.0)
        if problem.hills is not None:  # each profile moves the link anew
            ratio *= 0.0 if last and Violation.LONGEST_OUTAGE not in broken else 0.9
        inside = replace(inside, outage_ratio=ratio)
    if Violation.BATTERY in broken:
        inside = replace(inside, energy_kj=planned.energy_kj + limits.energy_kj - path.energy_kj)
    return replace(aim, inside=(*aim.inside, inside))


def finer(problem: LegProblem, aim: Aim) -> Aim | None:
    """None where the problem's tiles are as small or as many as they may be."""
    grid, (least_m, most) = problem.grid, FINEST
    halves = grid.step_m / 2 >= least_m and 4 * grid.tiles <= most
    return replace(aim, halvings=aim.halvings + 1) if halves else None


def _on_the_grid(problem: LegProblem) -> Proposal:
    path, search = solve_and_repair(problem)
    path = None if search.stop == "cancelled" else best_tack(problem, path)
    if path is not None and (plain := unpadded(problem, smoothed(problem, path) or path)):
        return Proposal(search, plain, solved=True)
    if search.stop != "finished":
        raise OutOfLabels if search.stop == "label_cap" else Stopped(search.stop)
    if (nearest := nearest_miss(problem)) is None:
        return Proposal(search, None, solved=False)
    rescued = smoothed(problem, nearest) if is_near(problem, nearest, 1) else None
    if rescued is not None and (plain := unpadded(problem, rescued)):
        return Proposal(search, plain, solved=True)
    return Proposal(search, nearest, False, outage_ratio=plain_ratio(problem, rescued or nearest))
