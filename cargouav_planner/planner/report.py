"""From measured lines to a result."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from ..result import Event, Figures, Option, Result, Status, Waypoint
from ..route.measure import Measurement
from . import cautions, verdicts
from .verdicts import Verdict
from .ways import Mission, Way

Flown = list[tuple[Way, Measurement]]


def with_route(mission: Mission, flown: Flown, opening: str) -> Result:
    """Judges the lines afresh, so a plan and a check cannot disagree."""
    ways, lines = [way for way, _ in flown], [line for _, line in flown]
    totals = figures(mission, flown)
    verdict = _broken_limit(mission, flown) or verdicts.success(opening, totals)
    terminals_s = [line.terminal_outage_s(way.from_z_m, way.hover_s) for way, line in flown]
    terminal_s = max((known_s for known_s in terminals_s if known_s is not None), default=None)
    waypoints = _waypoints(lines)
    warnings = [
        *cautions.about_inputs(mission.scenario, mission.altitude_m, np.array(waypoints)),
        *cautions.about_lines(mission, lines, terminal_s),
    ]
    return replace(
        without_route(mission, ways, verdict),
        **asdict(totals),
        waypoints=waypoints,
        handoffs_a3=sum(line.handoffs_a3 for line in lines),
        terminal_outage_s=terminal_s,
        energy_budget_kj=_budget_kj(flown),
        events=_events(lines),
        legs=[option(mission, way.name, [(way, line)]) for way, line in flown if len(flown) > 1],
        warnings=list(dict.fromkeys(warnings)),
    )


def without_route(mission: Mission, ways: list[Way], verdict: Verdict) -> Result:
    ends_m = np.array([(way.brief.start_m, way.brief.goal_m) for way in ways])
    return Result(
        status=verdict.status,
        message=verdict.message,
        nearest=verdict.nearest,
        range_m=_range_m(mission, ways),
        straight=None if verdict is verdicts.CANCELLED else _straight(mission, ways),
        inputs=_inputs(mission, ways[0]),
        warnings=list(
            cautions.about_inputs(mission.scenario, mission.altitude_m, ends_m.reshape(-1, 2))
        ),
    )


def option(mission: Mission, name: str, flown: Flown) -> Option:
    broken = _broken_limit(mission, flown)
    return Option(
        name=name,
        status=broken.status if broken else Status.OK,
        altitude_m=mission.altitude_m,
        waypoints=_waypoints([line for _, line in flown]),
        **asdict(figures(mission, flown)),
    )


def figures(mission: Mission, flown: Flown) -> Figures:
    lines = [line for _, line in flown]
    length_m, outage_m = sum(line.length_m for line in lines), sum(line.outage_m for line in lines)
    energy_kj = sum(_budget_kj(flown).values())
    return Figures(
        length_m=length_m,
        duration_s=sum(float(line.durations_s.sum()) for line in lines),
        cost=sum(way.brief.cost(line) for way, line in flown),
        energy_kj=energy_kj,
        battery_used=energy_kj / mission.usable_kj if mission.usable_kj > 0 else None,
        handoffs=sum(int(line.totals["handoffs"][0]) for line in lines),
        reconnects=sum(int(line.totals["reconnects"][0]) for line in lines),
        outage_m=outage_m,
        outage_ratio=min(outage_m / length_m, 1.0) if outage_m else 0.0,
        longest_outage_s=max(line.longest_outage_s for line in lines),
    )


def _broken_limit(mission: Mission, flown: Flown) -> Verdict | None:
    whole_kj = sum(_budget_kj(flown).values())
    judgements = (verdicts.judgement(mission, way, line, whole_kj) for way, line in flown)
    return next(filter(None, judgements), None)


def _straight(mission: Mission, ways: list[Way]) -> Option:
    return option(mission, "straight", [(way, way.brief.straight()) for way in ways])


def _budget_kj(flown: Flown) -> dict[str, float]:
    budget_kj = dict.fromkeys(("climb", "cruise", "hover", "descent"), 0.0)
    for way, line in flown:
        parts_kj = way.terminal_kj(line.points_m[0, 2], line.points_m[-1, 2])
        for part, energy_kj in {**parts_kj, "cruise": line.energy_kj}.items():
            budget_kj[part] += float(energy_kj)
    return budget_kj


def _range_m(mission: Mission, ways: list[Way]) -> float:
    """The paper's d_max, at the mean price of the ways' direct headings."""
    prices = [
        way.brief.gauge.flight.cruise_kj_per_m(*np.subtract(way.brief.goal_m, way.brief.start_m))
        for way in ways
    ]
    return max(mission.cruise_kj(ways), 0.0) / float(np.mean(prices))


def _waypoints(lines: list[Measurement]) -> list[Waypoint]:
    """The goal of a round trip stands once."""
    points_m = np.vstack([lines[0].points_m, *(line.points_m[1:] for line in lines[1:])])
    return [(x_m, y_m, z_m) for x_m, y_m, z_m in points_m.tolist()]


def _events(lines: list[Measurement]) -> list[Event]:
    """Distances and times run on from one cruise into the next."""
    events, flown_m, flown_s = [], 0.0, 0.0
    for line in lines:
        events += [
            replace(event, distance_m=event.distance_m + flown_m, time_s=event.time_s + flown_s)
            for event in line.events
        ]
        flown_m, flown_s = flown_m + line.length_m, flown_s + float(line.durations_s.sum())
    return events


def _inputs(mission: Mission, way: Way) -> dict[str, Any]:
    scenario = mission.scenario
    source = scenario.layout if scenario.layout is not None else scenario.coverage
    return {
        "start": list(way.brief.start_m),
        "goal": list(way.brief.goal_m),
        "altitude_m": mission.altitude_m,
        "layout_hash": source.hash if source is not None else None,
        "origin": asdict(scenario.frame) if scenario.frame else None,
    }
