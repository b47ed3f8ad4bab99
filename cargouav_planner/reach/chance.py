"""A cautious estimate of the chance that a route breaks its link limits.

Formulas give it from the probability of outage at each place. Simulated flights along a few routes
then set their constants, since those depend on the layout.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..runtime.arrays import Floats, Ints, Records
from ..settings.schema import Settings
from .probes import Prober

# The judge's interval must reach the confidence, and a plan's route is not the tree's.
# So only this share of the risk can be spent.
_RISK_SHARE = 0.6
_LEAST_MARGIN = 1.25
_MOST_DETOUR = 1.5  # a longer one dilutes the outage ratio, but a plan may not find it
_RELIEF_SDS = 0.6  # how far shadowing lifts the signal somewhere along a long stretch, at least
_ROUTES, _DRAWS = 12, 256  # for the constants; the margin takes twice the draws
_DESCENT_WINDOWS = 2.5  # the chances that a climb or descent has of an overlong outage


@dataclass(frozen=True, eq=False)
class RiskEstimate:
    """Of one leg, between its root and each tile."""

    settings: Settings
    allowed: float
    column_hazard: Floats  # at each tile
    straight_m: Floats  # to each tile
    clump_m: float  # the variance of a flight's outage, over its mean
    root_risk: float = 0.0
    cruise_scale: float = 1.0
    column_scale: float = 1.0
    margin: float = _LEAST_MARGIN

    def risk(self, totals: Records, tiles: Ints) -> Floats:
        """The outage of a flight is taken to follow a gamma distribution."""
        from scipy.special import gammaincc

        own = totals[tiles]
        risk = self.root_risk + self.cruise_scale * own["hazard"].astype(float)
        risk += self.column_scale * self.column_hazard[tiles]
        if (ratio := self.settings.limits.outage_ratio) < 1:
            expected_m = np.maximum(own["exposure_m"], 1e-6)
            length_m = np.minimum(own["length_m"], _MOST_DETOUR * self.straight_m[tiles])
            allowed_m = np.maximum(ratio * length_m, 1e-3)
            risk += gammaincc(expected_m / self.clump_m, allowed_m / self.clump_m)
        return np.asarray(self.margin * risk)


def calibrated(
    prober: Prober, tiles: Ints, column_hazard: Floats, straight_m: Floats, legs: int
) -> RiskEstimate:
    """`tiles` are those whose routes keep the limits on the mean signal."""
    settings, totals = prober.link.world.settings, prober.tree.totals
    confidence = settings.limits.confidence or 0.5  # with none, the median flight must hold
    allowed = _RISK_SHARE * (1 - confidence) / legs
    estimate = RiskEstimate(
        settings, allowed, column_hazard, straight_m, settings.uncertainty.correlation_m
    )
    tiles = tiles[totals["length_m"][tiles] > 0]
    if len(tiles) == 0:
        return estimate
    # The safer half is where the edge of the area can lie.
    ranked = tiles[np.argsort(estimate.risk(totals, tiles), kind="stable")]
    estimate = _fitted(estimate, prober, _spread(ranked[: len(ranked) // 2 + 1]))
    risks = estimate.risk(totals, tiles)
    passing = tiles[np.argsort(risks, kind="stable")][: (risks <= allowed).sum()]
    return _guarded(estimate, prober, _spread(passing[len(passing) * 3 // 4 :]))


def _spread(tiles: Ints) -> Ints:
    return tiles.take(np.linspace(0, len(tiles) - 1, min(_ROUTES, len(tiles))).astype(int))


def _fitted(estimate: RiskEstimate, prober: Prober, tiles: Ints) -> RiskEstimate:
    probes = [prober.fly(tile, _DRAWS) for tile in tiles.tolist()]

    def scale(part: str, expected: Floats) -> float:
        """From a high bound on the Poisson count of the flights that failed."""
        failed = sum(int(getattr(probe, part).sum()) for probe in probes)
        most = failed + 2 * math.sqrt(failed) + 2
        return min(most / max(_DRAWS * float(expected.sum()), 1e-9), max(failed, 1))

    mean_m = sum(probe.outage_m.mean() for probe in probes)
    variance_m2 = sum(probe.outage_m.var() for probe in probes)
    return replace(
        estimate,
        clump_m=max(variance_m2 / mean_m, 1.0) if mean_m else estimate.clump_m,
        root_risk=float(np.mean([probe.at_root for probe in probes])),
        cruise_scale=scale("in_cruise", prober.tree.totals["hazard"][tiles]),
        column_scale=scale("at_far_end", estimate.column_hazard[tiles]),
    )


def _guarded(estimate: RiskEstimate, prober: Prober, edge: Ints) -> RiskEstimate:
    """Widens the margin until the worst of some routes at the edge would be refused or safe."""
    simulated = np.array([prober.fly(tile, 2 * _DRAWS).broken.mean() for tile in edge.tolist()])
    unsafe = simulated > estimate.allowed
    understated = simulated[unsafe] / np.maximum(
        estimate.risk(prober.tree.totals, edge[unsafe]), 1e-9
    )
    return replace(estimate, margin=estimate.margin * float(understated.max(initial=1.0)))


def hazard_per_s(probability: Floats, settings: Settings, span_s: float) -> Floats:
    """The rate of outages that span more than `span_s`, in the cruise."""
    speed_mps = settings.vehicle.speed_mps
    window_s = max(span_s, settings.uncertainty.correlation_m / speed_mps / 10)
    return _lost_throughout(probability, settings, max(span_s, 0) * speed_mps) / window_s


def column_hazard(probability: Floats, settings: Settings, span_s: float) -> Floats:
    """The same for a whole climb or descent, from its worst height."""
    height_m = max(span_s - settings.mission.hover_s, 0) * settings.vehicle.descent_mps
    return _DESCENT_WINDOWS * _lost_throughout(probability, settings, height_m)


def _lost_throughout(probability: Floats, settings: Settings, length_m: float) -> Floats:
    """Along a stretch the signal's best is above its first value, by more the longer it is."""
    from scipy.special import ndtr, ndtri

    changed = math.sqrt(1 - math.exp(-2 * length_m / settings.uncertainty.correlation_m))
    relief = _RELIEF_SDS * changed if settings.uncertainty.shadowing_db else 0.0
    return np.asarray(ndtr(ndtri(np.clip(probability, 0, 1)) - relief))
