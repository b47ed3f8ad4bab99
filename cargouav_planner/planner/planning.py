"""A whole plan: every altitude, every way, and the alternatives."""

import math
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING

import numpy as np

from ..radio.coverage import CoverageMap
from ..result import Figures, Option, Result, Search, Status
from ..route.measure import Measurement
from ..runtime.stop import Stopped, StopToken
from . import cautions, report, verdicts
from .pairing import find_ways
from .scout import Finding, Scout
from .warmup import warm_up
from .ways import Mission, State, Way

if TYPE_CHECKING:
    from ..scenario import Scenario

_ALTERNATIVES = 5


@dataclass(frozen=True, eq=False)
class Plan:
    result: Result
    lines: tuple[Measurement, ...] = ()  # one for each way, if the result is ok


def plan(scenario: "Scenario", state: State, token: StopToken, alternatives: bool = False) -> Plan:
    altitudes_m = scenario.settings.mission.altitude_m
    missions = [Mission(scenario, altitude_m, state, token) for altitude_m in altitudes_m]
    if len(missions) == 1:
        return _plan_at(missions[0], alternatives)
    plans: list[Plan] = []
    for mission in missions:
        token.report("altitudes", len(plans), len(missions))
        plans.append(_plan_at(mission, alternatives))
        if plans[-1].result.status is Status.CANCELLED:
            return plans[-1]
    token.report("altitudes", len(plans), len(missions))
    best = min(plans, key=lambda made: _rank(made.result, scenario.settings.weights.energy))
    results = [made.result for made in plans]
    seconds = sum(result.search.seconds for result in results if result.search)
    search = replace(best.result.search or Search(), seconds=seconds)
    return Plan(
        replace(best.result, altitudes=list(map(_summary, results)), search=search), best.lines
    )


def _plan_at(mission: Mission, alternatives: bool) -> Plan:
    ways = mission.ways(mission.stops_m())
    for way in ways:
        mission.grid(way.brief)  # bad input is refused before any long work
    scout = Scout(mission.settings, mission.token)
    findings: list[Finding] = []
    try:
        warm_up(mission.token)
        if (blocked := verdicts.no_take_off(mission, ways)) is not None:
            return Plan(replace(report.without_route(mission, ways, blocked), search=Search()))
        maps = [mission.coverage(way.brief) for way in ways]
        findings = find_ways(scout, [way.brief for way in ways], maps)
        result = _result(mission, ways, findings)
        if alternatives:
            result = replace(result, alternatives=_alternatives(mission, ways, maps))
        mission.token.check()
    except Stopped:  # only a cancel reaches this far
        result = report.without_route(mission, ways, verdicts.CANCELLED)
    findings = findings if result.ok else []
    lines = tuple(finding.line for finding in findings if finding.line)
    return Plan(replace(result, search=_search(findings, scout.seconds)), lines)


def _result(mission: Mission, ways: list[Way], findings: list[Finding]) -> Result:
    if any(finding.cause for finding in findings):
        return report.without_route(mission, ways, verdicts.refusal(mission, ways, findings))
    result = report.with_route(mission, _flown(ways, findings), "Route found")
    assert result.ok, result.message  # the scout hands over only what the same limits accept
    return replace(result, warnings=[*result.warnings, *cautions.about_search(mission, findings)])


def _flown(ways: list[Way], findings: list[Finding]) -> report.Flown:
    return [(way, found.line) for way, found in zip(ways, findings, strict=True) if found.line]


def _search(findings: list[Finding], seconds: float) -> Search:
    outcomes = [finding.outcome for finding in findings if finding.outcome]
    step_m = min((finding.step_m for finding in findings), default=None)
    if not findings or sum(outcome.route is not None for outcome in outcomes) < len(findings):
        return Search(seconds=seconds, step_m=step_m)  # no grid search stands behind the route
    cost, lower_bound = sum(o.cost for o in outcomes), sum(o.lower_bound for o in outcomes)
    gap = cost / lower_bound - 1 if any(outcome.gap for outcome in outcomes) else 0.0
    return Search(cost, lower_bound, gap, seconds, step_m)


def _alternatives(mission: Mission, ways: list[Way], maps: list[CoverageMap]) -> list[Option]:
    """The cheapest route, the best connected, and some at even steps of the ratio between."""

    def at_cap(ratio: float) -> list[Finding]:
        scout = Scout(mission.settings, mission.token)
        return find_ways(scout, [way.brief.limited(ratio=ratio) for way in ways], maps)

    cheapest, safest = at_cap(1.0), at_cap(0.0)
    if any(finding.cause for finding in cheapest):
        return []
    high, low = (
        max((f.line.outage_ratio for f in end if f.line), default=0) for end in (cheapest, safest)
    )
    caps = np.linspace(high, low + 1e-9, _ALTERNATIVES)[1:].tolist() if low < high else []
    options = [
        report.option(mission, "", _flown(ways, findings))
        for findings in (cheapest, safest, *map(at_cap, caps))
        if not any(finding.cause for finding in findings)
    ]
    front: list[Option] = []
    for option in sorted(options, key=lambda option: (option.cost, option.outage_m)):
        if not front or (option.outage_m or 0) < (front[-1].outage_m or 0) - 1e-6:
            front.append(option)
    names = ["cheapest", *["between"] * (len(front) - 2), "best connected"]
    return [replace(option, name=name) for option, name in zip(front, names, strict=False)]


def _rank(result: Result, cost_per_kj: float) -> tuple[int, list[float]]:
    """Between altitudes, the climb and descent count too. With no route, the nearest miss wins."""
    if result.cost is not None and result.energy_kj is not None:
        terminal_kj = result.energy_kj - result.energy_budget_kj["cruise"]
        return 0, [result.cost + cost_per_kj * terminal_kj]
    if result.status is Status.TIMEOUT:  # a route may exist, so "no route" would be untrue
        return 1, []
    keys = ("limits.outage_s", "limits.outage_ratio", "battery.capacity_wh")
    return 2, [result.nearest.get(key, 0.0) for key in keys] if result.nearest else [math.inf]


def _summary(result: Result) -> Option:
    altitude_m = result.inputs["altitude_m"]
    return Option(
        name=f"{altitude_m:g} m",
        status=result.status,
        altitude_m=altitude_m,
        waypoints=result.waypoints,
        **{entry.name: getattr(result, entry.name) for entry in fields(Figures)},
    )
