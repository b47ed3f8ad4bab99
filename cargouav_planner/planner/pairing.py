"""Shares one battery between the two ways of a round trip."""

import math
from dataclasses import replace

from ..radio.coverage import CoverageMap
from ..route.brief import Brief
from .scout import Finding, Scout

_SPLITS = 8  # of the spare energy, where a gap is allowed


def find_ways(scout: Scout, briefs: list[Brief], maps: list[CoverageMap]) -> list[Finding]:
    """One finding for each way. Each brief's energy limit is what both have together."""
    findings = [scout.find(*way) for way in zip(briefs, maps, strict=True)]
    budget_kj = briefs[0].limits.energy_kj
    if len(findings) == 1 or any(f.cause not in (None, "range", "detour") for f in findings):
        return findings
    if _all_found(findings) and _energy_kj(findings) <= budget_kj:
        return findings
    thrifty = [
        scout.find(brief.thrifty().limited(energy_kj=math.inf), coverage)
        for brief, coverage in zip(briefs, maps, strict=True)
    ]
    thrifty = [
        replace(finding, outcome=None) for finding in thrifty
    ]  # its costs are of energy alone
    if not _all_found(thrifty):
        return findings if any(finding.cause for finding in findings) else thrifty
    if _energy_kj(thrifty) > budget_kj:
        direct_kj = sum(brief.straight().energy_kj for brief in briefs)
        return [replace(f, cause="range" if direct_kj > budget_kj else "detour") for f in thrifty]
    return _cheapest_pair(scout, briefs, maps, thrifty, _energy_kj(findings[1:]))


def _cheapest_pair(
    scout: Scout, briefs: list[Brief], maps: list[CoverageMap], best: list[Finding], home_kj: float
) -> list[Finding]:
    """Give the way out less and less, and the way home the rest, until that has `home_kj`."""
    budget_kj = briefs[0].limits.energy_kj
    least_kj, limit_kj = _energy_kj(best[:1]), budget_kj - _energy_kj(best[1:])
    stride_kj = 1e-6 * budget_kj
    if scout.settings.search.max_gap > 0:
        stride_kj = max(stride_kj, (limit_kj - least_kj) / _SPLITS)
    thrifty_out = best[0]
    while True:
        out = scout.find(briefs[0].limited(energy_kj=max(limit_kj, least_kj)), maps[0])
        out = thrifty_out if out.cause else out
        left_kj = budget_kj - _energy_kj([out])
        pair = [out, scout.find(briefs[1].limited(energy_kj=left_kj), maps[1])]
        if pair[1].cause == "cancelled":
            return pair
        if _all_found(pair) and _cost(briefs, pair) < _cost(briefs, best):
            best = pair
        if left_kj >= home_kj or out is thrifty_out or limit_kj <= least_kj:
            return best
        limit_kj = min(limit_kj, budget_kj - left_kj) - stride_kj


def _all_found(findings: list[Finding]) -> bool:
    return all(finding.cause is None for finding in findings)


def _energy_kj(findings: list[Finding]) -> float:
    return sum(finding.line.energy_kj for finding in findings if finding.line)


def _cost(briefs: list[Brief], findings: list[Finding]) -> float:
    return sum(brief.cost(f.line) for brief, f in zip(briefs, findings, strict=True) if f.line)
