"""Which sites a Monte Carlo works out anew at which point.

Every site counts everywhere. But a weak site changes the sum little, so its last value stands for
a while: the weaker the site, the longer. Sites are sorted into such tiers again for each stretch.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...runtime.arrays import Floats, Ints, Records
from ...runtime.stop import StopToken
from ...runtime.threads import run_all
from ..model import antenna
from ..model.channel import LOWEST_M
from ..model.link import Link
from ..model.network import Network, starts_mast
from ..samples import ragged
from ..terrain.profiles import EXACT_STEP_M, QUICK_STEP_M, Profiles
from .noise import keys_of

VISIT = np.dtype(
    [
        ("first_sector", "i4"),
        ("last_sector", "i4"),
        ("east_m", "f4"),  # from the mast to the aircraft
        ("north_m", "f4"),
        ("up_m", "f4"),
        ("exponent", "f4"),  # of the loss, for distances near this one
        ("first_metre_db", "f4"),  # the gain that this law would give at 1 m
    ]
)
_USUAL_EXPONENT = 2.2
_LAYER_M = 4.0  # every site is worked out anew on entering another layer of height
_OFF_ROUND_M = (0.037, 0.037, 1.48)  # so that no side runs along a route of round coordinates
_RANKING_FLOOR_DB = 15.0  # an error of tilt can lift a site out of any null
_LINKS_AT_ONCE = 12_000


@dataclass(frozen=True)
class Tier:
    square_m: float  # its sites are worked out anew on entering another square of this side
    stronger: int  # so many sites are left to the quicker tiers


@dataclass(frozen=True, eq=False)
class Schedule:
    visits: Records
    spans: Ints  # [point, tier, (first visit, last visit + 1)]; empty where the tier's values stand
    keys: Ints  # [point, tier], for all but the last tier: what the draws of that visit are tied to


def schedule(
    network: Network, points_m: Floats, tiers: Sequence[Tier], token: StopToken, *, slopes: bool
) -> Schedule:
    """The slowest tier comes first, and a last one is added that is new at every point.

    `slopes` asks for the true exponents, which matter only where masts may be far out of place.
    """
    masts = _Masts(network, points_m, token)
    count, tiers = masts.sites, [tier for tier in tiers if tier.stronger < masts.sites]
    spans = np.zeros((len(points_m), len(tiers) + 1, 2), np.int64)
    keys = np.ones((len(points_m), len(tiers)), np.uint64)
    sites: Ints = np.arange(count)[None]  # those not yet in a tier, for each entry of the last
    parents: Ints = np.zeros(1, np.int64)
    parts = [np.zeros(0, VISIT)]
    for index, tier in enumerate([*tiers, None]):
        firsts: Ints = np.arange(len(points_m))
        if tier is not None:
            firsts, keys[firsts, index] = _entries(points_m, tier.square_m)
        middles = (firsts + np.append(firsts[1:], len(points_m))) // 2
        own = sites = sites[np.searchsorted(parents, firsts, "right") - 1]
        if tier is not None:
            sites, own = np.split(masts.strongest_first(sites, middles), [tier.stronger], axis=1)
        visits, edges = masts.visits(own, middles, slopes=slopes)
        spans[firsts, index] = sum(map(len, parts)) + np.column_stack([edges[:-1], edges[1:]])
        parents, parts = firsts, [*parts, visits]
    return Schedule(np.concatenate(parts, dtype=VISIT), spans, keys)


def _entries(points_m: Floats, square_m: float) -> tuple[Ints, Ints]:
    """The points that are in another square or layer than the one before, and a key for each.

    The key is the box's and not the point's, since rounding can move a point across the side.
    """
    boxes = np.floor((points_m + _OFF_ROUND_M) / (square_m, square_m, _LAYER_M)).astype(np.int64)
    firsts = np.flatnonzero(np.diff(boxes, axis=0, prepend=np.nan).any(axis=1))
    keys = keys_of(*boxes[firsts].T, int(square_m))
    order = np.argsort(keys, kind="stable")
    earlier = np.empty(len(keys), np.int64)  # entries into the same box, which need other draws
    earlier[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
    return firsts, keys_of(keys, earlier)


class _Masts:
    """The runs of a network's sectors that share a site and a path, seen from some points."""

    def __init__(self, network: Network, points_m: Floats, token: StopToken) -> None:
        self._network, self._token, records = network, token, network.sectors.records
        firsts = np.flatnonzero(starts_mast(records) | (np.diff(records["site"], prepend=-1) != 0))
        self._sectors = np.column_stack([firsts, np.append(firsts[1:], len(records)) - 1])
        self._records = records[firsts]
        self._by_site = np.argsort(self._records["site"], kind="stable")
        self._counts = np.bincount(self._records["site"])
        self._site_firsts = np.cumsum(self._counts) - self._counts
        self.sites = len(self._counts)
        self._points_m, self._ground_m = points_m, np.zeros(len(points_m))
        self._profiles = None
        if network.terrain is not None:
            self._ground_m = np.nan_to_num(network.terrain.ground_m(points_m))
            self._profiles = Profiles(network.terrain, self._records)

    def strongest_first(self, sites: Ints, points: Ints) -> Ints:
        """Each row of sites, by a rough guess at their power at that row's point."""
        ranked, pattern = np.empty_like(sites), self._network.pattern
        floor = antenna.least_array_power(pattern.elements, _RANKING_FLOOR_DB)
        pattern = pattern._replace(least_array_power=floor)
        firsts = self._by_site[self._site_firsts[sites]]
        hills_db = self._hills_db(firsts, points[:, None], QUICK_STEP_M)

        def rank(part: slice) -> None:
            masts = self._records.take(firsts[part])
            link, _, _ = self._link(masts, points[part, None])
            up_deg, tilt_deg = link.elevation_deg, masts["downtilt_deg"]
            loss_db = link.first_metre_db + 10 * _USUAL_EXPONENT * link.lg_slant + hills_db[part]
            loss_db -= pattern.element_gain_dbi(up_deg, 0.0, downtilt_deg=tilt_deg)
            loss_db -= pattern.array_gain_db(up_deg, tilt_deg) + masts["power_dbm"]
            ranked[part] = np.take_along_axis(sites[part], loss_db.argsort(kind="stable"), axis=1)

        self._in_batches(rank, len(sites), sites.shape[1])
        return ranked

    def visits(self, sites: Ints, points: Ints, *, slopes: bool) -> tuple[Records, Ints]:
        """Those of each row of sites, in the order of their sectors; and where each row begins."""
        edges, entry, place = ragged(self._counts[sites].ravel())
        rows, masts = (
            entry // sites.shape[1],
            self._by_site[self._site_firsts[sites.ravel()][entry] + place],
        )
        masts = np.sort(rows * len(self._records) + masts) % len(self._records)
        visits = np.zeros(len(masts), VISIT)
        visits["first_sector"], visits["last_sector"] = self._sectors.take(masts, axis=0).T

        def fill(part: slice) -> None:
            self._fill(visits[part], self._records.take(masts[part]), points[rows[part]], slopes)

        self._in_batches(fill, len(masts), 1)
        visits["first_metre_db"] -= self._hills_db(masts, points[rows], EXACT_STEP_M)
        return visits, edges[:: sites.shape[1]]

    def _fill(self, visits: Records, masts: Records, points: Ints, slopes: bool) -> None:
        link, visits["east_m"], visits["north_m"] = self._link(masts, points)
        loss_db, exponent = self._network.channel.mean_loss_db(link), np.array(_USUAL_EXPONENT)
        if slopes:
            farther = replace(link, ground_m=link.ground_m + link.slant_m / 4)
            rise_db = self._network.channel.mean_loss_db(farther) - loss_db
            exponent = np.clip(rise_db / (10 * (farther.lg_slant - link.lg_slant) + 1e-9), 2, 6)
        visits["up_m"], visits["exponent"] = link.up_m, exponent
        visits["first_metre_db"] = 10 * exponent * link.lg_slant - loss_db

    def _in_batches(self, work: Callable[[slice], None], rows: int, links_per_row: int) -> None:
        size = max(_LINKS_AT_ONCE // links_per_row, 1)
        run_all(work, [slice(start, start + size) for start in range(0, rows, size)], self._token)

    def _link(self, masts: Records, points: Ints) -> tuple[Link, Floats, Floats]:
        """With how far east and north of its mast each point is."""
        points_m, ghz = self._points_m.take(points, axis=0), masts["carrier_mhz"] / 1000
        east_m, north_m = points_m[..., 0] - masts["x_m"], points_m[..., 1] - masts["y_m"]
        height_m, ground_m = np.maximum(points_m[..., 2], LOWEST_M), np.hypot(east_m, north_m)
        rise_m = self._ground_m.take(points) - masts["foot_m"]
        return Link(height_m, masts["height_m"], ground_m, ghz, rise_m), east_m, north_m

    def _hills_db(self, masts: Ints, points: Ints, step_m: float) -> Floats:
        """The loss behind hills. The points broadcast against the masts."""
        if self._profiles is None:
            return np.zeros(masts.shape, np.float32)
        used, points = np.unique(np.broadcast_to(points, masts.shape).ravel(), return_inverse=True)
        points_m = np.maximum(self._points_m[used], (-np.inf, -np.inf, LOWEST_M))
        placed_m = self._profiles.placed_m(points_m, self._token)
        links = np.array([masts.ravel(), points])
        return self._profiles.loss_db(placed_m, links, step_m, self._token).reshape(masts.shape)
