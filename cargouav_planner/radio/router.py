"""How the links of several modems become one: all at once, or by failing over."""

from dataclasses import dataclass

import numpy as np

from ..runtime.arrays import Bools, Floats, Ints
from ..runtime.jit import kernel

Subset = tuple[int, ...]  # some of the modems, by their places in the list
_ROUNDING_S = 1e-6


@dataclass(frozen=True)
class Router:
    networks: tuple[int, ...]  # for each modem; those on one network have one number
    switch_s: float = 0.0

    @property
    def alone(self) -> list[Subset]:
        return [(modem,) for modem in range(len(self.networks))]

    @property
    def survivors(self) -> list[Subset]:
        """For each modem, those that remain if its whole network fails."""
        every = list(enumerate(self.networks))
        return [tuple(at for at, other in every if other != lost) for lost in self.networks]

    def of(self, modems: Subset) -> "Router":
        """With some of its modems."""
        return Router(tuple(self.networks[modem] for modem in modems), self.switch_s)

    def active(self, linked: Bools, durations_s: Floats) -> Ints:
        """The modem in use as [piece, draw], from [modem, piece, draw].

        It begins on the first that has a link, and keeps one until that has been down for
        `switch_s`. Then it takes the first that has a link.
        """
        active = np.empty(linked.shape[1:], np.int8)
        down_s = np.full(linked.shape[2], np.inf)
        timed = np.array(durations_s, float), self.switch_s - _ROUNDING_S
        _fail_over(np.ascontiguousarray(linked), *timed, down_s, active)
        return active

    def carrying(self, linked: Bools, durations_s: Floats) -> Bools:
        """Which modems carry the link, as [modem, piece, draw]."""
        if not self.switch_s:
            return linked
        modems = np.arange(len(linked), dtype=np.int8)[:, None, None]
        return np.asarray(linked & (self.active(linked, durations_s) == modems))

    def exposed(self, carrying: Bools) -> Bools:
        """Where a modem's handoff is one of the joint link, from [modem, ...].

        No other network may carry the link. Modems on one network hand off together, as one.
        """
        exposed = carrying.copy()
        for modem, network in enumerate(self.networks):
            for other, its_network in enumerate(self.networks):
                if other < modem or its_network != network:
                    exposed[modem] &= ~carrying[other]
        return exposed


@kernel
def _fail_over(
    linked: Bools, durations_s: Floats, switch_s: float, down_s: Floats, active: Ints
) -> None:
    for piece in range(linked.shape[1]):
        for draw in range(linked.shape[2]):
            modem = active[piece - 1, draw] if piece else 0
            if not linked[modem, piece, draw] and down_s[draw] >= switch_s:
                for other in range(len(linked)):
                    if linked[other, piece, draw]:
                        modem = other
                        break
            active[piece, draw] = modem
            down_s[draw] = 0.0 if linked[modem, piece, draw] else down_s[draw] + durations_s[piece]
