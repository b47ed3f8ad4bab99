"""A Gaussian process of the SINR: a trend in height, an exponential kernel in 3D and a nugget."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize

from ...runtime.arrays import Floats, Ints
from ...runtime.stop import StopToken
from .bins import NEAR_M, Bins
from .kriging_kernel import krige

_NEIGHBOURS = 24
_FIT_NEIGHBOURS = 16
_FIT_TARGETS = 300  # at each of the thinnings
_FIT_THINNINGS = 5
# Of sd_db, sideways_m, upwards_m and nugget_db. Few logs say little, and then these decide.
_USUAL = np.array([4.0, 120.0, 50.0, 1.0])
_BOUNDS = np.array([(1.0, 20.0), (30.0, 600.0), (15.0, 120.0), (0.2, 10.0)])
_PRIOR_WEIGHT = 10.0  # of a squared logarithm, against twice the log-likelihood
_USUAL_SCATTER_DB = 2.0
_SCATTER_SAMPLES = 20  # as many as the wider estimate of the scatter counts for
_SLOPE_SD_DB = 4.0  # for each factor of e in height
_LEVEL_SD_DB = 0.75  # what the logs as a whole may be off the trend, however many their samples
_LOWEST_M = 10.0


@dataclass(frozen=True)
class Trend:
    """Linear in the logarithm of height. Beyond the heights flown it may fall, but never rises."""

    mean_db: float
    slope_db: float
    slope_sd_db: float
    middle: float
    flown: tuple[float, float]

    @classmethod
    def fitted(cls, bins: Bins) -> "Trend":
        heights = _log_heights(bins.points_m)
        middle, mean_db = float(heights.mean()), float(bins.mean_db.mean())
        # A ridge, so that the wobble of one level flight gives no slope.
        precision = heights.var() / _LEVEL_SD_DB**2
        moment = np.mean((heights - middle) * (bins.mean_db - mean_db)) / _LEVEL_SD_DB**2
        variance = 1 / (precision + _SLOPE_SD_DB**-2)
        flown = float(heights.min()), float(heights.max())
        return cls(mean_db, float(moment * variance), float(np.sqrt(variance)), middle, flown)

    def at(self, points_m: Floats) -> Floats:
        heights = _log_heights(points_m)
        flown_db = self.slope_db * (np.clip(heights, *self.flown) - self.middle)
        return np.asarray(
            self.mean_db + np.minimum(self.slope_db * (heights - self.middle), flown_db)
        )

    def variance_db2(self, points_m: Floats) -> Floats:
        heights = _log_heights(points_m)
        beyond = heights - np.clip(heights, *self.flown)
        return np.asarray(beyond**2 * (self.slope_db**2 + self.slope_sd_db**2))


@dataclass(frozen=True)
class Covariance:
    sd_db: float
    sideways_m: float
    upwards_m: float
    nugget_db: float  # between bins, beyond what the scatter of their samples explains

    @property
    def lengths_m(self) -> Floats:
        return np.array([self.sideways_m, self.sideways_m, self.upwards_m])


@dataclass(frozen=True, eq=False)
class Kriging:
    bins: Bins
    trend: Trend
    covariance: Covariance
    scatter_db2: float  # of the samples within a bin

    @classmethod
    def fitted(cls, bins: Bins, token: StopToken) -> "Kriging":
        """By the likelihood of bins given their neighbours in thinned sets, as in Vecchia's."""
        squares_db2 = bins.squares_db2.sum() + _USUAL_SCATTER_DB**2
        scatter_db2 = float(squares_db2 / (bins.counts.sum() - len(bins) + 1))
        usual = cls(bins, Trend.fitted(bins), Covariance(*_USUAL.tolist()), scatter_db2)
        targets, neighbours = _thinned(bins, token)
        if not len(targets):
            return usual
        held_out = bins.taken(targets)

        def with_logs(logs: Floats) -> "Kriging":
            return replace(usual, covariance=Covariance(*np.exp(logs).tolist()))

        def deviance(logs: Floats) -> float:
            token.check()
            model = with_logs(logs)
            mean_db, variance_db2 = model._from(held_out.points_m, neighbours)
            variance_db2 = variance_db2 + model._noise_db2(held_out.counts)
            misfit = (held_out.mean_db - mean_db) ** 2 / variance_db2 + np.log(variance_db2)
            return float(misfit.sum() + _PRIOR_WEIGHT * np.sum((logs - np.log(_USUAL)) ** 2))

        best = minimize(
            deviance, np.log(_USUAL), method="L-BFGS-B", bounds=np.log(_BOUNDS), tol=1e-5
        )
        return with_logs(best.x)

    def on(self, bins: Bins) -> "Kriging":
        """The same covariance, on other samples."""
        return replace(self, bins=bins, trend=Trend.fitted(bins))

    def at(self, points_m: Floats) -> tuple[Floats, Floats, Floats]:
        """The mean in dB, the variance of that mean, and that of single samples about it."""
        bins, neighbours = self.bins, self.bins.neighbours(points_m, _NEIGHBOURS)
        mean_db, variance_db2 = self._from(points_m, neighbours)
        # A link that comes and goes at one place scatters there, and not everywhere.
        offsets = (bins.points_m[neighbours] - points_m[:, None]) / NEAR_M
        closeness = np.exp(-np.einsum("ijk,ijk->ij", offsets, offsets))
        squares_db2 = (closeness * bins.squares_db2[neighbours]).sum(axis=1)
        samples = (closeness * (bins.counts[neighbours] - 1)).sum(axis=1)
        scatter_db2 = (squares_db2 + _SCATTER_SAMPLES * self.scatter_db2) / (
            samples + _SCATTER_SAMPLES
        )
        return (
            mean_db,
            variance_db2 + self.trend.variance_db2(points_m),
            scatter_db2 + self.covariance.nugget_db**2,
        )

    def _from(self, points_m: Floats, neighbours: Ints) -> tuple[Floats, Floats]:
        lengths_m, sill_db2 = self.covariance.lengths_m, self.covariance.sd_db**2
        places_m = self.bins.points_m[neighbours]
        residual_db, unknown = krige(
            places_m / lengths_m,
            self.bins.mean_db[neighbours] - self.trend.at(places_m),
            self._noise_db2(self.bins.counts[neighbours]) / sill_db2,
            np.ascontiguousarray(points_m / lengths_m),
        )
        return self.trend.at(points_m) + residual_db, sill_db2 * unknown

    def _noise_db2(self, counts: Ints) -> Floats:
        return np.asarray(self.covariance.nugget_db**2 + self.scatter_db2 / counts)


def _log_heights(points_m: Floats) -> Floats:
    return np.asarray(np.log(np.maximum(points_m[..., 2], _LOWEST_M)))


def _thinned(bins: Bins, token: StopToken) -> tuple[Ints, Ints]:
    """Bins, each with its neighbours among half of the others, a quarter, and so on."""
    order = np.random.default_rng(0).permutation(len(bins))
    targets, neighbours = [np.empty(0, np.int64)], [np.empty((0, _FIT_NEIGHBOURS), np.int64)]
    for thinning in range(1, _FIT_THINNINGS + 1):
        token.check()
        if (kept := len(bins) >> thinning) >= _FIT_NEIGHBOURS:
            targets.append(order[kept : kept + min(kept, _FIT_TARGETS)])
            found = bins.taken(order[:kept]).neighbours(bins.points_m[targets[-1]], _FIT_NEIGHBOURS)
            neighbours.append(order[found])
    return np.concatenate(targets), np.concatenate(neighbours)
