"""Several modems on the same simulated flights. Their links are joined flight by flight."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from ...runtime.arrays import Bools, Floats
from ...runtime.stop import StopToken
from ...world.grid import Grid
from ..coverage import ROUNDING_M
from ..link_model import LinkModel
from ..router import Router
from .draws import Course, Draws, Sampler, Sharing, Spread
from .noise import Seed


@dataclass(frozen=True, eq=False)
class ModemLink:
    name: str
    link: LinkModel
    lift_db: float  # from its threshold to the joint link's
    sharing: Sharing
    grid: Grid | None  # of its map, off which it has no link


class JointLink(LinkModel):
    """Its SINR is that of the modem that is farthest above its threshold."""

    router: Router

    def __init__(self, modems: Sequence[ModemLink], switch_s: float) -> None:
        self.modems = modems
        self.router = Router(tuple(one.sharing.network for one in modems), switch_s)
        self.uncertain = any(one.link.uncertain for one in modems)
        self.piece_m, self.seed = min(one.link.piece_m for one in modems), modems[0].link.seed
        if switch_s and len(set(self.router.networks)) > 1:
            self.piece_m = 1.0  # longer ones miss the flickers that restart the router's timer

    def cell_name(self, cell: int) -> str:
        own, modem = divmod(cell, len(self.modems))
        return f"{self.modems[modem].name}: {self.modems[modem].link.cell_name(own)}"

    def sampler(self, course: Course, token: StopToken) -> Sampler:
        each = [
            one.link.sampler(replace(course, sharing=one.sharing), token) for one in self.modems
        ]
        return _JointSampler(self, course, each)

    def spread(self, points_m: Floats, token: StopToken) -> Spread | None:
        """None, since a modem logs its own SINR and none logs the joint one."""
        return None

    def at_full_load(self) -> "JointLink | None":
        if not any(loaded := [one.link.at_full_load() for one in self.modems]):
            return None
        pairs = zip(self.modems, loaded, strict=True)
        return JointLink(
            [replace(one, link=to or one.link) for one, to in pairs], self.router.switch_s
        )

    def capped(self, points_m: Floats, token: StopToken) -> Bools:
        return np.asarray(np.any([one.link.capped(points_m, token) for one in self.modems], axis=0))


def joined(each: Sequence[Draws], router: Router, durations_s: Floats) -> Draws:
    """The joint link of some modems' draws, whose SINRs have one threshold."""
    carrying = router.carrying(np.array([one.linked for one in each]), durations_s)
    handoffs = []
    for modem, (one, exposed) in enumerate(zip(each, router.exposed(carrying), strict=True)):
        handoffs.append(own := one.handoffs[exposed[one.handoffs["piece"], one.handoffs["draw"]]])
        for end in ("from_cell", "to_cell"):
            own[end] = own[end] * len(each) + modem
    sinr_db = None
    if len(levels_db := [one.sinr_db for one in each if one.sinr_db is not None]) == len(each):
        sinr_db = reduce(np.maximum, levels_db)
    modems = tuple(replace(one, sinr_db=None) for one in each)
    return Draws(np.asarray(carrying.any(axis=0)), sinr_db, np.concatenate(handoffs), modems)


@dataclass(frozen=True, eq=False)
class _JointSampler:
    link: JointLink
    course: Course
    each: Sequence[Sampler]

    def draw(self, seed: Seed, count: int, token: StopToken) -> Draws:
        each = [sampler.draw(seed, count, token) for sampler in self.each]
        for modem, draws in zip(self.link.modems, each, strict=True):
            off = np.zeros(len(draws.linked), bool)
            if modem.grid is not None:
                off = ~modem.grid.holds(self.course.points_m, ROUNDING_M)
            draws.linked[off] = False
            if draws.sinr_db is not None:
                draws.sinr_db[off] = -np.inf
                draws.sinr_db[:] += modem.lift_db
        return joined(each, self.link.router, self.course.durations_s)
